"""The score test that a term has the same coefficients at every threshold (Peterson and Harrell, 1990).

With the logit link this is the assumption of proportional odds. The test needs no further fit, so it
is available even where the model with separate coefficients has no maximum.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space

from regreport.arrays import Floats
from regreport.stats.inference import Test
from regreport.stats.likelihood.ordinal import ORDINAL_LINKS, OrdinalFit, ordinal_probabilities
from regreport.stats.likelihood.score_test import score_test
from regreport.stats.rows import cross_products
from regreport.stats.tolerances import TINY


@dataclass(frozen=True)
class ProportionalOdds:
    test: Test
    # One-step estimates of the coefficients, with a row for each threshold and a column for each kept column.
    coefficients: Floats
    errors: Floats  # the standard errors of their departures from the single coefficient


def proportional_odds(
    fit: OrdinalFit, groups: Sequence[Sequence[int]], weight_factor: float = 1.0
) -> list[ProportionalOdds]:
    """Test each group of columns, while the coefficients of all the others stay proportional."""
    gradient, information = (weight_factor * each for each in _separate_coefficients(fit))
    width, cuts = len(fit.basis.r), len(fit.maximum.evaluation.thresholds)
    # In the model, each threshold has its own constant, and the other coefficients are shared.
    identity = np.eye(width)
    shared = np.hstack([np.kron(np.eye(cuts), identity[:, :1]), np.tile(identity[:, 1:], (cuts, 1))])
    contrasts = null_space(np.ones((1, cuts)))
    results = []
    for group in groups:
        positions = np.flatnonzero(np.isin(fit.kept, group))
        centred = fit.basis.r[:, positions + 1].copy()
        centred[0] = 0
        lengths = np.linalg.norm(centred, axis=0)
        directions = np.hstack([shared, np.kron(contrasts, centred / lengths)])
        joint, fitted = directions.T @ information @ directions, shared.shape[1]
        test, step = score_test(gradient @ directions, joint, fitted)
        to_departures = np.kron(contrasts, np.diag(1 / lengths))
        covariance = to_departures @ np.linalg.pinv(joint, hermitian=True)[fitted:, fitted:] @ to_departures.T
        departures, errors = (
            each.reshape(cuts, len(positions))
            for each in (to_departures @ step, np.sqrt(np.maximum(np.diag(covariance), 0)))
        )
        results.append(ProportionalOdds(test, fit.coefficients[positions] - departures, errors))
    return results


def _separate_coefficients(fit: OrdinalFit) -> tuple[Floats, Floats]:
    """Return the gradient and the expected information if each threshold had coefficients of its own."""
    at, x = fit.maximum.evaluation, fit.basis.matrix
    weights, y = at.model.weights, at.model.y
    probability = np.maximum(ordinal_probabilities(at.predictor, at.thresholds, fit.link), TINY)
    density = ORDINAL_LINKS[fit.link].density(at.thresholds - at.predictor[:, None])
    as_upper, as_lower = density / probability[:, :-1], density / probability[:, 1:]
    cuts, width = len(at.thresholds), x.shape[1]
    gradient, information = np.empty((cuts, width)), np.zeros((cuts, width, cuts, width))
    for j in range(cuts):
        gradient[j] = (weights * ((y == j) * as_upper[:, j] - (y == j + 1) * as_lower[:, j])) @ x
        information[j, :, j] = cross_products(x, weights * density[:, j] * (as_upper[:, j] + as_lower[:, j]))
        if j:
            beside = -cross_products(x, weights * density[:, j - 1] * as_upper[:, j])
            information[j, :, j - 1] = information[j - 1, :, j] = beside
    return gradient.ravel(), information.reshape(cuts * width, -1)
