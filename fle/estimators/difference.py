"""`mean_difference`: whether the mean curves of some labels differ, and where."""

import json
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fle.curves import Array, Curves, as_curves
from fle.errors import DataWarning, InputError, TooLittleData, listing
from fle.fpca.design import check_estimable
from fle.fpca.difference import Contrast, flip_test, label_means, label_sizes, subjects_of
from fle.order.options import Options, as_seed
from fle.order.sample import Sample
from fle.prediction.copies import find_copies
from fle.prediction.response import one_a_curve
from fle.words import joined, significant

_MOST_NAMED = 3  # stretches, in a sentence


@dataclass(frozen=True, eq=False, repr=False)
class Difference:
    """How the mean curves of some labels differ. Printing it gives the answer in words.

    Attributes
    ----------
    p_value : float
        Of the hypothesis that the means are equal at all times. It is at most ``1 - level``
        exactly if the band excludes 0 somewhere. The least that it can be is 0.0005.
    table : DataFrame
        The columns time, difference, lower and upper: each later label less the first, with a
        band that holds over the whole table. With more than two labels it also has label, and
        with several signals, signal. A time at which a label has too few data has no row.
    means : DataFrame
        The columns label, time and mean, and any signal. The mean is NaN where data are too few.
    sizes : dict
        The number of subjects under each label, in the order of the labels.
    paired : int
        The number of subjects that are under more than one label.
    level : float
        The level of the band.
    estimator : str
        How the means were estimated, in words.
    """

    p_value: float
    table: pd.DataFrame
    means: pd.DataFrame
    sizes: dict[Any, int]
    paired: int
    level: float
    estimator: str

    @property
    def filled(self) -> pd.DataFrame:
        """`table` with its signal and label, and with NaN at the times that have no claim."""
        first, second, *_ = self.sizes
        later = self.means[self.means["label"] != first].drop(columns="mean")
        table = later.merge(self.table.assign(label=self.table.get("label", second)), how="left")
        return table.assign(signal=table.get("signal", ""))

    @property
    def stretches(self) -> pd.DataFrame:
        """Where the band excludes 0, from start to end, with the largest difference there."""
        table = self.filled
        keys = table[["signal", "label"]].assign(
            side=np.select([table["lower"] > 0, table["upper"] < 0], [1, -1])
        )
        runs = table[keys["side"] != 0].groupby((keys != keys.shift()).any(axis=1).cumsum())
        rows = [
            (*run[["signal", "label"]].iloc[0], *run["time"].iloc[[0, -1]], peak)
            for _, run in runs
            for peak in [max(run["difference"], key=abs)]
        ]
        found = pd.DataFrame(rows, columns=["signal", "label", "start", "end", "difference"])
        return found if "signal" in self.table else found.drop(columns="signal")

    def sentences(self, names: Mapping[str, str] | None = None) -> list[str]:
        """Give the answer in words.

        Parameters
        ----------
        names : mapping, optional
            What to call the "label" and the "time", such as ``{"label": "sex", "time": "age"}``.

        Returns
        -------
        list of str
            Whether the means differ, and then where, for each signal and label.
        """
        by, time = ((names or {}).get(key, key) for key in ("label", "time"))
        p = "p < 0.001" if self.p_value < 0.001 else f"p = {significant(self.p_value, 2)}"
        if (found := self.stretches).empty:
            return [
                f"The mean curves do not differ significantly by {by} ({p}).",
                "That does not show that they are equal.",
            ]
        sentences, first = [f"The mean curves differ by {by} ({p})."], next(iter(self.sizes))
        found = found.assign(signal=found.get("signal", ""))
        compared = self.filled.dropna(subset="difference")
        for (signal, label), own in found.groupby(["signal", "label"], sort=False):
            named = own.loc[(own["end"] - own["start"]).nlargest(_MOST_NAMED).index].sort_index()
            sides = named.groupby(np.where(named["difference"] > 0, "higher", "lower"), sort=False)
            (side, where), *other = (
                (side, " or ".join(map(_span, rows["start"], rows["end"]))) for side, rows in sides
            )
            rows = compared[(compared["signal"] == signal) & (compared["label"] == label)]
            is_all = (rows["lower"] > 0).all() or (rows["upper"] < 0).all()
            place = f"where {time} is {where}"
            place = f"at all comparable times ({time} {where})" if is_all else place
            clauses = [f"{side} than for “{first}” {place}"]
            clauses += [f"{side} where it is {where}" for side, where in other]
            clauses += ["it differs in shorter stretches too"] * (len(own) > len(named))
            mean = f"the mean {signal}".strip()
            sentences.append(f"For {by} “{label}”, {mean} is {', and '.join(clauses)}.")
        return sentences

    def __repr__(self) -> str:
        return " ".join(self.sentences())

    def plot(self, names: Mapping[str, Any] | None = None) -> Any:
        """Draw the means, and their difference with its band.

        Parameters
        ----------
        names : mapping, optional
            What to call the "label", the "time" and the "value".

        Returns
        -------
        matplotlib.figure.Figure
            A new pyplot figure.
        """
        from matplotlib import pyplot

        from fle.plotting.difference import difference_figure
        from fle.plotting.style import styled

        with styled():
            figure = difference_figure(self.means, self.filled, self.level, names or {})
        return pyplot.figure(FigureClass=lambda **_: figure)  # type: ignore[arg-type]


def _span(start: float, end: float) -> str:
    low, high = significant(start, 4), significant(end, 4)
    return low if start == end else f"{low} to {high}"


