from fle.pipeline.job import run

run(snakemake, "fle.pipeline.jobs.page:write_page")
