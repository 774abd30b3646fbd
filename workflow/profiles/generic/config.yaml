# Any scheduler with a submit command, which gets the job's script as its last argument:
#   snakemake --profile workflow/profiles/generic --cluster-generic-submit-cmd "qsub -V"
executor: cluster-generic
jobs: 100
cores: 2 # the most that one grouped job asks for
latency-wait: 60
group-components:
  study: 4
  simulation: 8
