rule simulate:
    output:
        counts="data/interim/simulation/{batch}.csv",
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
        batch=lambda wildcards: plan.simulation_batches[wildcards.batch],
        code=code_hash("simulate"),
    script:
        "../scripts/simulate.py"


rule tabulate:
    input:
        batches=lambda wildcards: expand(rules.simulate.output, batch=plan.simulation_batches),
    output:
        accuracy=report("reports/simulation/accuracy.csv", category="simulation"),
        suite=report("reports/simulation/suite.csv", category="simulation"),
        markdown="reports/simulation/tables.md",
        latex="reports/simulation/tables.tex",
        figures=figure_folder("reports/simulation/figures", "simulation"),
    log:
        "logs/tabulate.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000),
        runtime=minutes(10),
    params:
        seed=plan.config["seed"],
        figure_runs=plan.config["simulation"]["figure_runs"],
        code=code_hash("tabulate"),
    script:
        "../scripts/tabulate.py"
