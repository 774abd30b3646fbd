from fle.pipeline.job import run

run(snakemake, "fle.pipeline.jobs.draw:draw_study")
