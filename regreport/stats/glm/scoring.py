"""Fisher scoring with step halving.

The columns should be close to orthonormal: then their cross-products lose no accuracy, and a step costs
a tenth of a QR.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from regreport.arrays import Floats
from regreport.stats.glm.families import Family, Observations

# Bounds on the fall in deviance that one more step promises: enough to compare fits, and to report one.
ROUGH = 1e-7
FINE = 1e-20
_MOST_STEPS = 200
_MOST_HALVINGS = 40
# A θ this many times the largest mean cannot be told from the Poisson's.
_POISSON_THETA = 1e5


@dataclass(frozen=True)
class Solution:
    family: Family  # with θ as estimated
    observations: Observations
    coefficients: Floats
    linear_predictor: Floats
    mean: Floats
    deviance: float
    converged: bool = False

    @property
    def log_likelihood(self) -> float:
        return self.family.log_likelihood(self.observations, self.mean)

    def working_values(self) -> tuple[Floats, Floats]:
        return working_values(self.family, self.observations, self.linear_predictor, self.mean)


def working_values(
    family: Family, observations: Observations, linear_predictor: Floats, mean: Floats
) -> tuple[Floats, Floats]:
    """The roots of the working weights, and the working residuals times them."""
    slope, precision = (
        family.mean_derivative(linear_predictor),
        np.sqrt(observations.prior_weights / family.variance(mean)),
    )
    return np.abs(slope) * precision, np.sign(slope) * (observations.y - mean) * precision


def maximize(
    columns: Floats,
    observations: Observations,
    family: Family,
    start: Floats | None = None,
    tolerance: float = ROUGH,
    penalty: Floats | None = None,
) -> Solution:
    """Maximizes the likelihood, over a negative binomial's θ too. `start` is an ESP to set out from.

    `penalty` weighs each squared coefficient, and is added to the deviance.
    """
    solution = score(columns, observations, family, start, tolerance, penalty)
    if family.name != "negative_binomial":
        return solution
    for _ in range(_MOST_STEPS):
        if not solution.converged:
            return solution
        before, theta = solution.family.theta, best_theta(observations, solution.mean)
        if theta == before or abs(np.log(theta) - np.log(before)) < max(np.sqrt(tolerance), 1e-8):
            return solution
        earlier = solution.coefficients
        solution = score(
            columns, observations, replace(family, theta=theta), solution.linear_predictor, tolerance, penalty
        )
        if np.allclose(solution.coefficients, earlier, rtol=1e-11, atol=0):
            return solution
    return replace(solution, converged=False)


def score(
    columns: Floats,
    observations: Observations,
    family: Family,
    start: Floats | None = None,
    tolerance: float = ROUGH,
    penalty: Floats | None = None,
) -> Solution:
    """As `maximize`, with θ held."""
    ridge = np.zeros(columns.shape[1]) if penalty is None else penalty
    # Overflow is how a step that goes too far shows itself.
    with np.errstate(all="ignore"):
        here = _first(columns, observations, family, start, ridge)
        for _ in range(_MOST_STEPS if np.isfinite(here.deviance) else 0):
            root, residual = here.working_values()
            weighted = columns * root[:, None]
            gradient = residual @ weighted - ridge * here.coefficients
            step = _solve(weighted.T @ weighted + np.diag(ridge), gradient)
            # `size` sets what rounding leaves of an exact fit. A continuous family's deviance has units.
            size = float((observations.prior_weights * observations.y**2 / family.variance(here.mean)).mean())
            unit = 1.0 if family.is_discrete else here.deviance / observations.n
            promise = float(step @ gradient)
            if promise <= tolerance * unit + 1e-27 * observations.n * size:
                return replace(here, converged=True)
            moved = _descend(columns, here, step, ridge, slack=1e-14 * observations.n * (size + unit))
            if moved is None:
                return replace(here, converged=promise <= ROUGH * unit)
            here = moved
    return here


def _at(columns: Floats, observations: Observations, family: Family, coefficients: Floats) -> Solution:
    linear_predictor = columns @ coefficients + observations.offset
    mean = family.mean(linear_predictor)
    deviance = family.deviance(observations, mean) if family.allows(linear_predictor, mean) else np.inf
    return Solution(family, observations, coefficients, linear_predictor, mean, deviance)


def _first(
    columns: Floats, observations: Observations, family: Family, start: Floats | None, ridge: Floats
) -> Solution:
    """One step from an ESP that need not be a fit. If that leaves the family's range, a level ESP."""
    guess = family.starting_mean(observations)
    linear_predictor = family.linear_predictor(guess) if start is None else start
    root, residual = working_values(family, observations, linear_predictor, family.mean(linear_predictor))
    weighted = columns * root[:, None]
    target = (root * (linear_predictor - observations.offset) + residual) @ weighted
    first = _at(columns, observations, family, _solve(weighted.T @ weighted + np.diag(ridge), target))
    if start is not None and np.isfinite(first.deviance):
        return first
    level = (
        family.linear_predictor(np.array([np.average(guess, weights=observations.prior_weights)]))
        - observations.offset.mean()
    )
    flat = _at(
        columns,
        observations,
        family,
        _solve(columns.T @ columns + np.diag(ridge), level * columns.sum(axis=0)),
    )
    return first if first.deviance <= flat.deviance else flat


def _descend(columns: Floats, here: Solution, step: Floats, ridge: Floats, slack: float) -> Solution | None:
    limit = here.deviance + ridge @ here.coefficients**2 + slack
    for halvings in range(_MOST_HALVINGS):
        there = _at(columns, here.observations, here.family, here.coefficients + step / 2**halvings)
        if there.deviance + ridge @ there.coefficients**2 <= limit:
            return there
    return None


def _solve(products: Floats, right: Floats) -> Floats:
    """Stays put in a direction that the weights have left without information."""
    if not (np.isfinite(products).all() and np.isfinite(right).all()):
        return np.full(len(right), np.nan)
    scale = np.sqrt(np.maximum(np.diag(products), 1e-300))
    steadied = products / np.outer(scale, scale) + 1e-13 * np.eye(len(right))
    return np.asarray(np.linalg.solve(steadied, right / scale) / scale)


def best_theta(observations: Observations, mean: Floats) -> float:
    """θ by maximum likelihood; infinite if the counts vary no more than a Poisson's."""
    from scipy.optimize import brentq

    counts, which = np.unique(observations.y, return_inverse=True)
    totals = np.bincount(which, observations.weights)

    def slope(log_theta: float) -> float:
        theta = np.exp(log_theta)
        own = totals @ (special.digamma(counts + theta) - special.digamma(theta))
        return float(
            own + observations.weights @ ((mean - observations.y) / (theta + mean) - np.log1p(mean / theta))
        )

    excess = observations.weights @ ((observations.y - mean) ** 2 - observations.y)
    if excess <= 0:
        return np.inf
    low = high = float(np.log(observations.weights @ mean**2 / excess))
    while slope(high) > 0:
        low, high = high, high + 1
        if high > np.log(_POISSON_THETA * mean.max()):
            return np.inf
    while slope(low) <= 0:
        low, high = low - 1, low
        if low < -30:
            return np.inf
    return float(np.exp(brentq(slope, low, high, xtol=1e-12)))
