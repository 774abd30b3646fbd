from fle.pipeline.job import run
from fle.pipeline.jobs.simulate import simulate

run(snakemake, simulate)
