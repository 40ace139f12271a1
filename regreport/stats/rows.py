"""Operations on the rows of a tall matrix that never copy the whole of it."""

from collections.abc import Callable, Iterator

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.stats.threads import map_in_threads

# A block of about this many numbers stays in the processor's cache.
_BLOCK_VALUES = 40_000
_NARROW = 100  # columns

# A function that scales a vector or a matrix by the root weights and whitens it, as a fit's rows were.
RowTransform = Callable[[Floats], Floats]


def row_blocks(rows: Floats) -> Iterator[slice]:
    """Divide the rows into consecutive blocks."""
    size = max(_BLOCK_VALUES // max(rows.shape[1], 1), 256)
    return (slice(start, start + size) for start in range(0, len(rows), size))


def cross_products(rows: Floats, weights: Floats | Mask, centre: Floats | None = None) -> Floats:
    """Return XᵀWX, for weights that are not negative. X is the rows less any `centre`."""

    def of_block(block: slice) -> Floats:
        part = rows[block] if centre is None else rows[block] - centre
        weighted = part * np.sqrt(weights[block], dtype=float)[:, None]
        return np.asarray(weighted.T @ weighted)

    # All the blocks' products are held at once, which only narrow rows can afford.
    is_narrow = rows.shape[1] <= _NARROW
    parts = (
        map_in_threads(of_block, row_blocks(rows), len(rows))
        if is_narrow
        else map(of_block, row_blocks(rows))
    )
    return sum(parts, np.zeros((rows.shape[1], rows.shape[1])))


def squared_lengths(rows: Floats) -> Floats:
    """Return the sum of squares of each row."""
    return np.asarray(np.einsum("ij,ij->i", rows, rows))


def transformed_lengths(rows: Floats, transform: Floats, centre: Floats | None = None) -> Floats:
    """Return the sum of squares of each row of `(rows - centre) @ transform`."""

    def of_block(block: slice) -> Floats:
        return squared_lengths((rows[block] if centre is None else rows[block] - centre) @ transform)

    return np.concatenate(map_in_threads(of_block, row_blocks(rows), len(rows)))
