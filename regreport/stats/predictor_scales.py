"""The fall in the SSE from taking a predictor's log, root or reciprocal, or from adding its square."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from regreport.arrays import Floats
from regreport.stats.least_squares import LeastSquares
from regreport.stats.rows import RowTransform
from regreport.stats.tolerances import CANCELLED_SQUARES, CONSTANT_RANGE

# Over a range this narrow beside the values, such as a timestamp's, every scale is a straight line.
_NARROW_RANGE = 1e-3

Change = Literal["log", "root", "reciprocal", "square"]
# A new column with less than this share of its sum of squares unexplained adds nothing.
_EXPLAINED = 1e-11


@dataclass(frozen=True)
class PredictorTransformation:
    change: Change
    sse: float
    reduction: float  # the share of the SSE that goes; negative where the change fits worse
    likelihood_ratio: float


def predictor_transformations(
    fit: LeastSquares,
    x: Floats,
    columns: Sequence[int],
    products: Sequence[Floats] = (),
    to_rows: RowTransform = np.asarray,
    rescale: bool = True,
) -> list[PredictorTransformation]:
    """Try each transformation that the values of `x` allow. A predictor with two values allows none.

    `columns` are the matrix's columns that hold `x`: first its own, then its interactions, whose observed
    values are `products`. A new scale replaces `x` in all of them. Without `rescale`, only the square is
    tried.
    """
    low, high = x.min(), x.max()
    if not ((low < x) & (x < high)).any() or not np.isin(columns, fit.kept).all():
        return []
    # The directions, among the effects, that only these columns explain.
    freed = np.linalg.qr(fit.r_inverse[np.searchsorted(fit.kept, columns)].T).Q
    tried = []
    for change, values in _rescaled(x, has_products=bool(products)) if rescale else ():
        new = [values, *(product / x * values for product in products)]
        tried.append(_try_columns(fit, change, [to_rows(column) for column in new], freed))
    # Centring keeps a predictor far from zero accurate, but needs a constant to absorb it.
    constant = to_rows(np.ones(fit.n))
    has_constant = abs(fit.q[:, 0] @ constant) > (1 - CONSTANT_RANGE) * np.linalg.norm(constant)
    square = (x - x.mean()) ** 2 if has_constant else x**2
    tried.append(_try_columns(fit, "square", [to_rows(square)], freed[:, :0]))
    return [one for one in tried if one is not None]


def _rescaled(x: Floats, has_products: bool) -> Iterator[tuple[Change, Floats]]:
    low = x.min()
    if x.max() - low < _NARROW_RANGE * low:
        return
    if low > 0:
        yield "log", np.log(x)
    if low > 0 or (low == 0 and not has_products):
        yield "root", np.sqrt(x)
    if low > 0:
        yield "reciprocal", 1 / x


def _try_columns(
    fit: LeastSquares, change: Change, new: list[Floats], freed: Floats
) -> PredictorTransformation | None:
    """Replace the `freed` directions of the fit with the `new` columns, using cross-products alone."""
    explained = np.array([column @ fit.q for column in new])
    lengths = np.array([[one @ other for other in new] for one in new])
    lost, regained = fit.effects @ freed, explained @ freed
    products = lengths - explained @ explained.T + regained @ regained.T
    scale = np.sqrt(np.diag(lengths))
    if np.linalg.eigvalsh(products / np.outer(scale, scale))[0] < _EXPLAINED:
        return None
    covariances = regained @ lost + [column @ fit.residual for column in new]
    sse = max(
        float(fit.sse + lost @ lost - covariances @ np.linalg.solve(products, covariances)),
        CANCELLED_SQUARES * fit.sse,
    )
    return PredictorTransformation(change, sse, 1 - sse / fit.sse, fit.n * float(np.log(fit.sse / sse)))
