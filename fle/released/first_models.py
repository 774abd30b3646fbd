"""The regressors and classifiers of release 0.1.0, which had no `model_` and no covariates."""

from typing import Any

from fle.prediction.linear import LinearModel


def completed(state: dict[str, Any]) -> dict[str, Any]:
    """The attributes of such a fitted estimator, with those that it lacks."""
    if "model_" not in state:  # release 0.2.0 may have added it
        slopes = state["coef_"].T
        model = LinearModel(state["intercept_"], slopes[:0], slopes, state.get("classes_"))
        state = state | {"model_": model}
    return state | {"codings_": []}
