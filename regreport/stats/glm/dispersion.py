"""Overdispersion: counts or proportions that vary more than their family allows."""

import numpy as np
from scipy import special

from regreport.arrays import Floats
from regreport.stats.distributions import chi2_p, log_choose
from regreport.stats.glm.families import Family, Observations
from regreport.stats.glm.fit import MeanFit
from regreport.stats.inference import Test

# A beta distribution needs a mean strictly between 0 and 1.
_SMALLEST_PROBABILITY = 1e-12
# The logit of the correlation between trials is found to this accuracy.
_LOGIT_TOLERANCE = 1e-3


def can_be_overdispersed(family: Family, observations: Observations) -> bool:
    """Say whether overdispersion is possible.

    It is not for a binary response, whose mean fixes its variance.
    """
    if family.is_quasi:
        return False
    return family.name == "poisson" or (family.name == "binomial" and bool(observations.trials.max() > 1))


def case_dispersion(fit: MeanFit) -> float:
    """Return Pearson's dispersion, taking weights as frequencies and leaving out separated cases."""
    finite = np.isfinite(fit.linear_predictor)
    df = finite.sum() - fit.leverage.sum()
    if df < 0.5:
        return np.nan
    mean_weight = fit.observations.weights[finite].mean() if fit.family.is_discrete else 1
    return float(fit.pearson @ fit.pearson / df / mean_weight)


def pearson_test(fit: MeanFit) -> Test:
    """Test for overdispersion by Pearson's statistic.

    Small counts raise the statistic's variance, so it is referred to a χ² that is scaled to match that
    variance.
    """
    finite = np.isfinite(fit.linear_predictor)
    df = float(finite.sum() - fit.leverage.sum())
    statistic = case_dispersion(fit) * df
    if not np.isfinite(statistic):
        return Test(np.nan, np.nan, 0)
    trials = fit.observations.trials[finite]
    weights = fit.observations.weights[finite] / fit.observations.weights[finite].mean()
    kurtosis = (
        1 / (trials * fit.family.variance(fit.mean[finite])) - 6 * (fit.family.name == "binomial") / trials
    )
    variance_ratio = max(float(np.mean(weights**2 * (1 + kurtosis / 2))), 0.05)
    return Test(statistic, chi2_p(statistic / variance_ratio, df / variance_ratio), df)


def beta_binomial_log_likelihood(observations: Observations, mean: Floats, correlation: float) -> float:
    """Return the log-likelihood when the trials within each case have this correlation."""
    successes = observations.trials * observations.y
    failures = observations.trials * (1 - observations.y)
    size = 1 / correlation - 1
    a, b = size * np.clip(mean, _SMALLEST_PROBABILITY, 1), size * np.clip(1 - mean, _SMALLEST_PROBABILITY, 1)
    log_ways = log_choose(observations.trials, successes)
    return float(
        observations.weights @ (log_ways + special.betaln(successes + a, failures + b) - special.betaln(a, b))
    )


def trial_correlation(observations: Observations, mean: Floats) -> float:
    """Estimate the beta-binomial correlation by maximum likelihood, with the means held fixed."""
    from scipy.optimize import minimize_scalar

    def negative_log_likelihood(logit: float) -> float:
        return -beta_binomial_log_likelihood(observations, mean, special.expit(logit))

    best = minimize_scalar(negative_log_likelihood, bounds=(-14, 4), options={"xatol": _LOGIT_TOLERANCE})
    return float(special.expit(best.x))
