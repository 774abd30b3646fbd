"""A list of steps, learnt from training curves and applied to any others."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.errors import InputError, TooLittleData, listing, suggestion
from fle.preparation.applied import Applied
from fle.preparation.ranges import Ranges, training_ranges
from fle.preparation.steps import STEPS, Steps
from fle.preparation.unwrap import warn_of_wrapping
from fle.storage import stored

# Measures enter a prediction unpenalised, and the usual rule allows one term for ten cases.
_CURVES_A_MEASURE = 10
_SAME_MEASURE = 1 - 1e-9  # the correlation above which a measure repeats another column


@stored("learnt step")
@dataclass(frozen=True)
class LearntStep:
    """One step on one signal.

    Attributes
    ----------
    name, options : the step's line in `STEPS`, and its arguments.
    signal : the signal's name, which is empty if there is only one.
    learnt, words, labels : as in `Applied`.
    """

    name: str
    options: dict[str, Any]
    signal: str
    learnt: Any = None
    words: str = ""
    labels: dict[str, str] = field(default_factory=dict)

    def apply(self, curves: Curves) -> Applied:
        """Run the step.

        Parameters
        ----------
        curves : the curves of its signal.

        Returns
        -------
        The step's result. Its errors name the step and the signal.
        """
        try:
            return STEPS[self.name].function(curves, self.learnt, **self.options)
        except InputError as error:
            where = f" on {self.signal!r}" if self.signal else ""
            raise type(error)(f"The step {self.name!r} cannot work{where}. {error}") from None


Results = list[tuple[LearntStep, Applied]]


@stored("preparation")
@dataclass(frozen=True)
class Preparation:
    """The steps as the training curves settled them. Without steps, it changes nothing.

    Attributes
    ----------
    steps : in the order in which they apply.
    measures : the names of the durations and timing scores that are added to the covariates.
    grids : for each signal that had one, the grid of the training curves before the steps.
    ranges : the `training_ranges`.

    Examples
    --------
    >>> curves = Curves.from_lists([[0, 1, 2], [5, 7, 9]], [[1, 2, 3], [2, 4, 6]])
    >>> preparation, prepared = Preparation.learn(curves, ({"rescale_time": {}}, {"snv": {}}))
    >>> prepared.grid, prepared.values, preparation.measures
    (array([0. , 0.5, 1. ]), array([-1.,  0.,  1., -1.,  0.,  1.]), ['duration'])
    """

    steps: list[LearntStep] = field(default_factory=list)
    measures: list[str] = field(default_factory=list)
    grids: dict[str, Array] = field(default_factory=dict)
    ranges: Ranges = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"ranges": {}, **state})  # earlier releases cut no new curve

    @classmethod
    def learn(cls, curves: Curves, steps: Steps) -> tuple[Self, Curves]:
        """Learn each step from the training curves as the steps before it leave them.

        Parameters
        ----------
        curves : the training curves.
        steps : from `checked_steps`.

        Returns
        -------
        The preparation, and the prepared training curves.
        """
        parts = _parts(curves, curves.channels is not None)
        planned = [step for entry in steps for step in _for_each_signal(entry, curves)]
        unwrapped = {step.signal for step in planned if step.name == "unwrap"}
        for signal, own in parts.items():
            if signal not in unwrapped:
                warn_of_wrapping(own, signal)
        if not planned:
            return cls(ranges=training_ranges(parts, steps)), curves
        results = _run(planned, parts)
        preparation = cls(
            [replace(s, learnt=r.learnt, words=r.words, labels=r.labels) for s, r in results],
            _informative(_measures(curves, results), curves.covariates),
            {signal: own.lattice[0] for signal, own in parts.items() if own.lattice is not None},
            training_ranges(parts, steps),
        )
        return preparation, preparation._joined(curves, results)

    def apply(self, curves: Curves) -> Curves:
        """Prepare other curves. No curve's result depends on another's.

        Parameters
        ----------
        curves : curves as they were measured.

        Returns
        -------
        The prepared curves, with the `measures` among their covariates.
        """
        return self._joined(curves, self._results(curves)) if self.steps else curves

    def cropped(self, curves: Curves) -> Curves:
        """Apply the steps up to the last `crop` or `since_first`, which say what can be seen.

        Parameters
        ----------
        curves : curves as they were measured.

        Returns
        -------
        The same curves, without either step.
        """
        ends = (
            at + 1 for at, step in enumerate(self.steps) if step.name in ("crop", "since_first")
        )
        return replace(self, steps=self.steps[: max(ends, default=0)], measures=[]).apply(curves)

    def warps(self, curves: Curves) -> pd.DataFrame:
        """Find the timing that `align` removes.

        Parameters
        ----------
        curves : curves as they were measured.

        Returns
        -------
        A table of id, any signal, time and own_time: when the curve reaches what the template
        reaches at `time`. It is empty if no step aligns.
        """
        tables = []
        for step, result in self._results(curves):
            if result.warps is not None:
                times, own = result.warps
                columns = {"id": np.repeat(result.curves.ids, len(times))}
                columns |= {"signal": np.full(own.size, step.signal)} if step.signal else {}
                columns |= {"time": np.tile(times, len(own)), "own_time": own.ravel()}
                tables.append(pd.DataFrame(columns))
        empty = pd.DataFrame(columns=["id", "time", "own_time"])
        return pd.concat(tables, ignore_index=True) if tables else empty

    def timing_in_words(self, curves: Curves) -> list[str]:
        """Say how much timing `align` removes.

        Parameters
        ----------
        curves : curves as they were measured.

        Returns
        -------
        A sentence for each signal that is aligned.
        """
        sentences = []
        for step, result in self._results(curves):
            if result.warps is not None:
                times, own = result.warps
                spread = (own - times).std(axis=0)
                at = int(spread.argmax())
                where = "" if np.allclose(spread, spread[at]) else f", at time {times[at]:.3g}"
                sentences.append(
                    f"The timing{step.signal and f' of {step.signal}'} has a standard deviation of "
                    f"{'up to ' * bool(where)}{spread[at]:.2g} units of time{where}. The order "
                    "counts only the variation in shape that is left."
                )
        return sentences

    def describe(self) -> list[str]:
        """Describe the steps for a methods section.

        Returns
        -------
        Whole sentences. One that holds for only some of the signals names them.
        """
        signals: dict[str, list[str]] = {}
        for step in self.steps:
            signals.setdefault(step.words, []).append(step.signal)
        return [
            f"For {' and '.join(names)}, {words[0].lower()}{words[1:]}" if any(names) else words
            for words, names in signals.items()
        ]

    def labels(self, labels: Mapping[str, Any]) -> dict[str, Any]:
        """Adjust axis labels to the prepared curves.

        Parameters
        ----------
        labels : the labels of "time" and "value" before the steps, and any others.

        Returns
        -------
        The labels after the steps of the first signal that has any.
        """
        labels = dict(labels)
        for step in self.steps:
            if step.signal == self.steps[0].signal:
                labels |= {k: form.format(labels.get(k, k)) for k, form in step.labels.items()}
        return labels

    def _results(self, curves: Curves) -> Results:
        return _run(self.steps, _parts(curves, any(step.signal for step in self.steps)))

    def _joined(self, curves: Curves, results: Results) -> Curves:
        """The curves with each signal's last result, and with the measures."""
        last = {step.signal: result.curves for step, result in results}
        parts = {name: last.get("", last.get(name, own)) for name, (_, own) in curves.parts.items()}
        if (empty := _are_absent(curves, parts)).any():
            raise TooLittleData(
                f"{empty.sum()} curve(s) have no value in the range of 'crop': "
                f"{listing(curves.ids[empty])}. Widen the range, or leave out those curves."
            )
        if curves.channels is None:
            (joined,) = parts.values()
        else:
            joined = Curves.from_signals(parts, curves.ids)
        observations = {key: getattr(joined, key) for key in ("times", "values", "counts")}
        prepared = replace(curves, **observations, channels=joined.channels, column_times=None)
        if not self.measures:
            return prepared
        measures = _measures(curves, results).reindex(columns=self.measures)
        given = measures[[]] if curves.covariates is None else curves.covariates
        table = given.reset_index(drop=True).assign(**measures)
        return prepared.beside(table, curves.groups)


