"""What a study's report says, from the jobs themselves and without Snakemake."""

import re
from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import balanced_accuracy_score, precision_score, recall_score

import fle
from fle import simulate
from fle.cli import main
from fle.files import write_csv, write_json
from fle.methods import METHODS
from fle.order import Options, Sample
from fle.pipeline.jobs.evaluate import evaluate_batch
from fle.pipeline.jobs.summarise import summarise_study
from fle.pipeline.stored import load_result, load_tables
from fle.plotting.criterion import ladle_figure
from fle.plotting.spectrum import order_figure
from fle.report.captions import picture
from fle.report.cautions import linear_is_enough_in, no_ranking
from fle.report.chapters.methods import methods_of
from fle.report.chapters.paper import check_study, verdict_on_paper
from fle.report.chapters.prediction import prediction_in_full
from fle.report.curve_figures import pair_counts
from fle.report.meaning import slope_in_words, slope_table
from fle.report.page import render
from fle.report.references import REFERENCES
from fle.report.story import study_section
from fle.report.terminal import summary_text
from fle.report.variants import compare_preparations
from fle.report.wording import answer_in_words, grounds
from fle.responses import Classes
from fle.responses.classes import by_class
from fle.study.adding_up import balanced_accuracies
from fle.study.answer import answer_facts, spectrum_table
from fle.study.facts import Answer, Kept
from fle.study.protocol import Protocol, StudyData
from fle.study.result import TABLES
from fle.study.trials import evaluate
from tests.helpers import in_brief

N = 80
CURVES = fle.simulate(N, 20, [9, 4, 1], design="regular", noise=0.25, random_state=2)
MATRIX = CURVES.values.reshape(N, -1)
NOISE = np.random.default_rng(2).normal(size=N)
SHAPE = MATRIX[:, 5] - MATRIX[:, 12] + 0.3 * NOISE


def run_study(
    folder, response, final_method="auto", methods=("fle", "auto", "shrink"), splits=12, **settings
):
    is_class = response.dtype.kind == "U"
    sizes = pd.Series(response).value_counts().sort_index().to_dict() if is_class else {}
    files = {"curves": folder / "curves.csv", "responses": folder / "responses.csv"}
    files["about"] = folder / "study.json"
    ids = np.array([f"c{k:02}" for k in range(N)])
    write_csv(files["curves"], fle.Curves.from_matrix(MATRIX, CURVES.grid, ids).to_long())
    write_csv(files["responses"], pd.DataFrame({"id": ids, "response": response}))
    write_csv(
        folder / "cleaning.csv",
        pd.DataFrame(columns=["step", "unit", "count", "removed", "detail"]),
    )
    about = {"problem": None, "curves": N, "observations": MATRIX.size, "warnings": []}
    about |= {"labels": {"time": "Age (years)", "value": "Height", "response": "Dose (mg)"}}
    about |= {"task": "classification" if is_class else "regression", "account": ["Read it."]}
    write_json(files["about"], about | {"classes": {k: k for k in sizes}, "class_sizes": sizes})
    files["protocol"] = asdict(Protocol("s", methods=methods, **settings))
    evaluate_batch(**files, batch=folder / "batch.npz", splits=[0, splits - 1])
    outputs = {name: folder / f"{name}.csv" for name in TABLES}
    outputs |= {name: folder / f"{name}.json" for name in ("fit", "model")}
    outputs |= {name: folder / name for name in ("markdown", "latex", "methods", "figure_tables")}
    outputs["references"] = folder / "references.bib"
    presentation = {"title": "A study", "final_method": final_method}
    summarise_study(**files, **outputs, batches=[folder / "batch.npz"], presentation=presentation)
    return load_result(folder, files["about"])


def section_of(study):
    return study_section({"name": "s"}, study)


def tables_of(study):
    return {table.name: table for table in section_of(study).tables}


@pytest.fixture(scope="module", params=["auto", "fle"])
def study(request, tmp_path_factory):
    return run_study(tmp_path_factory.mktemp("study"), SHAPE, request.param)


def test_the_slope_file_is_the_saved_models(study):
    model = fle.load(study.folder / "model.json")
    assert model.n_components == study.tested.name == study.saved.name
    assert_allclose(study.slope["slope"], model.slope_)


