"""The baseline: the paper's five selectors and their logits, in plain NumPy and scikit-learn.

It uses Newton's method, since the default solver is much slower on unscaled scores.
"""

import numpy as np
from sklearn.linear_model import LogisticRegression

from fle.curves import Array


def _fpca(curves: Array, grid: Array) -> tuple[Array, Array, Array, float]:
    noise = np.mean(np.diff(curves, 2) ** 2) / 6
    values, vectors = np.linalg.eigh(np.cov(curves.T) - noise * np.eye(len(grid)))
    functions = vectors.T[values >= 0][::-1]
    functions = functions / np.sqrt(np.trapezoid(functions**2, grid))[:, None]
    return curves.mean(axis=0), values[values >= 0][::-1] * grid[1], functions, noise


def plain_accuracies(curves: Array, classes: Array, splits: int) -> Array:
    grid, rng, accuracies = np.linspace(0, 1, curves.shape[1]), np.random.default_rng(1), []
    for _ in range(splits):
        train, test = np.split(rng.permutation(len(curves)), [int(0.9 * len(curves))])
        n, total = len(train), curves[train].size
        mean, values, functions, noise = _fpca(curves[train], grid)
        first, second = (_fpca(curves[half], grid)[2] for half in np.split(train, [n // 2]))
        k = np.arange(1, min(len(values), len(first), len(second)) + 1)
        scores = np.trapezoid((curves - mean)[:, None] * functions, grid)
        rss = np.array(
            [np.sum((curves[train] - mean - scores[train, :j] @ functions[:j]) ** 2) for j in k]
        )
        u = np.array(
            [1 - min(1, abs(np.linalg.det(grid[1] * first[:j] @ second[:j].T))) for j in k]
        )
        tails = np.array([np.linalg.norm(values[j:]) or np.inf for j in k])
        criteria = [
            u / (1 + u.sum()) + values[: len(k)] / values.sum(),
            rss / noise + k,
            rss / noise + k * np.log(n),
            total * np.log(rss) + 2 * n * k,
            k * tails,
        ]
        row = []
        for criterion in criteria:
            kept = scores[:, : np.argmin(criterion) + 1]
            model = LogisticRegression(C=np.inf, solver="newton-cholesky").fit(
                kept[train], classes[train]
            )
            row.append(model.score(kept[test], classes[test]))
        accuracies.append(row)
    return np.mean(accuracies, axis=0)
