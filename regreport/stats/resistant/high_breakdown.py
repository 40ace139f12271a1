"""Least trimmed squares and least median of squares: fits to the best half of the cases."""

import numpy as np

from regreport.arrays import Floats
from regreport.stats.resistant.problem import ResistantFit, ResistantProblem
from regreport.stats.resistant.starts import starting_positions
from regreport.stats.resistant.steps import order_statistic, smallest, weighted_step


def least_trimmed_squares(problem: ResistantProblem) -> ResistantFit:
    """The least sum of the `half` smallest squared residuals that the search finds."""
    few = problem.sample(problem.search_size)
    positions = _concentrate(few, starting_positions(few), steps=2)
    positions = _concentrate(few, positions[: max(len(positions) // 10, 10)], steps=30)
    if few.n < problem.n:
        more = problem.sample()
        positions = _concentrate(more, positions[:10], steps=3)
        positions = _concentrate(more, positions[:1], steps=50)
        if more.n < problem.n:
            positions = _concentrate(problem, positions, steps=2)
    return problem.fit(positions[0])


def least_median_of_squares(problem: ResistantProblem, lts: ResistantFit) -> ResistantFit:
    """The least `half`-th smallest squared residual that the search finds. It is no worse than `lts`'s."""
    few = problem.sample(problem.search_size)
    starts = starting_positions(few)
    starts = np.vstack([starts, _concentrate(few, starts, steps=1)])
    starts = _by_median(few, starts)[: max(len(starts) // 40, 5)]
    positions = _narrow(few, np.vstack([lts.coordinates, starts]), rounds=4)
    if few.n < problem.n:
        more = problem.sample()
        positions = _narrow(more, _by_median(more, np.vstack([lts.coordinates, positions]))[:2], rounds=3)
    return problem.fit(_by_median(problem, np.vstack([positions[0], lts.coordinates]))[0])


def _concentrate(problem: ResistantProblem, positions: Floats, steps: int) -> Floats:
    """Refits each coordinates to the half of the cases nearest to it, repeatedly. Returns them best first."""
    residual = problem.residual(positions)
    covered = None
    for _ in range(_affordable_steps(problem, positions, steps)):
        previous, covered = covered, smallest(np.abs(residual), problem.half)
        if previous is not None and np.array_equal(previous, covered):
            break
        positions = positions + weighted_step(problem, residual, covered)
        residual = problem.residual(positions)
    trimmed_sums = np.partition(residual**2, problem.half - 1, axis=1)[:, : problem.half].sum(axis=1)
    return _ranked(positions, trimmed_sums)


def _affordable_steps(problem: ResistantProblem, positions: Floats, steps: int) -> int:
    return problem.affordable(steps * len(positions), at_least=2 * len(positions)) // len(positions)


def _ranked(positions: Floats, losses: Floats) -> Floats:
    """Best first, and once each: many starts end in the same place."""
    order = np.argsort(losses, kind="stable")
    is_new = np.append(True, np.diff(losses[order]) > 1e-7 * losses[order[1:]])
    return np.asarray(positions[order[is_new]])


def _by_median(problem: ResistantProblem, positions: Floats) -> Floats:
    widths = order_statistic(np.abs(problem.residual(positions)), problem.half)
    return _ranked(positions, widths)


def _narrow(problem: ResistantProblem, positions: Floats, rounds: int, steps: int = 12) -> Floats:
    """Moves each coordinates towards the minimax fit of its half, by Lawson's reweighting. Best first."""
    best = positions.copy()
    best_width = order_statistic(np.abs(problem.residual(best)), problem.half)
    for _ in range(_affordable_steps(problem, positions, rounds * steps) // steps):
        positions = best.copy()
        residual = problem.residual(positions)
        weights = smallest(np.abs(residual), problem.half).astype(float)
        for _ in range(steps):
            # The added share keeps a case that is fitted exactly from losing its weight for good.
            weights *= np.abs(residual) + 0.01 * best_width[:, None]
            weights /= np.maximum(weights.max(axis=1, keepdims=True), np.finfo(float).tiny)
            positions += weighted_step(problem, residual, weights)
            residual = problem.residual(positions)
            width = order_statistic(np.abs(residual), problem.half)
            better = width < best_width
            best[better], best_width[better] = positions[better], width[better]
    return _ranked(best, best_width)