def test_the_headline_agrees_with_the_tables(study):
    (answer, prediction), tables = section_of(study).statements, tables_of(study)
    order = re.fullmatch(r"(\d+) components describe these curves\.", answer.lead)[1]
    components, models, methods = (tables[own].cells for own in ("components", "models", "methods"))
    assert methods.set_index("Method")["Order on all curves"][study.selector.title] == order
    assert len(components) == study.scores.shape[1] - 1 == int(order)
    assert f"They carry {components['Together'].iloc[-1]} " in answer.rest
    rmse, r2 = re.search(r"RMSE of (\S+) mg \(R² (\S+)\)", prediction.lead).groups()
    assert list(models.iloc[0])[:3] == [study.saved.model_title, r2, rmse]
    assert f"Guessing the mean gives an RMSE of {models['RMSE'].iloc[-1]} mg" in prediction.rest
    rmse, r2 = float(rmse), float(r2)
    errors = study.splits.groupby("method")["score"].mean()
    assert rmse == pytest.approx(errors[study.tested.name] ** 0.5, rel=0.01)
    assert r2 == pytest.approx(1 - errors[study.tested.name] / errors["no_covariate"], abs=0.001)
    assert "simpler" not in " ".join(in_brief(study))


@pytest.mark.parametrize("signals", [1, 2])
def test_the_share_is_of_the_observed_variance(signals):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(400, 1, 1)) + rng.normal(size=(400, signals, 30))
    values[:, 1:] *= 100
    kept = answer_facts(Sample(fle.Curves.from_matrix(values.squeeze()))).kept
    assert (kept.order, kept.share, kept.observed) == pytest.approx((1, 1, 0.5), abs=0.04)


def test_the_figure_for_the_order_shows_what_decided():
    sample = Sample(fle.Curves.from_matrix(np.random.default_rng(0).normal(size=(N, 30)).cumsum(1)))
    facts = answer_facts(sample)
    spectrum = spectrum_table(sample, sample.fits.best, facts.order)
    assert facts.by_stability
    assert abs((spectrum["stability"] > 0.5).sum() - facts.order) <= 1
    top, below = order_figure(spectrum, facts.order, facts.plausible).axes
    assert len(top.lines[0].get_xdata()) == facts.order
    band = top.patches[0].get_bbox()
    assert [band.x0 + 0.5, band.x1 - 0.5] == facts.plausible
    assert_allclose(below.containers[0].datavalues, spectrum["stability"])


def test_only_a_study_that_ran_the_ladle_draws_it(tmp_path, study):
    other = run_study(tmp_path, SHAPE, methods=("auto",), splits=2)
    assert "ladle" in load_tables(study.folder / "figure_tables")[0]
    assert "ladle" not in load_tables(other.folder / "figure_tables")[0]


def test_the_error_by_order_reaches_the_recommended_order():
    spectra = np.random.default_rng(0).normal(size=(N, 40)).cumsum(1).cumsum(1).cumsum(1)
    data, protocol = (
        StudyData(fle.Curves.from_matrix(spectra), SHAPE),
        Protocol("s", methods=("fle", "auto")),
    )
    order = fle.select_order(data.curves).order
    splits, by_order = evaluate(data, replace(protocol, test_fraction=0.7), range(4))[:2]
    assert splits.groupby("split")["order"].max().min() < order
    assert (by_order["order"] == order).sum() == 4


def test_the_caption_counts_the_curves_that_were_never_held_out(study):
    (study.folder / "figures").mkdir(exist_ok=True)
    (path := study.folder / "figures/predicted.png").touch()
    unseen = N - study.test_curves["id"].nunique()
    assert f"{unseen} were never held out" in picture(study, "predicted").caption
    path.unlink()


def test_the_methods_name_every_part_that_ran_and_no_other(tmp_path, study):
    custom = {"tree": {"model": "sklearn.tree:DecisionTreeRegressor", "description": "One tree."}}
    other = run_study(tmp_path, SHAPE, methods=("cv", "flexible", "tree"), splits=2, custom=custom)
    ours, theirs = (methods_of(own).paragraph for own in (study, other))
    for words in ("functional ladle estimator (Zhang", "sample covariance"):
        assert (words in ours, words in theirs) == (True, False)
    for words in (
        "leave-one-out error of predicting",
        "Dempster",
        "DecisionTreeRegressor (One tree)",
    ):
        assert (words in ours, words in theirs) == (False, True)
    assert "guessing and a regression on each curve's average" in ours
    cut = replace(study, data=replace(study.data, cuts=[35, 75.5]))
    assert "cut at 35 and 75.5" in methods_of(cut).paragraph


