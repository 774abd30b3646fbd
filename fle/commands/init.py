"""`fle init`: a config to start from."""

import json
import os
import re
import textwrap
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fle.errors import InputError, collected_warnings
from fle.files import write_text
from fle.pipeline.paths import SHIPPED_CONFIG

if TYPE_CHECKING:  # plain `fle init` should not wait for pandas
    from fle.layouts.cleaning import CleanData

_FEWEST_DATES = 20  # of which forward splits test half
_MOST_GROUPS = 20  # as many as the template has splits
TEMPLATE = Path(__file__).with_name("templates") / "init.yaml"


def main(options: Namespace) -> int:
    target = Path(options.folder, "config.yaml")
    if target.exists():
        raise InputError(f"{target} exists already and was left alone. Choose another folder.")
    text = TEMPLATE.read_text(encoding="utf-8")
    if options.file:
        text = text[: text.index("# The studies to run")] + _own_study(options)
    write_text(target, text)
    step = "Check it" if options.file else "Describe your data in it"
    print(f"Wrote {target}. {step}, and call `fle run` in its folder.")
    return 0


def _own_study(options: Namespace) -> str:
    """The file as a study, from what `fle order` would guess."""
    import yaml

    from fle.commands.reading import given_limits, read_guessing, show_warnings

    with collected_warnings() as messages:
        reading = read_guessing(options.file, options)
    design, reasons = _design(reading.data)
    print(*reading.notes, *reasons, sep="\n")
    show_warnings(
        (own for own in messages if not ("group" in design and "`group:" in own)), options
    )
    name = re.sub(r"[\W_]+", "_", Path(options.file).name.split(".")[0]).strip("_")[:60] or "study"
    taken = {*yaml.safe_load(SHIPPED_CONFIG.read_text(encoding="utf-8"))["studies"], "simulation"}
    name = f"my_{name}" if name.lower() in taken else name  # or it would merge with the shipped one
    source = os.path.relpath(Path(options.file).resolve(), Path(options.folder).resolve())
    spec = {"source": source, "layout": reading.spec["layout"], **reading.spec, **design}
    if (classes := reading.data.classes) and "reference" not in spec["response"]:
        spec["response"] = spec["response"] | {"reference": (first := next(iter(classes)))}
        print(f"Slopes and effects will be log odds against “{classes[first]}”, the `reference`.")
    labels: dict[str, Any] = {key: label for key, label in reading.data.labels.items() if label}
    labels.pop("label", None)  # the name of the column of `compare_by`
    if signals := reading.data.curves.signals:
        labels = {**labels, "signals": {signal: signal for signal in signals}}
        labels.pop("value")
    entry = yaml.safe_dump({name: spec | {"labels": labels}}, sort_keys=False, allow_unicode=True)
    entry = entry.replace(
        "\n  labels:", "\n  labels:   # for the figures; write each as Name (unit)"
    )
    lines = [
        f"run: [{json.dumps(name, ensure_ascii=False)}]",
        "",
        "studies:",
        textwrap.indent(entry.rstrip(), "  "),
    ]
    if "response" not in spec and spec["layout"] != "trips":
        lines.append("    # response: {column: outcome}   # a column to predict")
    if limits := given_limits(options):
        lines += ["", "limits:", *(f"  {name}: {value}" for name, value in limits.items())]
    return "\n".join(lines) + "\n"


def _design(data: "CleanData") -> tuple[dict[str, Any], list[str]]:
    """The keys `group` and `split` that suit the curves, and a sentence for each."""
    from fle.layouts.subjects import sample_column
    from fle.prediction.copies import find_copies
    from fle.study.splitters.intervals import FEWEST_GROUPS

    curves = data.curves
    reasons: list[str] = []
    design: dict[str, Any] = {}
    if data.response is None:
        return design, reasons
    if curves.groups is None and data.rows and (name := sample_column(data.rows)):
        design["group"] = name
        reasons.append(f"Several curves share a {name!r}, so the config makes it their `group`.")
    elif (copies := find_copies(curves)) and copies.separator:
        design["group"] = {"id_before": copies.separator}
        reasons.append(
            f"Curves whose ids agree up to the last {copies.separator!r} are near-copies, so the "
            "config makes them one `group`."
        )
    if curves.dates is not None and len(set(curves.dates)) >= _FEWEST_DATES:
        design["split"] = "forward"
        reasons.append(
            "The curves have dates, so the config tests on later days: `split: forward`."
        )
    elif curves.groups is not None and FEWEST_GROUPS <= len(set(curves.groups)) <= _MOST_GROUPS:
        design["split"] = "groups"
        reasons.append("The groups are few, so the config holds out each once: `split: groups`.")
    return design, reasons
