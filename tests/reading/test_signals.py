"""Several signals, covariates and groups in each layout."""

import numpy as np
import pandas as pd
import pytest

from fle import DataWarning, InputError
from tests.helpers import LONG, load

ROWS = pd.MultiIndex.from_product([["a", "b", "c", "d"], ["hip", "knee"], [1, 2, 3]])
LONG_TABLE = pd.DataFrame(ROWS.tolist(), columns=["id", "signal", "time"]).assign(
    value=np.arange(24.0)
)
SUBJECTS = pd.DataFrame(
    {
        "sex": ["f", "M", "m", "m"],
        "age": [30, None, 50, 60],
        "subject": list("xxyy"),
        "y": range(4),
    },
    index=list("abcd"),
)
BY_COLUMN = LONG_TABLE.pivot(index=["id", "time"], columns="signal", values="value").reset_index()
BY_ROW = LONG_TABLE.pivot(index=["id", "signal"], columns="time", values="value").reset_index()
IN_HEADER = LONG_TABLE.pivot(index="id", columns=["signal", "time"], values="value")
IN_HEADER = IN_HEADER.set_axis([f"{s}_{t}" for s, t in IN_HEADER], axis=1).reset_index()
WIDE = {"layout": "wide", "id": "id"}


def loaded(tmp_path, table, **spec):
    table.join(SUBJECTS, on="id").to_csv(tmp_path / "t.csv", index=False)
    return load(tmp_path / "t.csv", **spec).curves


@pytest.mark.parametrize(
    ("table", "spec"),
    [
        (LONG_TABLE, LONG | {"signal": "signal"}),
        (BY_COLUMN, LONG | {"value": ["hip", "knee"]}),
        (BY_ROW, WIDE | {"signal": "signal"}),
        (IN_HEADER, WIDE),
    ],
)
def test_every_form_gives_the_same_subjects(tmp_path, table, spec):
    curves = loaded(
        tmp_path,
        table,
        covariates=["sex", "age"],
        group="subject",
        response={"column": "y"},
        **spec,
    )
    pd.testing.assert_frame_equal(curves.to_long(), LONG_TABLE, check_dtype=False)
    assert list(curves.covariates["sex"]) == ["f", "m", "m", "m"]
    assert list(curves.covariates["age"].fillna(0)) == [30, 0, 50, 60]
    assert list(curves.groups) == list("xxyy")


def test_a_headers_signals_can_be_chosen(tmp_path):
    assert list(loaded(tmp_path, IN_HEADER, value="knee", **WIDE).values[:3]) == [3, 4, 5]
    with pytest.raises(InputError, match="Did you mean 'knee'"):
        loaded(tmp_path, IN_HEADER, value="kne", **WIDE)


def test_repeated_subjects_without_a_group_draw_a_warning(tmp_path):
    with pytest.warns(DataWarning, match="Set `group: subject`"):
        loaded(tmp_path, IN_HEADER, response={"column": "y"}, **WIDE)


def test_a_series_signals_keep_their_own_steps(tmp_path):
    def readings(name, step, days):
        times = pd.date_range("2020-01-01", f"2020-01-0{days + 1}", freq=step, inclusive="left")
        return pd.DataFrame({"time": times, "what": name, "value": times.hour, "rain": times.day})

    pd.concat([readings("ozone", "6h", 2), readings("wind", "1h", 3)]).to_csv(tmp_path / "t.csv")
    spec = {"layout": "series", "time": "time", "value": "value", "signal": "what"}
    assert list(load(tmp_path / "t.csv", **spec).curves.counts) == [28, 28]
    curves = load(tmp_path / "t.csv", incomplete="keep", covariates=["rain"], **spec).curves
    assert (list(curves.counts), list(curves.covariates["rain"])) == ([28, 28, 24], [1, 2, 3])
    assert list(curves.parts["ozone"][1].grid) == [0, 6, 12, 18]
