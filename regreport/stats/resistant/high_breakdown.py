"""Least trimmed squares and least median of squares (Rousseeuw, 1984), which fit half of the cases."""

import numpy as np

from regreport.arrays import Floats
from regreport.stats.resistant.problem import ResistantFit, ResistantProblem
from regreport.stats.resistant.starts import starting_fits
from regreport.stats.resistant.steps import order_statistic, smallest, weighted_step

# Two searches have ended at the same fit if their losses differ by less than this share.
_SAME_LOSS = 1e-7


def least_trimmed_squares(problem: ResistantProblem) -> ResistantFit:
    """Search for the least sum of the `half` smallest squared residuals.

    The search follows FAST-LTS (Rousseeuw and Van Driessen, 2006): many starts get a few concentration steps
    on a sample, and the best get more steps on more cases.
    """
    small_sample = problem.sample(problem.search_size)
    candidates = _concentrate(small_sample, starting_fits(small_sample), steps=2)
    candidates = _concentrate(small_sample, candidates[: max(len(candidates) // 10, 10)], steps=30)
    if small_sample.n < problem.n:
        large_sample = problem.sample()
        candidates = _concentrate(large_sample, candidates[:10], steps=3)
        candidates = _concentrate(large_sample, candidates[:1], steps=50)
        if large_sample.n < problem.n:
            candidates = _concentrate(problem, candidates, steps=2)
    return problem.fit(candidates[0])


def least_median_of_squares(problem: ResistantProblem, lts: ResistantFit) -> ResistantFit:
    """Search for the least `half`-th smallest squared residual. The result is no worse than that of `lts`."""
    small_sample = problem.sample(problem.search_size)
    starts = starting_fits(small_sample)
    starts = np.vstack([starts, _concentrate(small_sample, starts, steps=1)])
    starts = _by_median(small_sample, starts)[: max(len(starts) // 40, 5)]
    candidates = _minimax_steps(small_sample, np.vstack([lts.coordinates, starts]), rounds=4)
    if small_sample.n < problem.n:
        large_sample = problem.sample()
        candidates = _minimax_steps(
            large_sample, _by_median(large_sample, np.vstack([lts.coordinates, candidates]))[:2], rounds=3
        )
    return problem.fit(_by_median(problem, np.vstack([candidates[0], lts.coordinates]))[0])


def _concentrate(problem: ResistantProblem, candidates: Floats, steps: int) -> Floats:
    """Refit each candidate repeatedly to the half of the cases nearest to it, and return them best first."""
    residual = problem.residual(candidates)
    covered = None
    for _ in range(_affordable_steps(problem, candidates, steps)):
        previous, covered = covered, smallest(np.abs(residual), problem.half)
        if previous is not None and np.array_equal(previous, covered):
            break
        candidates = candidates + weighted_step(problem, residual, covered)
        residual = problem.residual(candidates)
    trimmed_sums = np.partition(residual**2, problem.half - 1, axis=1)[:, : problem.half].sum(axis=1)
    return _ranked(candidates, trimmed_sums)


def _affordable_steps(problem: ResistantProblem, candidates: Floats, steps: int) -> int:
    return problem.affordable(steps * len(candidates), at_least=2 * len(candidates)) // len(candidates)


def _ranked(candidates: Floats, losses: Floats) -> Floats:
    """Sort the candidates by their losses and drop repeats, since many starts end at the same fit."""
    order = np.argsort(losses, kind="stable")
    is_new = np.append(True, np.diff(losses[order]) > _SAME_LOSS * losses[order[1:]])
    return np.asarray(candidates[order[is_new]])


def _by_median(problem: ResistantProblem, candidates: Floats) -> Floats:
    widths = order_statistic(np.abs(problem.residual(candidates)), problem.half)
    return _ranked(candidates, widths)


def _minimax_steps(problem: ResistantProblem, candidates: Floats, rounds: int, steps: int = 12) -> Floats:
    """Move each candidate towards the minimax fit of its half, by Lawson's reweighting, and rank them."""
    best = candidates.copy()
    best_width = order_statistic(np.abs(problem.residual(best)), problem.half)
    for _ in range(_affordable_steps(problem, candidates, rounds * steps) // steps):
        candidates = best.copy()
        residual = problem.residual(candidates)
        weights = smallest(np.abs(residual), problem.half).astype(float)
        for _ in range(steps):
            # The added share keeps a case that is fitted exactly from losing its weight for good.
            weights *= np.abs(residual) + 0.01 * best_width[:, None]
            weights /= np.maximum(weights.max(axis=1, keepdims=True), np.finfo(float).tiny)
            candidates += weighted_step(problem, residual, weights)
            residual = problem.residual(candidates)
            width = order_statistic(np.abs(residual), problem.half)
            better = width < best_width
            best[better], best_width[better] = candidates[better], width[better]
    return _ranked(best, best_width)
