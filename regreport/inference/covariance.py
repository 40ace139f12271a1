"""The covariance that a spec's `se` asks for, from a least-squares problem or from a likelihood's scores."""

from dataclasses import replace

import numpy as np

from regreport.arrays import Floats, Ints
from regreport.inference.estimates import JointEstimate
from regreport.stats import sandwich
from regreport.stats.groups import group_sums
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


def with_sandwich(
    classical: JointEstimate, scores: Floats, clusters: Ints | None, *, corrected: bool = True
) -> JointEstimate:
    """Replace the inverse information by Huber and White's sandwich. `scores` has a row for each case.

    With G clusters the covariance is `corrected` by G/(G − 1), as in R's `vcovCL`.
    """
    scores, factor = scores @ classical.basis @ classical.covariance, 1.0
    if clusters is not None:
        distinct, groups = np.unique(clusters, return_inverse=True)
        scores, count = group_sums(scores, groups), len(distinct)
        factor = np.nan if count < 2 else count / (count - 1) if corrected else 1.0
    return replace(classical, covariance=factor * (scores.T @ scores))