def test_the_methods_paragraph_has_this_study_and_its_references(study):
    paragraph, references = (study.folder / "methods").read_text().split("## References")
    for fact in ("80 curves", "20 points", "12 random splits", f"fle {fle.__version__}"):
        assert fact in paragraph
    assert ("statsmodels" in paragraph) == (study.fit.saved_method == "fle")
    years = set(re.findall(r"(?<=[a-z.] )(?:19|20)\d\d", paragraph))
    assert years == set(re.findall(r"\((\d{4})\)\.", references))
    bibtex = (study.folder / "references.bib").read_text()
    assert re.findall(r"year = {(\d+)}", bibtex) == re.findall(r"\((\d{4})\)\.", references)


def test_config_names_are_set_as_code(study):
    provenance = {"seed": 1, "versions": {}, "inputs": []}
    page = render([section_of(study)], [], [], provenance, study.folder.parent)
    assert ("<code>flexible</code>" in page, "`" in page) == (True, False)


def test_a_simpler_model_that_wins_is_in_the_headline(tmp_path):
    study = run_study(tmp_path, MATRIX.mean(axis=1) + 0.001 * NOISE, "fle")
    brief = " ".join(in_brief(study))
    assert "A simpler model is significantly better: a regression on each curve's average" in brief
    assert "set `final_method: shrink`" in brief


def test_balanced_accuracies_average_to_the_balanced_accuracy():
    data = StudyData(CURVES[:4], np.array([0, 0, 0, 1]), ["common", "rare"])
    tests = pd.DataFrame({"split": [0, 0, 1, 1], "curve": [0, 1, 2, 3], "m": [0, 1, 0, 1]})
    scores = balanced_accuracies(tests, data)["score"]
    assert scores.mean() == pytest.approx(balanced_accuracy_score(data.response, tests["m"]))


def test_a_response_that_the_curves_know_nothing_of(tmp_path):
    study = run_study(tmp_path, NOISE, methods=("auto",))
    untested, remark = in_brief(study)[1:3]
    assert untested.startswith("The saved model was not tested, since `shrink` is not among")
    assert remark == "These data do not show that the model predicts better than guessing."


def test_one_split_ranks_nothing(tmp_path):
    study = run_study(tmp_path, SHAPE, methods=("0", "shrink", "flexible"), splits=1)
    assert "too few splits" in (why := no_ranking(study))
    assert in_brief(study)[-1] == prediction_in_full(study)[-1] == why
    assert linear_is_enough_in([study]) == compare_preparations("ab", [study] * 2)[0] == why


def test_a_class_that_is_never_predicted_is_named(tmp_path):
    study = run_study(
        tmp_path,
        np.where(np.arange(N) % 20 == 0, "rare", np.where(np.median(SHAPE) < SHAPE, "a", "b")),
    )
    assert "never predicted the class 'rare'." in in_brief(study)[1]
    counts = study.confusion.query("method == 'shrink'")
    labels = counts["observed"], counts["predicted"]
    options = {"sample_weight": counts["count"], "average": None, "zero_division": np.nan}
    rates = by_class(counts, "shrink")
    assert_allclose(rates["sensitivity"], recall_score(*labels, **options))
    assert_allclose(rates["precision"], precision_score(*labels, **options))
    balanced = balanced_accuracy_score(*labels, sample_weight=counts["count"])
    assert study.rows["balanced_accuracy"]["shrink"] == pytest.approx(balanced)
    slopes = study.slope.pivot(index="class", columns="time", values="slope")
    assert_allclose(slopes, fle.load(tmp_path / "model.json").slope_)


def with_scores(study, **scores):
    """The study, as if its splits had given these scores."""
    table = pd.DataFrame(scores).rename_axis("split").reset_index()
    return replace(study, splits=table.melt("split", None, "method", "score"))


@pytest.mark.parametrize(
    ("factor", "answer"), [(0.5, "not enough here"), (1, "enough"), (2, "enough")]
)
@pytest.mark.parametrize("saved", ["shrink", "fle", "flexible"])
def test_the_page_says_whether_a_linear_model_is_enough(study, saved, factor, answer):
    """The flexible model's errors are `factor` times those of `shrink`, and `fle` is poor."""
    errors = 1 + 0.05 * NOISE[:20]
    other = replace(
        with_scores(study, shrink=errors, flexible=factor * errors, fle=9 * errors),
        summary=study.summary.replace({"method": {"auto": "flexible"}}),
        fit=replace(study.fit, saved_method=saved, tested_method=saved),
    )
    card, sentence = in_brief(other), prediction_in_full(other)[-1]
    assert (sentence in card) == (factor < 1 and saved != "flexible")
    assert ("may hold training curves" in card[-1]) == (saved == "flexible")
    assert sentence.startswith(f"A linear model is {answer}")
    assert ("`final_method: flexible`" in sentence) == (factor < 1 and saved != "flexible")


