from fle.pipeline.job import run
from fle.pipeline.jobs.download import try_download

run(snakemake, try_download)
