"""Least absolute deviations, by the interior-point method of Portnoy and Koenker (1997)."""

import numpy as np

from regreport.arrays import Floats
from regreport.stats.resistant.problem import SAMPLE_SIZE, ResistantFit, ResistantProblem
from regreport.stats.resistant.steps import solve_damped
from regreport.stats.rows import cross_products, squared_lengths

_MOST_STEPS = 100
# The search ends when the sum is within this many typical residuals of the least, for each case.
_DUALITY_GAP = 1e-11
_SHORT_OF_BOUNDARY = 0.9995
# Where most residuals are zero, the search ends within this share of their rounding error instead.
_EXACT_FIT_GAP = 1e-6


def least_absolute_deviations(problem: ResistantProblem) -> ResistantFit:
    """Minimize the sum of absolute residuals. Where several fits tie, return one from the middle of them."""
    coordinates = problem.ols
    rounding = problem.rounding(coordinates)
    if problem.n <= 2 * SAMPLE_SIZE:
        return problem.fit(coordinates + _solve(problem.basis, problem.residual(coordinates), rounding))
    size = int((problem.n * problem.p) ** (2 / 3))
    sample = problem.sample(size)
    coordinates = coordinates + _solve(sample.basis, sample.residual(coordinates), rounding)
    return problem.fit(
        coordinates + _solve_near_fit(problem.basis, problem.residual(coordinates), size, rounding)
    )


def _solve_near_fit(basis: Floats, residual: Floats, size: int, rounding: float) -> Floats:
    """Solve a large problem from a preliminary fit, by Portnoy and Koenker's preprocessing.

    Only the sign of a residual far from the fit matters. So those cases are pooled into two rows, and their
    signs are checked afterwards.
    """
    nearness = np.abs(residual) / np.sqrt(np.maximum(squared_lengths(basis), np.finfo(float).tiny))
    near = np.zeros(len(residual), dtype=bool)
    while True:
        near |= nearness <= np.quantile(nearness, min(size / len(residual), 1))
        for _ in range(3):
            sides = np.array([~near & (residual > 0), ~near & (residual < 0)], dtype=float)
            move = _solve(
                np.vstack([basis[near], sides @ basis]), np.append(residual[near], sides @ residual), rounding
            )
            crossed = ~near & (np.sign(residual) * (residual - basis @ move) < -rounding)
            if not crossed.any():
                return move
            if crossed.sum() > size / 5:
                break
            near |= crossed
        size *= 2


def _solve(x: Floats, y: Floats, rounding: float) -> Floats:
    """Maximize yᵀa subject to Xᵀa = ½Xᵀ1 and 0 ≤ a ≤ 1, by Mehrotra's predictor–corrector method."""
    n, beta = len(y), np.zeros(x.shape[1])
    start = float(np.mean(np.abs(y)))
    if start <= rounding / 1000:
        return beta
    # Row 0 holds a and the residuals' negative parts; row 1 holds 1 − a and their positive parts.
    dual = np.full((2, n), 0.5)
    slack = np.maximum([-y, y], 0) + start
    for _ in range(_MOST_STEPS):
        gap = float(np.vdot(dual, slack))
        if gap <= n * (_DUALITY_GAP * np.median(np.abs(slack[1] - slack[0])) + _EXACT_FIT_GAP * rounding):
            break
        weights = 1 / (slack / dual).sum(axis=0)
        system = x, weights, cross_products(x, weights), dual, slack
        _, dual_step, slack_step = _newton_step(*system, -dual * slack)
        predicted_gap = np.vdot(
            dual + _step_length(dual, dual_step) * dual_step,
            slack + _step_length(slack, slack_step) * slack_step,
        )
        barrier = (predicted_gap / gap) ** 3 * gap / (2 * n)
        beta_step, dual_step, slack_step = _newton_step(
            *system, barrier - dual * slack - dual_step * slack_step
        )
        length = _step_length(slack, slack_step)
        beta, slack = beta + length * beta_step, slack + length * slack_step
        dual = dual + _step_length(dual, dual_step) * dual_step
    return beta


def _newton_step(
    x: Floats, weights: Floats, products: Floats, dual: Floats, slack: Floats, change: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the steps in beta, `dual` and `slack` that alter the products of the last two by `change`."""
    target = change[0] / dual[0] - change[1] / dual[1]
    beta_step = solve_damped(products, (weights * target + dual[0] - 0.5) @ x)
    dual_step = np.outer([1, -1], weights * (target - x @ beta_step))
    return beta_step, dual_step, (change - slack * dual_step) / dual


def _step_length(values: Floats, move: Floats) -> float:
    """Return the share of a move that keeps every value positive."""
    return _SHORT_OF_BOUNDARY / max(-float((move / values).min()), _SHORT_OF_BOUNDARY)