@pytest.mark.parametrize(
    ("factors", "words"), [((1, 2), "is enough"), ((0.5, 1), "not enough in 1 of 2")]
)
def test_a_study_that_varies_says_where_a_linear_model_is_not_enough(study, factors, words):
    errors = 1 + 0.05 * NOISE[:20]
    studies = [with_scores(study, shrink=errors, flexible=factor * errors) for factor in factors]
    assert words in linear_is_enough_in(studies)


def test_the_page_says_how_to_use_the_model_and_to_try_the_flexible_one(study):
    what, _, advice = prediction_in_full(study)
    assert f"`fle predict {study.folder / 'model.json'} FILE`" in what
    assert "add `flexible`" in advice


@pytest.mark.parametrize(
    ("gain", "opening"), [(0, "No other preparation"), (2, "The preparation “snv”")]
)
def test_preparations_are_compared_split_by_split(study, gain, opening):
    errors = 50 + 20 * NOISE[:20]  # the splits differ far more than the preparations do
    both = (errors, errors - gain + NOISE[20:40])
    studies = [with_scores(study, **{study.tested.name: scores}) for scores in both]
    assert compare_preparations(["none", "snv"], studies)[0].startswith(opening)


def test_the_stretches_in_which_a_band_excludes_zero():
    slope = np.array([3, 2, 0.5, 0, -4, -0.5])
    table = pd.DataFrame({"class": "", "time": range(6), "slope": slope, "se": 0.5})
    table = table.assign(lower=slope - 1, upper=slope + 1)
    cells = slope_table(table, {}, "", {"time": "Time (s)"}).cells
    assert cells.to_dict("list") == {
        "Higher values raise the prediction": ["from 0 to 1 s"],
        "Higher values lower the prediction": ["around 4 s"],
    }
    wide = table.assign(lower=-9, upper=9)
    assert slope_table(wide, {}, "", {"time": "Time (s)"}) is None
    assert "includes zero everywhere" in slope_in_words(wide)


def test_shares_of_variance_rise_with_the_order(tmp_path, capsys):
    walks = np.random.default_rng(0).normal(size=(60, 30)).cumsum(axis=1) + NOISE[:60, None]
    fle.Curves.from_matrix(walks).to_long().to_csv(tmp_path / "t.csv", index=False)
    assert main(["order", str(tmp_path / "t.csv")]) == 0
    output = capsys.readouterr().out
    rows = {(int(k), float(s)) for k, s in re.findall(r"  [a-z_]+ +(\d+) +([\d.]+)%", output)}
    orders, shares = zip(*sorted(rows), strict=True)
    assert len(set(orders)) == len(rows) > 3
    assert list(shares) == sorted(shares)
    order, share = re.match(r"(\d+) components describe .* carry ([\d.]+)%", output).groups()
    assert (int(order), float(share)) in rows


def beside_paper(orders, published_order=4, published_score=0.54, unlike=()):
    """The check of a ladle that chose these orders, with an accuracy of 0.55."""
    splits, shares = (
        pd.DataFrame({"method": "fle", "order": orders}),
        pd.Series(orders).value_counts(True),
    )
    row = {"method": "fle", "order": shares.index[0], "order_share": shares.iloc[0]}
    row |= {
        "splits": len(orders),
        "score": 0.55,
        "se": 0.1 / len(orders) ** 0.5,
        "reference": "fle",
    }
    published = {"published_order": published_order, "published_score": published_score}
    return check_study("air", pd.DataFrame([row | published]), splits, Classes(), unlike)


@pytest.mark.parametrize(
    ("orders", "score", "outcome"),
    [
        ([4] * 450 + [6] * 50, 0.54, "air is reproduced"),
        ([6] * 450 + [4] * 50, 0.54, "air is not fully"),
        ([4] * 500, 0.50, "air is not fully"),
        ([6] * 280 + [4] * 220, 0.54, "chose 6 components in 56% of the splits and 4 in 44%"),
        ([6] * 62 + [4] * 38, 0.53, "too few splits to judge"),
        ([8] * 5 + [6] * 4 + [4], 0.47, "too few splits to judge"),
        ([6], 0.3, "too few splits to judge"),
        ([6] * 100, 0.54, "air is not fully"),
    ],
)
def test_the_verdict_on_the_paper_allows_for_the_splits_and_ends_the_summary(
    orders, score, outcome
):
    verdict = verdict_on_paper([beside_paper(orders, published_score=score)], ["bikes"])
    assert outcome in verdict
    assert verdict.endswith("did not check the paper's table for bikes.")
    assert summary_text([], verdict).strip() == verdict
    assert "cannot be checked" in beside_paper(orders, unlike=["Other."]).sentence


