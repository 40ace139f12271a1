"""The criteria of one submodel beside the full model, and its fit to each case."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.published import published
from regreport.stats.distributions import f_p
from regreport.stats.least_squares import LeastSquares, least_squares
from regreport.stats.rows import transformed_lengths
from regreport.stats.selection.search import CP_TOLERANCE
from regreport.stats.tolerances import UNIT_LEVERAGE


@published(
    "k", "cp", "r2", "adj_r2", "mse", "f", "p", "aic", "bic", "corr_residual", "corr_fitted", "is_candidate"
)
@dataclass(frozen=True)
class Criteria:
    k: int
    cp: float
    r2: float
    adj_r2: float
    mse: float
    f: float  # for the columns left out; NaN if there are none
    p: float
    aic: float
    bic: float
    # With the full model's, in the weighted problem; uncentred where there is no constant.
    corr_residual: float
    corr_fitted: float
    is_candidate: bool  # Cp ≤ min(2k, p)


def reduced_fit(fit: LeastSquares, columns: Sequence[int]) -> LeastSquares:
    """Regress the effects on these columns of the original matrix, which may include aliased ones.

    The coefficients are the submodel's, and the SSE is what the submodel adds to the full model's.
    """
    position = {column: i for i, column in enumerate(fit.kept.tolist())}
    rotated = np.empty((fit.p, len(columns)))
    for i, column in enumerate(columns):
        rotated[:, i] = fit.r[:, position[column]] if column in position else fit.r @ fit.dependences[column]
    return least_squares(rotated, fit.effects)


def criteria(fit: LeastSquares, k: int, excess: float, has_constant: bool, full_aic: float) -> Criteria:
    """Compute the criteria of a submodel whose SSE is `excess` above the full model's.

    AIC is counted from the full model's, which already allows for any weights.
    """
    n, p, sse = fit.n, fit.p, fit.sse + excess
    explained = float(np.sum(fit.effects[int(has_constant) :] ** 2))
    total = explained + fit.sse
    cp = excess / fit.mse + 2 * k - p
    f = excess / (p - k) / fit.mse if k < p else np.nan
    aic = full_aic + n * float(np.log1p(excess / fit.sse)) - 2 * (p - k)
    return Criteria(
        k=k,
        cp=cp,
        r2=1 - sse / total,
        adj_r2=1 - sse / (n - k) / (total / (n - has_constant)),
        mse=sse / (n - k),
        f=f,
        p=f_p(f, p - k, n - p) if k < p else np.nan,
        aic=aic,
        bic=aic + (float(np.log(n)) - 2) * (k + 1),
        corr_residual=float(np.sqrt(fit.sse / sse)),
        corr_fitted=float(np.sqrt(max(1 - excess / explained, 0))) if explained else np.nan,
        is_candidate=cp <= min(2 * k, p) + CP_TOLERANCE,
    )


def submodel_residual(fit: LeastSquares, reduced: LeastSquares) -> Floats:
    return fit.residual + fit.q @ reduced.residual


def press(fit: LeastSquares, reduced: LeastSquares) -> float:
    """Return the submodel's sum of squared leave-one-out errors, or NaN if a case has leverage 1."""
    leverage = transformed_lengths(fit.q, reduced.q)
    if leverage.max() > UNIT_LEVERAGE:
        return np.nan
    return float(np.sum((submodel_residual(fit, reduced) / (1 - leverage)) ** 2))
