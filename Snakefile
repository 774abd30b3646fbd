# source → curves → FPCA → order → model → tables → report. See docs/architecture.md.


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/study.smk"
include: "workflow/rules/simulation.smk"
include: "workflow/rules/report.smk"


rule all:
    """Every study in `run` whose data can be had."""
    default_target: True
    input:
        downloads_for("run"),
        studies_in("run"),
        rules.page.output,


rule paper:
    """The paper's two case studies. Fails if the data of either cannot be had."""
    input:
        downloads_for("paper"),
        studies_in("paper"),
        rules.page.output,


rule simulation:
    """The paper's simulation tables, its explanatory figures, and a second suite."""
    input:
        rules.tabulate.output,
        rules.page.output,


rule atlas:
    """The Beijing study at every station, season and kind of day."""
    input:
        downloads_for("atlas"),
        studies_in("atlas"),
        rules.page.output,
