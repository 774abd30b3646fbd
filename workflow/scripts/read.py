from fle.pipeline.job import run
from fle.pipeline.jobs.read import read

run(snakemake, read)
