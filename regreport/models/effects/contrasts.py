"""The comparisons that an effect is made of."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Design, Variable
from regreport.models.protocols import RATIO_UNITS, Parametric
from regreport.stats.inference import Estimate

Setting = dict[str, object]  # values of some of the data's columns


@dataclass(frozen=True)
class LinearPart:
    """One of a model's linear predictors."""

    model: Parametric
    name: str

    @property
    def design(self) -> Design:
        return self.model.parts[self.name]

    def expand(self, matrix: Floats) -> Floats:
        return self.model.expand(matrix, self.name)


@dataclass(frozen=True)
class Step:
    """A step from one value of a predictor to another."""

    kind: Literal["add", "multiply", "days", "switch", "level"]
    size: float = 1.0
    level: str = ""
    baseline: str = ""
    at: Setting = field(default_factory=dict)  # where the change depends on it


@dataclass(frozen=True)
class Change:
    """A change in the response with its interval, in the model's `effect_unit`."""

    estimate: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Contrast:
    step: Step
    change: Change
    p: float


@dataclass(frozen=True)
class Turn:
    at: float
    is_peak: bool


@dataclass(frozen=True)
class Effect:
    predictor: str
    contrasts: tuple[Contrast, ...]
    is_curved: bool = False
    held: Setting = field(default_factory=dict)  # what it interacts with, where all its contrasts agree
    turn: Turn | None = None
    part: str = "mean"

    @property
    def p(self) -> float:
        return min(contrast.p for contrast in self.contrasts)


def is_log(variable: Variable) -> bool:
    scale = variable.scale
    return variable.kind == "numeric" and scale is not None and scale.kind == "log" and not scale.shift


def ratio_step(values: Floats) -> Step:
    return Step("multiply", 2 if values.max() > 4 * values.min() else 1.1)


def round_step(values: Floats) -> Step:
    """Return a step of one unit, or of a power of ten if one unit is far from the values' spread."""
    low, high = values.min(), values.max()
    if high == low + 1 and np.isin(values, (low, high)).all():
        return Step("switch", level=f"{high:.12g}", baseline=f"{low:.12g}")
    spread = float(values.std())
    # A count of children has no tenths.
    least = 1 if (values != np.floor(values)).any() else 0
    return Step("add", 1.0 if least <= spread < 25 or not spread else 10 ** np.floor(np.log10(1.5 * spread)))


def contrasts(part: LinearPart, starts: Floats, ends: Floats, steps: Sequence[Step]) -> tuple[Contrast, ...]:
    """Return the change from each row of `starts` to the same row of `ends`, where it can be estimated."""
    model, rows = part.model, part.expand(ends) - part.expand(starts)
    return tuple(
        Contrast(step, _in_effect_unit(model, change), change.p)
        for row, change, step in zip(rows, model.combinations(rows), steps, strict=True)
        if row.any() and np.isfinite(change.estimate)
    )


def _in_effect_unit(model: Parametric, change: Estimate) -> Change:
    values = np.array([change.estimate, change.lower, change.upper])
    if model.effect_unit in RATIO_UNITS:
        with np.errstate(over="ignore"):
            values = np.exp(values)
    elif model.effect_unit == "percent" and (scale := model.design.response.scale):
        values = 100 * (scale.undo(values) - 1)
    return Change(*values.tolist())
