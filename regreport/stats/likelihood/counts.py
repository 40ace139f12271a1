"""The Poisson and negative binomial distributions, with or without extra zeros, and their rootogram."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.stats.distributions import count_log_probability, randomized_deviates
from regreport.stats.glm.families import Family, Observations

# A rootogram has at most this many bars, and the last one holds at least this share of the cases.
_MOST_BARS = 30
_LAST_BAR_SHARE = 0.005


@dataclass(frozen=True)
class CountDistribution:
    """Each case is an extra zero with its `zero_probability`, and otherwise a count with its `count_mean`."""

    count_mean: Floats
    theta: float = np.inf  # the counts have variance μ + μ²/θ
    zero_probability: Floats | float = 0.0

    @property
    def mean(self) -> Floats:
        return (1 - self.zero_probability) * self.count_mean

    @property
    def variance(self) -> Floats:
        return self.mean * (1 + self.count_mean * (self.zero_probability + 1 / self.theta))

    def probability(self, y: Floats) -> Floats:
        counted = np.exp(count_log_probability(y, self.count_mean, self.theta))
        return np.asarray((1 - self.zero_probability) * counted + self.zero_probability * (y == 0))

    def tails(self, y: Floats) -> tuple[Floats, Floats]:
        """Return each case's probability of a count at most, and at least, as large as `y`."""
        family = Family("negative_binomial", "log", self.theta)
        at_most, at_least = family.tails(Observations.of(y), self.count_mean)
        counted = 1 - self.zero_probability
        return self.zero_probability + counted * at_most, np.where(y > 0, counted * at_least, 1.0)

    def quantile(self, level: float) -> Floats:
        """Return, for each case, the least count whose cumulative probability reaches `level`."""
        from scipy import stats

        with np.errstate(all="ignore"):
            left = np.clip((level - self.zero_probability) / (1 - self.zero_probability), 0, 1)
            if np.isinf(self.theta):
                least = stats.poisson.ppf(left, self.count_mean)
            else:
                least = stats.nbinom.ppf(left, self.theta, 1 / (1 + self.count_mean / self.theta))
        return np.asarray(np.maximum(least, 0))

    def quantile_residuals(self, y: Floats, rng: np.random.Generator) -> Floats:
        """Return randomized quantile residuals, which are standard normal if the model is right."""
        (at_most, at_least), own = self.tails(y), self.probability(y)
        return randomized_deviates(np.maximum(at_most - own, 0), own, np.maximum(at_least - own, 0), rng)


@dataclass(frozen=True)
class Rootogram:
    """Observed and expected frequencies, which are drawn as square roots (Kleiber and Zeileis, 2016)."""

    # The least count in each bar. The first bar holds only the zeros, and the last has no upper end.
    starts: Floats
    observed: Floats
    expected: Floats


def rootogram(y: Floats, distribution: CountDistribution, weights: Floats | None = None) -> Rootogram:
    """Count the cases at each value. Where the values are many, the positive ones share bars."""
    weights = np.ones(len(y)) if weights is None else weights
    last = max(float(np.ceil(np.quantile(y, 1 - _LAST_BAR_SHARE))), 1) + 1
    starts = np.append(0, np.arange(1, last + 1, np.ceil(last / (_MOST_BARS - 1))))
    observed = np.bincount(np.searchsorted(starts, y, side="right") - 1, weights, len(starts))
    at_least = [weights @ distribution.tails(np.full(len(y), start))[1] for start in starts]
    return Rootogram(starts, observed.astype(float), -np.diff([*at_least, 0]))
