"""The section on rival models."""

import math
from dataclasses import dataclass
from typing import Literal

from regreport.passes.building.comparison import Comparison
from regreport.sections.settings import cut_off

_ROUNDING_ERROR = 1e-9


@dataclass(frozen=True)
class RivalSection:
    unbounded: list[str]  # the models that have no finite prediction for some case
    # With "flattered", the best is a column of given values that may have been fitted to this very data.
    lead: Literal["clear", "within_chance", "flattered"] | None
    biased: list[str]  # the models whose error is largely a constant
    biases: dict[str, float]  # each model's mean error, without rounding error


def rival_section(record: Comparison) -> RivalSection:
    errors = {name: each.errors for name, each in record.contenders.items()}
    return RivalSection(
        unbounded=[name for name, each in errors.items() if not math.isfinite(each.loo_rmse)],
        lead=_lead(record) if len(errors) > 1 else None,
        biased=[
            name for name, each in errors.items() if abs(each.bias) > cut_off("rival_bias") * each.rmse > 0
        ],
        biases={
            name: 0.0 if abs(each.bias) < _ROUNDING_ERROR * each.rmse else each.bias
            for name, each in errors.items()
        },
    )


def _lead(record: Comparison) -> Literal["clear", "within_chance", "flattered"]:
    best, second = (record.contenders[name] for name in record.ranking[:2])
    if best.is_fixed and not second.is_fixed and second.errors.rmse < cut_off("rival_tie") * best.errors.rmse:
        return "flattered"
    return "clear" if record.lead > cut_off("rival_lead") else "within_chance"
