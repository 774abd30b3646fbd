"""The paper's two estimators: the sample covariance on a grid, and local linear smoothing."""

from fle.released.moved import old_names

__getattr__ = old_names(__name__)
