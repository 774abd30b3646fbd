rule simulate:
    input:
        by_content("simulate"),
    output:
        counts="data/interim/simulation/{batch}.csv",
        receipt=receipt_of("simulate"),
    log:
        "logs/simulate/{batch}.log",
    group:
        "simulation"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(700),
        runtime=minutes(10),
    params:
        arguments=arguments("simulate"),
        key=key("simulate"),
    script:
        "../scripts/simulate.py"


rule tabulate:
    input:
        by_content(
            "tabulate",
            batches=lambda wildcards: expand(
                rules.simulate.output.counts, batch=plan.simulation_batches
            ),
        ),
    output:
        accuracy=report("reports/simulation/accuracy.csv", category="simulation"),
        suite=report("reports/simulation/suite.csv", category="simulation"),
        markdown="reports/simulation/tables.md",
        latex="reports/simulation/tables.tex",
        figures=figure_folder("reports/simulation/figures", "simulation"),
        tables=directory("reports/simulation/tables"),
        receipt=receipt_of("tabulate"),
    log:
        "logs/tabulate.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000),
        runtime=minutes(10),
    params:
        arguments=arguments("tabulate"),
        key=key("tabulate"),
    script:
        "../scripts/tabulate.py"
