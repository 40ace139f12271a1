"""Projection pursuit regression (Friedman and Stuetzle, 1981).

The mean is a sum of ridge functions, each a smooth curve of one linear combination of the predictors.
"""

from dataclasses import dataclass, replace

import numpy as np

from regreport.arrays import Floats
from regreport.stats.gam.smoothness import choose_penalties, penalty_diagonal
from regreport.stats.gam.splines import PenalizedSpline
from regreport.stats.least_squares import least_squares
from regreport.stats.tolerances import ROUGH_UNIT_LEVERAGE

# The directions are sought on at most this many cases, and then finished on all.
_SEARCH_CASES = 2000
_RANDOM_STARTS = 4
_FOLLOWED_STARTS = 3
_TRIAL_STEPS = 6
_MOST_STEPS = 60
# This is the step of a central difference along a projection, which has variance 1.
_STEP = 1e-4
# A smaller fall in the penalized SSE, per case of the standardized response, is rounding error.
_ZERO_DROP = 1e-12
# The generalized inverse ignores shorter columns, and eigenvalues below the given share of the largest.
_EMPTY_COLUMN = 1e-9
_ZERO_EIGENVALUE = 1e-11


@dataclass(frozen=True)
class RidgeFunction:
    direction: Floats
    spline: PenalizedSpline | None  # None where the projection has only two values
    coefficients: Floats  # of the projection, and then of the spline's columns

    def curve(self, projection: Floats) -> Floats:
        return _columns(self.spline, projection) @ self.coefficients

    def slope(self, projection: Floats) -> Floats:
        return (self.curve(projection + _STEP) - self.curve(projection - _STEP)) / (2 * _STEP)


@dataclass(frozen=True)
class Pursuit:
    centre: Floats
    constant: float
    # The most important first. A direction is in the predictors' own units; its projection has variance 1.
    ridges: tuple[RidgeFunction, ...]
    fitted: Floats
    leverage: Floats  # of the fit linearized in its curves and its directions
    converged: bool

    def projections(self, x: Floats) -> list[Floats]:
        return [(x - self.centre) @ ridge.direction for ridge in self.ridges]

    def predict(self, x: Floats) -> Floats:
        curves = [ridge.curve(at) for ridge, at in zip(self.ridges, self.projections(x), strict=True)]
        return np.asarray(self.constant + np.sum(curves, axis=0))


@dataclass(frozen=True)
class _PursuitState:
    """The best curves along given directions of the sphered predictors."""

    ridges: tuple[RidgeFunction, ...]
    columns: Floats  # weighted, the constant first
    ridge_penalty: Floats
    penalties: Floats
    coefficients: Floats
    residual: Floats  # weighted

    @property
    def directions(self) -> Floats:
        return np.array([ridge.direction for ridge in self.ridges])

    @property
    def sse(self) -> float:
        return float(self.residual @ self.residual)

    @property
    def penalized_sse(self) -> float:
        return self.sse + float(self.ridge_penalty @ self.coefficients**2)


