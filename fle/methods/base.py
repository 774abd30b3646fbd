"""What a method is, and its three sorts: a selector, a model on all components, and a baseline.

An estimator and a study's split both ask a method for its `components`, its `order` and its
`model`. Whatever is worked out on the way is kept by the sample, so methods share their fits.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from fle.citing import Reference
from fle.curves import Array, Curves
from fle.errors import InputError, TooLittleData
from fle.fpca.components import Components
from fle.order import inference
from fle.order.result import OrderResult
from fle.order.sample import MIN_CURVES, Sample
from fle.order.trial import Trial
from fle.prediction.least_squares import LeastSquares
from fle.prediction.linear import LinearModel
from fle.prediction.scored import Scored
from fle.responses.kind import Outcome


@dataclass(frozen=True, eq=False, kw_only=True)
class Method:
    """One row of a comparison: how it is fitted, what it can do, and its words.

    Attributes
    ----------
    name : in configs, arguments and files.
    title : in tables and figures.
    phrase : in sentences, such as "the ladle estimator".
    description : whole sentences on what it does, for the page.
    remark : a few words beside its order on the terminal.
    caution : a sentence beside its row, where the answer is in the mixed model's components.
    procedure : for a methods paragraph, after "was chosen by" or "was predicted by".
    references : the works in `procedure` that the report does not list itself.
    rule : gives its order. A method without one has the order 0.
    has_order : whether that order is worth showing.
    needs_response, needs_covariates : whether it is of no use without them.
    is_published : whether it is one of the paper's five, which keep the paper's fit.
    is_linear : whether it predicts by a slope function.
    reconstructs_whole : whether it rebuilds a curve from all components, and not the kept ones.
    holds_curves : whether its saved model may hold training curves.
    validation : the words for where its held-out errors come from.
    with_covariates : a sentence for a methods paragraph, if it does more than add covariates.
    with_classes : one on how it gives probabilities, if that is not in `procedure`.
    why_not_saved : why it runs only in a comparison, if that is so.
    """

    name: str
    title: str
    phrase: str
    description: str
    remark: str = ""
    caution: str = ""
    procedure: str = ""
    references: Sequence[Reference] = ()
    rule: Callable[[Sample], OrderResult] | None = None
    has_order: bool = True
    needs_response: bool = False
    needs_covariates: bool = False
    is_published: bool = False
    is_linear: bool = True
    reconstructs_whole: bool = False
    holds_curves: bool = False
    validation: str = "the jackknife"
    with_covariates: str = ""
    with_classes: str = ""
    why_not_saved: str = ""

    cuts: ClassVar[bool] = False  # whether its order cuts the components
    is_baseline: ClassVar[bool] = False

    def __repr__(self) -> str:
        return f"<method {self.name}>"

    @property
    def argument(self) -> Any:
        """What stands for it as an estimator's `n_components`."""
        return self.name

    @property
    def model_title(self) -> str:
        """The title of what makes its predictions."""
        return self.title

    @property
    def model_phrase(self) -> str:
        """The phrase for what makes its predictions."""
        return self.phrase

    def applies_to(self, sample: Sample) -> bool:
        """Whether the sample has what it needs."""
        lacks_covariates = self.needs_covariates and sample.curves.covariates is None
        return not (lacks_covariates or (self.needs_response and sample.response is None))

    def check_response(self, response: Array | None) -> None:
        """Refuse to go on without a response, if it needs one."""
        if self.needs_response and response is None:
            raise InputError(f"`{self.name}` is made for prediction, so it needs a response `y`.")

    def choose(self, sample: Sample) -> OrderResult:
        """Its order for a sample, with the evidence."""
        if (n := len(sample.curves)) < MIN_CURVES:
            raise TooLittleData(
                f"Too few curves to choose an order: got {n} sample(s), and {MIN_CURVES} are "
                "needed."
            )
        self.check_response(sample.response)
        return sample.shared(self.rule) if self.rule else OrderResult.given(self.name, 0)

    def components(self, sample: Sample) -> Components:
        """The fit that it works on."""
        return sample.fits.paper if self.is_published else sample.fits.best

    def order(self, sample: Sample) -> int:
        """How many of those components it keeps."""
        return sample.shared(self._count)

    def _count(self, sample: Sample) -> int:
        order, fit = self.choose(sample).order, self.components(sample)
        return order if order <= len(fit.eigenvalues) else min(order, fit.available)

    def model(self, sample: Sample) -> LinearModel:
        """Its model of the sample's response."""
        raise NotImplementedError

    def held_out(self, sample: Sample) -> Array:
        """That model's predictors of the training curves, each from a fit without it."""
        raise NotImplementedError

    def covariances(self, sample: Sample) -> Array:
        """Of that model's intercept, effects and slopes, or NaN where they are unknown.

        There is one matrix for a quantity, and one for each class but the sample's reference.
        """
        model = self.model(sample)
        width = 1 + len(model.effects) + len(model.slopes)
        return np.full((np.size(model.intercept), width, width), np.nan)

    def separates(self, sample: Sample) -> bool:
        """Whether some classes separate perfectly, so that the model has no finite optimum."""
        return False

    def test(self, trial: Trial) -> Outcome:
        """Fit to a split's training curves, and predict its test curves."""
        sample = trial.training
        new = trial.scored(self.components(sample), self.order(sample) if self.cuts else None)
        return trial.outcome(self.model(sample), new)

    def curve_error(self, trial: Trial) -> float:
        """How well it rebuilds a split's test curves, if it does."""
        return np.nan


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Selector(Method):
    """A `rule` for the order, and the unpenalised regression on that many scores.

    `choices` is how many numbers its look at the response is worth tuning. It widens the intervals.
    """

    choices: float = 0
    cuts = True

    @property
    def model_title(self) -> str:
        return f"Regression at the order of {self.phrase}"

    @property
    def model_phrase(self) -> str:
        return f"the regression on the components that {self.phrase} keeps"

    def model(self, sample: Sample) -> LinearModel:
        choices = None if self._is_as_published(sample) else self.choices
        return sample.shared(_regression, self.components(sample), self.order(sample), choices)

    def held_out(self, sample: Sample) -> Array:
        return sample.models(self.components(sample)).held_out(self.order(sample))

    def covariances(self, sample: Sample) -> Array:
        fit, order = self.components(sample), self.order(sample)
        return sample.shared(inference.covariances, fit, order, not self._is_as_published(sample))

    def separates(self, sample: Sample) -> bool:
        return sample.models(self.components(sample)).separates(self.order(sample))

    def curve_error(self, trial: Trial) -> float:
        return trial.curve_error(self.components(trial.training), self.order(trial.training))

    def _is_as_published(self, sample: Sample) -> bool:
        """The paper's estimators keep their numbers: intervals of one width, and the sandwich."""
        return self.is_published or sample.options.asks_for_paper


