"""Simulated curves that are not independent."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from fle import Curves


def autoregression(rng, count, link, *shape):
    """A stationary series of variance 1, along the last axis."""
    draws = rng.normal(size=(*shape, count))
    draws[..., 0] /= np.sqrt(1 - link**2)
    return lfilter([np.sqrt(1 - link**2)], [1, -link], draws)


def daily_curves(days, subjects=1, link=0.0, signal=1.0, seed=0, rank=6):
    """Curves with dates in their ids, and a response. `link` is that of neighbouring days."""
    rng = np.random.default_rng(seed)
    scores = autoregression(rng, days, link, rank, subjects).reshape(rank, -1).T
    basis = np.cos(np.outer(np.arange(rank), np.linspace(0, np.pi, 12)))
    values = scores @ basis + 0.1 * rng.normal(size=(len(scores), 12))
    y = signal * (scores[:, 0] + scores[:, 1]) + autoregression(rng, days, link, subjects).ravel()
    dates = pd.date_range("2024-01-01", periods=days).strftime("%Y-%m-%d")
    names = np.repeat([f"s{k} " * (subjects > 1) for k in range(subjects)], days).astype(object)
    curves = Curves.from_matrix(values, np.arange(12), names + np.tile(dates, subjects))
    return curves.beside(None, names if subjects > 1 else None), y


def scans(samples, repeats, seed=0, noise=0.05, name="oil{}_{}"):
    """Repeated scans of some samples, and a class for each sample that is unrelated to them."""
    rng = np.random.default_rng(seed)
    spectra = rng.normal(size=(samples, 25)) @ np.cos(np.outer(range(25), np.linspace(0, 3, 40)))
    owners = np.repeat(np.arange(samples), repeats)
    values = spectra[owners] + noise * spectra.std() * rng.normal(size=(len(owners), 40))
    ids = [name.format(f"{own:02}", chr(97 + at % repeats)) for at, own in enumerate(owners)]
    labels = rng.permutation(np.arange(samples) % 2)
    return Curves.from_matrix(values, np.arange(40), ids), np.array(["north", "south"])[
        labels[owners]
    ]
