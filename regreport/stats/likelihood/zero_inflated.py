"""Zero-inflated Poisson and negative binomial regression (Lambert, 1992), as in pscl's `zeroinfl`.

A case is an extra zero with a probability whose logit is linear in one set of columns. Otherwise it is a
count whose log mean is linear in another.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special
from scipy.linalg import block_diag, solve_triangular

from regreport.arrays import Floats, Ints
from regreport.stats.distributions import count_log_probability
from regreport.stats.glm.families import Family, Observations
from regreport.stats.glm.scoring import POISSON_THETA, fisher_scoring
from regreport.stats.likelihood.basis import ColumnBasis, weights_and_offset
from regreport.stats.likelihood.counts import CountDistribution
from regreport.stats.likelihood.fit import LikelihoodFit
from regreport.stats.likelihood.newton import Maximum, newton
from regreport.stats.tolerances import TINY

# The two GLMs that give the starting values stop when a step would lower their deviance by less than this.
_START_TOLERANCE = 0.1
# One maximum is higher than another only if their log-likelihoods differ by more than this.
_SAME_HEIGHT = 1e-3
# Logits that were on their way to infinity start from no further out, so that they can still come back.
_FARTHEST_START = 5
_LOG_THETAS = (0.0, 2.0, 4.0)


@dataclass(frozen=True)
class ZeroInflatedLikelihood:
    """The coordinates are those of the counts, then those of the zeros, and then log θ if there is one."""

    count_columns: Floats
    zero_columns: Floats
    y: Floats
    weights: Floats
    count_offset: Floats
    zero_offset: Floats

    @cached_property
    def distinct_counts(self) -> tuple[Floats, Ints]:
        """The distinct counts and each case's place among them, as polygamma functions are slow."""
        return np.unique(self.y, return_inverse=True)

    def at(self, coordinates: Floats) -> "ZeroInflatedEvaluation":
        ends = np.cumsum([self.count_columns.shape[1], self.zero_columns.shape[1]])
        counts, zeros, log_theta = np.split(coordinates, ends)
        log_mean = self.count_columns @ counts + self.count_offset
        logit = self.zero_columns @ zeros + self.zero_offset
        theta = float(np.exp(log_theta[0])) if len(log_theta) else np.inf
        counted = count_log_probability(self.y, np.exp(log_mean), theta)
        mixed = np.where(self.y == 0, np.logaddexp(logit, counted), counted)
        value = float(self.weights @ (mixed - np.logaddexp(0, logit)))
        # Beyond this θ the derivatives are rounding error, and the Poisson model takes over.
        if len(log_theta) and theta > POISSON_THETA * max(self.y.max(), 1):
            value = -np.inf
        is_extra = np.where(self.y == 0, special.expit(logit - counted), 0)
        return ZeroInflatedEvaluation(self, log_mean, logit, theta, is_extra, value)


@dataclass(frozen=True)
class ZeroInflatedEvaluation:
    model: ZeroInflatedLikelihood
    log_mean: Floats
    logit: Floats
    theta: float
    posterior: Floats  # the probability that each case is an extra zero, given its response
    log_likelihood: float

    def _count_derivatives(self) -> tuple[dict[int, Floats], dict[tuple[int, int], Floats]]:
        """Differentiate a count's log-probability once and twice in log μ (index 0) and log θ (index 2)."""
        y, mean, theta = self.model.y, np.exp(self.log_mean), self.theta
        if np.isinf(theta):
            return {0: y - mean}, {(0, 0): -mean}
        counts, places = self.model.distinct_counts
        digamma = (special.digamma(counts + theta) - special.digamma(theta))[places]
        trigamma = (special.zeta(2, counts + theta) - special.zeta(2, theta))[places]
        share = theta / (theta + mean)
        by_mean = share * (y - mean)
        by_theta = theta * (digamma - np.log1p(mean / theta)) - by_mean
        return {0: by_mean, 2: by_theta}, {
            (0, 0): -share * (1 - share) * (theta + y),
            (0, 2): by_mean * (1 - share),
            (2, 2): by_theta + theta**2 * trigamma + share * (mean + by_mean),
        }

    def _parts(self, first: dict[int, Floats]) -> list[tuple[Floats, Floats]]:
        """Return the columns of each part of the model, with the weighted score of its predictor."""
        model = self.model
        counted = model.weights * (1 - self.posterior)
        parts = [
            (model.count_columns, counted * first[0]),
            (model.zero_columns, model.weights * (self.posterior - special.expit(self.logit))),
        ]
        return [*parts, (np.ones((len(counted), 1)), counted * first[2])] if 2 in first else parts

    def scores(self) -> Floats:
        return np.hstack([x * score[:, None] for x, score in self._parts(self._count_derivatives()[0])])

    def derivatives(self) -> tuple[Floats, Floats]:
        first, second = self._count_derivatives()
        parts = self._parts(first)
        # By Louis's identity, the information is what it would be if the extra zeros were known, less the
        # variance of the score over that uncertainty.
        known = {pair: -(1 - self.posterior) * values for pair, values in second.items()}
        known[1, 1] = special.expit(self.logit) * special.expit(-self.logit)
        contrast, uncertainty = first | {1: -np.ones(len(self.logit))}, self.posterior * (1 - self.posterior)
        blocks: dict[tuple[int, int], Floats] = {}
        for j, (right, _) in enumerate(parts):
            for i, (left, _) in enumerate(parts[: j + 1]):
                each = known.get((i, j), 0) - uncertainty * contrast[i] * contrast[j]
                blocks[i, j] = left.T @ (right * (self.model.weights * each)[:, None])
                blocks[j, i] = blocks[i, j].T
        information = np.block([[blocks[i, j] for j in range(len(parts))] for i in range(len(parts))])
        return np.concatenate([score @ x for x, score in parts]), information