def _regression(sample: Sample, fit: Components, order: int, choices: float | None) -> LinearModel:
    models = sample.models(fit)
    if choices is None or not isinstance(models, LeastSquares):
        return models.model(order)
    training = Scored(fit, sample.curves, sample.codings, order, sample.fits.scores(fit)[:, :order])
    # A high order leaves the errors few degrees of freedom, so a choice among them weighs more.
    n = len(sample.curves)
    return models.model_by_curve(training, sample.targets, choices * n / max(n - order - 1, 1))


class Fitted(Protocol):
    """A model on `sample.features`, and its held-out predictors of the training curves."""

    @property
    def model(self) -> LinearModel: ...

    @property
    def held_out(self) -> Array: ...


class LinearFit(NamedTuple):
    """The `Fitted` of a least-squares method, for any kind of response."""

    model: LinearModel
    held_out: Array

    @classmethod
    def of(cls, sample: Sample, slopes: Array, errors: Array) -> Self:
        """From the scores' coefficients and the held-out errors, with a column for each target."""
        targets, classes = sample.targets, sample.kind.coded(sample.known_response())[1]
        table, offset, held_out = sample.kind.read_out(targets, errors)
        effects = targets.effects(targets.values - sample.features.scores @ slopes) @ table
        model = LinearModel(effects[0] + offset, effects[1:], slopes @ table, classes)
        if classes is None:
            model = model.with_intervals(targets, held_out, np.ones(len(held_out)))
        return cls(model, held_out)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Model(Method):
    """A way to predict from all components, which `fit` learns from a sample.

    Its `rule` says how many components it is worth. Without one, reports show no order for it, and
    files have the number of all components.
    """

    fit: Callable[[Sample], Fitted]
    needs_response: bool = True
    reconstructs_whole: bool = True
    remark: str = "a model, which cuts no component"

    def __post_init__(self) -> None:
        object.__setattr__(self, "has_order", self.has_order and self.rule is not None)

    def choose(self, sample: Sample) -> OrderResult:
        result = super().choose(sample)
        return result if self.rule else OrderResult.given(self.name, len(self.model(sample).slopes))

    def model(self, sample: Sample) -> LinearModel:
        return sample.shared(self.fit).model

    def held_out(self, sample: Sample) -> Array:
        return sample.shared(self.fit).held_out


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Baseline(Method):
    """A plain regression that runs beside the methods of every study whose whole sample it `suits`.

    `summaries` is what it sees of the curves, as curves × columns with NaN for unknown. It takes
    them as they came, but for any `crop`. It sees the covariates only if it needs them.
    """

    summaries: Callable[[Curves], Array] = lambda curves: np.zeros((len(curves), 0))
    suits: Callable[[Sample], bool] = lambda sample: True
    has_order: bool = False
    needs_response: bool = True
    why_not_saved: str = "it is a baseline"
    is_baseline = True

    def test(self, trial: Trial) -> Outcome:
        sample = trial.training
        known, new = (
            self.summaries(sample.preparation.cropped(own.given)) for own in (sample, trial)
        )
        centre = np.nanmean(known, axis=0)
        known, new = np.nan_to_num(known - centre), np.nan_to_num(new - centre)
        covariates = sample.covariates if self.needs_covariates else None
        more = covariates, sample.tuning_groups, sample.weights
        model = trial.kind.family(known, sample.known_response(), *more).model(len(centre))
        codings = sample.codings if self.needs_covariates else ()
        return trial.outcome(model, Scored(trial.main, trial.curves, codings, known=new))

    def curve_error(self, trial: Trial) -> float:
        """One that sees nothing of a curve is left with the mean curve."""
        return np.nan if self.summaries(trial.given).size else trial.curve_error(trial.main, 0)
