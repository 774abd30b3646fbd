"""A small forward run, for dated curves whose splits do not test on later days."""

from contextlib import suppress
from dataclasses import replace

import pandas as pd

from fle.errors import TooLittleData
from fle.methods.base import Method
from fle.study.adding_up import add_up
from fle.study.protocol import Protocol, StudyData
from fle.study.splitters.forward import ForwardSplits
from fle.study.trials import evaluate

_COLUMNS = (
    "method score score_low score_high rmse r2 coverage width balanced_accuracy log_loss "
    "model_difference model_difference_low model_difference_high model_verdict splits "
    "auc auc_low auc_high brier brier_low brier_high"
)


def later_days(data: StudyData, protocol: Protocol, saved: Method) -> pd.DataFrame:
    """Some columns of the summary, for the saved model and the baselines. Empty if not called for.

    The model is tuned as the saved one is, so that these are the errors to expect of that one.
    """
    is_due = data.response is not None and protocol.splitter().checks_later_days
    if is_due and data.curves.dates is not None:
        splitter = ForwardSplits(lead=protocol.lead, retunes=False)
        custom = {**protocol.custom, saved.name: saved}
        protocol = replace(protocol, methods=(saved.name,), split=splitter, custom=custom)
        with suppress(TooLittleData):
            evaluation = evaluate(data, protocol, range(splitter.get_n_splits(data.curves)))
            return add_up(evaluation, data, protocol, saved.name).summary[_COLUMNS.split()]
    return pd.DataFrame(columns=_COLUMNS.split())
