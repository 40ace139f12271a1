"""The covariance that a spec's `se` asks for, from a least-squares problem or from a likelihood's scores."""

from dataclasses import replace

import numpy as np

from regreport.arrays import Floats, Ints
from regreport.inference.estimates import JointEstimate
from regreport.stats import sandwich
from regreport.stats.least_squares import LeastSquares


def covariance_of_effects(
    fit: LeastSquares, scale: float, se: str, clusters: Ints | None, leverage: Floats | None = None
) -> Floats:
    """Return the covariance of `fit.effects`. `scale` is the variance that classical errors assume."""
    if se == "hc3":
        return sandwich.hc3(fit, leverage)
    if se == "hac":
        return sandwich.newey_west(fit)
    if se == "cr3" and clusters is not None:
        return sandwich.cluster_jackknife(fit, clusters)
    return np.diag(np.full(fit.p, scale)) if clusters is None else sandwich.clustered(fit, clusters)


def with_sandwich(classical: JointEstimate, scores: Floats, clusters: Ints | None) -> JointEstimate:
    """Replace the inverse information by Huber and White's sandwich, as R's `vcovCL` does for a likelihood.

    `scores` has a row for each case. Without clusters, each case is its own.
    """
    scores = scores @ classical.basis @ classical.covariance
    if clusters is not None:
        groups = np.unique(clusters, return_inverse=True)[1]
        scores = np.column_stack([np.bincount(groups, column) for column in scores.T])
    units = len(scores)
    return replace(classical, covariance=scores.T @ scores * (units / (units - 1) if units > 1 else np.nan))
