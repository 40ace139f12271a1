"""Cumulative link models for an ordered response (McCullagh, 1980), as in MASS's `polr`.

The probability of a class up to the j-th is F(ζⱼ − η), where the ζ are the thresholds and η is the linear
predictor. So a positive coefficient goes with higher classes.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.linalg import block_diag, solve_triangular

from regreport.arrays import Floats, Ints
from regreport.stats.distributions import randomized_deviates
from regreport.stats.likelihood.basis import ColumnBasis, weights_and_offset
from regreport.stats.likelihood.fit import LikelihoodFit
from regreport.stats.likelihood.newton import newton
from regreport.stats.rows import cross_products
from regreport.stats.tolerances import LARGEST_EXPONENT, TINY

_Curve = Callable[[Floats], Floats]


@dataclass(frozen=True)
class LatentDistribution:
    """The distribution of the error in the latent variable that the thresholds cut into classes."""

    below: _Curve
    above: _Curve
    quantile: _Curve
    density: _Curve
    log_density_slope: _Curve

    def between(self, lower: Floats, upper: Floats) -> Floats:
        """Return the probability of each interval, from the nearer tail so that it keeps its digits."""
        return np.where(
            lower > 0, self.above(lower) - self.above(upper), self.below(upper) - self.below(lower)
        )


def _exp(z: Floats) -> Floats:
    return np.exp(np.minimum(z, LARGEST_EXPONENT))


ORDINAL_LINKS = {
    "logit": LatentDistribution(
        below=special.expit,
        above=lambda z: special.expit(-z),
        quantile=special.logit,
        density=lambda z: special.expit(z) * special.expit(-z),
        log_density_slope=lambda z: -np.tanh(z / 2),
    ),
    "probit": LatentDistribution(
        below=special.ndtr,
        above=lambda z: special.ndtr(-z),
        quantile=special.ndtri,
        density=lambda z: np.exp(-z * z / 2) / np.sqrt(2 * np.pi),
        log_density_slope=np.negative,
    ),
    "cloglog": LatentDistribution(
        below=lambda z: -np.expm1(-_exp(z)),
        above=lambda z: np.exp(-_exp(z)),
        quantile=lambda share: np.log(-np.log1p(-share)),
        density=lambda z: np.exp(z - _exp(z)),
        log_density_slope=lambda z: 1 - _exp(z),
    ),
}
# This stands for the infinite threshold beyond each end class. Every density is exactly zero there.
_FAR = 1e100


def ordinal_probabilities(linear_predictor: Floats, thresholds: Floats, link: str) -> Floats:
    """Return the probability of each class, in a row for each value of the linear predictor."""
    limits = np.concatenate([[-_FAR], thresholds, [_FAR]]) - linear_predictor[:, None]
    return ORDINAL_LINKS[link].between(limits[:, :-1], limits[:, 1:])


@dataclass(frozen=True)
class OrdinalLikelihood:
    """The coordinates are the coefficients of `columns`, followed by the thresholds."""

    columns: Floats
    y: Ints
    weights: Floats
    offset: Floats
    latent: LatentDistribution

    def at(self, coordinates: Floats) -> "OrdinalEvaluation":
        slopes, thresholds = np.split(coordinates, [self.columns.shape[1]])
        predictor = self.columns @ slopes + self.offset
        limits = np.concatenate([[-_FAR], thresholds, [_FAR]])
        lower, upper = limits[self.y] - predictor, limits[self.y + 1] - predictor
        probability = self.latent.between(lower, upper)
        value = float(self.weights @ np.log(probability))
        return OrdinalEvaluation(self, thresholds, predictor, lower, upper, probability, value)


@dataclass(frozen=True)
class OrdinalEvaluation:
    model: OrdinalLikelihood
    thresholds: Floats
    predictor: Floats
    # The thresholds below and above each case's class, less its predictor.
    lower: Floats
    upper: Floats
    probability: Floats
    log_likelihood: float

    def limit_scores(self) -> tuple[Floats, Floats]:
        """Return the derivatives of each case's log-probability in its lower and its upper limit."""
        density = self.model.latent.density
        return -density(self.lower) / self.probability, density(self.upper) / self.probability

    def _by_threshold(self, at_lower: Floats, at_upper: Floats) -> Floats:
        """Put each case's two weighted values in the columns of the thresholds that bound its class."""
        y, weights = self.model.y, self.model.weights
        values, cases = np.zeros((len(y), len(self.thresholds) + 2)), np.arange(len(y))
        values[cases, y], values[cases, y + 1] = weights * at_lower, weights * at_upper
        return values[:, 1:-1]

    def scores(self) -> Floats:
        low, high = self.limit_scores()
        slopes = self.model.columns * (-self.model.weights * (low + high))[:, None]
        return np.column_stack([slopes, self._by_threshold(low, high)])

    def derivatives(self) -> tuple[Floats, Floats]:
        x, y, weights = self.model.columns, self.model.y, self.model.weights
        low, high = self.limit_scores()
        # These are minus the second derivatives in the two limits.
        low_low = low * (low - self.model.latent.log_density_slope(self.lower))
        high_high = high * (high - self.model.latent.log_density_slope(self.upper))
        low_high = low * high
        slopes = cross_products(x, weights * np.maximum(low_low + 2 * low_high + high_high, 0))
        mixed = -x.T @ self._by_threshold(low_low + low_high, high_high + low_high)
        beside = np.diag(np.bincount(y, weights * low_high, len(self.thresholds) + 1)[1:-1], 1)
        thresholds = np.diag(self._by_threshold(low_low, high_high).sum(axis=0)) + beside + beside.T
        gradient = np.append(-(weights * (low + high)) @ x, self._by_threshold(low, high).sum(axis=0))
        return gradient, np.block([[slopes, mixed], [mixed.T, thresholds]])