@dataclass(frozen=True)
class ZeroInflatedFit(LikelihoodFit[ZeroInflatedEvaluation]):
    """The parameters are the coefficients of the counts, those of the zeros, and log θ if θ is finite."""

    count_kept: Ints
    zero_kept: Ints
    estimates_theta: bool

    @property
    def theta(self) -> float:
        """θ is infinite for the Poisson, and where the counts vary no more than a Poisson's would."""
        return self.maximum.evaluation.theta

    @property
    def parameter_count(self) -> int:
        return len(self.count_kept) + len(self.zero_kept) + self.estimates_theta

    @cached_property
    def distribution(self) -> CountDistribution:
        """The fitted distribution of each case, which gives its mean, variance and quantile residual."""
        at = self.maximum.evaluation
        return CountDistribution(np.exp(at.log_mean), at.theta, special.expit(at.logit))

    @property
    def predictor_scores(self) -> tuple[Floats, Floats]:
        """The derivatives of each case's log-probability in its log mean and in its extra zero's logit."""
        at, counts = self.maximum.evaluation, self.distribution
        by_mean = (at.model.y - counts.count_mean) / (1 + counts.count_mean / counts.theta)
        return (1 - at.posterior) * by_mean, at.posterior - counts.zero_probability

    @property
    def predictor_information(self) -> tuple[Floats, Floats]:
        """The variances of those derivatives, over the counts that the case might have had."""
        counts = self.distribution
        extra, zero = counts.zero_probability, counts.probability(np.zeros(len(counts.count_mean)))
        if_counted = counts.count_mean / (1 + counts.count_mean / counts.theta)
        extra_if_zero = extra / np.maximum(zero, TINY)
        lost = (zero - extra) * extra_if_zero * if_counted**2
        return np.maximum((1 - extra) * if_counted - lost, 0), extra * (extra_if_zero - extra)


def fit_zero_inflated(
    count_x: Floats,
    zero_x: Floats,
    y: Floats,
    *,
    negative_binomial: bool = False,
    weights: Floats | None = None,
    offset: Floats | None = None,
    zero_offset: Floats | None = None,
    start: ZeroInflatedFit | None = None,
) -> ZeroInflatedFit:
    """Fit the counts `y`. Each matrix includes any constant, and `offset` belongs to the counts.

    Weights are frequencies. `start` is a fit of the same cases on any columns. The likelihood can have
    several maxima, and the one that is found need not be the highest.
    """
    weights, offset = weights_and_offset(len(y), weights, offset)
    zero_offset = np.zeros(len(y)) if zero_offset is None else zero_offset
    counts, zeros = ColumnBasis.of(count_x), ColumnBasis.of(zero_x)
    likelihood = ZeroInflatedLikelihood(counts.matrix, zeros.matrix, y, weights, offset, zero_offset)

    maximum = None
    if start is not None and start.converged:
        at = start.maximum.evaluation
        logit = at.logit if start.has_maximum else np.clip(at.logit, -_FARTHEST_START, _FARTHEST_START)
        parts = np.append(counts.project(at.log_mean - offset), zeros.project(logit - zero_offset))
        log_thetas = [np.log(at.theta)] if np.isfinite(at.theta) else _LOG_THETAS
        maximum = newton(
            likelihood, [np.append(parts, each) for each in log_thetas] if negative_binomial else [parts]
        )
        is_poisson = negative_binomial and maximum.evaluation.theta > POISSON_THETA
        # A fit that runs off in a further direction may have passed by a finite maximum.
        if not maximum.converged or is_poisson or maximum.is_flat.sum() > start.maximum.is_flat.sum():
            maximum = None
    if maximum is None:
        maximum = _from_separate_fits(likelihood, negative_binomial)

    r = block_diag(counts.r, zeros.r, np.eye(int(np.isfinite(maximum.evaluation.theta))))
    inverse = solve_triangular(r, np.eye(len(r)))
    return ZeroInflatedFit(maximum, inverse, r, counts.kept, zeros.kept, negative_binomial)


def _from_separate_fits(
    likelihood: ZeroInflatedLikelihood, negative_binomial: bool
) -> Maximum[ZeroInflatedEvaluation]:
    """Start as pscl does, from a Poisson fit of the counts and a logistic fit of whether each is zero."""
    counts = Observations.of(likelihood.y, weights=likelihood.weights, offset=likelihood.count_offset)
    zeros = replace(counts, y=1.0 * (likelihood.y == 0), offset=likelihood.zero_offset)
    separate = [
        fisher_scoring(likelihood.count_columns, counts, Family.of("poisson"), tolerance=_START_TOLERANCE),
        fisher_scoring(likelihood.zero_columns, zeros, Family.of("binomial"), tolerance=_START_TOLERANCE),
    ]
    start = np.concatenate([fit.coefficients for fit in separate])
    if not negative_binomial:
        return newton(likelihood, [start])
    first = newton(likelihood, [np.append(start, 0.0)])
    if _is_finite(first):
        return first
    # Either θ or a coefficient is on its way to infinity. The Poisson fit is the limit in θ, and a second
    # start from which a finite maximum may be reached.
    poisson = newton(likelihood, [start])
    second = newton(likelihood, [np.append(poisson.coordinates, log_theta) for log_theta in _LOG_THETAS])
    best = poisson
    for other in (first, second):
        rise = other.evaluation.log_likelihood - best.evaluation.log_likelihood
        if rise > _SAME_HEIGHT or (other.converged and not best.converged and rise > -_SAME_HEIGHT):
            best = other
    return best


def _is_finite(maximum: Maximum[ZeroInflatedEvaluation]) -> bool:
    return maximum.converged and not maximum.is_flat.any()
