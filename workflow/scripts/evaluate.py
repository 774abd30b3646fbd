from fle.pipeline.job import run
from fle.pipeline.jobs.evaluate import evaluate_batch

run(snakemake, evaluate_batch)
