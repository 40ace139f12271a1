"""Weighted least-squares steps by cross-products, for one fit or for many at once."""

from collections.abc import Iterator

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.stats.resistant.problem import ResistantProblem
from regreport.stats.resistant.scaling import squared_lengths

# Work goes in blocks of about this many numbers, which stay in the cache and copy no whole matrix.
_BLOCK = 100_000
# Up to this size, a table of each row's products lets one multiplication serve all the fits.
_PRODUCT_TABLE = 2_000_000


def row_blocks(rows: Floats) -> Iterator[slice]:
    size = max(_BLOCK // max(rows.shape[1], 1), 256)
    return (slice(start, start + size) for start in range(0, len(rows), size))


def cross_products(rows: Floats, weights: Floats | Mask) -> Floats:
    """XᵀWX."""
    total = np.zeros((rows.shape[1], rows.shape[1]))
    for block in row_blocks(rows):
        weighted = rows[block] * np.sqrt(weights[block], dtype=float)[:, None]
        total += weighted.T @ weighted
    return total


def transformed_lengths(rows: Floats, transform: Floats, centre: Floats | float = 0.0) -> Floats:
    """The squared length of each row of `(rows - centre) @ transform`."""
    return np.concatenate([squared_lengths((rows[block] - centre) @ transform) for block in row_blocks(rows)])


def solve_damped(products: Floats, right: Floats) -> Floats:
    """Solves one system or a stack. A direction that the cases leave open gets no step."""
    diagonal = np.einsum("...ii->...i", products)
    damping = 1e-13 * diagonal + 1e-12 * diagonal.min(axis=-1, keepdims=True) + 1e-15
    damped = products + damping[..., None] * np.eye(products.shape[-1])
    return np.asarray(np.linalg.solve(damped, right[..., None])[..., 0])


def weighted_step(problem: ResistantProblem, residual: Floats, weights: Floats | Mask) -> Floats:
    """The move from a coordinates with these residuals to the weighted fit. Each row is a fit of its own."""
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
    """Marks the `count` smallest in each row, and any that tie with them."""
    return np.asarray(values <= order_statistic(values, count)[..., None])


def order_statistic(values: Floats, rank: int) -> Floats:
    """The `rank`-th smallest of each row, from 1."""
    return np.asarray(np.partition(values, rank - 1, axis=-1)[..., rank - 1])
