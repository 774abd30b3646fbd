"""One batch of a study's splits."""

from typing import Any

from fle.errors import TooLittleData
from fle.pipeline.stored import load_study, save_tables
from fle.study.evaluation import evaluate
from fle.study.protocol import Protocol


def evaluate_batch(
    curves: str, responses: str, about: str, batch: str, protocol: dict[str, Any], splits: list[int]
) -> None:
    data, description = load_study(curves, responses, about)
    if data is None:
        return save_tables(batch, {}, description["problem"])
    try:
        evaluation = evaluate(data, Protocol(**protocol), range(splits[0], splits[1] + 1))
        save_tables(batch, evaluation._asdict())
    except TooLittleData as error:
        if not description["is_combination"]:
            raise
        save_tables(batch, {}, str(error))
