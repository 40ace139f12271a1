"""Newton's method for a deviance with a known gradient, which checks that it has reached a minimum.

The Hessian comes from differences of the gradient, with BFGS updates in between. The parameters have no
bounds: a variance enters as a square, so a variance of zero is an ordinary minimum or an ordinary saddle.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from regreport.arrays import Floats, Mask

_MOST_STEPS = 200
_MOST_HALVINGS = 25
# Bounds on the fall in deviance that one more step predicts: the aim, and what rounding error may excuse.
_AIM = 1e-11
_NEGLIGIBLE = 1e-6
# No parameter moves by more than this many times its size in one step.
_LONGEST_STEP = 2.0
_FORWARD_DIFFERENCE = 1e-5
CENTRAL_DIFFERENCE = 1e-4


class DevianceAtPoint(Protocol):
    @property
    def deviance(self) -> float: ...

    @property
    def gradient(self) -> Floats: ...


# It raises LinAlgError where the deviance cannot be computed.
Objective = Callable[[Floats], DevianceAtPoint]


@dataclass(frozen=True)
class Minimum:
    parameters: Floats
    converged: bool


def minimize(objective: Objective, start: Floats, resolution: Floats, may_vanish: Mask) -> Minimum:
    """Minimize a deviance. `resolution` is the size that a parameter near zero is taken to have.

    A parameter that `may_vanish` is set to exactly zero where that fits as well: if it is all but zero, or if
    the deviance does not depend on it.
    """
    try:
        with np.errstate(all="ignore"):
            found, deviance = _descend(objective, start, resolution)
            parameters = found.parameters
            for position in np.flatnonzero(may_vanish):
                trial = np.where(np.arange(len(start)) == position, 0.0, parameters)
                there = _attempt(objective, trial)
                if there is not None and there.deviance <= deviance + _NEGLIGIBLE / 100:
                    parameters = trial
    except np.linalg.LinAlgError:
        return Minimum(start, False)
    return Minimum(parameters, found.converged)


def sizes(parameters: Floats, resolution: Floats) -> Floats:
    return np.maximum(np.abs(parameters), resolution)


def inverse_curvature(hessian: Floats, size: Floats) -> Floats:
    """Invert a Hessian, leaving out the directions in which the deviance is flat."""
    scale = np.outer(size, size)
    values, vectors = np.linalg.eigh((hessian + hessian.T) / 2 * scale)
    curved = values > _NEGLIGIBLE
    return np.asarray((vectors[:, curved] / values[curved]) @ vectors[:, curved].T * scale)


def _descend(objective: Objective, at: Floats, resolution: Floats) -> tuple[Minimum, float]:
    here = objective(at)
    hessian = None
    for _ in range(_MOST_STEPS):
        size, is_fresh = sizes(at, resolution), hessian is None
        if hessian is None:
            hessian = _forward_hessian(objective, at, here.gradient, size)
        step, hessian, downhill = _newton_step(hessian, here.gradient, size)
        predicted_fall = -float(here.gradient @ step)
        moved = _line_search(objective, at, here, step, predicted_fall) if predicted_fall > _AIM else None
        if moved is None and downhill is not None:
            moved = _leave_saddle(objective, at, here, downhill)
        if moved is None:
            if is_fresh:
                return Minimum(at, predicted_fall < _NEGLIGIBLE), here.deviance
            hessian = None
            continue
        step, there = moved
        hessian = _bfgs_update(hessian, step, there.gradient - here.gradient)
        at, here = at + step, there
    return Minimum(at, False), here.deviance


def _forward_hessian(objective: Objective, at: Floats, gradient: Floats, size: Floats) -> Floats:
    steps = _FORWARD_DIFFERENCE * size
    rows = np.array([objective(at + step).gradient - gradient for step in np.diag(steps)]) / steps[:, None]
    if not np.isfinite(rows).all():
        raise np.linalg.LinAlgError
    return np.asarray((rows + rows.T) / 2)


def _newton_step(hessian: Floats, gradient: Floats, size: Floats) -> tuple[Floats, Floats, Floats | None]:
    """Return the step, the Hessian made positive definite, and a direction of negative curvature, if any."""
    scale = np.outer(size, size)
    values, vectors = np.linalg.eigh(hessian * scale)
    slopes = vectors.T @ (gradient * size)
    positive = np.maximum(np.maximum(np.abs(values), np.abs(slopes) / _LONGEST_STEP), _NEGLIGIBLE)
    downhill = vectors[:, 0] * size if values[0] < -100 * _NEGLIGIBLE else None
    return -size * (vectors @ (slopes / positive)), (vectors * positive) @ vectors.T / scale, downhill


def _attempt(objective: Objective, at: Floats) -> DevianceAtPoint | None:
    try:
        return objective(at)
    except np.linalg.LinAlgError:
        return None


def _line_search(
    objective: Objective, at: Floats, here: DevianceAtPoint, step: Floats, predicted_fall: float
) -> tuple[Floats, DevianceAtPoint] | None:
    if predicted_fall < _NEGLIGIBLE:
        # A fall this small may be lost in the deviance's rounding error, so the slope judges the step.
        there = _attempt(objective, at + step)
        is_near = there is not None and there.deviance < here.deviance + _NEGLIGIBLE
        if there and is_near and abs(there.gradient @ step) < predicted_fall / 2:
            return step, there
        return None
    for fraction in 0.5 ** np.arange(_MOST_HALVINGS):
        there = _attempt(objective, at + fraction * step)
        if there is not None and there.deviance < here.deviance - 1e-4 * fraction * predicted_fall:
            return fraction * step, there
    return None


def _leave_saddle(
    objective: Objective, at: Floats, here: DevianceAtPoint, downhill: Floats
) -> tuple[Floats, DevianceAtPoint] | None:
    for length in (1, -1, 0.3, -0.3, 0.1, -0.1, 0.02, -0.02):
        there = _attempt(objective, at + length * downhill)
        if there is not None and there.deviance < here.deviance - _NEGLIGIBLE / 10:
            return length * downhill, there
    return None


def _bfgs_update(hessian: Floats, step: Floats, change: Floats) -> Floats | None:
    """Return the updated Hessian, or None if the old one predicted the change in the gradient too badly."""
    predicted = hessian @ step
    if not 0.3 * (step @ predicted) < step @ change < 3 * (step @ predicted):
        return None
    gained = np.outer(change, change) / (step @ change)
    lost = np.outer(predicted, predicted) / (step @ predicted)
    return np.asarray(hessian + gained - lost)
