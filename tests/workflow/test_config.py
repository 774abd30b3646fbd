import re
import tomllib

import pytest
import yaml

from docs.config_reference import PAGE, reference
from fle.pipeline.config import load_config, read_config
from fle.pipeline.plan import Plan
from fle.simulation.replicates import expand_settings
from tests.helpers import LONG, ROOT

STUDY = LONG | {"source": "t.csv"}


def plan_with(**study):
    return Plan(load_config({"studies": {"s": STUDY | study}}))


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"class_weight": "balanced"}, "belongs to a study"),
        ({"split_s": 3}, "unknown key 'split_s'. Did you mean 'splits'?"),
        ({"splits": "many"}, "splits: expected a whole number, but got 'many'."),
        ({"test_fraction": 10}, "expected below 1"),
        ({"methods": ["fle", "aic_yau"]}, "Did you mean 'aic_yao'?"),
        ({"run": ["bejing"]}, "Did you mean 'beijing'?"),
        ({"studies": {"beijing": {"days": {"month": [1]}}}}, "studies.beijing.days: unknown key"),
        ({"studies": {"beijing": {"days": {"country": False}}}}, "in quotes"),
        ({"studies": {"beijing": {"days": {"country": "XX"}}}}, "No calendar"),
        ({"studies": {"beijing": {"max_order": {"fve": 99}}}}, "{fve: p}"),
        ({"studies": {"bikeshare": {"bin_minutes": 7}}}, "divides the day"),
        ({"studies": {"../s": STUDY}}, "letters, digits"),
        ({"studies": {"a; touch b": STUDY}}, "letters, digits"),
        ({"studies": {"simulation": STUDY}}, "is taken"),
        ({"studies": {"summary.txt": STUDY}}, "is taken"),
        ({"studies": {"s": {"source": "t.csv", "layot": "long"}}}, "Did you mean 'layout'?"),
        ({"studies": {"s": {"source": "t.csv", "layout": "long"}}}, "needs the key 'id'"),
        ({"studies": {"s": STUDY | {"riders": "all"}}}, "for the layout trips"),
        ({"studies": {"s": STUDY | {"response": {"column": "y", "classes": [2, 1]}}}}, "must rise"),
        ({"studies": {"s": STUDY | {"response": {"column": "y", "daily": "sum"}}}}, "not apply"),
        ({"studies": {"s": STUDY | {"vary": {"valeu": ["a"]}}}}, "Did you mean 'value'?"),
        ({"studies": {"s": STUDY | {"vary": {key: list(range(99)) for key in "abc"}}}}, "limit"),
        ({"sources": {"x": {"credit": "me"}}}, "`url` or `path`"),
        ({"simulation": {"only": {"n": 7}}}, "nothing is left to run"),
        ({"simulation": {"only": {"design": "dense"}}}, "simulation.only.design"),
    ],
)
def test_a_mistake_takes_one_line(config, message):
    with pytest.raises(ValueError, match=re.escape(message)) as caught:
        Plan(load_config(config))
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed: 1\nseed: 2\n", "line 2.*twice"),
        ("a: 1\nmember: *x*.csv\n", "line 2.*quotes"),
        ("- a\n", "key: value"),
        ("a: &a [*a]\n", "limit"),
        (
            "a0: &a0 [1]\n" + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k},' * 9}]\n" for k in range(9)),
            "limit",
        ),
        ("#" * 6_000_000, "limit"),
    ],
    ids=["repeat", "glob", "list", "loop", "aliases", "size"],
)
def test_mistakes_in_the_text(tmp_path, text, message):
    (tmp_path / "c.yaml").write_text(text)
    with pytest.raises(ValueError, match=message):
        read_config(tmp_path / "c.yaml")


def test_merging(monkeypatch):
    monkeypatch.setenv("FLE_OFFLINE", "1")
    changes = {
        "beijing": {"days": {"months": [7]}},
        "atlas": {"vary": {"days.months": {"july": [7]}}},
    }
    config = load_config({"run": ["beijing"], "studies": changes, "pathvars": {}})
    assert (config["run"], config["offline"]) == (["beijing"], True)
    assert config["studies"]["beijing"]["days"] == {
        "keep": "workdays",
        "country": "CN",
        "months": [7],
    }
    assert "published" not in config["studies"]["beijing"]
    assert "published" in config["studies"]["bikeshare"]
    assert len(Plan(config).entries["atlas"]) == 24


def test_each_raw_file_is_read_once():
    plan = Plan(load_config({}))
    assert plan.study_readings["bikeshare"] == plan.study_readings["bikeshare_hourly"]
    assert len(plan.entries["atlas"]) == 96
    assert len({plan.study_readings[study.name][0] for study in plan.entries["atlas"]}) == 12
    varied = plan_with(vary={"value": ["a", "b"], "where.PM2.5": [1, 2]})
    assert len({varied.study_readings[study.name][0] for study in varied.entries["s"]}) == 1
    assert varied.studies["s-b-2"].spec["where"] == {"PM2.5": 2}


def test_the_simulation_has_the_papers_settings():
    config = load_config({})["simulation"]
    assert len(expand_settings(config["settings"], {})) == 128
    assert len(expand_settings(config["settings"], {"d": [3], "m": [11], "noise": [1]})) == 4


def test_the_conda_environment_matches_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    *conda, by_pip = yaml.safe_load((ROOT / "envs" / "fle.yaml").read_text())["dependencies"]
    snakemake = [name for name in project["dependencies"] if name.startswith("snakemake")]
    others = [name for name in project["dependencies"] if name not in snakemake]
    assert conda == ["python" + project["requires-python"], *others, "pip"]
    assert by_pip == {"pip": snakemake}
    locked = {line.split("==")[0] for line in (ROOT / "requirements.lock").read_text().splitlines()}
    assert {name.split(">=")[0] for name in project["dependencies"]} <= locked


def test_the_config_reference_is_current():
    assert PAGE.read_text(encoding="utf-8") == reference(), "run `make docs`"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_config_is_read_as_it_was_meant(tmp_path, encoding):
    (tmp_path / "c.yaml").write_text(
        "splits: '20'\ntest_fraction: 0.10\noffline: yes\nmethods: [FLE]\nstudies:\n  s: {\n"
        "    source: t.csv, layout: SERIES, time: t, value: v, title: Größe,\n"
        "    where: {a: 010, b: NO, c: 1:30, d: 1.10, e: 5}, max_order: {fve: 0.990},\n"
        "    days: {country: NO, months: [01, 08]}}",
        encoding=encoding,
    )
    spec = Plan(load_config({}, [tmp_path / "c.yaml"])).studies["s"].spec
    assert spec["where"] == {"a": "010", "b": "NO", "c": "1:30", "d": "1.10", "e": 5}
    assert spec["days"] == {"country": "NO", "months": [1, 8]}
    found = [
        spec[key] for key in ("splits", "test_fraction", "methods", "layout", "title", "max_order")
    ]
    assert found == [20, 0.1, ["fle"], "series", "Größe", {"fve": 0.99}]
