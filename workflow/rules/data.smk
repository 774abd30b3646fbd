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
        arguments=lambda wildcards: {"source": plan.download(wildcards.source)},
    script:
        "../scripts/download.py"


rule read:
    input:
        by_content("read", files=lambda wildcards: invocation.files(wildcards.reading)),
    output:
        table="data/interim/tables/{reading}.parquet",
        origin="data/interim/tables/{reading}.json",
        receipt=receipt_of("read"),
    log:
        "logs/read/{reading}.log",
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000, per_input_mb=20),
        runtime=minutes(10),
    params:
        arguments=arguments("read"),
        key=key("read"),
    script:
        "../scripts/read.py"


rule clean:
    input:
        by_content("clean", tables=readings("parquet"), origins=readings("json")),
    output:
        **CLEANED,
        cleaning="data/processed/{study}/cleaning.csv",
        receipt=receipt_of("clean"),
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
        arguments=arguments("clean"),
        key=key("clean"),
    script:
        "../scripts/clean.py"
