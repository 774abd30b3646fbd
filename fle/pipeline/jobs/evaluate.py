"""One batch of a study's splits."""

from dataclasses import replace
from typing import Any

from fle.errors import TooLittleData
from fle.pipeline.stored import load_study, save_tables
from fle.study.protocol import Protocol
from fle.study.trials import evaluate


def evaluate_batch(
    curves: str, responses: str, about: str, batch: str, protocol: dict[str, Any], splits: list[int]
) -> None:
    data, facts = load_study(curves, responses, about)
    if data is None:
        return save_tables(batch, {}, str(facts.problem))
    try:
        design = replace(Protocol(**protocol), test=facts.test)
        evaluation = evaluate(data, design, range(splits[0], splits[1] + 1))
        save_tables(batch, evaluation._asdict())
    except TooLittleData as error:
        if not facts.is_combination:
            dropped = [line for line in facts.account if line.startswith("Left out")]
            raise TooLittleData(" ".join([str(error), *dropped])) from None
        save_tables(batch, {}, str(error))
