from fle.pipeline.job import run
from fle.pipeline.jobs.draw import draw_study

run(snakemake, draw_study)
