from fle.pipeline.job import run

run(snakemake, "fle.pipeline.jobs.summarise:summarise_study")
