"""Huber's estimator and the MM estimator, by iteratively reweighted least squares."""

from collections.abc import Callable

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.stats.distributions import NORMAL_MAD
from regreport.stats.resistant.problem import SAMPLE_SIZE, ResistantFit, ResistantProblem
from regreport.stats.resistant.steps import weighted_step

# Each gives 95% efficiency under normal errors.
_HUBER = 1.345
_BISQUARE = 4.685061
# Gives the bisquare scale a breakdown point of one half.
_BISQUARE_SCALE = 1.54764


def huber(problem: ResistantProblem) -> ResistantFit:
    """The scale is median|e|/0.6745, estimated afresh at each step."""
    coordinates = problem.ols
    if problem.n > SAMPLE_SIZE:
        coordinates = huber_position(problem.sample(), coordinates)
    return problem.fit(huber_position(problem, coordinates))


def huber_position(
    problem: ResistantProblem,
    start: Floats,
    among: Mask | None = None,
    scale: float | None = None,
    steps: int = 200,
) -> Floats:
    """Huber's fit to the cases `among`, at a fixed `scale` if one is given."""

    def median_scale(residual: Floats) -> float:
        return scale or float(np.median(np.abs(residual if among is None else residual[among]))) / NORMAL_MAD

    def weigh(scaled: Floats) -> Floats:
        weights = _HUBER / np.maximum(np.abs(scaled), _HUBER)
        return weights if among is None else weights * among

    return _reweight(problem, start, weigh, median_scale, steps)


def mm(problem: ResistantProblem, start: ResistantFit) -> ResistantFit:
    """Refines a high-breakdown `start` to an S estimate, then fits the bisquare at that estimate's scale."""
    sample = problem.sample()
    # The S criterion has local minima, and the trimmed fit is not always in the deepest.
    starts = start.coordinates, huber_position(sample, sample.ols, steps=sample.affordable(15))
    _, coordinates = min(
        (_s_estimate(sample, coordinates) for coordinates in starts), key=lambda found: found[0]
    )
    scale = _m_scale(problem.residual(coordinates), max(problem.n - problem.p, 1))
    for cases in (sample, problem) if sample.n < problem.n else (problem,):
        coordinates = _reweight(
            cases, coordinates, lambda u: _bisquare(u / _BISQUARE), lambda _: scale, steps=200
        )
    return problem.fit(coordinates)


def _s_estimate(problem: ResistantProblem, coordinates: Floats) -> tuple[float, Floats]:
    """The least bisquare scale near a coordinates, and where it is."""
    df, scale = max(problem.n - problem.p, 1), 0.0

    def updated_scale(residual: Floats) -> float:
        nonlocal scale
        scale = _next_scale(residual, df, scale) if scale > 1e-100 else _m_scale(residual, df)
        return scale

    steps = problem.affordable(50)
    coordinates = _reweight(
        problem, coordinates, lambda u: _bisquare(u / _BISQUARE_SCALE), updated_scale, steps
    )
    return _m_scale(problem.residual(coordinates), df), coordinates


def _bisquare(scaled: Floats) -> Floats:
    return np.asarray((1 - np.minimum(np.abs(scaled), 1) ** 2) ** 2)


def _m_scale(residual: Floats, df: int) -> float:
    """The scale at which the bisquare losses, each at most 1, add up to half of `df`."""
    size = np.abs(residual)
    if np.count_nonzero(size) <= df / 2:
        return 0.0
    scale = float(np.median(size[size > 0])) / NORMAL_MAD
    for _ in range(100):
        previous, scale = scale, _next_scale(residual, df, scale)
        if abs(scale / previous - 1) < 1e-7:
            break
    return scale


def _next_scale(residual: Floats, df: int, scale: float) -> float:
    inside = 1 - np.minimum(np.abs(residual) / (scale * _BISQUARE_SCALE), 1) ** 2
    loss = len(residual) - float((inside * inside) @ inside)
    # The loss grows about as fast as the residuals do, so this step lands close.
    return scale * min(max(loss / (df / 2), 0.1), 10)


def _reweight(
    problem: ResistantProblem,
    coordinates: Floats,
    weigh: Callable[[Floats], Floats],
    scale_of: Callable[[Floats], float],
    steps: int,
) -> Floats:
    # In standard errors. On many rows a step is costly, and nothing shows a hundredth of one.
    tolerance = 1e-5 if problem.n <= SAMPLE_SIZE else 1e-2
    residual = problem.residual(coordinates)
    for _ in range(steps):
        scale = max(scale_of(residual), problem.rounding(coordinates))
        coordinates = coordinates + weighted_step(problem, residual, weigh(residual / scale))
        previous, residual = residual, problem.residual(coordinates)
        if np.linalg.norm(residual - previous) <= tolerance * scale + problem.rounding(coordinates):
            break
    return coordinates