@pytest.mark.parametrize(("fades", "words"), [(True, "without a clear end"), (False, "too small")])
def test_a_gradual_end_is_explained_by_what_decided(fades, words):
    answer = Answer("gradual", 13, [12, 14], Kept("auto", 13, 1, 0.9), 2, by_stability=fades)
    assert words in answer_in_words(answer)
    assert "99%" not in answer_in_words(answer)


def test_an_error_in_percent_is_in_percentage_points(study):
    other = replace(study, fit=replace(study.fit, labels={"response": "Fat (%)"}))
    assert re.search(r"RMSE of [\d.]+ percentage points", in_brief(other)[0])


def test_a_constant_response_has_no_r2(tmp_path):
    study = run_study(tmp_path, np.full(N, 0.1), methods=("shrink",))
    assert study.rows["r2"].isna().all()
    assert str(section_of(study).statements[1]).startswith("Every curve has the same response")


def test_weighted_classes_are_judged_by_their_balanced_accuracy(tmp_path):
    classes = np.where(np.quantile(SHAPE, 0.8) < SHAPE + 3 * NOISE, "rare", "common")
    study = run_study(tmp_path, classes, methods=("shrink",), class_weight="balanced")
    cells = compare_preparations(["none"], [study])[1].cells
    expected = study.rows["balanced_accuracy"]["shrink"]
    assert float(cells["Balanced accuracy"][0]) == pytest.approx(expected, abs=0.0005)
    assert "blank because" in tables_of(study)["coefficients"].caption


@pytest.mark.parametrize(
    ("matrix", "present", "absent"),
    [
        (MATRIX, "heavy-tailed errors", "two halves"),
        (np.maximum(MATRIX, np.quantile(MATRIX, 0.6)), "Gaussian errors", "heavy-tailed"),
        (np.random.default_rng(0).normal(size=(N, 30)).cumsum(axis=1), "two halves", "Gaussian"),
    ],
)
def test_the_methods_paragraph_names_only_what_was_used(study, matrix, present, absent):
    answer = answer_facts(Sample(fle.Curves.from_matrix(matrix), Options()))
    fit = replace(study.fit, answer=answer, method="auto", estimator="likelihood")
    paragraph = methods_of(replace(study, fit=fit)).paragraphs[0]
    assert (present in paragraph, absent in paragraph) == (True, False)


def test_the_design_plot_counts_curves_at_pairs_of_times():
    curves = fle.Curves.from_lists([[0, 2], [0, 2, 6]], [[1, 1], [1, 1, 1]])
    counts, edges = pair_counts(curves)
    assert counts.tolist() == [[2, 2, 0, 1], [2, 2, 0, 1], [0, 0, 0, 0], [1, 1, 0, 1]]
    assert edges.tolist() == [-1, 1, 3, 5, 7]


def test_a_ladle_on_a_log_scale_leaves_out_a_disagreement_of_zero():
    table = pd.DataFrame({"g": [0.9, 0.01, 0.001], "f": [0, 0.02, 0]}, [1, 2, 3])
    (ax,) = ladle_figure(table.assign(criterion=table.sum(axis=1)), 3, "Minimum").axes
    is_drawn = np.isfinite(ax.transData.transform(ax.lines[1].get_xydata())[:, 1])
    assert (list(is_drawn), ax.lines[1].get_marker()) == ([False, True, False], "x")


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_a_method_has_its_words_and_each_citation_its_reference(method):
    known = {work.citation for work in (*REFERENCES, *method.references)}
    years = re.findall(r"(?:19|20)\d\d", method.procedure)
    assert sorted(years) == sorted(name[-4:] for name in known if name in method.procedure)
    assert method.description.endswith(".")
    assert method.procedure or method.why_not_saved


def test_components_that_max_order_cut_off_are_not_said_to_end():
    curves = simulate(150, 30, [9, 6, 4, 3], design="regular", noise=0.1, random_state=0)
    whole, cut = (answer_facts(Sample(curves, Options(max_order=most))) for most in (None, 2))
    assert (whole.verdict, cut.verdict) == ("clear", "gradual")
    assert "stopped the search at 2; the data support up to 4" in grounds(cut)
