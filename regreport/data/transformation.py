"""A response's transformation as a chain of monotone steps, which can be undone to the column's own units."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from regreport.arrays import Floats

_Function = Callable[[Floats], Floats]
_RIGHT_ANGLE = np.pi / 2
# Each function and its inverse. A value beyond the function's range is undone to the nearest end.
INVERSES: dict[str, tuple[_Function, _Function]] = {
    "log": (np.log, np.exp),
    "exp": (np.exp, lambda y: np.log(np.maximum(y, 0))),
    "qlogis": (logit, expit),
    "plogis": (expit, lambda y: logit(np.clip(y, 0, 1))),
    "asin": (np.arcsin, lambda y: np.sin(np.clip(y, -_RIGHT_ANGLE, _RIGHT_ANGLE))),
    "acos": (np.arccos, lambda y: np.cos(np.clip(y, 0, np.pi))),
    "atan": (np.arctan, lambda y: np.tan(np.clip(y, -_RIGHT_ANGLE, _RIGHT_ANGLE))),
    "sinh": (np.sinh, np.arcsinh),
    "asinh": (np.arcsinh, np.sinh),
    "tanh": (np.tanh, lambda y: np.arctanh(np.clip(y, -1, 1))),
    "atanh": (np.arctanh, np.tanh),
}


@dataclass(frozen=True)
class InvertibleStep:
    function: str  # "add", "multiply", "power", or a key of INVERSES
    number: float = 1.0
    sign: int = 1  # for a power: the sign of the values that it is taken of, or 0 for an odd power of both

    def apply(self, values: Floats) -> Floats:
        if self.function == "add":
            return values + self.number
        if self.function == "multiply":
            return values * self.number
        with np.errstate(all="ignore"):
            return values**self.number if self.function == "power" else INVERSES[self.function][0](values)

    def undo(self, values: Floats) -> Floats:
        if self.function == "add":
            return values - self.number
        if self.function == "multiply":
            return values / self.number
        with np.errstate(all="ignore"):
            if self.function != "power":
                return INVERSES[self.function][1](values)
            if self.sign == 0:
                return np.asarray(np.sign(values) * np.abs(values) ** (1 / self.number))
            size = np.maximum(values * self.sign**self.number, 0)
            return np.asarray(self.sign * size ** (1 / self.number))


@dataclass(frozen=True)
class Transformation:
    column: str
    steps: tuple[InvertibleStep, ...] = ()

    @property
    def is_identity(self) -> bool:
        return not self.steps

    @property
    def is_linear(self) -> bool:
        """Tell whether it only changes the origin and the unit, so that undoing a mean gives a mean."""
        return all(step.function in ("add", "multiply") for step in self.steps)

    def apply(self, values: Floats) -> Floats:
        for step in self.steps:
            values = step.apply(values)
        return np.asarray(values)

    def undo(self, values: Floats) -> Floats:
        for step in reversed(self.steps):
            values = step.undo(values)
        return np.asarray(values)
