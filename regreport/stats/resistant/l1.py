"""Least absolute deviations, exact at any size, by the interior-point method of Portnoy and Koenker."""

import numpy as np

from regreport.arrays import Floats
from regreport.stats.resistant.problem import SAMPLE_SIZE, ResistantFit, ResistantProblem
from regreport.stats.resistant.scaling import squared_lengths
from regreport.stats.resistant.steps import cross_products, solve_damped

_MOST_STEPS = 100
# The search ends when the sum is within this many typical residuals of the least, for each case.
_GAP = 1e-11
_SHORT_OF_BOUNDARY = 0.9995


def least_absolute_deviations(problem: ResistantProblem) -> ResistantFit:
    """Where several fits share the least sum, it returns one from the middle of them."""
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
    """Of a case far from the fit only the side counts. So those are pooled, and their sides then checked."""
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
    """Mehrotra's predictor and corrector on the dual: the greatest yᵀa with Xᵀa = ½Xᵀ1 and 0 ≤ a ≤ 1."""
    n, beta = len(y), np.zeros(x.shape[1])
    start = float(np.mean(np.abs(y)))
    if start <= rounding / 1000:
        return beta
    # Row 0 holds a and the residuals' negative parts; row 1 holds 1 − a and their positive parts.
    shares = np.full((2, n), 0.5)
    parts = np.maximum([-y, y], 0) + start
    for _ in range(_MOST_STEPS):
        gap = float(np.vdot(shares, parts))
        if gap <= n * (_GAP * np.median(np.abs(parts[1] - parts[0])) + 1e-6 * rounding):
            break
        weights = 1 / (parts / shares).sum(axis=0)
        system = x, weights, cross_products(x, weights), shares, parts
        _, to_shares, to_parts = _newton_step(*system, -shares * parts)
        reached = np.vdot(
            shares + _reach(shares, to_shares) * to_shares, parts + _reach(parts, to_parts) * to_parts
        )
        aim = (reached / gap) ** 3 * gap / (2 * n)
        to_beta, to_shares, to_parts = _newton_step(*system, aim - shares * parts - to_shares * to_parts)
        length = _reach(parts, to_parts)
        beta, parts = beta + length * to_beta, parts + length * to_parts
        shares = shares + _reach(shares, to_shares) * to_shares
    return beta


def _newton_step(
    x: Floats, weights: Floats, products: Floats, shares: Floats, parts: Floats, change: Floats
) -> tuple[Floats, Floats, Floats]:
    """The moves of beta, `shares` and `parts` that alter the products of the last two by `change`."""
    pull = change[0] / shares[0] - change[1] / shares[1]
    to_beta = solve_damped(products, (weights * pull + shares[0] - 0.5) @ x)
    to_shares = np.outer([1, -1], weights * (pull - x @ to_beta))
    return to_beta, to_shares, (change - parts * to_shares) / shares


def _reach(values: Floats, move: Floats) -> float:
    """How much of a move keeps every value positive."""
    return _SHORT_OF_BOUNDARY / max(-float((move / values).min()), _SHORT_OF_BOUNDARY)