def emptied(curves: Curves, steps: Steps) -> Array:
    """Find the curves of which `crop` leaves nothing.

    Parameters
    ----------
    curves : curves as they were measured.
    steps : from `checked_steps`.

    Returns
    -------
    Their mask.
    """
    planned = [step for entry in steps for step in _for_each_signal(entry, curves)]
    if not any(step.name == "crop" for step in planned):
        return np.zeros(len(curves), dtype=bool)
    parts = _parts(curves, any(step.signal for step in planned))
    timed = [step for step in planned if step.name == "crop" or STEPS[step.name].retimes]
    return _are_absent(
        curves, parts | {step.signal: own.curves for step, own in _run(timed, parts)}
    )


def _are_absent(curves: Curves, parts: Mapping[str, Curves]) -> Array:
    if any(len(own) == len(curves) for own in parts.values()):
        return np.zeros(len(curves), dtype=bool)
    return ~pd.Index(curves.ids).isin(np.concatenate([own.ids for own in parts.values()]))


def _parts(curves: Curves, by_name: bool) -> dict[str, Curves]:
    return {name if by_name else "": own for name, (_, own) in curves.parts.items() if len(own)}


def _for_each_signal(entry: Mapping[str, Mapping[str, Any]], curves: Curves) -> list[LearntStep]:
    ((name, given),) = entry.items()
    options, known = dict(given), list(curves.parts)
    chosen = options.pop("signals", known)
    if unknown := [signal for signal in chosen if signal not in known]:
        remedy = suggestion(unknown[0], known) if any(known) else "They have one, without a name."
        raise InputError(
            f"The step {name!r}: the curves have no signal {listing(unknown)}. {remedy}"
        )
    return [LearntStep(name, options, signal if len(known) > 1 else "") for signal in chosen]


