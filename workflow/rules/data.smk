# The file itself is no declared output, so Snakemake never deletes a download.
checkpoint download:
    output:
        record=DOWNLOAD_RECORD,
    log:
        "logs/download/{source}.log",
    localrule: True  # compute nodes often have no network
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=120,
    params:
        source=lambda wildcards: plan.download(wildcards.source),
    script:
        "../scripts/download.py"


rule read:
    input:
        files=lambda wildcards: invocation.files(wildcards.reading),
    output:
        table="data/interim/tables/{reading}.parquet",
        origin="data/interim/tables/{reading}.json",
    log:
        "logs/read/{reading}.log",
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000, per_input_mb=20),
        runtime=minutes(10),
    params:
        reading=lambda wildcards: plan.reading(wildcards.reading),
        code=code_hash("read"),
    script:
        "../scripts/read.py"


rule clean:
    input:
        tables=readings("parquet"),
        origins=readings("json"),
    output:
        **CLEANED,
        cleaning="data/processed/{study}/cleaning.csv",
    log:
        "logs/clean/{study}.log",
    priority: 2
    group:
        "study"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(700, per_input_mb=40),
        runtime=minutes(5),
    params:
        spec=of_study(plan.cleaning),
        code=code_hash("clean"),
    script:
        "../scripts/clean.py"
