"""Content decides what is current, whatever the dates say and wherever the folder was copied."""

import os
import shutil
import time
from importlib.util import find_spec
from pathlib import Path

import grimp
import pandas as pd
import pytest

from fle.files import sha256
from fle.pipeline import code, receipts
from fle.pipeline.config import load_config
from fle.pipeline.jobs.download import try_download
from fle.pipeline.paths import PACKAGE, PUBLISHED_TABLES
from fle.pipeline.plan import Plan
from tests.helpers import LONG, Workflow, write_sample

DATA_CHANGES = ["older", "same_date", "one_of_a_folder"]
CONFIG_CHANGES = {"seed": 2, "splits": 3, "methods": ["bic_li"]}
TARGETS = [f"data/processed/{name}/curves.csv" for name in DATA_CHANGES]
TARGETS += [f"reports/{name}/summary.csv" for name in (*CONFIG_CHANGES, "untouched")]


def replace_first_value(path, seconds_older=0):
    """Other content in the same inode, with the same size and no later date."""
    before, (header, first, rest) = path.stat(), path.read_text().split("\n", 2)
    cells = first.split(",")
    cells[2] = "7".zfill(len(cells[2]))
    path.write_text("\n".join([header, ",".join(cells), rest]))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns - seconds_older * 10**9))
    assert path.stat().st_size == before.st_size


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    for name in ("older", "same_date", "t"):
        frame = write_sample(folder / f"{name}.csv")
    (folder / "parts").mkdir()
    for half, rows in frame.groupby(frame["id"] >= 20):
        rows.to_csv(folder / f"parts/{half:d}.csv", index=False)
    sources = {"older": "older.csv", "same_date": "same_date.csv", "one_of_a_folder": "parts/*.csv"}
    studies = {name: LONG | {"source": source} for name, source in sources.items()}
    for name in (*CONFIG_CHANGES, "untouched"):
        studies[name] = LONG | {"source": "t.csv", "response": {"column": "amount"}}
    workflow = Workflow(folder, splits=2, methods=["fle"], studies=studies)
    workflow.run(*TARGETS)
    return workflow


@pytest.fixture(scope="module")
def plan_of_a_copy(done, tmp_path_factory):
    """The copy has no .snakemake and no interim tables, and some inputs are dated last."""
    folder = tmp_path_factory.mktemp("copy")
    shutil.copytree(done.folder, folder, dirs_exist_ok=True)
    shutil.rmtree(folder / ".snakemake")
    shutil.rmtree(folder / "data/interim/tables")
    for path in (*folder.glob("data/processed/untouched/*"), folder / "same_date.csv"):
        path.touch()
    (folder / "data/processed/older/responses.csv").write_text("from another run")
    studies = done.config["studies"]
    changed = {key: studies[key] | {key: value} for key, value in CONFIG_CHANGES.items()}
    return Workflow(folder, **done.config | {"studies": studies | changed}).planned(*TARGETS)


@pytest.mark.parametrize("key", CONFIG_CHANGES)
def test_a_copy_notices_a_changed_config(plan_of_a_copy, key):
    assert {rule for rule, study in plan_of_a_copy if study == key} == {"evaluate", "summarise"}


def test_a_copy_keeps_what_is_current(plan_of_a_copy):
    assert not {"untouched", "same_date"} & {study for _, study in plan_of_a_copy}


def test_a_result_that_was_overwritten_is_made_again(plan_of_a_copy):
    assert ("clean", "older") in plan_of_a_copy


@pytest.fixture(scope="module")
def after_new_data(done, plan_of_a_copy):
    replace_first_value(done / "older.csv", seconds_older=86400)
    replace_first_value(done / "same_date.csv")
    replace_first_value(done / "parts/0.csv")
    done.run(*TARGETS)
    return done


