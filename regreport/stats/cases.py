"""Delete-one statistics of each case, in closed form from one QR."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from regreport.arrays import Floats
from regreport.published import published
from regreport.stats.least_squares import LeastSquares

_BLOCK_ROWS = 16_384


@dataclass(frozen=True)
class Dfbetas:
    """A row a case and a column a coefficient. It is as large as the design, so parts are made on demand."""

    q: Floats
    directions: Floats  # a row a coefficient; NaN for one that has none
    pull: Floats  # each case's deleted residual, over the σ that is estimated without it

    def __getitem__(self, index: int | slice | tuple[int | slice, int]) -> Any:
        cases, coefficients = index if isinstance(index, tuple) else (index, slice(None))
        return (self.directions[coefficients] @ self.q[cases].T * self.pull[cases]).T

    def largest(self) -> Floats:
        """In size, for each case."""
        starts = range(0, len(self.q), _BLOCK_ROWS)
        blocks = (np.abs(self[start : start + _BLOCK_ROWS]) for start in starts)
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
    """NaN where undefined, as all but the leverages are for a case of leverage 1."""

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
    leverage = fit.leverage
    room = np.where(leverage < 1, 1 - leverage, np.nan)
    mse = np.nan if fit.is_exact else fit.mse
    standardized = fit.residual / np.sqrt(mse * room)
    # MSE without the case, over MSE. Where the others fit exactly it is 0 but for rounding.
    shrinkage = np.full(fit.n, np.nan)
    if fit.df_residual > 1:
        shrinkage = np.maximum((fit.df_residual - standardized**2) / (fit.df_residual - 1), 1e-15)
    studentized = standardized / np.sqrt(shrinkage)
    with np.errstate(over="ignore", under="ignore"):
        covratio = shrinkage**fit.p / room
    return CaseStatistics(
        semistudentized=fit.residual / np.sqrt(mse),
        standardized=standardized,
        studentized=studentized,
        leverage=leverage,
        mahalanobis2=mahalanobis2,
        cooks_d=standardized**2 * leverage / (fit.p * room),
        dffits=studentized * np.sqrt(leverage / room),
        covratio=covratio,
        dfbetas=Dfbetas(fit.q, unit_directions(fit), studentized / np.sqrt(room)),
    )


def unit_directions(fit: LeastSquares) -> Floats:
    """For each coefficient, the direction among the effects in which it grows."""
    return np.asarray(fit.r_inverse / np.linalg.norm(fit.r_inverse, axis=1)[:, None])


def squared_mahalanobis(with_constant: LeastSquares) -> Floats:
    """Squared distances from the predictors' mean, given a fit whose first column is the constant."""
    centred = with_constant.q[:, 1:]
    return np.asarray((with_constant.n - 1) * np.einsum("ij,ij->i", centred, centred))


def press(fit: LeastSquares) -> float:
    """The sum of squared errors in predicting each case from the others."""
    if (fit.leverage >= 1).any():
        return np.nan
    return float(np.sum((fit.residual / (1 - fit.leverage)) ** 2))


def added_variable(fit: LeastSquares, column: int) -> tuple[Floats, Floats]:
    """What the other columns leave unexplained of this one, and of the response."""
    row = fit.r_inverse[column]
    own = fit.q @ (row / (row @ row))
    return own, fit.residual + fit.coefficients[column] * own


def studentized_at_cooks_d(distance: float, leverage: Floats, p: int, df_residual: float) -> Floats:
    """The studentized residual that gives a case this Cook's distance; NaN where none could."""
    square = distance * p * (1 - leverage) / leverage
    return np.sqrt(square * (df_residual - 1) / np.where(square < df_residual, df_residual - square, np.nan))
