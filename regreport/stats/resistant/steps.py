"""Weighted least-squares steps by cross-products, for one fit or for many at once."""

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.stats.resistant.problem import ResistantProblem
from regreport.stats.rows import cross_products
from regreport.stats.tolerances import DAMPING

# Up to this size, a table of each row's products lets one multiplication serve all the fits.
_PRODUCT_TABLE = 2_000_000
# Every diagonal entry also gains this share of the smallest, and a constant in case that is zero.
_SHARED_DAMPING = 1e-12
_LEAST_DAMPING = 1e-15


def solve_damped(products: Floats, right: Floats) -> Floats:
    """Solve one system or a stack of them. A direction that the cases leave undetermined gets no step."""
    diagonal = np.einsum("...ii->...i", products)
    damping = DAMPING * diagonal + _SHARED_DAMPING * diagonal.min(axis=-1, keepdims=True) + _LEAST_DAMPING
    damped = products + damping[..., None] * np.eye(products.shape[-1])
    return np.asarray(np.linalg.solve(damped, right[..., None])[..., 0])


def weighted_step(problem: ResistantProblem, residual: Floats, weights: Floats | Mask) -> Floats:
    """Return the step from a fit with these residuals to the weighted fit. Each row is a separate fit."""
    basis, p = problem.basis, problem.p
    if weights.ndim == 1:
        products = cross_products(basis, weights)
    elif basis.size * p <= _PRODUCT_TABLE and len(weights) > p:
        table = (basis[:, :, None] * basis[:, None, :]).reshape(problem.n, p * p)
        products = (weights.astype(float) @ table).reshape(-1, p, p)
    else:
        products = np.array([cross_products(basis, row) for row in weights])
    return solve_damped(products, (weights * residual) @ basis)


def smallest(values: Floats, count: int) -> Mask:
    """Mark the `count` smallest values in each row, and any that tie with them."""
    return np.asarray(values <= order_statistic(values, count)[..., None])


def order_statistic(values: Floats, rank: int) -> Floats:
    """Return the `rank`-th smallest value of each row, counted from 1."""
    return np.asarray(np.partition(values, rank - 1, axis=-1)[..., rank - 1])
