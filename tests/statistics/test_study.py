from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from fle import FPCRegressor, simulate
from fle.fpca.fits import Fits
from fle.simulation.accuracy import KEYS, accuracy, beside_published
from fle.simulation.generator import BASES
from fle.simulation.replicates import run_batch
from fle.study.adding_up import add_up
from fle.study.protocol import Protocol, StudyData
from fle.study.splitters.intervals import corrected_interval
from fle.study.trials import evaluate
from tests.helpers import BEIJING, LONG, PUBLISHED, ROOT, held_out, load, shipped_study
from tests.statistics.test_signals import near_copies

CURVES = simulate(50, 12, [9, 4], design="regular", random_state=0)
DATA = StudyData(CURVES, CURVES.values[::12] + np.arange(50) % 3)
PROTOCOL = Protocol("s", methods=(*PUBLISHED, "cv", "auto"))


def summary_of(data, protocol, splits):
    return add_up(evaluate(data, protocol, range(splits)), data, protocol).rows


def test_beijing_gives_the_papers_table(beijing):
    assert list(np.bincount(beijing.study.response)) == [92, 50, 51, 37]
    assert (beijing.counts["kept"], beijing.counts["lacks a reading"]) == (230, 13)
    published = summary_of(beijing.study, Protocol("beijing"), 500).loc[list(PUBLISHED)]
    assert list(published["order"]) in ([4, 11, 11, 4, 13], [4, 11, 11, 6, 13])
    # From 5,000 splits of an independent implementation.
    assert_allclose(published["score"], [0.550, 0.534, 0.534, 0.550, 0.521], atol=0.015)


def test_the_newer_methods_improve_on_the_papers_at_beijing(beijing):
    methods = (*PUBLISHED, "fle_stable", "cv", "shrink")
    table = summary_of(beijing.study, Protocol("beijing", methods=methods), 100)
    published = table.loc[list(PUBLISHED)]
    assert table["order_share"]["fle_stable"] >= 0.9
    assert table["score"]["fle_stable"] >= table["score"]["fle"]
    assert table["score"][["cv", "shrink"]].min() > published["score"].max()
    assert table["log_loss"]["shrink"] < published["log_loss"].min()


def test_cv_is_close_to_the_best_on_medflies(data):
    spec = LONG | {
        "id": "ID",
        "time": "Days",
        "value": "nEggs",
        "response": {"column": "nEggsRemain"},
    }
    protocol = Protocol("s", methods=(*PUBLISHED, "cv"))
    scores = summary_of(load(data / "medfly25.csv", **spec).study, protocol, 25)["score"]
    assert scores["cv"] < 1.03 * scores[list(PUBLISHED)].min()


def test_the_examples_have_their_days():
    path = ROOT / "data" / "examples" / "bikeshare_2011.csv"
    rows = pd.read_csv(path)
    rentals = load(path, **shipped_study("example_rentals"))
    assert rentals.matrix.shape == (115, 24)
    assert rentals.response.values.sum() == rows.query("workingday == 0")["casual"].sum()
    assert list(load(path, **shipped_study("example_demand")).response.classes) == list("0123")


def test_nothing_is_learnt_from_test_curves():
    is_test = held_out(CURVES, PROTOCOL, 0)
    spoilt = replace(
        CURVES, values=np.where(is_test[CURVES.owners], CURVES.values**3, CURVES.values)
    )
    before = evaluate(DATA, PROTOCOL, [0])
    after = evaluate(StudyData(spoilt, DATA.response + 99 * is_test), PROTOCOL, [0])
    assert list(before.splits["order"]) == list(after.splits["order"])
    order = before.splits.set_index("method")["order"]["auto"]
    alone = FPCRegressor(order).fit(CURVES[~is_test], DATA.response[~is_test])
    assert_allclose(after.predictions["auto"], alone.predict(spoilt[is_test]))


def test_a_split_depends_on_its_number_alone():
    whole = evaluate(DATA, PROTOCOL, range(4)).splits.query("split == 3 and method == 'fle'")
    single = evaluate(DATA, replace(PROTOCOL, methods=("fle",)), [3]).splits[:1]
    pd.testing.assert_frame_equal(whole.reset_index(drop=True), single)


def test_blocked_splits_hold_out_runs_evenly():
    curves = replace(CURVES, ids=CURVES.ids.astype(str))[np.argsort(CURVES.ids.astype(str))]
    protocol = Protocol("s", split="blocked", test_fraction=0.2, block_length=5)
    masks = np.array([held_out(curves, protocol, split) for split in range(600)])
    masks = masks[:, np.argsort(curves.ids.astype(int))]
    assert (masks.sum(axis=1) == 10).all()
    assert (masks & ~np.roll(masks, 1, axis=1)).sum(axis=1).max() == 2
    assert_allclose(masks.mean(axis=0), 0.2, atol=0.06)


