"""The effect of leaving out one cluster, for a log-likelihood that is a sum over its cases."""

from dataclasses import replace
from typing import Any

import numpy as np

from regreport.arrays import Floats, Ints
from regreport.stats.likelihood.fit import LikelihoodFit
from regreport.stats.sandwich import solve_complement


def cluster_deletions(fit: LikelihoodFit[Any], clusters: Ints) -> Floats:
    """Return each cluster's move of the estimates, in the units of `covariance_root`.

    It is one Newton step with the other clusters' information. For least squares that step is exact, and its
    squares add up to the CR3 covariance. Every array in the fit's likelihood must have a row for each case.
    """
    likelihood, root = fit.maximum.evaluation.model, fit.inverse_root
    by_case = {name: each for name, each in vars(likelihood).items() if isinstance(each, np.ndarray)}
    order = np.argsort(clusters, kind="stable")
    steps = []
    for cases in np.split(order, np.flatnonzero(np.diff(clusters[order])) + 1):
        own = replace(likelihood, **{name: each[cases] for name, each in by_case.items()})
        gradient, information = own.at(fit.maximum.coordinates).derivatives()
        steps.append(solve_complement((root.T @ information @ root)[None], (gradient @ root)[None, :, None]))
    return np.concatenate(steps)[:, :, 0]
