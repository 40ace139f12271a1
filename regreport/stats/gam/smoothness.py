"""The choice of each smooth's penalty, by restricted maximum likelihood."""

from collections.abc import Sequence

import numpy as np

from regreport.arrays import Floats
from regreport.stats.tolerances import DAMPING, TINY

# The log of a penalty, relative to its columns' information: from no smoothing to a straight line.
_RANGE = (-25.0, 12.0)
# An exact fit is given this share of the total as its penalized SSE, so that it has a logarithm.
_SSE_FLOOR = 1e-13
_OPTIMIZER_TOLERANCES = {"ftol": 1e-14, "gtol": 1e-5}


def choose_penalties(
    columns: Floats, target: Floats, blocks: Sequence[slice], scale: float | None, start: Floats | None = None
) -> Floats:
    """Choose the penalty on each block of `columns` in the least-squares fit of `target`.

    The other columns are not penalized. `scale` is the errors' variance, where that is known.
    """
    from scipy.optimize import minimize

    if not blocks:
        return np.empty(0)
    products, covariances = columns.T @ columns, target @ columns
    sizes = np.array([block.stop - block.start for block in blocks])
    units = np.array([np.trace(products[block, block]) for block in blocks]) + TINY
    df = max(len(target) - (len(covariances) - sizes.sum()), 1)
    total = float(target @ target) + TINY

    def criterion(logs: Floats) -> tuple[float, Floats]:
        penalties = units * np.exp(logs)
        penalized = products + np.diag(penalty_diagonal(penalties, blocks, len(covariances)))
        lengths = np.sqrt(np.diag(penalized))
        scaled = penalized / np.outer(lengths, lengths) + DAMPING * np.eye(len(covariances))
        inverse = np.linalg.inv(scaled) / np.outer(lengths, lengths)
        coefficients = inverse @ covariances
        penalized_sse = max(total - float(covariances @ coefficients), _SSE_FLOOR * total)
        log_determinant = np.linalg.slogdet(scaled)[1] + 2 * np.log(lengths).sum() - sizes @ np.log(penalties)
        variance = scale or penalized_sse / df
        parts = np.diag(inverse) + coefficients**2 / variance
        slopes = penalties * np.array([parts[block].sum() for block in blocks]) - sizes
        misfit = penalized_sse / scale if scale else df * np.log(penalized_sse / total)
        return float(log_determinant + misfit), slopes

    # The criterion levels off toward the straight line, and a search that starts there stays there.
    starts = [np.full(len(blocks), level) for level in (-8.0, -4.0)]
    if start is not None:
        starts = [np.clip(np.log(start / units), *_RANGE)]
    bounds = [_RANGE] * len(blocks)
    found = [
        minimize(criterion, x, jac=True, method="L-BFGS-B", bounds=bounds, options=_OPTIMIZER_TOLERANCES)
        for x in starts
    ]
    return np.asarray(units * np.exp(min(found, key=lambda one: one.fun).x))


def penalty_diagonal(penalties: Floats, blocks: Sequence[slice], width: int) -> Floats:
    """Return the penalty on each column, given that on each block."""
    diagonal = np.zeros(width)
    for block, penalty in zip(blocks, penalties, strict=True):
        diagonal[block] = penalty
    return diagonal
