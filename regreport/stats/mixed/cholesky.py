"""A blocked Cholesky factorization of the random effects' sparse system, with entries of its inverse.

A grouping's own part of the matrix is block diagonal, one small block a group. It is eliminated first, and
so is each later grouping in which the earlier ones are nested. What remains is factored as a dense matrix.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve, lapack

from regreport.arrays import Floats, Ints

Sparse = Any  # scipy ships no types

# The most entries that a temporary product may have.
CHUNK_ENTRIES = 2_000_000


class DenseCholesky:
    def __init__(self, matrix: Sparse) -> None:
        self._matrix = matrix
        self._factor = cho_factor(matrix.toarray(order="F"), lower=True, overwrite_a=True, check_finite=False)
        self.log_determinant = 2 * float(np.log(self._factor[0].diagonal()).sum())

    def solve(self, right: Floats) -> Floats:
        return np.asarray(cho_solve(self._factor, right, check_finite=False))

    def pivots(self) -> Iterator[Floats]:
        yield self._matrix.toarray()[None]

    @cached_property
    def _inverse(self) -> Floats:
        lower = np.tril(lapack.dpotri(self._factor[0], lower=True)[0])
        return np.ascontiguousarray(lower + np.tril(lower, -1).T)

    def inverse_at(self, rows: Ints, columns: Ints) -> Floats:
        return self._inverse[rows, columns]

    def product_with_inverse_at(self, left: Sparse, rows: Ints, columns: Ints) -> Floats:
        """Return some entries of `left` times the inverse, without holding the whole product."""
        order, step = np.argsort(rows, kind="stable"), max(CHUNK_ENTRIES // left.shape[1], 1)
        starts = range(0, left.shape[0], step)
        entries = np.empty(len(rows))
        for start, wanted in zip(
            starts, np.split(order, np.searchsorted(rows[order], starts[1:])), strict=True
        ):
            product = left[start : start + step] @ self._inverse
            entries[wanted] = product[rows[wanted] - start, columns[wanted]]
        return entries


class BlockCholesky:
    """The leading block-diagonal part of a matrix, and the factorization of its Schur complement."""

    def __init__(self, matrix: Sparse, shapes: Sequence[tuple[int, int]]) -> None:
        count, self._width = shapes[0]
        self._size = size = count * self._width
        self._blocks = _diagonal_blocks(matrix, count, self._width)
        root = np.linalg.cholesky(self._blocks)
        self.log_determinant: float = 2 * float(np.log(root.diagonal(axis1=1, axis2=2)).sum())
        self._inverse = 1 / self._blocks if self._width == 1 else np.linalg.inv(self._blocks)
        self._rest: Cholesky | None = None
        if size < matrix.shape[0]:
            coupling = matrix[:size, size:]
            inverse = sparse.bsr_array((self._inverse, np.arange(count), np.arange(count + 1))).tocsr()
            self._multipliers = inverse @ coupling
            self._rest = factorize(matrix[size:, size:] - coupling.T.tocsr() @ self._multipliers, shapes[1:])
            self.log_determinant += self._rest.log_determinant

    def solve(self, right: Floats) -> Floats:
        leading = right[: self._size]
        own = (self._inverse @ leading.reshape(len(self._inverse), self._width, -1)).reshape(leading.shape)
        if self._rest is None:
            return own
        rest = self._rest.solve(right[self._size :] - self._multipliers.T @ leading)
        return np.concatenate([own - self._multipliers @ rest, rest])

    def pivots(self) -> Iterator[Floats]:
        """Yield the diagonal blocks of each stage, as the earlier stages have left them."""
        yield self._blocks
        if self._rest is not None:
            yield from self._rest.pivots()

    def inverse_at(self, rows: Ints, columns: Ints) -> Floats:
        """Return entries of the inverse by Takahashi's equations. None may join two leading groups."""
        low, high = np.minimum(rows, columns), np.maximum(rows, columns)
        leading, trailing = high < self._size, low >= self._size
        entries = np.empty(len(rows))
        entries[leading] = self._inverse.reshape(-1, self._width)[low[leading], high[leading] % self._width]
        if self._rest is None:
            return entries
        entries[trailing] = self._rest.inverse_at(low[trailing] - self._size, high[trailing] - self._size)
        across, partners = ~leading & ~trailing, self._multipliers[high[leading]].tocoo()
        products = self._rest.product_with_inverse_at(
            self._multipliers,
            np.concatenate([low[leading][partners.row], low[across]]),
            np.concatenate([partners.col, high[across] - self._size]),
        )
        entries[leading] += np.bincount(partners.row, partners.data * products[: partners.nnz], leading.sum())
        entries[across] = -products[partners.nnz :]
        return entries

    def product_with_inverse_at(self, left: Sparse, rows: Ints, columns: Ints) -> Floats:
        """Return some entries of `left` times the inverse."""
        terms = left[rows].tocoo()
        inverse = self.inverse_at(terms.col, columns[terms.row])
        return np.asarray(np.bincount(terms.row, terms.data * inverse, len(rows)), dtype=float)


Cholesky = DenseCholesky | BlockCholesky


def factorize(matrix: Sparse, shapes: Sequence[tuple[int, int]]) -> Cholesky:
    """Factor a matrix. `shapes` has the number and the width of the blocks in each block-diagonal stage."""
    return BlockCholesky(matrix, shapes) if shapes else DenseCholesky(matrix)


def _diagonal_blocks(matrix: Sparse, count: int, width: int) -> Floats:
    blocks = np.empty((count, width, width))
    for offset in range(width):
        diagonal = matrix.diagonal(offset)
        for row in range(width - offset):
            entries = diagonal[row : count * width : width]
            blocks[:, row, row + offset] = blocks[:, row + offset, row] = entries
    return blocks
