"""One table, saved in many ways, must read the same."""

import datetime
import gzip
import io
import re
import tarfile
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fle import DataWarning
from fle.files import read_csv, write_csv
from fle.layouts.guess import guess_spec
from fle.sources.limits import Limits
from fle.tables.dates import parse_stamps
from fle.tables.reader import read_table
from tests.helpers import LONG, load

CLEAN = "id,time,value\n007,0,1.5\n007,1,-2.25\nRené,0,1234.5\nRené,1,4\ns10,0,0.125\ns10,1,6\n"
SEMICOLONS = CLEAN.replace(",", ";")


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def tarred(data):
    content, entry = io.BytesIO(), tarfile.TarInfo("t.csv")
    entry.size = len(data)
    with tarfile.open(fileobj=content, mode="w:gz") as archive:
        archive.addfile(entry, io.BytesIO(data))
    return content.getvalue()


def workbook(*sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for at, rows in enumerate(sheets):
        page = book.create_sheet(f"s{at}")
        for row in rows:
            page.append(row)
    book.save(content)
    return content.getvalue()


ROWS = [["id", "time", "value"], *pd.read_csv(io.StringIO(CLEAN)).to_numpy().tolist()]
FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "decomposed accents": CLEAN.replace("é", "e\u0301", 1),
    "a stray byte": ("Résumé — été\n" + CLEAN).encode().replace(b"Ren\xc3\xa9", b"Ren\xe9", 1),
    "full-width digits": CLEAN.replace("1.5", "１．５"),
    "an unnamed column": CLEAN.replace("\n", ",x\n").replace("value,x", "value,"),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "blanks": CLEAN.replace(",", "   "),
    "padding": CLEAN.replace(",", " , "),
    "decimal commas": SEMICOLONS.replace(".", ","),
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "german thousands": SEMICOLONS.replace(".", ",").replace("1234", "1.234"),
    "spaced thousands": CLEAN.replace("1234", "1\xa0234").replace("-", "−"),
    "declared separator": "sep=;\n" + SEMICOLONS,
    "title": "Results\nExported, by hand, today\n\n" + CLEAN,
    "padded title": "Results,,\n,,\n" + CLEAN + ",,\nSource: a survey,,\n",
    "comments": "# one, two, three\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n"),
    "upper case": CLEAN.replace("id,time,value", "ID,Time,VALUE "),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "repeated header": CLEAN.replace("s10,0", "id,time,value\ns10,0"),
    "row labels": pd.read_csv(io.StringIO(CLEAN)).to_csv(),
    "R's row names": pd.read_csv(io.StringIO(CLEAN)).to_csv(index_label=False),
    "excel text": CLEAN.replace("007", '="007"'),
    "gzip": gzip.compress(CLEAN.encode()),
    "tar": tarred(CLEAN.encode()),
    "zip": zipped({"__MACOSX/._t.csv": b"\0\5", "README.txt": "Hello", "../../t": CLEAN}),
    "nested zip": zipped({"inner.zip": zipped({"t.csv.gz": gzip.compress(CLEAN.encode())})}),
    "workbook": workbook([["Notes"]], [["A title"], [], *ROWS]),
}


@pytest.fixture
def saved(tmp_path):
    def save(content, name="t.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_the_same(saved, form):
    curves = load(saved(FORMS[form]), **LONG).curves
    assert list(curves.ids) == ["007", "René", "s10"]
    assert list(curves.times) == [0, 1] * 3
    assert list(curves.values) == [1.5, -2.25, 1234.5, 4, 0.125, 6]


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M+02:00",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%d.%m.%y %H:%M",
        "%d-%b-%Y %H:%M",
        "%A, %B %d, %Y %H:%M",
        "%Y%m%dT%H%M%S",
        "%Y/%m/%d %H:%M:%S.000",
        "%m/%d/%y %H:%M",
    ],
)
def test_dates_in_any_spelling(spelling):
    moments = pd.date_range("2017-03-04 00:30", periods=30, freq="12h", unit="s")
    stamps = parse_stamps(pd.Series(moments.strftime(spelling)), None)
    assert list(stamps.seconds) == list(moments.astype("int64"))


def test_a_no_break_space_makes_no_new_id(saved):
    path = saved(CLEAN.replace("s10", "s\xa010", 1).replace("s10", "s 10"))
    assert list(load(path, **LONG).curves.counts) == [2, 2, 2]


def test_workbook_dates(saved):
    rows = [["a", datetime.datetime(2020, 1, day, hour), 1] for day, hour in ((1, 0), (3, 12))]
    assert list(load(saved(workbook([ROWS[0], *rows])), **LONG).curves.times) == [0, 2.5]


