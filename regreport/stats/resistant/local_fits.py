"""Olive's MBA and trimmed-views estimators, which choose among least-squares fits to regions of the data."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.stats.resistant.problem import ResistantFit, ResistantProblem
from regreport.stats.resistant.scaling import standardized
from regreport.stats.resistant.steps import weighted_step
from regreport.stats.rows import squared_lengths
from regreport.stats.tolerances import TIE

_CENTRES = 7
_BALL_DIVISORS = (100, 40, 20, 10, 5, 3, 2)
_TRIMMED_PERCENTS = range(90, -1, -10)


@dataclass(frozen=True)
class TrimmedView:
    percent: int  # of the cases, trimmed
    radius: float  # the largest distance that is kept
    coordinates: Floats


@dataclass(frozen=True)
class TrimmedViews:
    views: tuple[TrimmedView, ...]  # those that keep more cases than coefficients
    best: TrimmedView  # by the median squared residual of all the cases
    fit: ResistantFit


def median_ball(problem: ResistantProblem) -> ResistantFit:
    """Return the MBA fit, which is the best of OLS and of the fits to balls around seven random cases."""
    sample = problem.sample()
    points = standardized(sample.x[:, sample.kept])
    ranks = [min(sample.p + 2 + sample.n // divisor, sample.n) - 1 for divisor in _BALL_DIVISORS]
    candidates = [problem.ols[None]]
    for centre in points[:_CENTRES]:
        distances = squared_lengths(points - centre)
        candidates.append(_fits(sample, distances <= np.sort(distances)[ranks, None] * (1 + TIE)))
    fits = np.vstack(candidates)
    return problem.fit(fits[_least_median(sample, fits)])


def trimmed_views(problem: ResistantProblem, distances: Floats) -> TrimmedViews:
    """Fit OLS to the cases left after trimming 90, 80, … 0% by their `distances` in the predictors."""
    rows = problem.sample_rows()
    sample, ordered = problem.subset(rows), np.sort(distances)
    counts = {percent: problem.n - problem.n * percent // 100 for percent in _TRIMMED_PERCENTS}
    radii = {
        percent: float(ordered[count - 1]) * (1 + TIE)
        for percent, count in counts.items()
        if count > problem.p or percent == 0
    }
    fits = _fits(sample, distances[rows] <= np.array([*radii.values()])[:, None])
    views = tuple(
        TrimmedView(*view, coordinates) for view, coordinates in zip(radii.items(), fits, strict=True)
    )
    best = views[_least_median(sample, fits)]
    refined = best.coordinates + weighted_step(
        problem, problem.residual(best.coordinates), distances <= best.radius
    )
    return TrimmedViews(views, best, problem.fit(refined))


def _fits(problem: ResistantProblem, regions: Mask) -> Floats:
    """Fit each region. A coefficient that a region leaves undetermined keeps its value in the full fit."""
    return problem.ols + weighted_step(problem, problem.residual(problem.ols), regions)


def _least_median(problem: ResistantProblem, fits: Floats) -> int:
    return int(np.argmin(np.median(problem.residual(fits) ** 2, axis=1)))
