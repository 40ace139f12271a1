"""Newton's method with step halving, for any smooth log-likelihood.

Where a likelihood has no maximum, the iteration follows it until it has all but stopped rising. The
information is then nearly zero in the directions that lead to infinity, which is how they are recognized.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np

from regreport.arrays import Floats, Mask

_MOST_STEPS = 100
_MOST_HALVINGS = 40
# No coordinate moves in one step by more than this, plus the size of the largest coordinate.
_LONGEST_STEP = 5
# A direction is flat if its information is below this share of the total weight.
_FLAT = 1e-9
# The iteration has converged when the Newton decrement, which is twice the rise that one more step would
# give, is below the first tolerance. In the flat directions it need only be below the second.
_TOLERANCE = 1e-13
_FLAT_TOLERANCE = 1e-8
# An eigenvalue below this share of the largest is rounding error.
_ZERO_EIGENVALUE = 1e-14
# A step may lower the log-likelihood by this share of its size, which is rounding error.
_ROUNDING = 1e-10


class Evaluation(Protocol):
    """A log-likelihood at one point. The derivatives are computed only if they are asked for."""

    @property
    def log_likelihood(self) -> float: ...

    def derivatives(self) -> tuple[Floats, Floats]:
        """Return the gradient and the observed information."""

    def scores(self) -> Floats:
        """Return each case's part of the gradient, weight included, in a row for each case."""


E = TypeVar("E", bound=Evaluation, covariant=True)


class Objective(Protocol[E]):
    """A log-likelihood as a function of coordinates in which a change of 1 is a large one."""

    @property
    def weights(self) -> Floats:
        """The weights of the cases that carry the information."""

    def at(self, coordinates: Floats) -> E: ...


@dataclass(frozen=True)
class Maximum(Generic[E]):
    coordinates: Floats
    evaluation: E
    converged: bool  # whether the likelihood has stopped rising, at a maximum or on the way to infinity
    # The eigenvalues and the eigenvectors of the information.
    curvatures: Floats
    directions: Floats
    is_flat: Mask
    steps: int


def newton(objective: Objective[E], starts: Iterable[Floats]) -> Maximum[E]:
    """Maximize the log-likelihood, setting out from the best of the `starts`."""
    total = float(objective.weights.sum())
    unit = total / max(len(objective.weights), 1)
    # Overflow is how a step that goes too far shows itself.
    with np.errstate(all="ignore"):
        tried = [(start, objective.at(start)) for start in starts]
        point, current = max(tried, key=lambda pair: np.nan_to_num(pair[1].log_likelihood, nan=-np.inf))
        for steps in range(_MOST_STEPS + 1):
            gradient, information = current.derivatives()
            if not np.isfinite(current.log_likelihood + information.sum()):
                size = len(point)
                return Maximum(
                    point, current, False, np.ones(size), np.eye(size), np.ones(size, dtype=bool), steps
                )
            eigenvalues, directions = np.linalg.eigh(information)
            # Where the likelihood is not concave, the absolute values still give a step that goes uphill.
            floor = _ZERO_EIGENVALUE * eigenvalues.max(initial=total)
            curvatures, slopes = np.maximum(np.abs(eigenvalues), floor), gradient @ directions
            is_flat, decrements = curvatures < _FLAT * total, slopes**2 / curvatures
            is_level = bool((decrements < unit * np.where(is_flat, _FLAT_TOLERANCE, _TOLERANCE)).all())
            if is_level or steps == _MOST_STEPS:
                break
            moved = _halve_until_better(objective, point, current, directions @ (slopes / curvatures))
            if moved is None:
                break
            point, current = moved
    is_concave = bool((eigenvalues[~is_flat] > 0).all())
    return Maximum(point, current, is_level and is_concave, curvatures, directions, is_flat, steps)


def _halve_until_better(
    objective: Objective[E], point: Floats, current: Evaluation, step: Floats
) -> tuple[Floats, E] | None:
    step = step * min(1, (_LONGEST_STEP + np.abs(point).max()) / np.abs(step).max())
    least = current.log_likelihood - _ROUNDING * abs(current.log_likelihood)
    for halvings in range(_MOST_HALVINGS):
        trial = point + step / 2**halvings
        evaluation = objective.at(trial)
        if least <= evaluation.log_likelihood < np.inf:
            return trial, evaluation
    return None
