# source → curves → FPCA → order → model → tables → report. See docs/architecture.md.


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/study.smk"
include: "workflow/rules/simulation.smk"
include: "workflow/rules/report.smk"


# Each target ends in the page. The targets that were named decide what the page waits for.
rule all:
    """Every study in `run` whose data can be had."""
    default_target: True
    input:
        page_and_downloads,


rule paper:
    """The paper's two case studies. Fails if the data of either cannot be had."""
    input:
        page_and_downloads,


rule simulation:
    """The paper's simulation tables, its explanatory figures, and a second suite."""
    input:
        page_and_downloads,


rule atlas:
    """The Beijing study at every station, season and kind of day."""
    input:
        page_and_downloads,
