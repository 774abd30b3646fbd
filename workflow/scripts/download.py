from fle.pipeline.job import run

run(snakemake, "fle.pipeline.jobs.download:try_download")