@dataclass(frozen=True)
class _PursuitProblem:
    z: Floats  # sphered
    y: Floats  # standardized
    root: Floats  # of the weights

    def curves(self, directions: Floats, penalties: Floats | None = None) -> _PursuitState:
        directions = directions / np.linalg.norm(directions, axis=1)[:, None]
        projections = directions @ self.z.T
        splines = [PenalizedSpline.of(projection) for projection in projections]
        parts = [_columns(spline, at) for spline, at in zip(splines, projections, strict=True)]
        ends = np.cumsum([1, *(part.shape[1] for part in parts)])
        own = [slice(int(ends[i]), int(ends[i + 1])) for i in range(len(parts))]
        blocks = [slice(one.start + 1, one.stop) for one in own]
        columns = np.column_stack([np.ones(len(self.y)), *parts]) * self.root[:, None]
        if penalties is None:
            penalties = choose_penalties(columns, self.y * self.root, blocks, None)
        diagonal = penalty_diagonal(penalties, blocks, columns.shape[1])
        coefficients = _inverse(columns, diagonal) @ (self.y * self.root @ columns)
        ridges = tuple(map(RidgeFunction, directions, splines, (coefficients[one] for one in own)))
        residual = self.y * self.root - columns @ coefficients
        return _PursuitState(ridges, columns, diagonal, penalties, coefficients, residual)

    def linearized(self, state: _PursuitState) -> tuple[Floats, Floats]:
        """Return the derivatives in the curves' coefficients and the directions, and their penalties."""
        direction_columns = []
        for ridge in state.ridges:
            at = self.z @ ridge.direction
            direction_columns.append(
                (self.z - np.outer(at, ridge.direction)) * (ridge.slope(at) * self.root)[:, None]
            )
        columns = np.column_stack([state.columns, *direction_columns])
        return columns, np.pad(state.ridge_penalty, (0, columns.shape[1] - len(state.ridge_penalty)))

    def improve(self, state: _PursuitState, steps: int) -> tuple[_PursuitState, bool]:
        """Take Gauss–Newton steps in all the directions at once, and say whether they have converged."""
        for step in range(steps):
            columns, diagonal = self.linearized(state)
            width = len(state.coefficients)
            gradient = state.residual @ columns
            gradient[:width] -= state.ridge_penalty * state.coefficients
            move = (_inverse(columns, diagonal) @ gradient)[width:].reshape(len(state.ridges), -1)
            move /= max(1.0, float(np.abs(move).max()))
            tries = (self.curves(state.directions + move / 3**i, state.penalties) for i in range(6))
            better = next((tried for tried in tries if tried.penalized_sse < state.penalized_sse), state)
            # A fall below a hundredth of the error variance moves no fitted value by a tenth of its error.
            negligible = 0.01 * state.sse / len(self.y) + _ZERO_DROP * len(self.y)
            if state.penalized_sse - better.penalized_sse <= negligible:
                return self.curves(better.directions), True
            # The smoothness follows the directions at first, and is then held so that they can settle.
            state = self.curves(better.directions) if step < 2 * _TRIAL_STEPS else better
        return state, False

    def add_term(self, state: _PursuitState | None, rng: np.random.Generator) -> _PursuitState:
        """Return the fit with one more ridge function, from the best of several starts."""
        residual = self.y if state is None else state.residual / self.root
        earlier = [] if state is None else list(state.directions)
        # The residuals' slope finds a trend, and the axes of their curvature find a bowl or a saddle.
        eigenvalues, axes = np.linalg.eigh(self.z.T @ (self.z * (residual - residual.mean())[:, None]))
        starts = [residual @ self.z, *axes.T[np.argsort(-np.abs(eigenvalues))[:3]]]
        starts += list(rng.normal(size=(_RANDOM_STARTS, self.z.shape[1])))
        tried = [self.curves(np.array([*earlier, start])) for start in starts if start @ start > 0]
        followed = sorted(tried, key=lambda one: one.sse)[:_FOLLOWED_STARTS]
        return min((self.improve(one, _TRIAL_STEPS)[0] for one in followed), key=lambda one: one.sse)


def fit_projection_pursuit(
    x: Floats, y: Floats, terms: int, rng: np.random.Generator, weights: Floats | None = None
) -> Pursuit:
    """Fit `terms` ridge functions. The columns of `x` must be independent, and none may be constant."""
    n, centre = len(y), x.mean(axis=0)
    if not x.shape[1]:
        return Pursuit(centre, np.nan, (), np.full(n, np.nan), np.zeros(n), converged=False)
    sphere = least_squares(x - centre, y)
    root = np.ones(n) if weights is None else np.sqrt(weights / weights.mean())
    spread = float(y.std()) or 1.0
    # Fixed signs keep the random starts, and so the fit, the same in any units.
    signs = np.sign(np.diag(sphere.r)) * np.sqrt(n)
    all_cases = _PursuitProblem(sphere.q * signs, (y - y.mean()) / spread, root)
    sample = rng.permutation(n)[:_SEARCH_CASES]
    searched = (
        all_cases
        if n <= _SEARCH_CASES
        else _PursuitProblem(all_cases.z[sample], all_cases.y[sample], root[sample])
    )
    state = searched.add_term(None, rng)
    for _ in range(terms - 1):
        state = searched.add_term(state, rng)
    state = searched.improve(state, _MOST_STEPS)[0]
    state, converged = all_cases.improve(all_cases.curves(state.directions), _MOST_STEPS)

    columns, diagonal = all_cases.linearized(state)
    leverage = np.einsum("ij,ij->i", columns @ _inverse(columns, diagonal), columns)
    ridges = sorted(state.ridges, key=lambda ridge: -ridge.curve(all_cases.z @ ridge.direction).std())
    return Pursuit(
        centre=centre,
        constant=float(y.mean() + spread * state.coefficients[0]),
        ridges=tuple(
            replace(
                one,
                direction=sphere.r_inverse @ (signs * one.direction),
                coefficients=spread * one.coefficients,
            )
            for one in ridges
        ),
        fitted=y - spread * state.residual / root,
        leverage=np.where(leverage > ROUGH_UNIT_LEVERAGE, 1.0, leverage),
        converged=converged,
    )


def _columns(spline: PenalizedSpline | None, projection: Floats) -> Floats:
    return (
        projection[:, None] if spline is None else np.column_stack([projection, spline.columns(projection)])
    )


def _inverse(columns: Floats, diagonal: Floats) -> Floats:
    """Return a generalized inverse of the penalized cross-products. Terms' linear parts may coincide."""
    products = columns.T @ columns + np.diag(diagonal)
    lengths = np.sqrt(np.diag(products))
    lengths[lengths < _EMPTY_COLUMN] = np.inf
    outer = np.outer(lengths, lengths)
    return np.asarray(np.linalg.pinv(products / outer, rcond=_ZERO_EIGENVALUE, hermitian=True) / outer)
