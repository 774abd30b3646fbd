rule draw:
    input:
        by_content(
            "draw",
            **CLEANED,
            **study_tables(*TABLES),
            figure_tables="data/interim/fits/{study}.npz",
            fit="reports/{study}/fit.json",
        ),
    output:
        figures=figure_folder("reports/{study}/figures", "{study}"),
        tables=directory("reports/{study}/tables"),
        receipt=receipt_of("draw"),
    log:
        "logs/draw/{study}.log",
    group:
        "study"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000),
        runtime=minutes(5),
    params:
        arguments=arguments("draw"),
        key=key("draw"),
    script:
        "../scripts/draw.py"


rule page:
    input:
        by_content("page", results=lambda wildcards: invocation.results()),
    output:
        page="reports/index.html",
        provenance="reports/provenance.json",
        summary=SUMMARY,
        receipt=receipt_of("page"),
    log:
        "logs/page.log",
    localrule: True  # only the submitting process knows the run's targets
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=5,
    params:
        arguments=arguments("page"),
        key=key("page"),
    script:
        "../scripts/page.py"