@pytest.mark.parametrize(
    ("cells", "key", "choice", "times"),
    [
        (["03/04/2017", "03/05/2017"], "date_order", "mdy", [0, 1]),
        (["03/04/2017", "03/05/2017"], "date_order", "dmy", [0, 30]),
        (["1,250", "2,500"], "decimal", ",", [1.25, 2.5]),
        (["1,250", "2,500"], "decimal", ".", [1250, 2500]),
    ],
)
def test_ambiguity_names_the_key_that_settles_it(saved, cells, key, choice, times):
    path = saved("id;time;value\n" + "".join(f"a;{cell};1\n" for cell in cells))
    with pytest.raises(ValueError, match=f"`{key}`"):
        load(path, **LONG)
    assert list(load(path, **LONG, **{key: choice}).curves.times) == times


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("value", "y"), "no column 'value'.*'id', 'time', 'y'"),
        (
            "Title\n\n" + CLEAN.replace("-2.25", "12 kg"),
            "row 5, column 'value': '12 kg' is not a number",
        ),
        (CLEAN.replace("-2.25", "inf"), "row 3.*'inf'"),
        (CLEAN.replace("-2.25", "-2,25"), "row 3: more cells"),
        (CLEAN.replace("-2.25", '"2'), "stray quote"),
        ("", "is empty"),
        ("id,time,value\n", "no rows"),
        ("<!DOCTYPE html><p>Sign in, please</p>", "web page"),
        (b"\xd0\xcf\x11\xe0\0\0\0\0", "not a text table"),
        (FORMS["zip"][:-30], "damaged or cut off"),
        (FORMS["gzip"][:-12], "damaged or cut off"),
        (workbook(ROWS, ROWS), "`sheet`"),
        (zipped({"a.csv": CLEAN, "b.csv": "x,y\n1,2\n"}), "`member`"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "file",
)
def test_a_bad_file_is_explained(saved, content, message):
    with pytest.raises(ValueError, match=message):
        load(saved(content), **LONG)


def test_missing_codes(saved):
    path = saved(CLEAN.replace("1234.5", "-999"))
    with pytest.warns(DataWarning, match="-999"):
        assert -999 in load(path, **LONG).curves.values
    assert list(load(path, missing=[-999], **LONG).curves.values) == [1.5, -2.25, 4, 0.125, 6]


def test_limits(saved):
    nested = CLEAN
    for _ in range(6):
        nested = zipped({"a.zip" if nested != CLEAN else "a.csv": nested})
    with pytest.raises(ValueError, match=r"limits\.nesting"):
        load(saved(nested), **LONG)
    zeros = b"0,0,0\n" * 20_000_000
    for bomb in (zipped({"a.csv": zeros}), gzip.compress(zeros)):
        with pytest.raises(ValueError, match=r"limits\.expansion"):
            load(saved(bomb), **LONG)
    with pytest.raises(ValueError, match=r"limits\.unpacked_gb"):
        load(saved(FORMS["gzip"]), limits=Limits(unpacked_gb=1e-8), **LONG)
    with pytest.raises(ValueError, match=r"limits\.grid_points"):
        load(saved(CLEAN), limits=Limits(grid_points=1), **LONG)


@pytest.mark.parametrize(
    ("text", "guess"),
    [
        (
            "Subject,sex,age,height\n1,f,1,80\n1,f,2,90\n",
            {"id": "Subject", "time": "age", "value": "height"},
        ),
        ("name,400nm,410nm,420nm\na,1,2,3\nb,2,3,4\n", {"layout": "wide", "id": "name"}),
        (
            "when,load\n2020-01-01 00:00,1\n2020-01-01 01:00,3\n",
            {"layout": "series", "time": "when"},
        ),
    ],
)
def test_evident_columns_are_guessed(saved, text, guess):
    assert guess_spec(read_table([saved(text)], {}, Limits()), {}).items() >= guess.items()


@given(
    texts=st.lists(st.text("'=+-@\t,;\"\n aé0NA", min_size=1, max_size=5), min_size=1, max_size=6),
    number=st.floats(allow_infinity=False),
)
def test_a_table_survives_writing_and_stays_text(tmp_path_factory, texts, number):
    path = tmp_path_factory.mktemp("csv") / "t.csv"
    write_csv(path, pd.DataFrame({"id": texts, "=value": number}))
    back = read_csv(path, text=("id",))
    assert list(back["id"]) == texts
    assert_allclose(back["=value"], np.full(len(texts), number), rtol=0)
    for cell in pd.read_csv(path, dtype=str, keep_default_na=False)["id"]:
        assert cell[0] not in "=+-@\t" or float(cell) == 0