@pytest.mark.parametrize("name", DATA_CHANGES)
def test_replaced_data_are_read_again(after_new_data, name):
    assert pd.read_csv(after_new_data / f"data/processed/{name}/curves.csv")["value"][0] == 7


def test_a_download_from_another_address_is_not_taken_for_this_one(server, tmp_path, monkeypatch):
    def plan_for(year):
        sources = {"mine": {"url": f"{server.url}/{year}/t.csv"}}
        return Plan(load_config({"sources": sources}) | {"offline": False, "source_dirs": []})

    monkeypatch.chdir(tmp_path)
    server.replies = [{"body": b"a,b\n1,2\n"}]
    try_download("mine.json", plan_for(2016).download("mine"))
    assert plan_for(2016).sources.locate("mine").files == ("data/raw/mine/t.csv",)
    assert plan_for(2017).sources.locate("mine").needs_download
    (tmp_path / "data/raw/mine/t.csv").write_text("a,b\n3,4\n")  # the user's own file is trusted
    assert plan_for(2017).sources.locate("mine").files


def test_a_large_file_is_read_again_only_after_a_change(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(receipts, "_CLOCK_TICK_NS", 10**7)
    reads = []
    monkeypatch.setattr(receipts, "sha256", lambda path: reads.append(path) or sha256(path))

    def checksum_in_a_new_run():
        time.sleep(0.05)
        found = (checksums := receipts.Checksums()).of(path)
        checksums.save()
        return found

    (path := tmp_path / "trips.csv").write_text("id,time,value\n" + "1,2,3\n" * 200_000)
    first = checksum_in_a_new_run()
    assert (checksum_in_a_new_run(), len(reads)) == (first, 1)
    replace_first_value(path)
    assert checksum_in_a_new_run() == sha256(path) != first


@pytest.mark.parametrize("flag", ["--dry-run", "--lint"])
def test_looking_changes_nothing(tmp_path, flag):
    (record := tmp_path / "data/interim/downloads/prsa.json").parent.mkdir(parents=True)
    record.write_text('{"problem": "no route"}')
    Workflow(tmp_path).run(flag)
    assert [path for path in (tmp_path / "data").rglob("*") if path.is_file()] == [record]


@pytest.fixture(scope="module")
def imports():
    graph = grimp.build_graph("fle", exclude_type_checking_imports=True, cache_dir=None)
    for name in graph.find_descendants("fle.released"):  # only an old file leads there
        graph.remove_module(name)
    graph.remove_import(importer="fle.order.result", imported="fle.plotting.criterion")  # `.plot()`
    for drawing in ("fle.plotting.difference", "fle.plotting.style"):
        graph.remove_import(importer="fle.estimators.difference", imported=drawing)
    return graph


@pytest.mark.parametrize("rule", ["read", "clean", "evaluate", "summarise", "simulate"])
def test_no_job_imports_what_it_is_spared(imports, rule):
    names = imports.find_upstream_modules(f"fle.pipeline.jobs.{rule}")
    used = set(code.files_used(rule))
    assert {Path(find_spec(name).origin) for name in names} - used == set()
    assert PACKAGE / "report/study_figures.py" not in used
    assert (PACKAGE / "report/wording.py" in used) == (rule == "summarise")


def test_the_page_depends_on_its_template_and_cleaning_on_no_method():
    assert PACKAGE / "report/templates/page.html.jinja" in code.files_used("page")
    assert PACKAGE / "methods/fle.py" not in code.files_used("clean")


def test_the_published_tables_and_the_libraries_count_as_code(monkeypatch):
    assert PUBLISHED_TABLES / "case_studies.csv" in code.files_used("summarise")
    before = {rule: code.code_hash(rule) for rule in ("clean", "draw")}
    real = code._version
    monkeypatch.setattr(code, "_version", lambda name: real(name) + "1" * (name == "matplotlib"))
    assert [rule for rule in before if code.code_hash.__wrapped__(rule) != before[rule]] == ["draw"]