def mean_difference(
    curves: Curves | ArrayLike,
    labels: ArrayLike,
    level: float = 0.95,
    random_state: Any = 0,
    *,
    prepare: Any = None,
) -> Difference:
    """Test whether the mean curves of some labels differ, and find where.

    The curves may be on a grid, have gaps, or have a few visits each. The labels may differ in
    their sizes, spreads and times. Curves that share a group count as one subject, and a subject
    under two labels is compared with itself.

    Parameters
    ----------
    curves : Curves or array-like of shape (curves, times)
        The sample. In an array, NaN means unobserved.
    labels : array-like
        One label for each curve. A Series that is indexed by the ids is matched by id. Each label
        needs 5 subjects. They are sorted, unless they are categorical, and the later ones are
        compared with the first.
    level : float, default=0.95
        The probability that the band holds the whole true difference, up to 0.999.
    random_state : int, Generator or None, default=0
        The seed of the random signs behind the band.
    prepare : list, optional
        Steps to apply first, as for `FPCA`. They do not see the labels.

    Returns
    -------
    Difference
        The p-value, the band, and the stretches where it excludes 0.

    Warns
    -----
    DataWarning
        If curves without groups seem dependent: they are consecutive days, or near-copies.
        Also if dropout carries a mean beyond all observed values.

    Examples
    --------
    >>> values = np.random.default_rng(0).normal(size=(40, 10))
    >>> values[20:, 3:5] += 3
    >>> result = mean_difference(Curves.from_matrix(values, range(10)), [0] * 20 + [1] * 20)
    >>> result.stretches[["start", "end"]].to_numpy()
    array([[3., 4.]])
    """
    given = as_curves(curves)
    values = pd.Series(one_a_curve(labels, given, "labels"))
    if isinstance(kind := getattr(labels, "dtype", None), pd.CategoricalDtype):
        values = values.astype(kind)
    sample = Sample(given, Options(prepare=prepare), np.arange(len(given))).without_emptied()
    kept = pd.Categorical(values)[sample.response]
    return compare_means(sample.curves, kept, level, as_seed(random_state))


def compare_means(curves: Curves, labels: pd.Categorical, level: float, seed: int) -> Difference:
    """`mean_difference` for prepared curves. Those without a label are left out."""
    if not isinstance(level, Real) or not 0.5 <= float(level) <= 0.999:
        raise InputError(f"`level` must lie from 0.5 to 0.999, such as 0.95. It is {level!r}.")
    if labels.isna().any():
        curves, labels = curves[~labels.isna()], labels.dropna()
    labels = labels.remove_unused_categories()
    sizes, subjects = label_sizes(curves, labels), subjects_of(curves)
    codes, names = np.asarray(labels.codes), list(sizes)
    _warn_of_dependence(curves)
    means, contrasts, estimators = [], [], []
    for signal, (members, own) in curves.parts.items():
        check_estimable(own)
        times, fitted, estimator = label_means(own, codes[members], subjects[members])
        estimators.append(estimator + (signal and f" for {signal}"))
        for name, mean in zip(names, fitted, strict=True):
            places = pd.DataFrame({"signal": signal, "label": name, "time": times})
            means.append(places.assign(mean=mean.values))
            _warn_of_extrapolation(name, times, mean.values, own.values)
            if mean is not fitted[0]:
                contrasts.append((contrast := Contrast(fitted[0], mean), places[contrast.is_known]))
    if not any(len(places) for _, places in contrasts):
        raise TooLittleData(
            f"At no time do “{names[0]}” and another label both have enough data to be compared. "
            "Check that their times are on one scale."
        )
    p_value, critical = flip_test([own for own, _ in contrasts], subjects.max() + 1, level, seed)
    bands = [
        places.assign(difference=centre, lower=centre - half, upper=centre + half)
        for own, places in contrasts
        for centre, half in [(own.difference, own.half_width(critical))]
    ]
    one_signal = ["signal"] * (curves.channels is None)
    table = pd.concat(bands, ignore_index=True).drop(
        columns=one_signal + ["label"] * (not names[2:])
    )
    paired = int((pd.Series(codes).groupby(subjects).nunique() > 1).sum())
    all_means = pd.concat(means, ignore_index=True).drop(columns=one_signal)
    return Difference(p_value, table, all_means, sizes, paired, level, joined(estimators))


def _warn_of_extrapolation(label: Any, times: Array, mean: Array, observed: Array) -> None:
    is_beyond = np.abs(mean - (observed.max() + observed.min()) / 2) > 0.55 * np.ptp(observed)
    if is_beyond.any():
        warnings.warn(
            f"The mean curve of “{label}” lies beyond every observed value at the times "
            f"{_span(*times[is_beyond][[0, -1]])}. It carries on the trends of subjects who have "
            "dropped out, so do not read it as a description of those who remain.",
            DataWarning,
            stacklevel=4,
        )


def _warn_of_dependence(curves: Curves) -> None:
    cost = "The p-value may then be too small, and the band too narrow."
    if curves.groups is None and curves.dates is not None:
        if (np.diff(np.sort(curves.dates)) <= 1).any():
            warnings.warn(
                f"The means were compared as if consecutive days were independent, which they "
                f'seldom are. {cost} To count each month as one, set `group: {{id_before: "-"}}`.',
                DataWarning,
                stacklevel=4,
            )
    elif copies := find_copies(curves):
        remedy = "Name the column of their sample with `group`."
        if copies.separator:
            remedy = f"Join them with `group: {{id_before: {json.dumps(copies.separator)}}}`."
        warnings.warn(
            f"The means were compared as if all curves were independent, but many are near-copies "
            f"of others, such as {listing(copies.example)}. {cost} {remedy}",
            DataWarning,
            stacklevel=4,
        )
