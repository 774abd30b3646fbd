from fle.pipeline.job import run

run(snakemake, "fle.pipeline.jobs.simulate:simulate")
