from fle.pipeline.job import run
from fle.pipeline.jobs.summarise import summarise_study

run(snakemake, summarise_study)
