"""Several signals: each is fitted alone, and the joined scores are decomposed.

This is the method of Happ and Greven (2018). Each signal is divided by its own spread and its
time runs over a length of 1, so no unit matters. `grid`, `mean` and the eigenfunctions hold the
signals side by side, in their own units; `weights` carries the scaling.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from fle.curves import Array, Curves
from fle.errors import InputError, listing
from fle.fpca.components import NEGLIGIBLE, STORED, Block, Components
from fle.storage import stored

_IMPUTING_ROUNDS = 10
_STORED = (
    *STORED,
    "estimator",
    "eigenfunctions",
    "parts",
    "spreads",
    "factors",
    "density",
    "owners",
    "mean_noise",
    "rotation",
    "moments",
    "imputing_ridge",
)


@stored("joint", _STORED)
class JointComponents(Components):
    """The joint components of any fits of the signals.

    Attributes
    ----------
    parts, spreads : each signal's own fit, and the root of its mean variance, noise included.
    rotation : from the joined, scaled scores to the joint ones.
    moments : the covariance of the joined scores, from which an absent signal's are expected.
    """

    def __init__(
        self, parts: dict[str, Components], curves: Curves, spreads: Array | None = None
    ) -> None:
        """Halves are given the `spreads` of the whole, so that their functions can be compared."""
        fits = list(parts.values())
        super().__init__(
            np.concatenate([f.grid for f in fits]), np.concatenate([f.mean for f in fits])
        )
        self.parts = parts
        self.estimator = " and ".join(dict.fromkeys(fit.estimator for fit in fits))
        self.bandwidths = {
            f"{name} {k}": v for name, f in parts.items() for k, v in f.bandwidths.items()
        }
        spans = np.array([np.ptp(fit.grid) for fit in fits])
        variances = [fit.eigenvalues.sum() / np.ptp(fit.grid) + fit.noise_variance for fit in fits]
        self.spreads = np.sqrt(variances) if spreads is None else spreads
        self.factors = 1 / (self.spreads * np.sqrt(spans))  # on a signal's scores
        self.density = np.repeat(self.factors**2, [len(fit.grid) for fit in fits])
        self.trapezoid = np.concatenate([fit.trapezoid for fit in fits]) * self.density
        self.weights = np.concatenate([fit.weights for fit in fits]) * self.density
        self.owners = np.repeat(np.arange(len(fits)), [len(fit.eigenvalues) for fit in fits])
        sizes = [len(own.values) for _, _, own in self.matched(curves)]
        noises = [fit.noise_variance for fit in fits] / self.spreads**2
        self.mean_noise = float(np.average(noises, weights=sizes))
        self._curves = curves
        self._joined, is_present = self._own_scores(curves)
        self.imputing_ridge = min(len(self.owners) / len(curves), 1.0) / 2
        self._learn_moments(self._joined, is_present)
        self._joined = self._imputed(self._joined, is_present)
        self.decompose(self.moments)

    def decompose(self, covariance: Array) -> None:
        """Take the eigenpairs from a covariance of the joined scores."""
        values, vectors = np.linalg.eigh(covariance)
        # There may be more scores than subjects, who span no more dimensions than their number.
        most = len(self._joined) - 1
        values, vectors = values[-most:], vectors[:, -most:]
        self.eigenvalues = values[::-1][values[::-1] > 1e3 * NEGLIGIBLE * values.max(initial=0)]
        functions = vectors.T[::-1] @ self._stacked(
            [len(f.eigenvalues) for f in self.parts.values()]
        )
        signs = np.where(functions @ (self.mean * self.weights) < 0, -1, 1)
        self.rotation, self.eigenfunctions = vectors[:, ::-1] * signs, functions * signs[:, None]

    @property
    def noise_variance(self) -> float:
        """Of the scaled signals, on average."""
        return self.mean_noise

    @property
    def integrated_noise(self) -> float:
        return float(
            np.sum([part.noise_variance for part in self.parts.values()] / self.spreads**2)
        )

    @property
    def observed_variance(self) -> float:
        """Each scaled signal has 1, of which a joint rank may leave some out."""
        return max(super().observed_variance, len(self.parts))

    @property
    def signals(self) -> dict[str, Components]:
        return self.parts

    @property
    def is_on_grid(self) -> bool:
        return all(part.is_on_grid for part in self.parts.values())

    @property
    def feature_functions(self) -> Array:
        return self._stacked([len(part.feature_functions) for part in self.parts.values()])

    @property
    def feature_variances(self) -> Array:
        pairs = zip(self.parts.values(), self.factors, strict=True)
        return np.concatenate([part.feature_variances * factor**2 for part, factor in pairs])

    def slope(self, functions: Array) -> Array:
        return functions * self.density

    def scores(self, curves: Curves, count: int) -> Array:
        return self._joined_scores(curves) @ self.rotation[:, :count]

    def features(self, curves: Curves) -> Array:
        """Each signal's own, side by side. Those of an absent signal are expected from the rest."""
        columns = []
        for k, (part, members, own) in enumerate(self.matched(curves)):
            block = np.zeros((len(curves), len(part.feature_functions)))
            if len(members) < len(curves):
                block[:, : len(part.eigenvalues)] = self._joined_scores(curves)[:, self.owners == k]
            if len(members):
                block[members] = part.features(own) * self.factors[k]
            columns.append(block)
        return np.hstack(columns)

    def feature_variance(self, curves: Curves, slopes: Array) -> Array:
        """Each signal's own, and for an absent signal what the others leave unknown of it."""
        variances, leading = np.zeros(len(curves)), []
        edges = np.cumsum([len(part.feature_functions) for part in self.parts.values()])[:-1]
        pieces = zip(self.matched(curves), np.split(slopes, edges), self.factors, strict=True)
        for (part, members, own), piece, factor in pieces:
            leading.append(piece[: len(part.eigenvalues)])
            if len(members):
                variances[members] += part.feature_variance(own, piece * factor)
        joined = np.concatenate(leading)
        for rows, seen, gain in self._patterns(self._presence(curves)):
            variances[rows] += joined[~seen] @ self._unexplained(seen, gain) @ joined[~seen]
        return variances

    def refit(self, members: Array, count: int) -> Array:
        scores = self._joined @ self.rotation
        centred = (scores[mask] - scores[mask].mean(axis=0) for mask in members)
        vectors = np.linalg.eigh([part.T @ part for part in centred])[1]
        return vectors.mT[:, ::-1][:, :count] @ self.eigenfunctions

    def eigenfunctions_like(self, other: Components, count: int) -> Array:
        pieces = []
        for k, (part, model) in enumerate(
            zip(self.parts.values(), other.signals.values(), strict=True)
        ):
            functions = part.eigenfunctions_like(model, len(part.eigenvalues)) / self.factors[k]
            pieces.append(self.rotation[self.owners == k, :count].T @ functions)
        return np.pad(np.hstack(pieces), ((0, max(count - self.available, 0)), (0, 0)))

    def blocks(self, curves: Curves, count: int) -> Iterator[Block]:
        """In the scaled units, with all signals of a subject in one row."""
        matched = list(self.matched(curves))
        residuals, basis = np.zeros(len(curves.values)), np.zeros((len(curves.values), count))
        for k, (name, (_, _, own)) in enumerate(zip(self.parts, matched, strict=True)):
            if len(own):
                rows = (
                    slice(None)
                    if curves.channels is None
                    else curves.channels == curves.signals.index(name)
                )
                mean, functions = self._at(k, own.times, count)
                residuals[rows] = (own.values - mean) / self.spreads[k]
                basis[rows] = functions / self.spreads[k]
        for members, places in curves.blocks():
            yield members, residuals[places], basis[places]

    def reconstructions(
        self, curves: Curves, times: Mapping[str, Array], count: int
    ) -> Iterator[Block]:
        joined = self._joined_scores(curves)
        is_present = self._presence(curves)
        for k, (part, members, own) in enumerate(self.matched(curves)):
            where = times[list(self.parts)[k]]
            part.check_range(where)
            mean, basis = self._at(k, where, count)
            functions = np.zeros((len(where), len(self.owners)))
            functions[:, self.owners == k] = (
                part.at(where, len(part.eigenvalues))[1] / self.factors[k]
            )
            best, variances = mean + joined @ functions.T, np.zeros((len(curves), len(where)))
            for rows, seen, gain in self._patterns(is_present):
                left = self._unexplained(seen, gain)
                variances[rows] = np.sum(functions[:, ~seen] @ left * functions[:, ~seen], axis=1)
            if len(members):
                best[members], variances[members] = part.estimates(own, where)
            yield mean + joined @ self.rotation[:, :count] @ basis.T, best, variances

    def matched(self, curves: Curves) -> Iterator[tuple[Components, Array, Curves]]:
        """Each signal's fit, the subjects that have that signal, and their curves."""
        if unknown := set(curves.parts) - set(self.parts):
            found = (
                "one signal without a name"
                if "" in unknown
                else f"the signals {listing(sorted(unknown))}"
            )
            raise InputError(
                f"The fit has the signals {listing(self.parts)}, but the curves have {found}. "
                "Name the signals as in training, and leave out any others."
            )
        for name, part in self.parts.items():
            yield part, *(curves.parts.get(name) or (np.zeros(0, dtype=int), curves[:0]))

    def _at(self, k: int, times: Array, count: int) -> tuple[Array, Array]:
        part = list(self.parts.values())[k]
        mean, own = part.at(times, len(part.eigenvalues))
        return mean, own @ (self.rotation[self.owners == k, :count] / self.factors[k])

    def _stacked(self, counts: list[int]) -> Array:
        """Each signal's leading functions, zero on the other signals, and of joint norm 1."""
        stacked, row = np.zeros((sum(counts), len(self.grid))), 0
        pieces = self.by_signal(stacked).values()
        for part, piece, count, factor in zip(
            self.parts.values(), pieces, counts, self.factors, strict=True
        ):
            piece[row : row + count] = part.leading(count) / factor
            row += count
        return stacked

    def _presence(self, curves: Curves) -> Array:
        is_present = np.zeros((len(curves), len(self.parts)), dtype=bool)
        for k, (_, members, _) in enumerate(self.matched(curves)):
            is_present[members, k] = True
        return is_present

    def _own_scores(self, curves: Curves) -> tuple[Array, Array]:
        joined = np.zeros((len(curves), len(self.owners)))
        for k, (part, members, own) in enumerate(self.matched(curves)):
            if len(members):
                scores = part.scores(own, len(part.eigenvalues))
                joined[np.ix_(members, self.owners == k)] = scores * self.factors[k]
        return joined, self._presence(curves)

    def _joined_scores(self, curves: Curves) -> Array:
        if curves is getattr(self, "_curves", None):  # a saved fit has no training curves
            return self._joined
        return self._imputed(*self._own_scores(curves))

    def _patterns(self, is_present: Array) -> Iterator[Block]:
        """For each way of lacking signals: its subjects, the scores seen, and the regression."""
        if is_present.all():
            return
        patterns, which = np.unique(is_present, axis=0, return_inverse=True)
        for at in np.flatnonzero(~patterns.all(axis=1)):
            seen = patterns[at][self.owners]
            known = self.moments[np.ix_(seen, seen)]
            # The moments are estimates, and there may be more scores than subjects.
            known = known + np.diag(known.diagonal() * self.imputing_ridge + 1e-300)
            yield which == at, seen, np.linalg.solve(known, self.moments[np.ix_(seen, ~seen)])

    def _unexplained(self, seen: Array, gain: Array) -> Array:
        """The covariance of the absent scores, given the seen ones."""
        return (self.moments[:, ~seen] - self.moments[:, seen] @ gain)[~seen]

    def _imputed(self, joined: Array, is_present: Array) -> Array:
        joined = joined.copy()
        for rows, seen, gain in self._patterns(is_present):
            joined[np.ix_(rows, ~seen)] = joined[np.ix_(rows, seen)] @ gain
        return joined

    def _learn_moments(self, joined: Array, is_present: Array) -> None:
        """By EM, where some subjects lack a signal."""
        self.moments = joined.T @ joined / (len(joined) - 1)
        for _ in range(0 if is_present.all() else _IMPUTING_ROUNDS):
            filled = self._imputed(joined, is_present)
            products = filled.T @ filled
            for rows, seen, gain in self._patterns(is_present):
                products[np.ix_(~seen, ~seen)] += rows.sum() * self._unexplained(seen, gain)
            self.moments = products / (len(joined) - 1)