def _run(steps: list[LearntStep], parts: Mapping[str, Curves]) -> Results:
    current, results = dict(parts), []
    for step in steps:
        if len(current.get(step.signal, ())):  # new subjects may all lack a signal
            results.append((step, step.apply(current[step.signal])))
            current[step.signal] = results[-1][1].curves
    return results


def _measures(curves: Curves, results: Results) -> pd.DataFrame:
    """One row a curve. Every step's first measure comes before any step's second."""
    columns: dict[str, tuple[int, pd.Series]] = {}
    for step, result in results:
        members = np.arange(len(curves))
        if len(result.curves) < len(curves):
            members = pd.Index(curves.ids).get_indexer(result.curves.ids)
        for rank, (name, values) in enumerate(result.measures.items()):
            label = f"{name} of {step.signal}" if step.signal else name
            while label in columns:  # a step may be listed twice
                label += "′"
            columns[label] = rank, pd.Series(values, members)
    ranked = sorted(columns, key=lambda label: columns[label][0])
    return pd.DataFrame({label: columns[label][1] for label in ranked}, range(len(curves)))


def _informative(measures: pd.DataFrame, covariates: pd.DataFrame | None) -> list[str]:
    """The measures that vary and repeat no other column, as many as the sample can bear."""
    given = measures[[]] if covariates is None else covariates.reset_index(drop=True)
    known, kept = given.select_dtypes("number").astype(float), []
    known = known.loc[:, known.std() > 0]
    for name, values in measures.items():
        if not values.std() > 1e-9 * values.abs().max():
            continue
        with np.errstate(invalid="ignore", divide="ignore"):
            if (known.corrwith(values).abs() > _SAME_MEASURE).any():
                continue
        if name in given:
            raise InputError(
                f"The covariate {name!r} has the name of a measure of `prepare`, but other values. "
                "Rename it."
            )
        known[name] = values
        kept.append(str(name))
    n_curves = len(measures)
    return kept[: max(2, n_curves // _CURVES_A_MEASURE)]
