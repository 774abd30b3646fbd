# Snakemake applies this to every call, and looks for it only here, beside the Snakefile.
# The profiles for clusters are in workflow/profiles.
rerun-incomplete: true # a job that was killed is simply done again
scheduler: greedy # our jobs are alike, so the default solver only costs time
rerun-triggers: [mtime, params, software-env] # a job's key stands for its code and its inputs
