"""Prediction intervals for the response of a new case."""

import numpy as np
from scipy import special

from regreport.arrays import Floats
from regreport.stats.distributions import t_limit
from regreport.stats.glm.fit import MeanFit
from regreport.stats.tolerances import TIE

# A negative binomial with this share of extra variance stands in for a Poisson.
_LEAST_EXTRA_VARIANCE = 1e-8


def prediction_limits(fit: MeanFit, mean: Floats, mean_se: Floats, weights: Floats, alpha: float) -> Floats:
    """Return a row of lower and a row of upper limits, or NaN for a binomial response.

    The limits are quantiles of the family's own shape, with its variance raised by that of the estimated
    mean.
    """
    family, levels = fit.family, np.array([[alpha / 2], [1 - alpha / 2]])
    variance = family.variance(mean) * (fit.scale if family.is_discrete else fit.scale / weights) + mean_se**2
    if family.name == "gaussian":
        return np.asarray(mean + np.outer([-1, 1], t_limit(alpha, fit.df_residual) * np.sqrt(variance)))
    if family.name == "gamma":
        return np.asarray(special.gammaincinv(mean**2 / variance, levels) * variance / mean)
    if family.is_count:
        theta = mean**2 / np.maximum(variance - mean, _LEAST_EXTRA_VARIANCE * mean)
        return np.asarray(
            np.maximum(np.ceil(special.nbdtrik(levels, theta, theta / (theta + mean)) - TIE), 0)
        )
    return np.full((2, len(mean)), np.nan)