def test_missing_and_separated_classes_are_counted():
    labels = (CURVES.values.reshape(50, -1).mean(axis=1) > 10).astype(int)
    labels[7] = 2
    data = StudyData(CURVES, labels, list("abc"))
    result = add_up(evaluate(data, PROTOCOL, range(30)), data, PROTOCOL)
    table = result.rows
    assert (
        table["missing_class"]["fle"]
        == sum(held_out(CURVES, PROTOCOL, k)[7] for k in range(30))
        > 0
    )
    assert table["separated"]["fle"] > 0
    assert np.isfinite(table[["score", "log_loss"]]).all(axis=None)
    counts = result.confusion.query("method == 'fle'")
    right = counts.query("observed == predicted")["count"].sum()
    assert right / counts["count"].sum() == pytest.approx(table["score"]["fle"])


def test_the_interval_is_nadeau_and_bengios():
    differences = np.random.default_rng(0).normal(size=90)
    low, high = stats.ttest_1samp(differences, 0).confidence_interval()
    ours = corrected_interval(differences, 1 / 9)
    assert ours[1] - ours[0] == pytest.approx((high - low) * np.sqrt(1 + 90 / 9))


def test_verdicts_follow_the_direction_of_the_score():
    table = summary_of(DATA, PROTOCOL, 30)
    assert table["difference"]["no_covariate"] > 0
    assert table["verdict"]["no_covariate"] == "worse"


@pytest.mark.parametrize("basis", BASES.values())
def test_the_generators_bases_are_orthonormal(basis):
    t = np.linspace(0, 1, 4001)
    assert_allclose(np.trapezoid(basis(5, t)[:, None] * basis(5, t), t), np.eye(5), atol=1e-4)


def test_two_settings_agree_with_the_published_tables():
    settings = [{"m": 11}, {"m": 51, "design": "regular"}]
    counts = run_batch("settings", settings, PUBLISHED, [0, 60], seed=1)
    published = pd.read_csv(ROOT / "data" / "published" / "simulation.csv")
    table = beside_published(accuracy(counts), published)
    compared = table.dropna(subset="published")
    assert len(compared) == 10
    assert_allclose(compared["accuracy"], compared["published"], atol=0.19)  # 3 SE of 60 at ½
    on_grid = table.query("design == 'regular'").set_index("method")["accuracy"]
    assert on_grid["fle"] == 1 > on_grid["fle_text"]


def test_no_method_beats_guessing_at_balanced_unrelated_classes():
    curves = simulate(70, 12, [9, 4], design="regular", random_state=0)
    data = StudyData(curves, np.arange(70) % 7, list("abcdefg"))
    table = summary_of(data, Protocol("s", methods=("fle", "cv", "shrink")), 60)
    assert table["score"]["no_covariate"] == pytest.approx(1 / 7)
    assert table["score"].max() < 1 / 7 + 0.03


def test_grouped_splits_show_no_skill_on_near_copies():
    curves, groups, y = near_copies()
    protocol = Protocol("s", methods=("shrink",))
    leaky, honest = (
        summary_of(StudyData(c, y), protocol, 40)["score"]
        for c in (curves, curves.beside(None, groups))
    )
    assert leaky["shrink"] < 0.2 * leaky["no_covariate"]
    assert honest["shrink"] > 0.9 * honest["no_covariate"]


def test_a_share_of_one_agrees_with_a_high_one_at_few_replicates():
    counts = run_batch("settings", [{"m": 51, "design": "regular"}], ["fle"], [0, 20], seed=1)
    table = accuracy(counts).query("method == 'fle'")
    verdicts = [
        beside_published(table, table[KEYS].assign(accuracy=p))["agrees"][0] for p in (0.9, 0.5)
    ]
    assert (table["accuracy"].item(), verdicts) == (1, [True, False])


def test_more_weather_predicts_beijing_better(data, beijing):
    weather = load(data / BEIJING, **shipped_study("beijing_weather")).study
    assert list(weather.curves.ids) == list(beijing.curves.ids)
    assert summary_of(weather, Protocol("w", methods=("shrink",)), 30)["score"]["shrink"] > 0.62


def test_the_papers_selectors_alone_fit_no_mixed_model(monkeypatch):
    monkeypatch.delattr(Fits, "own_mixed")
    assert evaluate(DATA, Protocol("s", methods=PUBLISHED), [0]).splits["score"].notna().all()
