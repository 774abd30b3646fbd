"""Random exports of known curves: in any layout and direction, with titles and stray columns."""

import numpy as np
import pandas as pd

TITLES = (
    "",
    "",
    "Results of run 7\n\n",
    "Export,Made on,5/20/24,Made by,Staff\n\n",
    "Software,Reader 3.1\nUser,lab\nTemperature,37\n\nAbsorbance\n",
    "Period,From,To,Mean\nrest,2024-05-01,2024-05-02,5.1\nactive,2024-05-01,2024-05-02,6\n\n",
)
FOOTERS = (
    "",
    "",
    "",
    "\nEnd of the export\n",
    "\nResult,Status,Count\nPlate,passed,3\nLamp,ok,5\n",
)
NAMES = ("s{:02}", "Sample {}", "D{}n", "P{}", "mouse_{}", "{}", "10{:02}", "wells", "words")
AXES = (  # a name, the first time, a step, and how a time is written
    ("Time (min)", 0, 15, "{:g}"),
    ("Time", 0, 900, "{:g}s"),
    ("Wavelength", 850, 2.5, "{:g}"),
    ("nm", 400, 1, "{:g}"),
    ("day", 1, 1, "{:g}"),
    ("week", 0, 2, "{:g}"),
    ("age", 1, 0.5, "{:g}"),
    ("Zeit", 0, 0.25, "{:g}"),
    ("pos", 5, 5, "{:g}"),
    ("", 0, 10, "{:g}"),
)


def export(seed):
    """The text of a file, and the matrix of its curves."""
    rng = np.random.default_rng(seed)

    def any_of(*choices):
        return choices[rng.integers(len(choices))]

    layout, n = any_of("rows", "columns", "long", "series"), int(rng.integers(8, 40))
    m = any_of(12, 24, 48) if layout == "series" else int(rng.integers(6, 40))
    waves = np.cos(np.outer([0, 3, 6], np.linspace(0, 1, m)))
    values = rng.normal(10 + rng.normal(size=(n, 3)) * [2, 2, 1] @ waves, any_of(0.05, 0.3)).round(
        3
    )
    name, first, step, form = any_of(*AXES)
    times, names = [form.format(first + step * k) for k in range(m)], _names(any_of(*NAMES), n)
    if layout == "rows":
        around = any_of("{}", "{}", "X{}", "{} nm", "t_{}") if form == "{:g}" else "{}"
        table = pd.DataFrame(values, columns=map(around.format, times))
        if corner := any_of("id", "sample", "Name", "", name, None):
            table.insert(0, corner, names)
        strays = {"batch": any_of("a", "b"), "fat": rng.normal(size=n).round(2), "Note": ""}
    elif layout == "columns":
        table = pd.DataFrame(values.T, columns=names)
        table.insert(0, name, times)
        strays = {"Shaking": "yes", "Image": [f"img {k}.png" for k in range(m)], "Note": ""}
    elif layout == "long":
        columns = {any_of("id", "Subject", "patient", "Plant", "animal"): np.repeat(names, m)}
        columns[name or "time"] = np.tile(times, n)
        table = pd.DataFrame(columns | {any_of("value", "height", "OD600"): values.ravel()})
        strays = {"arm": np.repeat(rng.choice(["a", "b"], n), m), "Note": "", "unit": "mg"}
        strays["weight"] = np.repeat(rng.integers(50, 90, n), m)
        table = table.iloc[:, rng.permutation(3)] if rng.random() < 0.3 else table
    else:
        table = _stamps(pd.date_range("2024-05-11", periods=n * m, freq=f"{1440 // m}min"), any_of)
        table[any_of("value", "load", "Glucose (mg/dL)")] = values.ravel()
        strays = {"Device ID": "A17", "Kind": "Sensor", "Note": "", "Line": np.arange(n * m) + 1}
    for stray in rng.permutation(list(strays))[: rng.integers(3)]:
        table.insert(any_of(1, len(table.columns)), stray, strays[stray])
    text = (
        any_of(*TITLES) + table.to_csv(index=bool(rng.random() < 0.1 and name)) + any_of(*FOOTERS)
    )
    return text.replace(",", any_of(",", ",", ";", "\t")), values


def _names(form, n):
    if form == "wells":
        return [f"{'ABCD'[k // 10]}{k % 10 + 1}" for k in range(n)]
    if form == "words":
        return [f"{'bdgklmpr'[k % 8]}{'aeiou'[k // 8]}to" for k in range(n)]
    return [form.format(k + 1) for k in range(n)]


def _stamps(moments, any_of):
    name, ends = any_of("timestamp", "Time", "when"), moments + (moments[1] - moments[0])
    last = np.where(ends == ends.normalize(), "24:00", ends.strftime("%H:%M"))
    forms = ("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M+02:00", "%d/%m/%Y %H:%M", "%Y%m%d:%H%M")
    return pd.DataFrame(
        any_of(
            *({name: moments.strftime(form)} for form in forms),
            {name: moments.as_unit(any_of("s", "ms")).astype(int)},
            {"Date": moments.strftime("%m/%d/%Y"), "Time": moments.strftime("%I:%M %p")},
            {"Date": moments.strftime("%Y/%m/%d"), "Hour ending": last},
        )
    )
