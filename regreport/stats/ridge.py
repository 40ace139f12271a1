"""Ridge regression on standardized columns (Hoerl and Kennard, 1970).

The penalty is chosen by generalized cross-validation (Golub, Heath and Wahba, 1979).
"""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.stats.least_squares import LeastSquares

_POINTS = 81
_ZOOMS = 4
_LARGEST_PENALTY = 100


@dataclass(frozen=True)
class RidgeFit:
    """A ridge fit and its trace. A penalty is the number added to the diagonal of the correlation matrix."""

    penalty: float
    coefficients: Floats  # of the kept columns, in their own units
    se: Floats  # the spread of the estimates, which leaves out their bias
    vif: Floats  # of the columns other than the constant
    unpenalized_vif: Floats
    df: float  # the trace of the hat matrix
    sse: float
    gcv_ratio: float  # the estimated prediction error, over that of least squares
    smoother: Floats  # maps the effects of least squares to those of this fit
    penalties: Floats
    trace: Floats  # a row of standardized coefficients for each of `penalties`


def ridge(fit: LeastSquares, has_constant: bool) -> RidgeFit:
    """Fit ridge regression, leaving the constant unpenalized. With no constant, columns are not centred."""
    first = int(has_constant)
    lengths = np.linalg.norm(fit.r[first:, first:], axis=0)
    left, singular, right = np.linalg.svd(fit.r[first:, first:] / lengths)
    effects = left.T @ fit.effects[first:]

    def shrinkage(penalty: Floats | float) -> Floats:
        return np.asarray(singular**2 / np.add.outer(penalty, singular**2))

    def sse(penalty: Floats | float) -> Floats:
        return np.asarray(fit.sse + (1 - shrinkage(penalty)) ** 2 @ effects**2)

    def gcv(penalty: Floats | float) -> Floats:
        return np.asarray(sse(penalty) / (fit.n - first - shrinkage(penalty).sum(axis=-1)) ** 2)

    # The least GCV lies above the penalty that suits the strongest component, MSE over its slope squared.
    smallest = min(singular[-1] ** 2 / 100, fit.mse / max(np.max((effects / singular) ** 2), fit.mse) / 10)
    penalties = near = np.geomspace(smallest, _LARGEST_PENALTY, _POINTS)
    for _ in range(_ZOOMS):
        best = int(gcv(near).argmin())
        penalty = float(near[best])
        near = np.geomspace(near[max(best - 1, 0)], near[min(best + 1, _POINTS - 1)], _POINTS)

    # This matrix maps the effects, which are uncorrelated, to the coefficients.
    standardized = right.T * (shrinkage(penalty) / singular)
    mapping = np.zeros((fit.p, fit.p))
    mapping[first:, first:] = standardized @ left.T / lengths[:, None]
    if has_constant:
        mapping[0] = (np.eye(fit.p)[0] - fit.r[0, 1:] @ mapping[1:]) / fit.r[0, 0]
    return RidgeFit(
        penalty=penalty,
        coefficients=mapping @ fit.effects,
        se=np.linalg.norm(mapping, axis=1) * np.sqrt(fit.mse),
        vif=np.sum(standardized**2, axis=1),
        unpenalized_vif=np.sum((right.T / singular) ** 2, axis=1),
        df=first + float(shrinkage(penalty).sum()),
        sse=float(sse(penalty)),
        gcv_ratio=float(gcv(penalty) / gcv(0.0)),
        smoother=fit.r @ mapping,
        penalties=penalties,
        trace=shrinkage(penalties) * (effects / singular) @ right / np.sqrt(fit.sse + effects @ effects),
    )
