from fle.pipeline.job import run
from fle.pipeline.jobs.page import write_page

run(snakemake, write_page)
