"""One batch of a study's splits."""

from typing import Any

from fle.errors import TooLittleData
from fle.pipeline.stored import load_study, save_batch
from fle.study.evaluation import evaluate
from fle.study.protocol import Protocol


def evaluate_batch(
    curves: str, responses: str, about: str, batch: str, protocol: dict[str, Any], splits: list[int]
) -> None:
    data, description = load_study(curves, responses, about)
    if data is None:
        return save_batch(batch, None, description["problem"])
    try:
        save_batch(batch, evaluate(data, Protocol(**protocol), range(splits[0], splits[1] + 1)))
    except TooLittleData as error:
        if not description["is_combination"]:
            raise
        save_batch(batch, None, str(error))
