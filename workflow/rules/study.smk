rule evaluate:
    input:
        by_content("evaluate", **CLEANED),
    output:
        batch="data/interim/splits/{study}/{first}-{last}.npz",
        receipt=receipt_of("evaluate"),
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
        arguments=arguments("evaluate"),
        key=key("evaluate"),
    script:
        "../scripts/evaluate.py"


rule summarise:
    input:
        by_content("summarise", **CLEANED, batches=of_study(split_batches)),
    output:
        **study_tables(*(name for name in TABLES if name != "summary")),
        summary=report("reports/{study}/summary.csv", category="{study}"),
        markdown="reports/{study}/table.md",
        latex="reports/{study}/table.tex",
        methods="reports/{study}/methods.md",
        references="reports/{study}/references.bib",
        fit="reports/{study}/fit.json",
        model="reports/{study}/model.json",
        figure_tables="data/interim/fits/{study}.npz",
        receipt=receipt_of("summarise"),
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
        arguments=arguments("summarise"),
        key=key("summarise"),
    script:
        "../scripts/summarise.py"


rule join:
    input:
        by_content(
            "join",
            summaries=of_combinations("reports/{study}/summary.csv"),
            fits=of_combinations("reports/{study}/fit.json"),
            abouts=of_combinations(CLEANED["about"]),
        ),
    output:
        summary="reports/{entry}/summary.csv",
        methods=report("reports/{entry}/methods.csv", category="{entry}"),
        studies="reports/{entry}/studies.csv",
        markdown="reports/{entry}/table.md",
        latex="reports/{entry}/table.tex",
        about="reports/{entry}/joint.json",
        figures=figure_folder("reports/{entry}/figures", "{entry}"),
        tables=directory("reports/{entry}/tables"),
        receipt=receipt_of("join"),
    log:
        "logs/join/{entry}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000),
        runtime=minutes(10),
    params:
        arguments=arguments("join"),
        key=key("join"),
    script:
        "../scripts/join.py"
