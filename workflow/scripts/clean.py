from fle.pipeline.job import run
from fle.pipeline.jobs.clean import clean_study

run(snakemake, clean_study)
