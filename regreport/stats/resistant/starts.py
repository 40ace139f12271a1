"""Starting fits for the high-breakdown searches, of which at least one should be free of outliers."""

import numpy as np

from regreport.arrays import Floats
from regreport.stats.resistant.m_estimators import huber_coordinates
from regreport.stats.resistant.problem import ResistantProblem
from regreport.stats.resistant.scaling import standardized
from regreport.stats.resistant.steps import smallest, weighted_step
from regreport.stats.rows import squared_lengths

# A row adds nothing to those already chosen when less than this share of it is new.
_DEPENDENT = 1e-7


def starting_fits(sample: ResistantProblem) -> Floats:
    # With many columns hardly any elemental set is free of outliers, and each costs more.
    count = int(np.clip(4e7 / (sample.n * (sample.p**2 + 200)), 40, 1500))
    return np.vstack([_central_fits(sample), elemental_fits(sample, sample.affordable(count))])


def elemental_fits(problem: ResistantProblem, count: int) -> Floats:
    """Return exact fits to `count` random sets of p cases, all built together a case at a time.

    Each set passes over the cases that its earlier ones span, so rare levels never make it singular.
    """
    rng = np.random.default_rng(problem.seed)
    priority = 1 + rng.random((count, problem.n), dtype=np.float32)
    lengths = np.sqrt(squared_lengths(problem.basis))
    lengths[lengths == 0] = 1
    rows, y = problem.basis / lengths[:, None], problem.y / lengths
    spanned = np.zeros((count, problem.p, problem.p))
    coordinates = np.zeros((count, problem.p))
    for j in range(problem.p):
        earlier = spanned[:, :j]
        probe = _orthogonal_part(rng.normal(size=(count, problem.p)), earlier)
        chosen = np.argmax(priority * (np.abs(probe @ rows.T) > _DEPENDENT), axis=1)
        new = _orthogonal_part(_orthogonal_part(rows[chosen], earlier), earlier)
        length = np.sqrt(squared_lengths(new))
        length[length < _DEPENDENT / 100] = np.inf
        spanned[:, j] = new / length[:, None]
        residual = y[chosen] - np.einsum("ij,ij->i", rows[chosen], coordinates)
        coordinates += spanned[:, j] * (residual / length)[:, None]
    return coordinates


def _orthogonal_part(vectors: Floats, spanned: Floats) -> Floats:
    return np.asarray(vectors - ((spanned @ vectors[:, :, None]).transpose(0, 2, 1) @ spanned)[:, 0])


def _central_fits(problem: ResistantProblem) -> Floats:
    """Return OLS, Huber's fit, and fits to the halves that are most central in x, in y and in both."""
    huber = huber_coordinates(problem, problem.ols, steps=problem.affordable(15))
    in_x = squared_lengths(standardized(problem.x[:, problem.kept]))
    in_y = standardized(problem.y[:, None])[:, 0] ** 2
    halves = smallest(np.array([in_x, in_y, in_x + problem.p * in_y, problem.leverage]), problem.half)
    central = huber + weighted_step(problem, problem.residual(huber), halves)
    return np.vstack([problem.ols, huber, central])
