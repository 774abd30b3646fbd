rule evaluate:
    input:
        **CLEANED,
    output:
        batch="data/interim/splits/{study}/{first}-{last}.npz",
    log:
        "logs/evaluate/{study}/{first}-{last}.log",
    priority: 1  # long jobs first, so that short ones fill the end of a run
    group:
        "study"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000),
        runtime=minutes(20),
    params:
        protocol=of_study(plan.protocol),
        splits=lambda wildcards: [int(wildcards.first), int(wildcards.last)],
        code=code_hash("evaluate"),
    script:
        "../scripts/evaluate.py"


rule summarise:
    input:
        **CLEANED,
        batches=of_study(split_batches),
    output:
        **study_tables("splits", "by_order", "predictions", "confusion"),
        **study_tables("orders", "eigenvalues", "eigenfunctions", "scores", "slope"),
        **study_tables("effects", "signals", "outliers"),
        summary=report("reports/{study}/summary.csv", category="{study}"),
        markdown="reports/{study}/table.md",
        latex="reports/{study}/table.tex",
        fit="reports/{study}/fit.json",
        model="reports/{study}/model.json",
        figure_tables="data/interim/fits/{study}.npz",
    log:
        "logs/summarise/{study}.log",
    priority: 2
    group:
        "study"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000),
        runtime=minutes(5),
    params:
        protocol=of_study(plan.protocol),
        presentation=of_study(plan.presentation),
        code=code_hash("summarise"),
    script:
        "../scripts/summarise.py"


rule join:
    input:
        summaries=of_combinations("reports/{study}/summary.csv"),
        fits=of_combinations("reports/{study}/fit.json"),
        abouts=of_combinations(CLEANED["about"]),
    output:
        summary="reports/{entry}/summary.csv",
        methods=report("reports/{entry}/methods.csv", category="{entry}"),
        studies="reports/{entry}/studies.csv",
        markdown="reports/{entry}/table.md",
        latex="reports/{entry}/table.tex",
        about="reports/{entry}/joint.json",
        figures=figure_folder("reports/{entry}/figures", "{entry}"),
    log:
        "logs/join/{entry}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000),
        runtime=minutes(10),
    params:
        title=lambda wildcards: plan.title(wildcards.entry),
        combinations=combinations,
        code=code_hash("join"),
    script:
        "../scripts/join.py"
