from fle.pipeline.job import run
from fle.pipeline.jobs.tabulate import tabulate_simulation

run(snakemake, tabulate_simulation)
