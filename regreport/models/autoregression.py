"""The autoregression: a series explained by its own past."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from regreport.arrays import Floats, Ints
from regreport.data.design import Design
from regreport.errors import DataError
from regreport.models.linear import LinearModel
from regreport.models.mean import MeanModel
from regreport.models.prediction import Prediction, predictions_of
from regreport.models.protocols import HasLags, HasWorkingFit
from regreport.spec.keys import ModelOptions
from regreport.stats.autoregression import fit_with_gaps, lagged, max_ar_order
from regreport.stats.distributions import normal_quantile
from regreport.stats.glm.families import Family, Observations
from regreport.stats.glm.fit import MeanFit
from regreport.stats.inference import Estimate, estimate
from regreport.stats.intervals import window_inflation
from regreport.stats.least_squares import least_squares

# With more of its steps empty than this, a series is taken to have no regular step at all.
_MOST_GAPS = 0.2
_FURTHEST_FORECAST = 10_000
_UNIT_ROOT_T = 2.86  # Dickey and Fuller's 5% point, with a constant


class AutoregressiveModel(MeanModel, HasLags):
    """An autoregression. Its design gains a column for each lag, of which the first cases lack some."""

    kind = "ar"

    @classmethod
    def check(cls, design: Design, options: ModelOptions) -> None:
        if (options.order or 0) > (design.n - 2) // 2:
            cause = f"{design.n:,} cases cannot carry an autoregression of order {options.order}."
            raise DataError(cause, f"Set 'model.order' to {max_ar_order(design.n)} or less, or remove it.")

    def __init__(self, design: Design, options: ModelOptions, alpha: float, seed: int = 0) -> None:
        self.steps, self.is_even = _steps(design)
        # A refit has fewer cases than were checked.
        asked = options.order and min(options.order, (design.n - 2) // 2)
        self.series, self.process = fit_with_gaps(design.y, self.steps, asked)
        process, order = self.process, self.process.order
        lags = lagged(np.pad(self.series, (order, 0), constant_values=process.mean), order)[self.steps]
        names = ("Intercept", *(f"lag{lag}" for lag in range(1, order + 1)))
        matrix = np.column_stack([np.ones(design.n), lags])
        super().__init__(
            replace(design, matrix=matrix, column_names=names, column_levels=({},) * len(names)),
            options,
            alpha,
            seed,
        )
        fitted, variances = (values[self.steps] for values in process.one_step(self.series))
        self.least_squares = self.columns
        observations = Observations.of(design.y, weights=1 / variances)
        self.fit = MeanFit(
            Family.of("gaussian"), observations, True, fitted, fitted, self.least_squares.leverage, self.p
        )

    @property
    def lag_count(self) -> int:
        return self.process.order

    @property
    def gaps(self) -> int:
        return len(self.series) - self.n

    @property
    def may_wander(self) -> bool:
        """Whether Dickey and Fuller's test allows a unit root. It needs least squares, not Yule–Walker."""
        order = self.process.order
        fit = least_squares(self.design.matrix[order:], self.observed[order:])
        gap, se = 1 - fit.coefficients[1:].sum(), np.sqrt(fit.unscaled_covariance[1:, 1:].sum() * fit.mse)
        return bool(gap < _UNIT_ROOT_T * se and gap < 0.2)

    @cached_property
    def df_inference(self) -> float:
        return np.inf

    @cached_property
    def coefficients(self) -> dict[str, Estimate]:
        values, covariance = self.process.equation(len(self.series))
        pairs = zip(self.names, self.columns.kept, strict=True)
        return {name: estimate(values[j], np.sqrt(covariance[j, j]), np.inf, self.alpha) for name, j in pairs}

    def _statistics(self) -> dict[str, object]:
        process, usual = self.process, super()._statistics()
        own = {
            "order": process.order,
            "mean": process.mean,
            "sigma": np.sqrt(process.variance),
            "gaps": self.gaps,
        }
        return own | {key: usual[key] for key in ("sse", "r2", "aic", "bic")}

    def _linear_predictor_at(self, matrix: Floats) -> tuple[Floats, Floats]:
        return self.process.forecast(self.series, len(matrix))

    def predict_rows(self, rows: pd.DataFrame) -> list[Prediction]:
        """Forecast at the rows' values of a numeric `data.order`, or else a step further for each row."""
        ahead, order = np.arange(1, len(rows) + 1), self.design.order
        if order is not None and order.name in rows and self.is_even:
            times = _times(rows[order.name], order.is_date)
            ahead = np.round((times - order.values[-1]) / np.ptp(order.values) * self.steps[-1])
            if not ((ahead >= 1) & (ahead <= _FURTHEST_FORECAST)).all():
                cause = (
                    f"An autoregression forecasts from 1 to {_FURTHEST_FORECAST:,} steps past the data's end."
                )
                raise DataError(cause, f"Give such a value of '{order.name}' in each row.", "predict")
        return self._forecasts(ahead.astype(np.intp))

    def _forecasts(self, ahead: Ints) -> list[Prediction]:
        values, errors = (each[ahead - 1] for each in self.process.forecast(self.series, int(ahead.max())))
        windows = self.process.error_windows(
            self.scaled_residual, ahead, 1 - self.alpha, self.rng("forecasts")
        )
        windows = values + windows * window_inflation(self.n, self.p, np.zeros(len(ahead)))
        limits = values + np.outer([-1, 1], normal_quantile(1 - self.alpha / 2) * errors)
        if self.options.intervals == "empirical":
            limits = windows
        leverage, is_outside = np.full(len(ahead), np.nan), np.zeros(len(ahead), dtype=bool)
        return predictions_of(values, leverage, is_outside, new_case=limits, window=windows)

    @cached_property
    def linearized(self) -> HasWorkingFit:
        """It omits the start-up errors of the first cases, which had fewer lags to go by."""
        equation = self.design.matrix @ self.process.equation(len(self.series))[0]
        response = replace(self.design.response, values=equation + self.scaled_residual)
        return LinearModel(replace(self.design, response=response), self.options, self.alpha)


def _steps(design: Design) -> tuple[Ints, bool]:
    """Return each case's place in time, and whether the order has a regular step. If not, rows are steps."""
    rows = np.arange(design.n)
    if design.order is not None and design.order.kind == "numeric":
        times = design.order.values
    elif design.order is None and design.labels.dtype != object:
        times = design.labels.astype(float)
    else:
        return rows, True
    differences = np.diff(times)
    if differences.min() <= 0:
        return rows, design.order is None
    # Months differ in length, so a step need only be near the usual one.
    counts = differences / np.median(differences)
    whole = np.round(counts)
    if (
        whole.min() < 1
        or np.abs(counts / whole - 1).max() > 0.15
        or design.n < (1 - _MOST_GAPS) * whole.sum()
    ):
        return rows, False
    return np.cumsum(np.append(0, whole)).astype(np.intp), True


def _times(column: pd.Series, is_date: bool) -> Floats:
    if is_date:
        return np.asarray(
            (pd.to_datetime(column, errors="coerce") - pd.Timestamp(0)) / pd.Timedelta(days=1), float
        )
    return np.asarray(pd.to_numeric(column, errors="coerce"), float)
