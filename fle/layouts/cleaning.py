"""The table from a layout's name to its code, and the steps that follow every layout."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from fle.curves import Curves
from fle.errors import DataWarning, TooLittleData
from fle.layouts.dataset import Dataset, Ledger, Rows
from fle.layouts.formats import cell_formats
from fle.layouts.held_out import test_ids, with_test_file
from fle.layouts.labels import column_label, later_label
from fle.layouts.long import long_dataset
from fle.layouts.responses import Response, joined, second_file_responses
from fle.layouts.series import series_dataset
from fle.layouts.subjects import without_arms
from fle.layouts.trips import trips_dataset
from fle.layouts.wide import wide_dataset
from fle.preparation.sequence import emptied
from fle.preparation.steps import checked_steps
from fle.sources.limits import Limits
from fle.tables.numbers import MixedScales, table_mark
from fle.tables.table import Table

# `trips` takes the output of `scan_trips`, and the others a `Table`.
LAYOUTS: dict[str, Callable[[Any, Mapping[str, Any], Ledger], Dataset]] = {
    "series": series_dataset,
    "trips": trips_dataset,
    "long": long_dataset,
    "wide": wide_dataset,
}


@dataclass(frozen=True)
class CleanData:
    """Curves with their response, what a `Dataset` says of them, and the ids of any test set.

    `arms` has each curve's label under `compare_by`, and is empty without that key.
    """

    curves: Curves
    response: Response | None
    labels: dict[str, str]
    direction: str
    findings: dict[str, Any]
    test: list[str] | None = None
    rows: Rows | None = None
    arms: pd.Categorical = field(default_factory=lambda: pd.Categorical([]))

    @property
    def classes(self) -> dict[str, str]:
        """The labels in order, with a description of each, if the response is a class."""
        return self.response.classes if self.response else {}

    def check_classes(self) -> None:
        """Refuse classes of which there is only one."""
        if len(self.classes) == 1:
            (only,) = self.classes.values()
            raise TooLittleData(
                f"The response has only one class ({only}). Change `classes`, or add data."
            )


def clean(
    content: Any,
    spec: Mapping[str, Any],
    ledger: Ledger,
    limits: Limits,
    response_table: Table | None = None,
    test_content: Any = None,
) -> CleanData:
    """Curves and responses from what was read, as the study's config entry `spec` describes.

    A workbook that shows only some values as percentages has one scale only as it is stored. It is
    then read so as a whole, which a saved model remembers.
    """
    try:
        return _cleaned(content, spec, ledger, limits, response_table, test_content)
    except MixedScales as mixed:
        has_formats = any(table and table.stored for table in (content, response_table))
        if "cell_formats" in spec or not has_formats:
            raise
        warnings.warn(
            f"{mixed} As it stands, the workbook's cells are read as stored (0.13 for 13%). "
            "If that is right, set `cell_formats: stored`.",
            DataWarning,
            stacklevel=2,
        )
    ledger.entries.clear()
    spec = {**spec, "cell_formats": "stored"}
    return _cleaned(content, spec, ledger, limits, response_table, test_content)


def _cleaned(
    content: Any,
    spec: Mapping[str, Any],
    ledger: Ledger,
    limits: Limits,
    response_table: Table | None,
    test_content: Any,
) -> CleanData:
    formats = "shown" if spec["layout"] == "trips" else cell_formats(content, response_table, spec)
    if formats == "stored":
        tables = content, response_table, test_content
        content, response_table, test_content = (own and own.as_stored() for own in tables)

    def read(content: Any, spec: Mapping[str, Any]) -> Dataset:
        dataset = LAYOUTS[spec["layout"]](content, spec, ledger)
        parts = dataset.curves.parts.values()
        limits.check_points(max(int(own.counts.max(initial=0)) for _, own in parts))
        if response_table is None:
            return dataset
        responses = second_file_responses(response_table, dataset, spec, ledger)
        return replace(dataset, responses=responses)

    dataset = read(content, spec)
    files = dataset.rows.table.files if dataset.rows else []
    if "block" in spec and files and not any("blocks" in file for file in files):
        message = f"`block` has no effect, since {files[0]['name']} holds no blocks."
        warnings.warn(message, DataWarning, stacklevel=2)
    if test_content is None:
        test = test_ids(dataset, spec["test"]) if "test" in spec else None
    else:
        dataset, test = with_test_file(dataset, read(test_content, {**spec, **dataset.findings}))
    curves, response = dataset.curves, None
    if (empty := emptied(curves, checked_steps(spec.get("prepare")))).any():
        curves = curves[ledger.drop("no value in the range of crop", "curves", empty, curves.ids)]
        if not len(curves):
            times = dataset.curves.times
            raise TooLittleData(
                "Too few curves: none has a value in the range of 'crop'. Their times run from "
                f"{times.min():g} to {times.max():g}."
            )
    if dataset.responses is not None:
        curves, response = joined(curves, dataset.responses, spec, ledger)
    ledger.note("kept", "curves", len(curves))
    curves, arms = without_arms(curves, spec.get("compare_by"))

    rule = spec.get("response", {})
    column = str(rule.get("column", ""))
    if column and spec["layout"] != "trips" and not dataset.direction.startswith("one column"):
        column = column_label(response_table or content, column)
    labels = {"response": f"{rule.get('daily', '')} {column}".strip(), **dataset.labels}
    for name, transform in (("value", spec.get("transform")), ("response", rule.get("transform"))):
        labels[name] = f"{transform}({labels[name]})" if transform else labels[name]
    if lead := rule.get("lead"):
        labels["response"] = later_label(labels["response"], lead)
    labels |= {"label": spec["compare_by"]} if len(arms) else {}
    texts = {name: str(label) for name, label in labels.items()}
    findings = dataset.findings | {"cell_formats": formats}
    if spec["layout"] != "trips" and (mark := table_mark(content)):
        findings["usual_decimal"] = mark
    tested = None if test is None else curves.ids[pd.Index(curves.ids).isin(test)].tolist()
    return CleanData(
        curves, response, texts, dataset.direction, findings, tested, dataset.rows, arms
    )
