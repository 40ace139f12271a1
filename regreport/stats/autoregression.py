"""Autoregression by the Yule–Walker equations, with the order chosen by AIC, as in R's `ar`."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, solve_toeplitz, toeplitz

from regreport.arrays import Floats, Ints
from regreport.stats.distributions import chi2_p
from regreport.stats.inference import Test
from regreport.stats.intervals import shortest_window

_FILLING_ROUNDS = 8
_SIMULATED_PATHS = 10_000
# An error whose effect has decayed to this share no longer moves a forecast's limits.
_NEGLIGIBLE_PSI = 1e-6


@dataclass(frozen=True)
class Autoregression:
    """A fitted autoregressive process."""

    mean: float
    coefficients: Floats  # of lag 1, 2 and so on, for the centred series
    covariance: Floats
    variance: float  # of the one-step errors
    aic: Floats  # of each order from 0, less the smallest
    # For each order from 0 to the one chosen: its coefficients, and the share of the variance that it leaves.
    stages: tuple[tuple[Floats, float], ...]

    @property
    def order(self) -> int:
        return len(self.coefficients)

    def equation(self, n: int) -> tuple[Floats, Floats]:
        """Return the intercept and the coefficients of the uncentred series, and their covariance."""
        jacobian = np.eye(self.order + 1)
        jacobian[0, 1:] = -self.mean
        covariance = (
            jacobian
            @ block_diag(self.variance / n, self.covariance)[: len(jacobian), : len(jacobian)]
            @ jacobian.T
        )
        return np.append(self.mean * (1 - self.coefficients.sum()), self.coefficients), covariance

    def one_step(self, series: Floats) -> tuple[Floats, Floats]:
        """Predict each value from those before it.

        Also return each prediction's error variance, relative to that of a value with a full set of lags.
        """
        centred, start = series - self.mean, self.stages[:-1]
        first = [weights @ centred[:step][::-1] for step, (weights, _) in enumerate(start)]
        variances = np.ones(len(series))
        variances[: self.order] = [share / self.stages[-1][1] for _, share in start]
        return self.mean + np.append(first, lagged(centred, self.order) @ self.coefficients), variances

    def forecast(self, series: Floats, steps: int) -> tuple[Floats, Floats]:
        """Return the next values, and standard errors that take the coefficients as known."""
        spread = np.sqrt(self.variance * np.cumsum(self._psi_weights(steps) ** 2))
        return self.mean + self._extrapolate(series - self.mean, steps), spread

    def error_windows(self, residual: Floats, ahead: Ints, share: float, rng: np.random.Generator) -> Floats:
        """Return the two limits of each forecast's error, by resampling the one-step residuals."""
        pool = np.tile(residual, -(-_SIMULATED_PATHS // len(residual)))
        errors, windows, wanted = np.zeros(len(pool)), {}, set(ahead.tolist())
        for step, psi in enumerate(self._psi_weights(max(wanted)), 1):
            if abs(psi) > _NEGLIGIBLE_PSI:
                errors += psi * rng.permutation(pool)
            if step in wanted:
                windows[step] = shortest_window(errors, share)
        return np.array([windows[step] for step in ahead.tolist()]).T

    def _psi_weights(self, steps: int) -> Floats:
        """Return the impulse response: what an error of 1 adds to its own value and to those after it."""
        return np.append(1.0, self._extrapolate(np.eye(self.order + 1)[-1], steps - 1))

    def _extrapolate(self, centred: Floats, steps: int) -> Floats:
        values = list(centred)
        for _ in range(steps):
            values.append(float(self.coefficients @ values[: -self.order - 1 : -1]))
        return np.array(values[len(centred) :])


def autocorrelations(series: Floats, lags: int) -> Floats:
    """Return the sample autocorrelations at lags 0 to `lags`."""
    centred = series - series.mean()
    products = np.array([centred[lag:] @ centred[: len(series) - lag] for lag in range(lags + 1)])
    return np.asarray(products / products[0]) if products[0] else np.eye(lags + 1)[0]


def max_ar_order(n: int) -> int:
    """Return R's limit of 10·log₁₀ n lags, reduced where it would use up half of a short series."""
    return max(min(int(10 * np.log10(n)), (n - 1) // 2), 0)


def yule_walker(series: Floats, order: int | None = None) -> Autoregression:
    """Fit an autoregression of the given order, or else of the order with the least AIC."""
    n, mean = len(series), float(series.mean())
    correlation = autocorrelations(series, max(max_ar_order(n), order or 0))
    orders = range(1, len(correlation))
    solutions = [np.empty(0), *(solve_toeplitz(correlation[:k], correlation[1 : k + 1]) for k in orders)]
    unexplained = np.array([1 - one @ correlation[1 : len(one) + 1] for one in solutions])
    aic = n * np.log(unexplained) + 2 * np.arange(len(solutions))
    order = int(np.argmin(aic)) if order is None else order
    share = unexplained[order] * n / (n - order - 1)
    return Autoregression(
        mean=mean,
        coefficients=solutions[order],
        covariance=np.linalg.inv(toeplitz(correlation[:order])) * share / n,
        variance=float(share * series.var()),
        aic=aic - aic.min(),
        stages=tuple(zip(solutions, unexplained.tolist(), strict=True))[: order + 1],
    )


def fit_with_gaps(values: Floats, steps: Ints, order: int | None = None) -> tuple[Floats, Autoregression]:
    """Fit a series that has values only at the given `steps`, and return the filled series and the fit.

    Each gap is filled with its expected value given the values on both sides, and the fit is repeated.
    """
    grid = np.arange(steps[-1] + 1)
    series, gaps = np.interp(grid, steps, values), np.setdiff1d(grid, steps)
    fit = yule_walker(series, order)
    for _ in range(_FILLING_ROUNDS if len(gaps) else 0):
        # A gap's expected value is the one that minimizes the sum of squared one-step errors.
        errors = np.append(1, -fit.coefficients)
        precision_row, centred = np.correlate(errors, errors, "full"), np.pad(series - fit.mean, fit.order)
        for gap in gaps.tolist():
            centred[gap + fit.order] -= (
                precision_row @ centred[gap : gap + len(precision_row)] / precision_row[fit.order]
            )
        series[gaps] = centred[gaps + fit.order] + fit.mean
        fit = yule_walker(series, order)
    return series, fit


def lagged(series: Floats, order: int) -> Floats:
    """Return a matrix with a column for each lag, and a row for each case after the first `order`."""
    return (
        np.lib.stride_tricks.sliding_window_view(series, order + 1)[:, -2::-1]
        if order
        else np.empty((len(series), 0))
    )


def ljung_box(residual: Floats, lags: int, fitted_lags: int) -> Test:
    """Test that the residuals' first `lags` autocorrelations are all zero (Ljung and Box, 1978)."""
    n, df = len(residual), lags - fitted_lags
    squares = autocorrelations(residual, lags)[1:] ** 2
    statistic = float(n * (n + 2) * np.sum(squares / (n - np.arange(1, lags + 1))))
    return Test(statistic, chi2_p(statistic, df), df)
