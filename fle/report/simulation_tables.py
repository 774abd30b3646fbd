"""The simulation's accuracies as printed tables."""

import pandas as pd

from fle.methods import LADLE, Catalogue
from fle.report.markup import TextTable
from fle.simulation.replicates import FIELDS, Setting
from fle.words import number

# The order of the paper's rows. Selectors that it lacks follow.
_ROW_ORDER = ["fle", "fle_text", "aic_li", "bic_li", "aic_yao", "bic_pace"]
_DENSE = 51

LADLES = (
    "fle is the ladle as the authors ran it (L = 2d, and f = u / sum of u); "
    "fle_text is the ladle as their text defines it, without that hint of the rank."
)


def _explained(caption: str, accuracy: pd.DataFrame) -> str:
    return f"{caption} {LADLES}" if accuracy["method"].eq(LADLE.name).any() else caption


def setting_labels(accuracy: pd.DataFrame) -> pd.Series:
    """A short name for each row's setting, apart from its scores."""

    def label(row: pd.Series) -> str:
        model = [
            row[key] for key in ("basis", "spectrum", "errors") if row[key] != getattr(Setting, key)
        ]
        parts = [row["name"]] if row["name"] else model
        sizes = [f"{key} = {row[key]}" for key in ("d", "n", "m")]
        return ", ".join([*parts, *sizes, row["design"], f"σ² = {row['noise']:g}"])

    return accuracy.apply(label, axis=1)


def paper_tables(accuracy: pd.DataFrame) -> list[TextTable]:
    """One table for each distribution of scores, rank and density: the paper's eight."""
    is_dense = pd.to_numeric(accuracy["m"], errors="coerce") >= _DENSE
    model = ["scores", "d", "basis", "spectrum", "errors", "name"]
    tables: list[TextTable] = []
    for key, own in accuracy.groupby([*model, is_dense.rename("dense")], sort=False):
        ranks = own["method"].map({name: at for at, name in enumerate(_ROW_ORDER)})
        blocks = own.groupby(["m", "design"], sort=False).ngroup()
        own = own.assign(rank=ranks.fillna(len(_ROW_ORDER)), block=blocks)
        own = own.sort_values(["block", "rank"], kind="stable")
        own = own.assign(
            Points=own["m"].astype(str) + ", " + own["design"],
            Method=own["method"],
            column=[
                f"n={n}, σ²={noise:g}" for n, noise in zip(own["n"], own["noise"], strict=True)
            ],
        )
        spread = own.pivot_table("accuracy", ["Points", "Method"], "column", sort=False)
        if spread.empty:
            continue
        extras = [v for k, v in zip(model[2:], key[2:], strict=False) if v != getattr(Setting, k)]
        counts = " or ".join(map(str, sorted(set(own["replicates"]), reverse=True)))
        caption = (
            f"{', '.join([f'{key[0].capitalize()} scores', f'd = {key[1]}', *extras])}, "
            f"m = {', '.join(map(str, own['m'].unique()))}: the share of {counts} replicates in "
            "which the true rank was found."
        )
        cells = spread.map(number, places=3).reset_index()
        tables.append(
            TextTable(_explained(caption, own), cells, labels=2, name=f"settings_{len(tables) + 1}")
        )
    return tables


def overview_table(accuracy: pd.DataFrame, methods: Catalogue) -> TextTable:
    """One row a method, over all of the paper's settings that were run."""
    rows = []
    for method, own in accuracy.groupby("method", sort=False):
        on_grid = own["design"] == "regular"
        shares = {
            "Mean": own["accuracy"].mean(),
            "Worst setting": own["accuracy"].min(),
            "Regular grid": own["accuracy"][on_grid].mean(),
            "Irregular": own["accuracy"][~on_grid].mean(),
            "Paper: mean": own["published"].mean(),
        }
        cells = {name: number(share, 3) for name, share in shares.items()}
        rows.append(
            {
                "Selector": methods.title(method),
                "Name": method,
                "Replicates": own["replicates"].min(),
                **cells,
            }
        )
    settings = len(accuracy[FIELDS].drop_duplicates())
    caption = f"The share of replicates with the true rank, over {settings} settings."
    return TextTable(_explained(caption, accuracy), pd.DataFrame(rows), labels=2, name="overview")


def suite_table(suite: pd.DataFrame) -> TextTable:
    """One row a kind of setting, and one column a method."""
    suite = suite.assign(name=suite["name"].where(suite["name"] != "", setting_labels(suite)))
    has_rank = suite["accuracy"].notna()
    shares = suite[has_rank].pivot_table("accuracy", "name", "method", sort=False)
    is_usual = has_rank & (suite["errors"] == "gaussian")
    usual = suite[is_usual].groupby("method", sort=False)["accuracy"].mean()
    shares.loc["All with a finite rank and Gaussian noise"] = usual
    orders = suite[~has_rank].pivot_table("mean_order", "name", "method", sort=False)
    orders = orders.rename(index="{} (mean order)".format).map(number, places=1)
    cells = pd.concat([shares.map(number, places=2), orders]).rename_axis("Case").reset_index()
    caption = (
        f"The second suite, {suite['replicates'].min()} replicates a setting: the share with the "
        "true rank, averaged over each case's settings. No selector has a hint of the rank."
    )
    return TextTable(caption, cells, name="suite")


def disagreement_table(accuracy: pd.DataFrame) -> TextTable:
    """The published cells that ours do not agree with."""
    compared = accuracy.dropna(subset="published")
    apart = compared[~compared["agrees"].astype(bool)]
    cells = pd.DataFrame(
        {
            "Scores": apart["scores"],
            "Setting": setting_labels(apart) if len(apart) else [],
            "Method": apart["method"],
            "Ours": apart["accuracy"].map("{:.3f}".format),
            "Paper": apart["published"].map("{:.3f}".format),
        }
    )
    caption = (
        f"{len(compared) - len(apart)} of {len(compared)} published cells lie within 0.02, or pass "
        "Fisher's exact test at the level of three standard errors. These do not."
    )
    return TextTable(caption, cells, labels=3, name="disagreements")
