"""The multinomial logit model for an unordered response, as in nnet's `multinom`.

Each class but the first has a linear predictor, which is its log-odds against the first.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, solve_triangular

from regreport.arrays import Floats, Ints, Mask
from regreport.stats.distributions import randomized_deviates
from regreport.stats.likelihood.basis import ColumnBasis, weights_and_offset
from regreport.stats.likelihood.fit import LikelihoodFit
from regreport.stats.likelihood.newton import newton
from regreport.stats.rows import cross_products, row_blocks

# Where the likelihood has no maximum, a probability that tends to zero is below this when the fit stops.
_VANISHING = 1e-7
# A flat direction of unit length changes a log-odds if it moves it by more than this.
_MOVED = 1e-4


def multinomial_probabilities(linear_predictors: Floats) -> Floats:
    """Return the probability of every class, given a column of log-odds for each class but the first."""
    return np.exp(_log_probabilities(linear_predictors.T)).T


def _log_probabilities(predictors: Floats) -> Floats:
    """Return a row of log-probabilities for each class. NumPy sums long rows much faster than short ones."""
    logs = np.vstack([np.zeros(predictors.shape[1]), predictors])
    logs -= logs.max(axis=0)
    return np.asarray(logs - np.log(np.exp(logs).sum(axis=0)))


@dataclass(frozen=True)
class MultinomialLikelihood:
    """The coordinates are the coefficients of `columns`, for one class after another."""

    columns: Floats
    y: Ints
    classes: int
    weights: Floats
    offset: Floats

    def at(self, coordinates: Floats) -> "MultinomialEvaluation":
        predictors = coordinates.reshape(self.classes - 1, -1) @ self.columns.T + self.offset
        logs = _log_probabilities(predictors)
        value = float(self.weights @ logs[self.y, np.arange(len(self.y))])
        return MultinomialEvaluation(self, predictors, np.exp(logs), value)


@dataclass(frozen=True)
class MultinomialEvaluation:
    model: MultinomialLikelihood
    # These two have a row for each class and a column for each case.
    predictors: Floats
    probabilities: Floats
    log_likelihood: float

    def _weighted_residuals(self) -> Floats:
        observed = self.model.y == np.arange(1, self.model.classes)[:, None]
        return np.asarray(self.model.weights * (observed - self.probabilities[1:]))

    def scores(self) -> Floats:
        return _row_products(self._weighted_residuals().T, self.model.columns)

    def derivatives(self) -> tuple[Floats, Floats]:
        x, weights, shares = self.model.columns, self.model.weights, self.probabilities[1:]
        p, scaled = x.shape[1], (shares * np.sqrt(weights)).T
        information = np.zeros((len(shares) * p, len(shares) * p))
        for rows in row_blocks(x):
            products = _row_products(scaled[rows], x[rows])
            information -= products.T @ products
        for k, share in enumerate(shares):
            own = slice(k * p, (k + 1) * p)
            information[own, own] = cross_products(x, weights * share * (1 - share))
        return (self._weighted_residuals() @ x).ravel(), information


def _row_products(left: Floats, right: Floats) -> Floats:
    """Return the Kronecker product of each row of `left` with the same row of `right`."""
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)


@dataclass(frozen=True)
class MultinomialFit(LikelihoodFit[MultinomialEvaluation]):
    """The parameters are the coefficients of the `kept` columns, for each class after the first in turn."""

    kept: Ints

    @property
    def coefficients(self) -> Floats:
        """The parameters, in a row for each class after the first."""
        return self.parameters.reshape(len(self.maximum.evaluation.predictors), -1)

    @property
    def linear_predictors(self) -> Floats:
        """The log-odds of each class against the first, in a row for each case."""
        return self.maximum.evaluation.predictors.T

    @property
    def probabilities(self) -> Floats:
        """The probability of each class, in a row for each case."""
        return self.maximum.evaluation.probabilities.T

    @property
    def own_probability(self) -> Floats:
        """The probability of each case's own class."""
        y = self.maximum.evaluation.model.y
        return np.asarray(self.probabilities[np.arange(len(y)), y])

    @property
    def ruled_out(self) -> Mask:
        """For each case and class, whether separation sends the probability of that class to zero."""
        model = self.maximum.evaluation.model
        is_moved = np.zeros(self.probabilities.shape, dtype=bool)
        for direction in self.maximum.directions.T[self.maximum.is_flat]:
            moves = np.pad(model.columns @ direction.reshape(model.classes - 1, -1).T, ((0, 0), (1, 0)))
            is_moved |= np.abs(moves - np.take_along_axis(moves, model.y[:, None], axis=1)) > _MOVED
        return np.asarray(is_moved & (self.probabilities < _VANISHING * len(model.y) ** 0.5))

    def quantile_residuals(self, rng: np.random.Generator) -> Floats:
        """Return randomized quantile residuals, which take the classes in the order of their numbers.

        In any order they are standard normal if the model is right, though their signs then mean little.
        """
        side = np.arange(self.probabilities.shape[1]) - self.maximum.evaluation.model.y[:, None]
        below, above = ((self.probabilities * chosen).sum(axis=1) for chosen in (side < 0, side > 0))
        return randomized_deviates(below, self.own_probability, above, rng)


def fit_multinomial(
    x: Floats,
    y: Ints,
    classes: int,
    *,
    weights: Floats | None = None,
    offset: Floats | None = None,
    start: MultinomialFit | None = None,
) -> MultinomialFit:
    """Fit the classes `y`, numbered from 0, on the columns of `x`, which includes any constant.

    Weights are frequencies, and the offset is added to every log-odds. `start` is a fit of the same cases
    on any columns.
    """
    weights, offset = weights_and_offset(len(y), weights, offset)
    basis = ColumnBasis.of(x)
    totals = np.maximum(np.bincount(y, weights, classes), weights.min() / 2)
    guesses = [np.log(totals[1:] / totals[0])]
    if start is not None and start.has_maximum:
        guesses.append(start.linear_predictors)
    starts = [basis.project((guess - offset[:, None]).T).ravel() for guess in guesses]
    maximum = newton(MultinomialLikelihood(basis.matrix, y, classes, weights, offset), starts)
    inverse = solve_triangular(basis.r, np.eye(len(basis.r)))
    return MultinomialFit(
        maximum, block_diag(*[inverse] * (classes - 1)), block_diag(*[basis.r] * (classes - 1)), basis.kept
    )
