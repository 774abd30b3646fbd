"""Scalar covariates as columns of a design, coded as the training curves suggest."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.errors import DataWarning, InputError, listing
from fle.storage import stored

MISSING = "(missing)"
_ROUNDING = 1e-12  # numbers that differ by less than this share are one constant


@stored("coding")
@dataclass(frozen=True)
class Coding:
    """One covariate. Its columns are centred, so zeros stand for the average training curve.

    A number has a column, and a second one if some training values are missing. A category has
    a column for each level but its commonest, and missing is a level. What training never showed
    gets the average.

    Attributes
    ----------
    reference : the commonest level, or None for a number.
    levels, centres : the name and the training mean of each column.
    """

    name: str
    reference: str | None
    levels: list[str]
    centres: list[float]

    @classmethod
    def learn(cls, cells: pd.Series) -> Self:
        if cells.dtype.kind in "iuf":
            numbers = cells.to_numpy(float, na_value=np.nan)
            known = numbers[~np.isnan(numbers)]
            centres = {}
            if len(known) and np.ptp(known) > _ROUNDING * np.abs(known).max():
                centres[""] = float(known.mean())
            if 0 < len(known) < len(numbers):
                centres[MISSING] = 1 - len(known) / len(numbers)
            return cls(str(cells.name), None, list(centres), list(centres.values()))
        shares = _labels(cells).value_counts(normalize=True).sort_index()
        if len(shares) > max(len(cells) / 2, 2):
            raise InputError(
                f"The covariate {cells.name!r} has {len(shares)} categories for {len(cells)} "
                "curves. Leave it out, or correct its numbers if it is meant to hold some."
            )
        others = shares.drop(reference := shares.idxmax())
        return cls(str(cells.name), reference, list(others.index), others.tolist())

    @property
    def terms(self) -> list[str]:
        against = "" if self.reference is None else f" against {self.reference}"
        return [f"{self.name}: {level}{against}" if level else self.name for level in self.levels]

    def columns(self, cells: pd.Series) -> Array:
        if self.reference is None:
            numbers = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
            if (wrong := ~np.isfinite(numbers) & cells.notna()).any():
                raise InputError(
                    f"The covariate {self.name!r} takes numbers, not {listing(cells[wrong], 3)}."
                )
            absent = np.isnan(numbers)
            columns = {"": np.where(absent, self.centres[0], numbers), MISSING: absent}
            if absent.any() and MISSING not in self.levels:
                self._warn([MISSING])
            return np.column_stack([columns[level] for level in self.levels]) - self.centres
        labels = _labels(cells)
        spellings = {level.casefold(): level for level in (self.reference, *self.levels)}
        is_exact = labels.isin([self.reference, *self.levels])
        labels = labels.where(is_exact, labels.str.casefold().map(spellings)).fillna(labels)
        known = labels.isin([self.reference, *self.levels]).to_numpy()
        if not known.all():
            self._warn(list(labels[~known].unique()))
        indicators = labels.to_numpy(object)[:, None] == np.array(self.levels, dtype=object)
        return (indicators - np.array(self.centres)) * known[:, None]

    def _warn(self, unseen: list[str]) -> None:
        warnings.warn(
            f"The covariate {self.name!r} was never {listing(unseen)} in training. Those curves "
            "get its average effect.",
            DataWarning,
            stacklevel=5,
        )


def codings_of(curves: Curves) -> list[Coding]:
    """How to code each covariate of some training curves. A constant one is left out, and named."""
    table = curves.covariates
    codings = [] if table is None else [Coding.learn(table[name]) for name in table]
    if constant := [coding.name for coding in codings if not coding.levels]:
        warnings.warn(
            f"The covariate(s) {listing(constant)} are constant, and were left out.",
            DataWarning,
            stacklevel=2,
        )
    return [coding for coding in codings if coding.levels]


def coded(codings: Sequence[Coding], curves: Curves) -> Array:
    """Curves × columns."""
    table: Any = () if curves.covariates is None else curves.covariates
    if lacking := [coding.name for coding in codings if coding.name not in table]:
        raise InputError(
            f"The model needs the covariates {listing(lacking)}. Add them to the curves."
        )
    return np.hstack([np.zeros((len(curves), 0)), *(c.columns(table[c.name]) for c in codings)])


def _labels(cells: pd.Series) -> pd.Series:
    labels = cells.astype(object).where(cells.notna(), MISSING).astype(str)
    return labels.str.removesuffix(".0") if cells.dtype.kind == "f" else labels