@dataclass(frozen=True)
class OrdinalFit(LikelihoodFit[OrdinalEvaluation]):
    """The parameters are the coefficients of the `kept` columns, followed by the thresholds."""

    link: str
    basis: ColumnBasis  # of a constant followed by the columns
    centre: float  # the linear predictor, less the centred one on the basis

    @property
    def kept(self) -> Ints:
        return self.basis.kept[1:] - 1

    @property
    def coefficients(self) -> Floats:
        return self.parameters[: len(self.kept)]

    @property
    def thresholds(self) -> Floats:
        return self.parameters[len(self.kept) :]

    @property
    def linear_predictor(self) -> Floats:
        return self.maximum.evaluation.predictor + self.centre

    @property
    def probabilities(self) -> Floats:
        """The probability of each class, in a row for each case."""
        return ordinal_probabilities(self.linear_predictor, self.thresholds, self.link)

    @property
    def own_probability(self) -> Floats:
        """The probability of each case's own class."""
        return self.maximum.evaluation.probability

    @property
    def predictor_scores(self) -> Floats:
        """The derivative of each case's log-probability in its linear predictor."""
        return np.asarray(-np.add(*self.maximum.evaluation.limit_scores()))

    @property
    def predictor_information(self) -> Floats:
        """The variance of that derivative, over the classes that the case might have had."""
        limits = np.concatenate([[-_FAR], self.thresholds, [_FAR]]) - self.linear_predictor[:, None]
        slopes = np.diff(ORDINAL_LINKS[self.link].density(limits))
        return np.asarray(np.sum(slopes**2 / np.maximum(self.probabilities, TINY), axis=1))

    def quantile_residuals(self, rng: np.random.Generator) -> Floats:
        """Return randomized quantile residuals, which are standard normal if the model is right."""
        at, latent = self.maximum.evaluation, ORDINAL_LINKS[self.link]
        return randomized_deviates(latent.below(at.lower), at.probability, latent.above(at.upper), rng)


def fit_ordinal(
    x: Floats,
    y: Ints,
    classes: int,
    link: str = "logit",
    *,
    weights: Floats | None = None,
    offset: Floats | None = None,
    start: OrdinalFit | None = None,
) -> OrdinalFit:
    """Fit the classes `y`, numbered from 0, on the columns of `x`, which has no constant.

    Weights are frequencies. `start` is a fit of the same cases on any columns. A class with no cases, as a
    subset of the data may have, gets a probability of zero.
    """
    weights, offset = weights_and_offset(len(y), weights, offset)
    basis, latent = ColumnBasis.with_constant(x), ORDINAL_LINKS[link]
    # The threshold above an empty class equals the one below it, and is no parameter of its own.
    is_free = np.append(True, np.bincount(y, minlength=classes)[1:-1] > 0)
    rank = np.append(np.cumsum(is_free) - 1, is_free.sum())
    likelihood = OrdinalLikelihood(basis.matrix[:, 1:], rank[y], weights, offset, latent)

    def coordinates_near(predictor: Floats, thresholds: Floats) -> Floats:
        projection = basis.project(predictor - offset)
        return np.append(projection[1:], thresholds - projection[0] / basis.r[0, 0])

    totals = np.bincount(rank[y], weights, rank[-1] + 1)
    totals[totals == 0] = weights.min() / 2
    starts = [coordinates_near(np.zeros(len(y)), latent.quantile(np.cumsum(totals)[:-1] / totals.sum()))]
    if start is not None and start.has_maximum:
        starts.append(coordinates_near(start.linear_predictor, start.thresholds[is_free]))
    maximum = newton(likelihood, starts)

    r, means = basis.r[1:, 1:], basis.r[0, 1:] / basis.r[0, 0]
    p, inverse = len(r), solve_triangular(r, np.eye(len(r)))
    to_parameters = block_diag(inverse, np.eye(rank[-1])[rank[:-1]])
    to_parameters[p:, :p] = means @ inverse
    to_coordinates = block_diag(r, np.eye(classes - 1)[is_free])
    to_coordinates[p:, :p] = -means
    centre = float(means @ inverse @ maximum.coordinates[:p])
    return OrdinalFit(maximum, to_parameters, to_coordinates, link, basis, centre)
