"""The default estimator: a reduced-rank mixed model, fitted by penalised likelihood.

Curve i is

    yᵢ(t) = μ(t) + √sᵢ · (Θ(t)zᵢ + a(t)·(wᵢ(t) + εᵢ(t)))

======  ==================================================  =============================
Symbol  Meaning                                             Variable
======  ==================================================  =============================
μ       the mean                                            `CurveModel.functions[0]`
Θ       the p loadings                                      `CurveModel.functions[1:]`
z       the standardised scores, N(0, I)                    `Posterior.scores`
a(t)    the size of the noise, log-linear between knots     `Noise.deviations`
ε       white noise: N(0, 1) in its core, heavy beyond      `Noise.core`
w       a process with covariance κ·exp(−|t − t′| / ρ)      `Noise.ratio`, `Noise.range`
s       the curve's own variance factor, ν / χ²(ν)          `Noise.degrees_of_freedom`
======  ==================================================  =============================

With a short range, w is correlated noise. With a long one, it is a tail of components that never
ends. docs/defaults.md gives the priors. From the inside out:

- `covariance` and `conditional` hold the algebra of one block of curves, and `basis` the functions.
- A round (`rounds`) is an E step (`expectation`) and two M steps (`functions`, `noise_fit`).
- `solver` grows the model round by round, with the loadings that `candidates` proposes.
- `fit` gives the verdict, and `components` the eigenvalues, eigenfunctions and scores.
"""

from fle.released.moved import old_names

__getattr__ = old_names(__name__)
