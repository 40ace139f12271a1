"""Case-deletion diagnostics, in closed form from one QR (Belsley, Kuh and Welsch, 1980)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from regreport.arrays import Floats
from regreport.published import published
from regreport.stats.least_squares import LeastSquares
from regreport.stats.rows import row_blocks, squared_lengths
from regreport.stats.tolerances import SMALLEST_COMPLEMENT


@dataclass(frozen=True)
class Dfbetas:
    """The matrix of DFBETAS, with a row for each case and a column for each coefficient.

    It is as large as the design, so the parts that are indexed are computed on demand.
    """

    q: Floats
    directions: Floats  # a row for each coefficient; NaN for one with no estimate
    scaled_loo_residual: Floats  # each case's deleted residual, over the σ that is estimated without it

    def __getitem__(self, index: int | slice | tuple[int | slice, int]) -> Any:
        cases, coefficients = index if isinstance(index, tuple) else (index, slice(None))
        return (self.directions[coefficients] @ self.q[cases].T * self.scaled_loo_residual[cases]).T

    def largest(self) -> Floats:
        """Return each case's largest absolute value."""
        blocks = (np.abs(self[rows]) for rows in row_blocks(self.q))
        return np.concatenate([np.fmax.reduce(block, axis=1, initial=np.nan) for block in blocks])


@published(
    "semistudentized",
    "standardized",
    "studentized",
    "leverage",
    "mahalanobis2",
    "cooks_d",
    "dffits",
    "covratio",
    "dfbetas",
)
@dataclass(frozen=True)
class CaseStatistics:
    """The residuals and influence measures of each case.

    An undefined value is NaN. For a case of leverage 1, only the leverage and the distance are defined.
    """

    semistudentized: Floats
    standardized: Floats
    studentized: Floats
    leverage: Floats
    mahalanobis2: Floats
    cooks_d: Floats
    dffits: Floats
    covratio: Floats
    dfbetas: Dfbetas


def case_statistics(fit: LeastSquares, mahalanobis2: Floats) -> CaseStatistics:
    """Compute every case's deletion diagnostics without refitting."""
    leverage = fit.leverage
    residual_share = np.where(leverage < 1, 1 - leverage, np.nan)
    mse = np.nan if fit.is_exact else fit.mse
    standardized = fit.residual / np.sqrt(mse * residual_share)
    # This is the MSE without the case over the MSE. It is 0 where the other cases fit exactly.
    mse_ratio = np.full(fit.n, np.nan)
    if fit.df_residual > 1:
        mse_ratio = np.maximum(
            (fit.df_residual - standardized**2) / (fit.df_residual - 1), SMALLEST_COMPLEMENT
        )
    studentized = standardized / np.sqrt(mse_ratio)
    with np.errstate(over="ignore", under="ignore"):
        covratio = mse_ratio**fit.p / residual_share
    return CaseStatistics(
        semistudentized=fit.residual / np.sqrt(mse),
        standardized=standardized,
        studentized=studentized,
        leverage=leverage,
        mahalanobis2=mahalanobis2,
        cooks_d=standardized**2 * leverage / (fit.p * residual_share),
        dffits=studentized * np.sqrt(leverage / residual_share),
        covratio=covratio,
        dfbetas=Dfbetas(fit.q, unit_directions(fit), studentized / np.sqrt(residual_share)),
    )


def unit_directions(fit: LeastSquares) -> Floats:
    """Return, for each coefficient, the unit vector in the space of the effects along which it grows."""
    return np.asarray(fit.r_inverse / np.linalg.norm(fit.r_inverse, axis=1)[:, None])


def squared_mahalanobis(with_constant: LeastSquares) -> Floats:
    """Return the squared distances from the predictors' mean. The fit's first column is the constant."""
    centred = with_constant.q[:, 1:]
    return np.asarray((with_constant.n - 1) * squared_lengths(centred))


def press(fit: LeastSquares) -> float:
    """Return PRESS, the sum of squared errors in predicting each case from the others."""
    if (fit.leverage >= 1).any():
        return np.nan
    return float(np.sum((fit.residual / (1 - fit.leverage)) ** 2))


def added_variable(fit: LeastSquares, column: int) -> tuple[Floats, Floats]:
    """Return the added-variable plot's axes: the column's and the response's residuals on the rest."""
    row = fit.r_inverse[column]
    partial_x = fit.q @ (row / (row @ row))
    return partial_x, fit.residual + fit.coefficients[column] * partial_x


def studentized_at_cooks_d(distance: float, leverage: Floats, p: int, df_residual: float) -> Floats:
    """Return the studentized residual that would give a case this Cook's distance, or NaN if none would."""
    square = distance * p * (1 - leverage) / leverage
    return np.sqrt(square * (df_residual - 1) / np.where(square < df_residual, df_residual - square, np.nan))
