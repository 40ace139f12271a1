"""Overdispersion: counts or shares that vary more than their family allows."""

import numpy as np
from scipy import special

from regreport.arrays import Floats
from regreport.stats.distributions import chi2_p
from regreport.stats.glm.families import Family, Observations
from regreport.stats.glm.fit import MeanFit
from regreport.stats.inference import Test


def can_be_overdispersed(family: Family, observations: Observations) -> bool:
    """A single yes or no has the variance that its mean gives it, whatever the truth."""
    return family.name == "poisson" or (family.name == "binomial" and bool(observations.trials.max() > 1))


def case_dispersion(fit: MeanFit) -> float:
    """Pearson's dispersion, where weights count cases and separated cases count for nothing."""
    free = np.isfinite(fit.linear_predictor)
    df = free.sum() - fit.leverage.sum()
    if df < 0.5:
        return np.nan
    return float(
        fit.pearson
        @ fit.pearson
        / df
        / (fit.observations.weights[free].mean() if fit.family.is_discrete else 1)
    )


def pearson_test(fit: MeanFit) -> Test:
    """Against overdispersion. χ² is scaled to the statistic's own variance, which small counts raise."""
    free = np.isfinite(fit.linear_predictor)
    df = float(free.sum() - fit.leverage.sum())
    statistic = case_dispersion(fit) * df
    if not np.isfinite(statistic):
        return Test(np.nan, np.nan, 0)
    trials, weights = (
        fit.observations.trials[free],
        fit.observations.weights[free] / fit.observations.weights[free].mean(),
    )
    kurtosis = (
        1 / (trials * fit.family.variance(fit.mean[free])) - 6 * (fit.family.name == "binomial") / trials
    )
    widening = max(float(np.mean(weights**2 * (1 + kurtosis / 2))), 0.05)
    return Test(statistic, chi2_p(statistic / widening, df / widening), df)


def beta_binomial_log_likelihood(observations: Observations, mean: Floats, correlation: float) -> float:
    """Where the trials of one case have this correlation."""
    won, lost, size = (
        observations.trials * observations.y,
        observations.trials * (1 - observations.y),
        1 / correlation - 1,
    )
    a, b = size * np.clip(mean, 1e-12, 1), size * np.clip(1 - mean, 1e-12, 1)
    ways = -np.log1p(observations.trials) - special.betaln(won + 1, lost + 1)
    return float(observations.weights @ (ways + special.betaln(won + a, lost + b) - special.betaln(a, b)))


def trial_correlation(observations: Observations, mean: Floats) -> float:
    """The beta-binomial's, by maximum likelihood with the means held."""
    from scipy.optimize import minimize_scalar

    def misfit(logit: float) -> float:
        return -beta_binomial_log_likelihood(observations, mean, special.expit(logit))

    return float(special.expit(minimize_scalar(misfit, bounds=(-14, 4), options={"xatol": 1e-3}).x))
