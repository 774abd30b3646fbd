rule draw:
    input:
        **CLEANED,
        **study_tables("splits", "summary", "by_order", "slope", "confusion"),
        **study_tables("eigenfunctions", "eigenvalues", "outliers"),
        figure_tables=rules.summarise.output.figure_tables,
        fit="reports/{study}/fit.json",
    output:
        figures=figure_folder("reports/{study}/figures", "{study}"),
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
        presentation=of_study(plan.presentation),
        code=code_hash("draw"),
    script:
        "../scripts/draw.py"


rule page:
    input:
        results=lambda wildcards: invocation.results(),
    output:
        page="reports/index.html",
        provenance="reports/provenance.json",
        summary=SUMMARY,
    log:
        "logs/page.log",
    localrule: True  # only the submitting process knows the run's targets
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=5,
    params:
        contents=lambda wildcards: invocation.contents(),
        config=lambda wildcards: plan.config,
        code=code_hash("page"),
    script:
        "../scripts/page.py"
