"""A user's labels in tables and figures."""

import pandas as pd
import pytest

from fle import DataWarning
from fle.methods import Catalogue
from fle.plotting.style import styled
from fle.report.fonts import fonts_for
from fle.report.joint_figures import map_figure, overview_figure
from fle.report.markup import TextTable
from fle.report.study_figures import confusion_figure


def latex(caption):
    return TextTable(caption, pd.DataFrame({"Method": ["fle"]})).latex()


def test_symbols_become_what_pdflatex_knows():
    text = latex("NO₂ ≥ 5 μg, Δλ")
    assert text.isascii()
    assert r"NO\textsubscript{2} $\geq$ 5 $\mu$g, $\Delta$$\lambda$" in text


def test_another_script_names_the_engine():
    assert latex("北京").startswith("% Needs XeLaTeX or LuaLaTeX, with a font that has: 北京\n")


def test_a_glyph_that_no_font_has_is_named(monkeypatch):
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", list)
    with pytest.warns(DataWarning, match="No installed font has '京', '北'"):
        fonts_for("北京 NO₂")


@pytest.mark.parametrize("count", [3, 9])
def test_long_class_names_do_not_overlap(count):
    classes = {str(k): f"Moderately to heavily polluted air, of kind {k}" for k in range(count)}
    rows = [("fle", a, b, 1) for a in classes for b in classes]
    with styled():
        figure = confusion_figure(
            pd.DataFrame(rows, columns=["method", "observed", "predicted", "count"]), classes
        )
        figure.draw_without_rendering()
    for labels in (figure.axes[0].get_xticklabels(), figure.axes[0].get_yticklabels()):
        boxes = [label.get_window_extent() for label in labels]
        assert [box.count_overlaps(boxes) for box in boxes] == [1] * count


@pytest.mark.parametrize("draw", [map_figure, overview_figure])
@pytest.mark.parametrize(("sort", "panels"), [("selector", 2), ("model", 1)])
def test_a_long_title_stays_inside_a_joint_figure(draw, sort, panels):
    title = "Random forest on the raw absorbances of all wavelengths"
    methods = Catalogue({name: {sort: "mine:it", "title": title} for name in "ab"})
    rows = {"method": ["a", "b"], "order": [1, 2], "difference": [0.0, 1.0], "verdict": "worse"}
    with styled():
        figure = draw(pd.DataFrame(rows).assign(label="one", reference="a"), methods, "Accuracy")
        figure.draw_without_rendering()
    assert sum(bool(ax.images or ax.lines) for ax in figure.axes) == panels
    assert all(figure.bbox_inches.contains(*corner) for corner in figure.get_tightbbox().corners())
