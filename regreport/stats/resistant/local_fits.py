"""Olive's estimators that choose among least-squares fits to regions of the predictors."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.stats.resistant.problem import ResistantFit, ResistantProblem
from regreport.stats.resistant.scaling import squared_lengths, standardized
from regreport.stats.resistant.steps import weighted_step

_CENTRES = 7
_BALL_DIVISORS = (100, 40, 20, 10, 5, 3, 2)
_TRIMMED_PERCENTS = range(90, -1, -10)
# Rounding must not decide between cases at the same distance.
_TIED = 1 + 1e-9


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
    """MBA: of OLS and the fits to balls around seven random cases, the least median squared residual."""
    sample = problem.sample()
    points = standardized(sample.x[:, sample.kept])
    ranks = [min(sample.p + 2 + sample.n // divisor, sample.n) - 1 for divisor in _BALL_DIVISORS]
    candidates = [problem.ols[None]]
    for centre in points[:_CENTRES]:
        distances = squared_lengths(points - centre)
        candidates.append(_fits(sample, distances <= np.sort(distances)[ranks, None] * _TIED))
    positions = np.vstack(candidates)
    return problem.fit(positions[_least_median(sample, positions)])


def trimmed_views(problem: ResistantProblem, distances: Floats) -> TrimmedViews:
    """OLS on the cases left after trimming 90, 80, … 0% by their `distances` in the predictors."""
    rows = problem.sample_rows()
    sample, ladder = problem.subset(rows), np.sort(distances)
    counts = {percent: problem.n - problem.n * percent // 100 for percent in _TRIMMED_PERCENTS}
    radii = {
        percent: float(ladder[count - 1]) * _TIED
        for percent, count in counts.items()
        if count > problem.p or percent == 0
    }
    positions = _fits(sample, distances[rows] <= np.array([*radii.values()])[:, None])
    views = tuple(
        TrimmedView(*view, coordinates) for view, coordinates in zip(radii.items(), positions, strict=True)
    )
    best = views[_least_median(sample, positions)]
    refined = best.coordinates + weighted_step(
        problem, problem.residual(best.coordinates), distances <= best.radius
    )
    return TrimmedViews(views, best, problem.fit(refined))


def _fits(problem: ResistantProblem, regions: Mask) -> Floats:
    """What a region leaves open, such as a level that it lacks, keeps its value in the fit to all cases."""
    return problem.ols + weighted_step(problem, problem.residual(problem.ols), regions)


def _least_median(problem: ResistantProblem, positions: Floats) -> int:
    return int(np.argmin(np.median(problem.residual(positions) ** 2, axis=1)))
