"""Tests and summaries of the residuals' shape."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.special import betaincinv, ndtr, ndtri

from regreport.arrays import Floats
from regreport.published import published
from regreport.stats.inference import Test
from regreport.stats.least_squares import LeastSquares
from regreport.stats.tolerances import SMALLEST_COMPLEMENT, TINY

SHAPIRO_WILK_UP_TO = 5000
_SIMULATE_UP_TO = 2000
_SIMULATIONS = 199
# Royston's transformation of W for small samples takes the log of a difference that can vanish.
_SMALLEST_GAP = 1e-99


@published("statistic", "p", "critical")
@dataclass(frozen=True)
class NormalCorrelation:
    statistic: float
    p: float
    critical: float


@dataclass(frozen=True)
class Envelope:
    """A pointwise 95% band for a normal probability plot."""

    scores: Floats
    lower: Floats
    upper: Floats


def normal_scores(n: int) -> Floats:
    """Return Blom's approximation to the expected order statistics of n standard normal values."""
    return np.asarray(ndtri((np.arange(1, n + 1) - 0.375) / (n + 0.25)))


def shapiro_wilk(values: Floats) -> Test:
    """Return the Shapiro–Wilk test in Royston's (1992) form, for 3 to 5,000 values.

    SciPy has the same test, but is too slow to import.
    """
    n = len(values)
    centred = np.sort(values - values.mean())
    w = min(float((_shapiro_weights(n) @ centred) ** 2 / (centred @ centred)), 1 - SMALLEST_COMPLEMENT)
    if n == 3:
        return Test(w, max(0.0, float(6 / np.pi * (np.arcsin(np.sqrt(w)) - np.pi / 3))))
    if n <= 11:
        score = -np.log(max(0.459 * n - 2.273 - np.log1p(-w), _SMALLEST_GAP))
        mean = polyval(n, [0.544, -0.39978, 0.025054, -0.0006714])
        log_sd = polyval(n, [1.3822, -0.77857, 0.062767, -0.0020322])
    else:
        score = np.log1p(-w)
        mean = polyval(np.log(n), [-1.5861, -0.31082, -0.083751, 0.0038915])
        log_sd = polyval(np.log(n), [-0.4803, -0.082676, 0.0030302])
    return Test(w, float(ndtr((mean - score) / np.exp(log_sd))))


def _shapiro_weights(n: int) -> Floats:
    scores = normal_scores(n)
    weights = scores / np.linalg.norm(scores)
    if n == 3:
        return weights
    corrections = [
        [0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056],
        [0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633],
    ][: 2 if n > 5 else 1]
    ends = len(corrections)
    lowest = weights[:ends] - [polyval(n**-0.5, correction) for correction in corrections]
    middle = scores[ends:-ends] * np.sqrt(1 - 2 * lowest @ lowest) / np.linalg.norm(scores[ends:-ends])
    return np.concatenate([lowest, middle, -lowest[::-1]])


def normal_correlation(values: Floats, alpha: float) -> NormalCorrelation:
    """Test normality by the correlation in the normal probability plot.

    Its square is the Shapiro–Francia statistic, whose null distribution Royston (1993) gives for n ≥ 5.
    """
    n = len(values)
    correlation = float(np.corrcoef(np.sort(values), normal_scores(n))[0, 1])
    if n < 5:
        return NormalCorrelation(correlation, np.nan, np.nan)
    u, v = np.log(n), np.log(np.log(n))
    mean, sd = -1.2725 + 1.0521 * (v - u), 1.0308 - 0.26758 * (v + 2 / u)
    p = float(ndtr((mean - np.log(max(1 - correlation**2, TINY))) / sd))
    critical = float(np.sqrt(max(1 - np.exp(mean - sd * ndtri(alpha)), 0)))
    return NormalCorrelation(correlation, p, critical)


def skewness_and_kurtosis(values: Floats) -> tuple[float, float]:
    """Return the skewness and the excess kurtosis, which are both 0 for a normal distribution."""
    z = (values - values.mean()) / values.std()
    square = z * z
    return float(np.mean(square * z)), float(np.mean(square * square) - 3)


def residual_envelope(fit: LeastSquares, rng: np.random.Generator) -> Envelope:
    """Simulate a pointwise 95% band for the ordered standardized residuals, under normal errors."""
    free = fit.leverage < 1
    n = int(free.sum())
    if n > _SIMULATE_UP_TO:
        return normal_envelope(n)
    residuals = fit.unexplained(rng.standard_normal((fit.n, _SIMULATIONS)))
    residuals /= np.sqrt((residuals**2).sum(axis=0) / fit.df_residual)
    ordered = np.sort(residuals[free] / np.sqrt(1 - fit.leverage[free, None]), axis=0)
    lower, upper = np.quantile(ordered, [0.025, 0.975], axis=1)
    return Envelope(normal_scores(n), lower, upper)


def normal_envelope(n: int) -> Envelope:
    """Return the exact 95% band for the order statistics of independent normal values, at about 200 ranks.

    In a large sample the residuals are close enough to independent for this band to serve.
    """
    half = np.geomspace(1, (n + 1) / 2, 100).round()
    ranks = np.unique(np.concatenate([half, n + 1 - half]))
    lower, upper = (ndtri(betaincinv(ranks, n + 1 - ranks, level)) for level in (0.025, 0.975))
    return Envelope(ndtri((ranks - 0.375) / (n + 0.25)), lower, upper)
