"""Huber's (1964) M estimator and Yohai's (1987) MM estimator, by iteratively reweighted least squares."""

from collections.abc import Callable

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.stats.distributions import NORMAL_MAD
from regreport.stats.resistant.problem import SAMPLE_SIZE, ZERO_SCALE, ResistantFit, ResistantProblem
from regreport.stats.resistant.steps import weighted_step
from regreport.stats.summaries import median_of

# Each of these tuning constants gives 95% efficiency under normal errors.
HUBER_TUNING = 1.345
_BISQUARE = 4.685061
# This one gives the bisquare scale a breakdown point of one half.
_BISQUARE_SCALE = 1.54764
# The iteration for a scale stops when it changes by less than this share.
_SCALE_TOLERANCE = 1e-7
# A fit has converged when it moves by less than this many standard errors.
_TOLERANCE = 1e-5
# On many rows each step is costly, and no report shows a hundredth of a standard error.
_LARGE_SAMPLE_TOLERANCE = 1e-2


def huber(problem: ResistantProblem) -> ResistantFit:
    """Return Huber's fit. The scale is median|e|/0.6745, estimated afresh at each step."""
    coordinates = problem.ols
    if problem.n > SAMPLE_SIZE:
        coordinates = huber_coordinates(problem.sample(), coordinates)
    return problem.fit(huber_coordinates(problem, coordinates))


def huber_coordinates(
    problem: ResistantProblem,
    start: Floats,
    among: Mask | None = None,
    scale: float | None = None,
    steps: int = 200,
) -> Floats:
    """Return Huber's fit to the cases `among`, at a fixed `scale` if one is given."""

    def median_scale(residual: Floats) -> float:
        return scale or median_of(np.abs(residual if among is None else residual[among])) / NORMAL_MAD

    def weigh(scaled: Floats) -> Floats:
        weights = HUBER_TUNING / np.maximum(np.abs(scaled), HUBER_TUNING)
        return weights if among is None else weights * among

    return _reweight(problem, start, weigh, median_scale, steps)


def mm(problem: ResistantProblem, start: ResistantFit) -> ResistantFit:
    """Refine a high-breakdown `start` to an S estimate, then fit the bisquare at that estimate's scale."""
    sample = problem.sample()
    # The S criterion has local minima, and the trimmed fit is not always in the deepest.
    starts = start.coordinates, huber_coordinates(sample, sample.ols, steps=sample.affordable(15))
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
    """Minimize the bisquare scale from this start, and return the scale and the fit that attains it."""
    df, scale = max(problem.n - problem.p, 1), 0.0

    def updated_scale(residual: Floats) -> float:
        nonlocal scale
        scale = _next_scale(residual, df, scale) if scale > ZERO_SCALE else _m_scale(residual, df)
        return scale

    steps = problem.affordable(50)
    coordinates = _reweight(
        problem, coordinates, lambda u: _bisquare(u / _BISQUARE_SCALE), updated_scale, steps
    )
    return _m_scale(problem.residual(coordinates), df), coordinates


def _bisquare(scaled: Floats) -> Floats:
    return np.asarray((1 - np.minimum(np.abs(scaled), 1) ** 2) ** 2)


def _m_scale(residual: Floats, df: int) -> float:
    """Return the scale at which the bisquare losses, each at most 1, add up to half of `df`."""
    size = np.abs(residual)
    if np.count_nonzero(size) <= df / 2:
        return 0.0
    scale = median_of(size[size > 0]) / NORMAL_MAD
    for _ in range(100):
        previous, scale = scale, _next_scale(residual, df, scale)
        if abs(scale / previous - 1) < _SCALE_TOLERANCE:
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
    tolerance = _TOLERANCE if problem.n <= SAMPLE_SIZE else _LARGE_SAMPLE_TOLERANCE
    residual = problem.residual(coordinates)
    for _ in range(steps):
        scale = max(scale_of(residual), problem.rounding(coordinates))
        coordinates = coordinates + weighted_step(problem, residual, weigh(residual / scale))
        previous, residual = residual, problem.residual(coordinates)
        if np.linalg.norm(residual - previous) <= tolerance * scale + problem.rounding(coordinates):
            break
    return coordinates
