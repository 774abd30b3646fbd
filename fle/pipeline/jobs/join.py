"""The joint tables and figures of a study that varies."""

import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any

import pandas as pd

from fle.errors import DataWarning, listing
from fle.files import read_json, write_csv, write_json, write_text
from fle.methods import Catalogue
from fle.pipeline.stored import load_facts, load_joint, load_table
from fle.plotting.style import styled
from fle.report.fonts import fonts_for
from fle.report.joint_figures import map_figure, overview_figure
from fle.report.saving import save
from fle.report.study_tables import joint_table
from fle.report.variants import combination_table, paired_preparations
from fle.responses import kind_of
from fle.study.adding_up import across_studies, against_one_reference


def join_studies(
    summaries: list[str],
    fits: list[str],
    abouts: list[str],
    summary: str,
    methods: str,
    studies: str,
    markdown: str,
    latex: str,
    about: str,
    figures: str,
    tables: str,
    title: str,
    custom: dict[str, Any],
    combinations: dict[str, dict[str, str]],
) -> None:
    """`combinations` maps each study's name to its labels, in the order of the three inputs."""
    rows, parts, descriptions, warned = [], [], [], defaultdict(list)
    files = zip(combinations.items(), summaries, abouts, fits, strict=True)
    for (name, labels), own_summary, own_about, own_fit in files:
        description, fit = load_facts(own_about), read_json(own_fit)
        problem = fit["problem"]
        keys = {"study": name, "label": ", ".join(labels.values())}
        keys |= {f"vary.{key}": label for key, label in labels.items()}
        rows.append(keys | {"curves": description.curves, "problem": problem})
        if problem:
            warnings.warn(f"{name} was not run. {problem}", DataWarning, stacklevel=1)
        else:
            own = load_table(own_summary)
            parts.append(pd.concat([pd.DataFrame(keys, index=own.index), own], axis=1))
            descriptions.append(description)
            for message in description.warnings + fit["warnings"]:
                warned[message].append(keys["label"])

    stacked = (
        pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=["study", "method"])
    )
    across = across_studies(stacked) if parts else pd.DataFrame(columns=["method"])
    tasks = {description.task for description in descriptions}
    task = tasks.pop() if len(tasks) == 1 else None  # accuracies and errors have no joint mean
    for path, table in ((summary, stacked), (methods, across), (studies, pd.DataFrame(rows))):
        write_csv(path, table)
    catalogue, kind = Catalogue(custom), kind_of(task)
    by_method = joint_table(across, catalogue, kind, title)
    Path(figures).mkdir(parents=True, exist_ok=True)
    if parts:
        drawn = against_one_reference(stacked), catalogue, kind.score.title
        with styled(fonts_for("".join([*stacked["label"], *by_method.cells["Method"]]))):
            save(overview_figure(*drawn), figures, "overview")
            save(map_figure(*drawn), figures, "map")
    facts: dict[str, Any] = {
        "task": task,
        "custom": custom,
        "varied": list(next(iter(combinations.values()))),
        "warnings": _commonest_first(warned, len(parts)),
        "inputs": list({f["sha256"]: f for d in descriptions for f in d.inputs}.values()),
    }
    write_json(about, facts)
    joint = load_joint(Path(about).parent, Path(abouts[0]).parents[1])
    # An average over preparations describes no model that anyone would use.
    paired = paired_preparations(joint)
    whole = [combination_table(joint), by_method]
    shown = [paired[1]] if paired else whole
    write_text(markdown, "\n".join(table.markdown() for table in shown))
    write_text(latex, "\n".join(table.latex() for table in shown))
    for table in (*whole, *shown):
        table.save(tables)


def _commonest_first(warned: dict[str, list[str]], ran: int) -> list[str]:
    """Each warning once, with its combinations unless all of them gave it."""
    return [
        message if len(labels) == ran else f"{message} This concerns {listing(labels, most=3)}."
        for message, labels in sorted(warned.items(), key=lambda item: -len(item[1]))
    ]
