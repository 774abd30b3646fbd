"""The page in a real browser: reading, linking, reloading, printing and a phone."""

import io
import re
import shutil
from pathlib import Path
from urllib.parse import unquote, urlparse

import pandas as pd
import pytest
from pypdf import PdfReader

from tests.helpers import LONG, Workflow, needs, write_sample

ODD_NAME = "R&D_2 (50%)"
ODD = "R_26D_2_20_2850_25_29"  # its address
HOSTILE = r'<script>alert("x")</script> $\frac{$ |*a*| \input{x}'


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("my page")
    write_sample(folder / "t.csv")
    study = LONG | {"source": "t.csv"}
    studies = {
        ODD_NAME: study | {"title": HOSTILE, "response": {"column": "kind"}, "compare_by": "kind"},
        "dose": study | {"response": {"column": "amount"}, "methods": ["auto", "shrink"]},
    }
    Workflow(folder, splits=3, run=["bikeshare", *studies], studies=studies).run()
    return folder / "reports"


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    needs(chromium := shutil.which("chromium"), "chromium on the PATH")
    quiet = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    with (
        sync_playwright() as driver,
        driver.chromium.launch(executable_path=chromium, args=quiet) as running,
    ):
        yield running


@pytest.fixture
def page(browser, reports):
    with browser.new_page(viewport={"width": 1280, "height": 900}) as own:
        own.goto((reports / "index.html").as_uri())
        yield own


def is_at_the_top(page, anchor):
    page.wait_for_function(
        "id => Math.abs(document.getElementById(id).getBoundingClientRect().top) < 20",
        arg=anchor,
        timeout=5000,
    )
    return page.url.endswith(f"#{anchor}")


def test_it_is_one_file_and_a_users_text_stays_text(page):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.reload()
    assert [url for url in requests if not url.startswith("data:")] == [page.url]
    assert min(page.evaluate("[...document.images].map(image => image.naturalWidth)")) > 0
    assert (page.locator("script").count(), page.get_by_text(HOSTILE).count() > 0) == (0, True)


def test_the_first_screen_has_each_studys_statements(page):
    labels = [card.locator("dt").all_inner_texts() for card in page.locator(".card").all()]
    assert labels[0] == ["bikeshare"]
    assert labels[1][:3] == ["Order", "Difference", "Prediction"]
    assert labels[2][:2] == ["Order", "Prediction"]
    assert "table for bikeshare is unchecked" in page.locator("#paper").inner_text()
    box = page.locator(".card").last.bounding_box()
    assert box["y"] + box["height"] < 900
    page.get_by_text("2 components describe").first.click(click_count=3)
    assert "2 components describe these curves." in page.evaluate("getSelection().toString()")


def test_a_chapter_keeps_its_place_through_reloading_links_and_going_back(page, browser):
    page.locator("nav a[href='#dose--prediction']").click()
    assert is_at_the_top(page, "dose--prediction")
    page.reload()
    assert is_at_the_top(page, "dose--prediction")
    page.locator(f"nav a[href='#{ODD}--order']").click()
    assert is_at_the_top(page, f"{ODD}--order")
    with browser.new_page() as colleagues:
        colleagues.goto(page.url)
        assert is_at_the_top(colleagues, f"{ODD}--order")
    page.go_back()
    assert is_at_the_top(page, "dose--prediction")


def test_the_keyboard_reaches_the_chapters(page):
    for key in ("Tab", "Enter", "Tab", "Tab", "Enter"):  # to the contents, and its second entry
        page.keyboard.press(key)
    assert is_at_the_top(page, ODD)


def test_every_link_leads_somewhere_and_every_figure_and_table_to_its_files(page, reports):
    ids = page.evaluate("[...document.querySelectorAll('[id]')].map(own => own.id)")
    assert len(ids) == len(set(ids))
    for address in map(urlparse, page.evaluate("[...document.links].map(link => link.href)")):
        assert Path(unquote(address.path)).is_file()
        assert unquote(address.fragment) in ["", *ids]
    for sort, formats in (("picture", ["PDF", "PNG"]), ("table", ["CSV", "LaTeX", "Markdown"])):
        links = page.locator(f"figure.{sort}").evaluate_all(
            "all => all.map(own => [...own.querySelectorAll('a')].map(link => link.innerText))"
        )
        assert links == [formats] * max(len(links), 10)
    linked = page.evaluate("[...document.links].map(link => decodeURIComponent(link.pathname))")
    assert set(map(str, reports.glob("*/figures/*.pdf"))) <= set(linked)
    with page.expect_download() as download:
        page.locator("#dose--table--models").get_by_text("CSV").click()
    assert pd.read_csv(download.value.path())["RMSE"].dtype == float


def test_a_table_on_the_page_is_the_one_in_its_files(page, reports):
    for figure in page.locator("#dose figure.table").all():
        rows = figure.locator("tr").evaluate_all("all => all.map(row => row.innerText)")
        name = figure.get_attribute("id").split("--")[-1]
        markdown = (reports / f"dose/tables/{name}.md").read_text()
        lines = [line for line in markdown.splitlines() if line.startswith("| ")]
        del lines[1]
        assert [row.split("\t") for row in rows] == [line[2:-2].split(" | ") for line in lines]
        assert (markdown in (reports / "dose/table.md").read_text()) == (
            name in ("methods", "measures")
        )


def test_the_print_has_every_figure_on_the_sheet_of_its_caption(page):
    sheets = PdfReader(io.BytesIO(page.pdf(format="A4"))).pages

    def bare(text):
        return re.sub(r"[^a-eg-hj-km-z]", "", text)  # fonts join f, i and l

    texts, images = [bare(sheet.extract_text()) for sheet in sheets], [0] * len(sheets)
    page.emulate_media(media="print")
    at = 0
    for caption in page.locator(".picture figcaption").all_inner_texts():
        at = next(k for k in range(at, len(texts)) if bare(caption) in texts[k])
        texts[at] = texts[at].replace(bare(caption), "", 1)
        images[at] += 1
    assert images == [len(sheet.images) for sheet in sheets]
    assert sum(images) == page.locator("img").count()
    assert bare("Stacked regressions. Machine Learning") in "".join(texts)
    page.set_viewport_size({"width": 672, "height": 900})  # A4, less its margins
    assert page.evaluate("document.documentElement.scrollWidth") == 672


@pytest.mark.parametrize("width", [390, 360])
def test_on_a_phone_a_table_is_whole_or_says_that_it_scrolls(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == width
    signs = page.locator(".scroller").evaluate_all(
        """all => all.filter(own => own.scrollWidth > own.clientWidth)
                     .map(own => own.parentNode.querySelector('.sideways')?.checkVisibility())"""
    )
    assert set(signs) == {True}
