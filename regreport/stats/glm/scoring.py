"""Fisher scoring with step halving.

The columns should be close to orthonormal: then their cross-products lose no accuracy, and a step costs
a tenth of a QR.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from regreport.arrays import Floats
from regreport.stats.glm.families import Family, Observations
from regreport.stats.tolerances import DAMPING, TINY

# The iteration stops when one more step would lower the deviance by less than its tolerance. The first is
# enough to compare fits, and the second to report one.
COMPARING_TOLERANCE = 1e-7
REPORTING_TOLERANCE = 1e-20
_MOST_STEPS = 200
_MOST_HALVINGS = 40
# A θ this many times the largest mean cannot be told from the Poisson's.
POISSON_THETA = 1e5
# The alternation with θ ends when log θ moves by less than this, or the coefficients by this share.
_LOG_THETA_TOLERANCE = 1e-8
_SAME_COEFFICIENTS = 1e-11
# For given means, log θ is found to this accuracy.
_ROOT_TOLERANCE = 1e-12
# Relative to the response's size, rounding leaves this much of an exact fit's Newton decrement, and this much
# noise in a deviance.
_EXACT_FIT = 1e-27
_DEVIANCE_ROUNDING = 1e-14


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
    """Return the square roots of the working weights, and the working residuals times those roots."""
    slope = family.mean_derivative(linear_predictor)
    precision = np.sqrt(observations.prior_weights / family.variance(mean))
    return np.abs(slope) * precision, np.sign(slope) * (observations.y - mean) * precision


def maximize(
    columns: Floats,
    observations: Observations,
    family: Family,
    start: Floats | None = None,
    tolerance: float = COMPARING_TOLERANCE,
    penalty: Floats | None = None,
) -> Solution:
    """Maximize the likelihood, over a negative binomial's θ too.

    `start` is a linear predictor to start from. `penalty` weighs each squared coefficient, and their sum is
    added to the deviance.
    """
    solution = fisher_scoring(columns, observations, family, start, tolerance, penalty)
    if family.name != "negative_binomial":
        return solution
    least_move = max(np.sqrt(tolerance), _LOG_THETA_TOLERANCE)
    for _ in range(_MOST_STEPS):
        if not solution.converged:
            return solution
        before, theta = solution.family.theta, best_theta(observations, solution.mean)
        if theta == before or abs(np.log(theta) - np.log(before)) < least_move:
            return solution
        earlier = solution.coefficients
        solution = fisher_scoring(
            columns, observations, replace(family, theta=theta), solution.linear_predictor, tolerance, penalty
        )
        if np.allclose(solution.coefficients, earlier, rtol=_SAME_COEFFICIENTS, atol=0):
            return solution
    return replace(solution, converged=False)


def fisher_scoring(
    columns: Floats,
    observations: Observations,
    family: Family,
    start: Floats | None = None,
    tolerance: float = COMPARING_TOLERANCE,
    penalty: Floats | None = None,
) -> Solution:
    """Maximize the likelihood with θ held fixed. The arguments are those of `maximize`."""
    ridge = np.zeros(columns.shape[1]) if penalty is None else penalty
    # Overflow is how a step that goes too far shows itself.
    with np.errstate(all="ignore"):
        current = _first_step(columns, observations, family, start, ridge)
        for _ in range(_MOST_STEPS if np.isfinite(current.deviance) else 0):
            root, residual = current.working_values()
            weighted = columns * root[:, None]
            gradient = residual @ weighted - ridge * current.coefficients
            step = _solve(weighted.T @ weighted + np.diag(ridge), gradient)
            # `size` sets what rounding leaves of an exact fit. A continuous family's deviance has units.
            size = float(
                (observations.prior_weights * observations.y**2 / family.variance(current.mean)).mean()
            )
            unit = 1.0 if family.is_discrete else current.deviance / observations.n
            newton_decrement = float(step @ gradient)
            if newton_decrement <= tolerance * unit + _EXACT_FIT * observations.n * size:
                return replace(current, converged=True)
            moved = _halve_until_better(
                columns, current, step, ridge, slack=_DEVIANCE_ROUNDING * observations.n * (size + unit)
            )
            if moved is None:
                return replace(current, converged=newton_decrement <= COMPARING_TOLERANCE * unit)
            current = moved
    return current


def _evaluate(columns: Floats, observations: Observations, family: Family, coefficients: Floats) -> Solution:
    linear_predictor = columns @ coefficients + observations.offset
    mean = family.mean(linear_predictor)
    deviance = family.deviance(observations, mean) if family.allows(linear_predictor, mean) else np.inf
    return Solution(family, observations, coefficients, linear_predictor, mean, deviance)


def _first_step(
    columns: Floats, observations: Observations, family: Family, start: Floats | None, ridge: Floats
) -> Solution:
    """Take one step from a starting linear predictor, or fall back on a constant one if that is better."""
    guess = family.starting_mean(observations)
    linear_predictor = family.linear_predictor(guess) if start is None else start
    root, residual = working_values(family, observations, linear_predictor, family.mean(linear_predictor))
    weighted = columns * root[:, None]
    target = (root * (linear_predictor - observations.offset) + residual) @ weighted
    first = _evaluate(columns, observations, family, _solve(weighted.T @ weighted + np.diag(ridge), target))
    if start is not None and np.isfinite(first.deviance):
        return first
    level = (
        family.linear_predictor(np.array([np.average(guess, weights=observations.prior_weights)]))
        - observations.offset.mean()
    )
    flat = _evaluate(
        columns,
        observations,
        family,
        _solve(columns.T @ columns + np.diag(ridge), level * columns.sum(axis=0)),
    )
    return first if first.deviance <= flat.deviance else flat


def _halve_until_better(
    columns: Floats, current: Solution, step: Floats, ridge: Floats, slack: float
) -> Solution | None:
    limit = current.deviance + ridge @ current.coefficients**2 + slack
    for halvings in range(_MOST_HALVINGS):
        trial = _evaluate(
            columns, current.observations, current.family, current.coefficients + step / 2**halvings
        )
        if trial.deviance + ridge @ trial.coefficients**2 <= limit:
            return trial
    return None


def _solve(products: Floats, right: Floats) -> Floats:
    """Solve the normal equations, taking no step in a direction that has no information."""
    if not (np.isfinite(products).all() and np.isfinite(right).all()):
        return np.full(len(right), np.nan)
    scale = np.sqrt(np.maximum(np.diag(products), TINY))
    damped = products / np.outer(scale, scale) + DAMPING * np.eye(len(right))
    return np.asarray(np.linalg.solve(damped, right / scale) / scale)


def best_theta(observations: Observations, mean: Floats) -> float:
    """Estimate θ by maximum likelihood. It is infinite if the counts vary no more than a Poisson's."""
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
        if high > np.log(POISSON_THETA * mean.max()):
            return np.inf
    while slope(low) <= 0:
        low, high = low - 1, low
        if low < -30:
            return np.inf
    return float(np.exp(brentq(slope, low, high, xtol=_ROOT_TOLERANCE)))
