# snakemake --profile workflow/profiles/slurm, or: fle run --profile slurm
# Add your site's needs: --default-resources slurm_account=NAME slurm_partition=NAME
executor: slurm
jobs: 100
cores: 2 # the most that one grouped job asks for
latency-wait: 60
retries: 1 # with twice the memory and four times the run time
group-components:
  study: 4
  simulation: 8
