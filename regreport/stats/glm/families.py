"""The distribution and the link of a response. The formulas are statsmodels', behind a typed interface."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from regreport.arrays import Floats, Ints, Mask
from regreport.stats.distributions import log_choose
from regreport.stats.glm.links import LINKS, FamilyName

_LINK_CLASSES = {"cloglog": "CLogLog", "inverse": "InversePower"}
# Beyond these limits a probability rounds to 0 or 1, and its case would lose all its working weight.
_PREDICTOR_LIMITS = {"logit": (-30, 30), "probit": (-7.5, 7.5), "cloglog": (-30, 3.4), "log": (-300, 300)}


@dataclass(frozen=True)
class Observations:
    y: Floats  # for the binomial, the share of successes
    trials: Floats  # 1 in every other family
    # In a discrete family, how many times the case counts; in a continuous one, its precision.
    weights: Floats
    offset: Floats

    @classmethod
    def of(
        cls,
        y: Floats,
        trials: Floats | None = None,
        weights: Floats | None = None,
        offset: Floats | None = None,
    ) -> "Observations":
        """Fill in the defaults. With `trials`, `y` is the number of successes."""
        ones = np.ones(len(y))
        trials = ones if trials is None else trials
        return cls(
            y / trials, trials, ones if weights is None else weights, 0 * ones if offset is None else offset
        )

    @property
    def n(self) -> int:
        return len(self.y)

    @cached_property
    def prior_weights(self) -> Floats:
        """The weights times the trials, which R calls the prior weights."""
        return self.weights * self.trials

    def subset(self, cases: Ints | Mask) -> "Observations":
        return Observations(self.y[cases], self.trials[cases], self.weights[cases], self.offset[cases])

    def shifted(self, by: Floats) -> "Observations":
        return replace(self, offset=self.offset + by)


@dataclass(frozen=True)
class Family:
    name: FamilyName
    link: str
    theta: float = np.inf  # the negative binomial's variance is μ + μ²/θ
    # A quasi-Poisson or quasi-binomial family has the same estimates, a free dispersion and no likelihood.
    is_quasi: bool = False

    @classmethod
    def of(cls, name: FamilyName, link: str | None = None) -> "Family":
        return cls(name, link or LINKS[name][0])

    @property
    def is_discrete(self) -> bool:
        """Whether the response is a count or a proportion."""
        return self.name not in ("gaussian", "gamma")

    @property
    def has_known_dispersion(self) -> bool:
        """Whether the mean fixes the variance, so that no dispersion is estimated."""
        return self.is_discrete and not self.is_quasi

    @property
    def is_count(self) -> bool:
        return self.name in ("poisson", "negative_binomial")

    @cached_property
    def _link(self) -> Any:
        from statsmodels.genmod.families import links

        return getattr(links, _LINK_CLASSES.get(self.link, self.link.capitalize()))()

    @cached_property
    def _distribution(self) -> Any:
        from statsmodels.genmod import families

        if self.is_count:
            return (
                families.Poisson()
                if np.isinf(self.theta)
                else families.NegativeBinomial(alpha=1 / self.theta)
            )
        return getattr(families, self.name.capitalize())()

    def linear_predictor(self, mean: Floats) -> Floats:
        """Apply the link function to a mean."""
        # statsmodels' log clips at machine precision, which would tie the fit to the response's units.
        return np.asarray(np.log(mean) if self.link == "log" else self._link(mean))

    def mean(self, linear_predictor: Floats) -> Floats:
        return np.asarray(self._link.inverse(self._limited(linear_predictor)))

    def mean_if_possible(self, linear_predictor: Floats) -> Floats:
        """Return the mean of a new row, or NaN where the link takes it out of the family's range."""
        mean = self.mean(linear_predictor)
        if self.name == "gaussian":
            return mean
        possible = (
            (mean >= 0)
            & ((mean <= 1) | (self.name != "binomial"))
            & ((linear_predictor >= 0) | (self.link != "sqrt"))
        )
        return np.where(possible, mean, np.nan)

    def mean_derivative(self, linear_predictor: Floats) -> Floats:
        """Return dμ/dη, the derivative of the mean in the linear predictor."""
        return np.asarray(self._link.inverse_deriv(self._limited(linear_predictor)))

    def _limited(self, linear_predictor: Floats) -> Floats:
        return (
            np.clip(linear_predictor, *_PREDICTOR_LIMITS[self.link])
            if self.link in _PREDICTOR_LIMITS
            else linear_predictor
        )

    def variance(self, mean: Floats) -> Floats:
        return np.asarray(self._distribution.variance(mean))

    def allows(self, linear_predictor: Floats, mean: Floats) -> bool:
        if not np.isfinite(mean).all() or (self.link == "sqrt" and linear_predictor.min() <= 0):
            return False
        return self.name == "gaussian" or bool(mean.min() > 0 and (self.name != "binomial" or mean.max() < 1))

    def starting_mean(self, observations: Observations) -> Floats:
        if self.name == "binomial":
            return (observations.trials * observations.y + 0.5) / (observations.trials + 1)
        return observations.y + 0.1 * self.is_count

    def separation_signs(self, y: Floats) -> Floats:
        """Return, for each case, the sign of the infinite linear predictor that would fit it exactly.

        The sign is 0 for a case that no infinite value fits.
        """
        if not self.is_discrete or self.link in ("identity", "sqrt"):
            return np.zeros(len(y))
        return np.asarray(1.0 * ((y == 1) & (self.name == "binomial") & (self.link != "log")) - (y == 0))

    def deviance(self, observations: Observations, mean: Floats) -> float:
        return max(float(self._distribution.deviance(observations.y, mean, observations.prior_weights)), 0.0)

    def deviance_residuals(self, observations: Observations, mean: Floats) -> Floats:
        return np.asarray(self._distribution.resid_dev(observations.y, mean, observations.prior_weights))

    def log_likelihood(self, observations: Observations, mean: Floats) -> float:
        """Return the log-likelihood. As in R, a continuous family's dispersion comes from the deviance."""
        if self.is_count:
            return float(self._distribution.loglike(observations.y, mean, observations.weights))
        deviance = self.deviance(observations, mean)
        if self.name == "binomial":
            successes = observations.trials * observations.y
            failures = observations.trials * (1 - observations.y)
            log_ways = log_choose(observations.trials, successes)
            saturated = (
                log_ways
                + special.xlogy(successes, observations.y)
                + special.xlogy(failures, 1 - observations.y)
            )
            return float(observations.weights @ saturated) - deviance / 2
        if deviance == 0:
            return np.inf
        if self.name == "gaussian":
            return float(
                self._distribution.loglike(
                    observations.y, mean, observations.weights, scale=deviance / observations.n
                )
            )
        scale = deviance / observations.weights.sum()
        return float(
            self._distribution.loglike(observations.y, mean, freq_weights=observations.weights, scale=scale)
        )

    def tails(
        self, observations: Observations, mean: Floats, dispersion: float = 1.0
    ) -> tuple[Floats, Floats]:
        """Return each case's probability of a response at most, and at least, as large as its own."""
        y = np.round(observations.y * observations.trials) if self.is_discrete else observations.y
        if self.name == "gaussian":
            z = (y - mean) * np.sqrt(observations.weights / dispersion)
            return special.ndtr(z), special.ndtr(-z)
        if self.name == "gamma":
            shape = observations.weights / dispersion
            return special.gammainc(shape, shape * y / mean), special.gammaincc(shape, shape * y / mean)
        if self.name == "binomial":
            failures = np.maximum(np.round(observations.trials) - y, 0)
            at_most = np.where(failures > 0, special.betainc(np.maximum(failures, 1), y + 1, 1 - mean), 1.0)
            at_least = special.betainc(np.maximum(y, 1), failures + 1, mean)
        elif np.isinf(self.theta):
            at_most, at_least = special.gammaincc(y + 1, mean), special.gammainc(np.maximum(y, 1), mean)
        else:
            share = mean / (mean + self.theta)
            at_most = special.betainc(self.theta, y + 1, 1 - share)
            at_least = special.betainc(np.maximum(y, 1), self.theta, share)
        return at_most, np.where(y > 0, at_least, 1.0)
