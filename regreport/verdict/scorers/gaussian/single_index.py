"""A curve in one weighted sum of the predictors, which no curve in any one of them can follow."""

import numpy as np

from regreport.arrays import Floats
from regreport.stats.least_squares import least_squares
from regreport.verdict.remedies.terms import CurvedIndex
from regreport.verdict.search.design import SearchDesign

# Polynomials by their degree, and natural splines by their degrees of freedom.
_FORMS = ((False, 3), (False, 2), (False, 5), (True, 4), (True, 7))
_STEPS = 12


def curved_index(data: SearchDesign, least_gain: float) -> CurvedIndex | None:
    """Fit a single-index model, if a cubic in the fitted values gains this much log-likelihood a case."""
    design = data.design
    if data.measured_columns.shape[1] < 2 or not design.has_intercept or design.offset is not None:
        return None
    y, q = design.y, data.factored.q
    effects = q.T @ y
    linear = float(np.sum((y - q @ effects) ** 2))
    if not np.linalg.norm(effects[1:]) > 1e-8 * np.linalg.norm(y):
        return None
    start = np.r_[0, effects[1:]]
    if np.log(linear / max(_misfit(q @ start, y, False, 3)[0], 1e-300)) / 2 < least_gain:
        return None
    fits: list[tuple[float, bool, int, Floats]] = []
    for is_spline, df in _FORMS:
        if data.n >= 3 * (data.rank + df):
            sse, direction = _fit(q, y, start, is_spline, df)
            start = direction if not fits else start
            fits.append((data.n * np.log(max(sse, 1e-300)) + df * np.log(data.n), is_spline, df, direction))
    if not fits:
        return None
    _, is_spline, df, direction = min(fits, key=lambda each: each[0])
    weights = np.zeros(design.matrix.shape[1])
    weights[data.factored.kept] = data.factored.r_inverse @ direction
    return CurvedIndex(tuple(weights.tolist()), is_spline, df)


def _misfit(index: Floats, y: Floats, is_spline: bool, df: int) -> tuple[float, Floats]:
    """Return the residual sum of squares of a curve in the index, and the curve's columns."""
    basis = np.column_stack([np.ones(len(y)), CurvedIndex.basis(index, is_spline, df)])
    return (least_squares(basis, y).sse if np.isfinite(basis).all() else np.inf), basis


def _fit(q: Floats, y: Floats, direction: Floats, is_spline: bool, df: int) -> tuple[float, Floats]:
    """Improve the direction by Gauss–Newton steps, and return it with its residual sum of squares."""
    sse, basis = _misfit(q @ direction, y, is_spline, df)
    for _ in range(_STEPS * bool(np.isfinite(sse))):
        index, curve = q @ direction, least_squares(basis, y).fitted
        grid, first = np.unique(index.round(12), return_index=True)
        slope = np.interp(index, grid, np.gradient(curve[first], grid))
        step = np.linalg.lstsq(np.hstack([q[:, 1:] * slope[:, None], basis]), y - curve, rcond=1e-9)[0]
        moved = direction + np.r_[0, step[: q.shape[1] - 1]]
        smaller, basis = _misfit(q @ moved, y, is_spline, df)
        if not smaller < sse:
            break
        is_done, sse, direction = smaller > sse * (1 - 0.1 / len(y)), smaller, moved
        if is_done:
            break
    return sse, direction
