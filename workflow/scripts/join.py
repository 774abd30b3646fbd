from fle.pipeline.job import run
from fle.pipeline.jobs.join import join_studies

run(snakemake, join_studies)
