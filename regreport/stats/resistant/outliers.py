"""The cases that lie off the fit to the bulk of the data, however well they hide one another."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.stats.distributions import t_limit
from regreport.stats.resistant.bulk import BulkFit, fit_bulk
from regreport.stats.resistant.distances import Distances
from regreport.stats.resistant.growth import Growth
from regreport.stats.resistant.problem import ResistantFit, ResistantProblem

# A bulk of tied responses may leave out this share of the cases. Past it, the ties are the oddity.
_BESIDE_TIES = 0.2
# Once admitted, a case of this leverage on the rest has four fifths of the say in its own fitted value.
_DICTATING = 4
_ENOUGH_OF_A_CLUSTER = 200


@dataclass(frozen=True)
class Outliers:
    cases: Mask
    far: Mask  # in the predictors, whether outliers or not
    bulk: ResistantFit  # least squares without the outliers; it has a residual for every case
    sigma: float  # of that fit
    t: Floats  # each case's prediction t from the rest of the bulk
    limit: float  # the size of t beyond which a case is an outlier
    cluster_limit: float  # the same for a cluster so far out that it would dictate the fit

    @property
    def good_leverage(self) -> Mask:
        return self.far & ~self.cases


def find_outliers(
    problem: ResistantProblem,
    lts: ResistantFit,
    distances: Distances | None,
    *,
    alpha: float,
    distance_level: float,
    gap: float,
) -> Outliers:
    """Grows a bulk from the LTS half. About `alpha` of tables with normal errors get any outlier.

    LTS can pass straight through a far, tight cluster. So the cases whose robust distance is beyond
    `distance_level` wait until the rest have settled, and those past a jump by the factor `gap` wait longest.
    """
    nowhere = np.zeros(problem.n, dtype=bool)
    outlying = distances.rmvn > distances.limit(distance_level) if distances else nowhere
    remote = distances.beyond_gap(distance_level, gap) if distances else nowhere
    far = distances.far(alpha) if distances else nowhere
    search = Growth(problem, alpha, far)
    before_remote = search.approach(lts.coordinates, [outlying, remote])
    bulk = search.revise(before_remote)
    if bulk.left_out:
        bulk = search.with_levels_outvoted(bulk, outlying)
    if bulk.left_out > _BESIDE_TIES * problem.n and _rests_on_ties(problem.y, bulk):
        bulk = search.revise(fit_bulk(problem, ~nowhere, bulk.coordinates))
    cluster = remote & far & bulk.members & ~before_remote.members & (before_remote.leverage > _DICTATING)
    bulk, cluster_limit = _without_refuted(problem, bulk, cluster, alpha)
    cases = ~bulk.members | _lone_witnesses(problem, bulk)
    limit = search.limit(bulk.df)
    return Outliers(
        cases, far, problem.fit(bulk.coordinates), bulk.sigma, bulk.t, limit, min(cluster_limit, limit)
    )


def _without_refuted(
    problem: ResistantProblem, bulk: BulkFit, cluster: Mask, alpha: float
) -> tuple[BulkFit, float]:
    """Drops a `cluster` if the rest predict all of it badly, and returns the limit that it was held to.

    The rest predict so far out only vaguely, so few misses pass a limit that allows for n tests. But
    the predictors alone picked these cases, and in a tight cluster their tests are one and the same.
    """
    if not cluster.any():
        return bulk, np.inf
    rest = fit_bulk(problem, bulk.members & ~cluster, bulk.coordinates)
    rows = problem.basis[cluster][:_ENOUGH_OF_A_CLUSTER] @ rest.whitener
    covariance = rows @ rows.T + np.eye(len(rows))
    squared_correlation = covariance**2 / np.outer(np.diag(covariance), np.diag(covariance))
    limit = t_limit(alpha * float(squared_correlation.mean()), max(rest.df, 1))
    return (rest, limit) if np.abs(rest.t[cluster]).min() > limit else (bulk, np.inf)


def _rests_on_ties(y: Floats, bulk: BulkFit) -> bool:
    """Whether the bulk is tight only because the response piles up on one value, or moves in coarse steps."""
    values, counts = np.unique(y[bulk.members], return_counts=True)
    if counts.max() > counts.sum() / 2:
        return True
    return bool(len(values) <= counts.sum() / 2 and bulk.sigma < np.diff(values).min() / 2)


def _lone_witnesses(problem: ResistantProblem, bulk: BulkFit) -> Mask:
    """Members on whose word alone a case is left out, as in a level of two. Either could be the wrong one."""
    alone = bulk.members & (bulk.leverage > 1 - 1e-8)
    pull = (problem.basis[alone] @ bulk.whitener) @ (problem.basis[~bulk.members] @ bulk.whitener).T
    alone[alone] = (np.abs(pull) > 1e-4).any(axis=1)
    return alone
