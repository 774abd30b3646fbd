from fle.pipeline.job import run

run(snakemake, "fle.pipeline.jobs.tabulate:tabulate_simulation")
