"""The simulation: settings, their replicates, and how often each selector finds the rank."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, astuple, dataclass, fields
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Curves
from fle.errors import CustomWarning, FleWarning, TooLittleData, collected_warnings, failing_in
from fle.methods import LADLE, Catalogue
from fle.methods.base import Method
from fle.methods.fle import AS_IN_THE_TEXT, fle
from fle.order import Sample
from fle.order.options import Options
from fle.seeds import named_seed
from fle.simulation.generator import simulate
from fle.words import counted

BATCH_REPLICATES = 500
NO_ANSWER = -1  # the order recorded where a sample was too thin to fit


@dataclass(frozen=True)
class Setting:
    """One cell of a simulation design. The config's schema describes the fields."""

    scores: str = "gaussian"
    d: int | str = 3
    n: int = 100
    m: int | str = 11
    design: str = "irregular"
    noise: float = 1.0
    basis: str = "fourier"
    spectrum: str = "quadratic"
    errors: str = "gaussian"
    name: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "noise", float(self.noise))

    @property
    def eigenvalues(self) -> list[float]:
        if isinstance(self.d, str):
            return [16 / k**2 for k in range(1, 101)]
        spectra = {
            "quadratic": [float(self.d - k) ** 2 for k in range(self.d)],
            "equal": [4.0] * self.d,
            "geometric": [32 / 4**k for k in range(self.d)],
        }
        return spectra[self.spectrum]

    def draw(self, seed: int) -> Curves:
        return simulate(
            self.n,
            [int(count) for count in str(self.m).split("-")],
            self.eigenvalues,
            eigenfunctions=self.basis,
            noise=self.noise,
            design=self.design,
            scores=self.scores,
            errors=self.errors,
            random_state=seed,
        )


FIELDS = [field.name for field in fields(Setting)]


def expand_settings(
    entries: Iterable[Mapping[str, list[Any]]], only: Mapping[str, list[Any]]
) -> list[Setting]:
    """Every combination of each entry's lists, if it has the values in `only`."""
    settings = dict.fromkeys(
        Setting(**dict(zip(entry, values, strict=True)))
        for entry in entries
        for values in product(*entry.values())
    )
    return [s for s in settings if all(getattr(s, key) in kept for key, kept in only.items())]


def plan_batches(
    config: Mapping[str, Any], seed: int, custom: Mapping[str, Any] | None = None
) -> list[dict[str, Any]]:
    """Cut the work into batches, each a self-contained set of arguments for `run_batch`.

    The published selectors, the newer ones and each `custom` one get separate batches, so a change
    to one of them does not repeat the others.
    """
    custom, catalogue = custom or {}, Catalogue(custom)
    usable = [name for name in config["methods"] if not catalogue.find(name).needs_response]
    ours, own = [m for m in usable if m not in custom], [[m] for m in usable if m in custom]
    published = [name for name in ours if catalogue.find(name).is_published]
    newer = [name for name in ours if name not in published]
    fewer = min(config["replicates"], config["newer_replicates"])
    batches = []
    for suite, group, replicates in (
        ("settings", published, config["replicates"]),
        *(("settings", group, fewer) for group in (newer, *own)),
        *(("suite", group, fewer) for group in (ours, *own)),
    ):
        settings = expand_settings(config[suite], config["only"]) if group else []
        together = max(1, BATCH_REPLICATES // 2 // replicates)
        for at in range(0, len(settings), together):
            for first in range(0, replicates, BATCH_REPLICATES):
                batches.append(
                    {
                        "suite": suite,
                        "settings": [asdict(setting) for setting in settings[at : at + together]],
                        "methods": group,
                        "replicates": [first, min(first + BATCH_REPLICATES, replicates)],
                        "seed": seed,
                        "custom": {name: custom[name] for name in group if name in custom},
                    }
                )
    return batches


def run_batch(
    suite: str,
    settings: Sequence[Mapping[str, Any]],
    methods: Sequence[str],
    replicates: Sequence[int],
    seed: int,
    custom: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """How often each method chose each order, by setting."""
    rows, said, selectors = [], [], list(map(Catalogue(custom).find, methods))
    for setting in (Setting(**values) for values in settings):
        for replicate in range(*replicates):
            names = (seed, "simulation", *astuple(setting), replicate)
            sample = Sample(
                setting.draw(named_seed(*names)), Options(seed=named_seed(*names, "halves"))
            )
            place = f"replicate {replicate} of d = {setting.d}, n = {setting.n}"
            with failing_in(place), collected_warnings() as messages:
                orders = replicate_orders(sample, setting, selectors, suite == "settings")
            said += messages[:1]
            rows += [(suite, *astuple(setting), *choice) for choice in orders.items()]
    if said:
        samples = counted(len(settings) * len(range(*replicates)), "sample")
        warnings.warn(f"In {len(said)} of {samples}, {said[0]}", CustomWarning, 2)
    table = pd.DataFrame(rows, columns=["suite", *FIELDS, "method", "order"])
    return table.groupby(list(table.columns), sort=False).size().reset_index(name="count")


def replicate_orders(
    sample: Sample, setting: Setting, methods: Sequence[Method], as_published: bool
) -> dict[str, int]:
    """Each method's order for one sample.

    With `as_published`, the paper's five run as its authors ran them: the halves are the first
    and the last curves, the search ends at twice the true rank, and the ladle has no "1 +".
    `fle_text` is the ladle as the paper's text defines it, without that hint.
    """
    unhinted = hinted = sample
    if as_published:
        n = setting.n
        is_dense = setting.design == "irregular" and setting.m == 51
        options = Options(covariance_bandwidth=n ** (-1 / 5) / 6 if is_dense else None)
        unhinted = Sample(sample.curves, options, first_half=np.arange(n) < n // 2)
        hinted = unhinted.with_max_order(max(2 * len(setting.eigenvalues), 1))

    def order(method: Method) -> int:
        try:
            if method is AS_IN_THE_TEXT:
                return method.choose(unhinted).order
            if method is LADLE:
                return fle(hinted, offset=0).order
            return method.choose(hinted if method.is_published else sample).order
        except TooLittleData:
            return NO_ANSWER

    ladles = [LADLE, AS_IN_THE_TEXT] if as_published else [AS_IN_THE_TEXT]
    every = [own for method in methods for own in (ladles if method is LADLE else [method])]
    with warnings.catch_warnings(action="ignore", category=FleWarning):
        warnings.simplefilter("always", CustomWarning)
        return {method.name: order(method) for method in every}
