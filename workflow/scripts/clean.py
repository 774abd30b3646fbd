from fle.pipeline.job import run

run(snakemake, "fle.pipeline.jobs.clean:clean_study")
