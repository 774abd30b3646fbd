"""The baseline that sees everything but the curve."""

from fle.methods.base import Baseline

METHOD = Baseline(
    name="covariates_only",
    needs_covariates=True,
    title="Covariates alone",
    phrase="a regression on the covariates alone",
    description="This baseline sees the covariates, and any durations or timing from `prepare`.",
)
