"""Separation (Albert and Anderson, 1984), in which some cases are fitted exactly by infinite coefficients."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from regreport.arrays import Floats, Mask
from regreport.stats.glm.families import Family, Observations
from regreport.stats.glm.scoring import Solution, fisher_scoring, working_values
from regreport.stats.least_squares import least_squares
from regreport.stats.tolerances import TINY

# Scoring has brought a separated case at least this close to its response by the time it stops.
_SUSPECT = 1e-5
_ZERO_LENGTH = 1e-9
# Of the separated cases and of the others, this many each are enough to tell which terms do it.
_SAMPLE = 1500
# The linear program's solution is accurate to about this share.
_LP_TOLERANCE = 1e-6
# Firth's iteration stops at a step of this many standard errors, and allows its criterion this much rounding.
_FIRTH_TOLERANCE = 1e-7
_FIRTH_SLACK = 1e-9


@dataclass(frozen=True)
class SeparatedCases:
    cases: Mask
    # Coefficients that move these cases toward their responses, and no other case at all.
    direction: Floats

    @property
    def is_complete(self) -> bool:
        return bool(self.cases.all())


def find_separation(basis: Floats, solution: Solution) -> SeparatedCases | None:
    """Find the separated cases exactly, by linear programming.

    The `solution` on the orthonormal `basis` only narrows down the cases to try.
    """
    observations = solution.observations
    signs = solution.family.separation_signs(observations.y)
    suspects = signs != 0
    if solution.converged:
        suspects &= (
            np.minimum(observations.prior_weights, 1) * np.abs(observations.y - solution.mean) < _SUSPECT
        )
    if not suspects.any():
        return None
    sizes, directions = np.linalg.svd(np.linalg.qr(basis[~suspects], mode="r"))[1:]
    free = directions[np.count_nonzero(sizes > _ZERO_LENGTH) :].T
    if not free.size:
        return None
    rows = signs[suspects, None] * (basis[suspects] @ free)
    lengths = np.linalg.norm(rows, axis=1)
    movable = lengths > _ZERO_LENGTH * np.linalg.norm(basis[suspects], axis=1)
    rows = rows[movable] / lengths[movable, None]
    direction = solution.coefficients @ free
    direction /= max(np.linalg.norm(direction), TINY)
    moved = rows @ direction > _ZERO_LENGTH
    if not moved.all():
        moved, direction = _most_cases(rows)
    cases = np.zeros(observations.n, dtype=bool)
    cases[np.flatnonzero(suspects)[movable][moved]] = True
    return SeparatedCases(cases, free @ direction) if cases.any() else None


def _most_cases(rows: Floats) -> tuple[Mask, Floats]:
    """Find the direction that is positive on as many rows as possible, and negative on none."""
    from scipy.optimize import linprog

    moved, total = np.zeros(len(rows), dtype=bool), np.zeros(rows.shape[1])
    while not moved.all():
        rest = np.unique(rows[~moved].round(12), axis=0)
        best = linprog(-rest.sum(axis=0), A_ub=-rest, b_ub=np.zeros(len(rest)), bounds=(-1, 1))
        if not best.success or not (newly_moved := ~moved & (rows @ best.x > _LP_TOLERANCE)).any():
            break
        # Enough of the earlier direction keeps the earlier rows positive.
        needed = np.max(-(rows[moved] @ best.x) / (rows[moved] @ total), initial=0.0)
        total, moved = (1 + 2 * needed) * total + best.x, moved | newly_moved
    return moved, total


def separating_terms(
    x: Floats,
    observations: Observations,
    family: Family,
    found: SeparatedCases,
    groups: Sequence[Sequence[int]],
) -> list[int]:
    """Return a minimal set of groups of columns that separates the same cases. Columns in no group stay."""
    parts = [np.flatnonzero(side) for side in (found.cases, ~found.cases)]
    sample = np.concatenate([part[:: max(len(part) // _SAMPLE, 1)] for part in parts])
    sizes = np.array([np.std(x[:, list(group)] @ found.direction[list(group)]) for group in groups])
    needed = [int(i) for i in np.argsort(sizes) if sizes[i] > _LP_TOLERANCE * sizes.max()]

    def separates(chosen: list[int]) -> bool:
        others = [column for i, group in enumerate(groups) if i not in chosen for column in group]
        basis = least_squares(np.delete(x[sample], others, axis=1), observations.y[sample]).q
        again = find_separation(basis, fisher_scoring(basis, observations.subset(sample), family))
        return again is not None and bool(again.cases[found.cases[sample]].all())

    if alone := next(([i] for i in reversed(needed) if separates([i])), None):
        return alone
    for i in list(needed):
        if separates(rest := [other for other in needed if other != i]):
            needed = rest
    return sorted(needed)


def firth(x: Floats, observations: Observations, family: Family) -> tuple[Floats, Floats] | None:
    """Return Firth's (1993) bias-reduced coefficients, which are always finite, and their standard errors.

    The link must be the logit of a proportion or the log of a count, and the columns of `x` independent.
    """
    if (family.name, family.link) != ("binomial", "logit") and not (family.is_count and family.link == "log"):
        return None
    start = least_squares(
        x, family.linear_predictor(family.starting_mean(observations)) - observations.offset
    )
    basis, coordinates = start.q, start.effects

    def state(coordinates: Floats) -> tuple[float, Floats, Floats]:
        """Return the penalized deviance, the next step, and the triangular factor of the information."""
        linear_predictor = basis @ coordinates + observations.offset
        mean = family.mean(linear_predictor)
        root, residual = working_values(family, observations, linear_predictor, mean)
        q, r = np.linalg.qr(basis * root[:, None])
        score_adjustment = np.einsum("ij,ij->i", q, q) * (0.5 - mean if family.name == "binomial" else 0.5)
        step = solve_triangular(r, residual @ q + solve_triangular(r, score_adjustment @ basis, trans="T"))
        return family.deviance(observations, mean) - 2 * float(np.log(np.abs(np.diag(r))).sum()), step, r

    value, step, r = state(coordinates)
    length = 1.0
    for _ in range(min(500, 5_000_000 // observations.n)):
        if np.linalg.norm(r @ step) < _FIRTH_TOLERANCE:
            covariance_root = start.r_inverse @ np.linalg.inv(r)
            return start.r_inverse @ coordinates, np.linalg.norm(covariance_root, axis=1)
        move = length * step * min(1, (5 + np.abs(basis @ coordinates).max()) / np.abs(basis @ step).max())
        tried = state(coordinates + move)
        # The information leaves out the penalty's curvature, so a full step can swing past the maximum.
        if tried[0] <= value + _FIRTH_SLACK and (r @ tried[1]) @ (r @ step) > -0.5 * (r @ step) @ (r @ step):
            coordinates, (value, step, r), length = coordinates + move, tried, min(2 * length, 1)
        else:
            length /= 2
    return None
