"""Operations on the rows of a tall matrix that never copy the whole of it."""

from collections.abc import Iterator

import numpy as np

from regreport.arrays import Floats, Mask

# A block of about this many numbers stays in the processor's cache.
_BLOCK_VALUES = 100_000


def row_blocks(rows: Floats) -> Iterator[slice]:
    """Divide the rows into consecutive blocks."""
    size = max(_BLOCK_VALUES // max(rows.shape[1], 1), 256)
    return (slice(start, start + size) for start in range(0, len(rows), size))


def cross_products(rows: Floats, weights: Floats | Mask) -> Floats:
    """Return XᵀWX, for weights that are not negative."""
    total = np.zeros((rows.shape[1], rows.shape[1]))
    for block in row_blocks(rows):
        weighted = rows[block] * np.sqrt(weights[block], dtype=float)[:, None]
        total += weighted.T @ weighted
    return total


def squared_lengths(rows: Floats) -> Floats:
    """Return the sum of squares of each row."""
    return np.asarray(np.einsum("ij,ij->i", rows, rows))


def transformed_lengths(rows: Floats, transform: Floats, centre: Floats | float = 0.0) -> Floats:
    """Return the sum of squares of each row of `(rows - centre) @ transform`."""
    return np.concatenate([squared_lengths((rows[block] - centre) @ transform) for block in row_blocks(rows)])
