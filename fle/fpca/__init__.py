"""Functional principal components, on a common grid or by smoothing."""

from fle.curves import Curves
from fle.errors import InputError, TooLittleData
from fle.fpca.components import Components
from fle.fpca.grid import GridComponents
from fle.fpca.settings import Settings

__all__ = ["Components", "Settings", "check_estimable", "fit_components"]


def fit_components(curves: Curves, settings: Settings) -> Components:
    """Estimate the mean and the eigenpairs with the estimator that suits the design."""
    check_estimable(curves)
    if settings.estimator_for(curves) == "smoothing":
        # Imported here because SciPy's splines and trees slow the start of every grid job.
        from fle.fpca.smoothing import SmoothComponents

        return SmoothComponents(curves, settings)
    if curves.lattice is None:
        raise InputError(
            "The grid estimator needs curves at the same times, with at most half of the cells "
            "missing. Set `estimator` to 'auto' or 'smoothing'."
        )
    return GridComponents(*curves.lattice)


def check_estimable(curves: Curves) -> None:
    """Refuse curves that say nothing about a covariance."""
    if len(curves) < 2:
        raise TooLittleData(f"Too few curves: got {len(curves)} sample, and a covariance needs 2.")
    if curves.counts.max() < 2:
        raise TooLittleData(
            "No curve has two points, so nothing shows how values within a curve covary. "
            "Check that the id column names the curve and not the row."
        )
