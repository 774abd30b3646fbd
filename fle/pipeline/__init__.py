"""The bridge to Snakemake: the config, the plan of jobs, and what each job reads and writes."""
