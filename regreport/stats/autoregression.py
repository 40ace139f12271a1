"""Autoregression by the Yule–Walker equations, with its order by AIC."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, solve_toeplitz, toeplitz

from regreport.arrays import Floats, Ints
from regreport.stats.distributions import chi2_p
from regreport.stats.inference import Test
from regreport.stats.intervals import shortest_window

_FILLING_ROUNDS = 8
_PATHS = 10_000


@dataclass(frozen=True)
class Autoregression:
    mean: float
    coefficients: Floats  # of lag 1, 2 and so on, for the centred series
    covariance: Floats
    variance: float  # of the one-step errors
    aic: Floats  # of each order from 0, above the least
    # For each order from 0 to the one chosen: its coefficients, and the share of the variance that it leaves.
    stages: tuple[tuple[Floats, float], ...]

    @property
    def order(self) -> int:
        return len(self.coefficients)

    def equation(self, n: int) -> tuple[Floats, Floats]:
        """The constant and then the coefficients of the uncentred series, with their covariance."""
        turn = np.eye(self.order + 1)
        turn[0, 1:] = -self.mean
        covariance = turn @ block_diag(self.variance / n, self.covariance)[: len(turn), : len(turn)] @ turn.T
        return np.append(self.mean * (1 - self.coefficients.sum()), self.coefficients), covariance

    def one_step(self, series: Floats) -> tuple[Floats, Floats]:
        """Each value's prediction from those before it, and its error variance relative to the usual one."""
        centred, start = series - self.mean, self.stages[:-1]
        first = [weights @ centred[:step][::-1] for step, (weights, _) in enumerate(start)]
        variances = np.ones(len(series))
        variances[: self.order] = [share / self.stages[-1][1] for _, share in start]
        return self.mean + np.append(first, lagged(centred, self.order) @ self.coefficients), variances

    def forecast(self, series: Floats, steps: int) -> tuple[Floats, Floats]:
        """The next values, and their standard errors if the coefficients were known."""
        spread = np.sqrt(self.variance * np.cumsum(self._echoes(steps) ** 2))
        return self.mean + self._continued(series - self.mean, steps), spread

    def error_windows(self, residual: Floats, ahead: Ints, share: float, rng: np.random.Generator) -> Floats:
        """The two limits of each forecast's error, if the one-step errors are like these residuals."""
        pool = np.tile(residual, -(-_PATHS // len(residual)))
        errors, windows, wanted = np.zeros(len(pool)), {}, set(ahead.tolist())
        for step, echo in enumerate(self._echoes(max(wanted)), 1):
            if abs(echo) > 1e-6:
                errors += echo * rng.permutation(pool)
            if step in wanted:
                windows[step] = shortest_window(errors, share)
        return np.array([windows[step] for step in ahead.tolist()]).T

    def _echoes(self, steps: int) -> Floats:
        """What an error of 1 adds to its own value and to those after it."""
        return np.append(1.0, self._continued(np.eye(self.order + 1)[-1], steps - 1))

    def _continued(self, centred: Floats, steps: int) -> Floats:
        values = list(centred)
        for _ in range(steps):
            values.append(float(self.coefficients @ values[: -self.order - 1 : -1]))
        return np.array(values[len(centred) :])


def autocorrelations(series: Floats, lags: int) -> Floats:
    """From lag 0."""
    centred = series - series.mean()
    products = np.array([centred[lag:] @ centred[: len(series) - lag] for lag in range(lags + 1)])
    return np.asarray(products / products[0]) if products[0] else np.eye(lags + 1)[0]


def max_ar_order(n: int) -> int:
    """R's limit, but in a short series no more than leaves half of it to be fitted."""
    return max(min(int(10 * np.log10(n)), (n - 1) // 2), 0)


def yule_walker(series: Floats, order: int | None = None) -> Autoregression:
    """As R's `ar`."""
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
    """The series with each gap filled by its expected value, given both its sides, and the fit to that."""
    grid = np.arange(steps[-1] + 1)
    series, gaps = np.interp(grid, steps, values), np.setdiff1d(grid, steps)
    fit = yule_walker(series, order)
    for _ in range(_FILLING_ROUNDS if len(gaps) else 0):
        # A gap's expected value is the one that makes the one-step errors least.
        errors = np.append(1, -fit.coefficients)
        pull, centred = np.correlate(errors, errors, "full"), np.pad(series - fit.mean, fit.order)
        for gap in gaps.tolist():
            centred[gap + fit.order] -= pull @ centred[gap : gap + len(pull)] / pull[fit.order]
        series[gaps] = centred[gaps + fit.order] + fit.mean
        fit = yule_walker(series, order)
    return series, fit


def lagged(series: Floats, order: int) -> Floats:
    """A column for each lag, and a row for each case after the first `order`."""
    return (
        np.lib.stride_tricks.sliding_window_view(series, order + 1)[:, -2::-1]
        if order
        else np.empty((len(series), 0))
    )


def ljung_box(residual: Floats, lags: int, fitted_lags: int) -> Test:
    """That the first `lags` autocorrelations of the residuals are all zero."""
    n, df = len(residual), lags - fitted_lags
    squares = autocorrelations(residual, lags)[1:] ** 2
    statistic = float(n * (n + 2) * np.sum(squares / (n - np.arange(1, lags + 1))))
    return Test(statistic, chi2_p(statistic, df), df)
