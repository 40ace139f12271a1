"""The search for cases that lie off the fit to the bulk of the data, even where they mask one another."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.stats.distributions import t_limit
from regreport.stats.resistant.bulk import BulkFit, fit_bulk
from regreport.stats.resistant.distances import Distances
from regreport.stats.resistant.growth import ForwardSearch
from regreport.stats.resistant.problem import ResistantFit, ResistantProblem
from regreport.stats.tolerances import ROUGH_UNIT_LEVERAGE

# A bulk of tied responses may leave out this share of the cases. Beyond it, the ties are what is unusual.
_MOST_OUTLIERS_BESIDE_TIES = 0.2
# Once it is admitted, a case with this leverage on the rest determines four fifths of its own fitted value.
_DOMINANT_LEVERAGE = 4
_CLUSTER_SAMPLE = 200
# One case's response has no part in another's prediction if its weight there is below this.
_ZERO_CROSS_LEVERAGE = 1e-4


@dataclass(frozen=True)
class Outliers:
    cases: Mask
    far: Mask  # in the predictors, whether outliers or not
    bulk: ResistantFit  # least squares without the outliers; it has a residual for every case
    sigma: float  # of that fit
    t: Floats  # each case's prediction t from the rest of the bulk
    limit: float  # the size of t beyond which a case is an outlier
    cluster_limit: float  # the same limit for a cluster so far out that it would determine the fit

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
    """Grow a bulk from the LTS half, and call the other cases outliers.

    About `alpha` of tables with normal errors get any outlier. LTS can pass straight through a far, tight
    cluster. So the cases whose robust distance is beyond `distance_level` wait until the rest have settled,
    and those past a jump by the factor `gap` wait longest.
    """
    no_cases = np.zeros(problem.n, dtype=bool)
    outlying = distances.rmvn > distances.limit(distance_level) if distances else no_cases
    remote = distances.beyond_gap(distance_level, gap) if distances else no_cases
    far = distances.far(alpha) if distances else no_cases
    search = ForwardSearch(problem, alpha, far)
    before_remote = search.grow_from(lts.coordinates, [outlying, remote])
    bulk = search.revise(before_remote)
    if bulk.left_out:
        bulk = search.recheck_small_levels(bulk, outlying)
    if bulk.left_out > _MOST_OUTLIERS_BESIDE_TIES * problem.n and _rests_on_ties(problem.y, bulk):
        bulk = search.revise(fit_bulk(problem, ~no_cases, bulk.coordinates))
    cluster = (
        remote & far & bulk.members & ~before_remote.members & (before_remote.leverage > _DOMINANT_LEVERAGE)
    )
    bulk, cluster_limit = _drop_bad_leverage_cluster(problem, bulk, cluster, alpha)
    cases = ~bulk.members | _unit_leverage_cases(problem, bulk)
    limit = search.limit(bulk.df)
    return Outliers(
        cases, far, problem.fit(bulk.coordinates), bulk.sigma, bulk.t, limit, min(cluster_limit, limit)
    )


def _drop_bad_leverage_cluster(
    problem: ResistantProblem, bulk: BulkFit, cluster: Mask, alpha: float
) -> tuple[BulkFit, float]:
    """Drop a `cluster` if the other cases predict all of it badly, and return the limit that was used.

    Predictions so far out are vague, so few errors pass a limit that allows for n tests. But the predictors
    alone picked these cases, and in a tight cluster their tests are nearly one test. The limit therefore
    allows only for the effective number of tests in the cluster.
    """
    if not cluster.any():
        return bulk, np.inf
    rest = fit_bulk(problem, bulk.members & ~cluster, bulk.coordinates)
    rows = problem.basis[cluster][:_CLUSTER_SAMPLE] @ rest.inverse_root
    covariance = rows @ rows.T + np.eye(len(rows))
    squared_correlation = covariance**2 / np.outer(np.diag(covariance), np.diag(covariance))
    limit = t_limit(alpha * float(squared_correlation.mean()), max(rest.df, 1))
    return (rest, limit) if np.abs(rest.t[cluster]).min() > limit else (bulk, np.inf)


def _rests_on_ties(y: Floats, bulk: BulkFit) -> bool:
    """Say whether the bulk is tight only because the response piles up on one value or has coarse steps."""
    values, counts = np.unique(y[bulk.members], return_counts=True)
    if counts.max() > counts.sum() / 2:
        return True
    return bool(len(values) <= counts.sum() / 2 and bulk.sigma < np.diff(values).min() / 2)


def _unit_leverage_cases(problem: ResistantProblem, bulk: BulkFit) -> Mask:
    """Mark the members of leverage 1 that alone determine the prediction of an excluded case.

    This happens in a level with two cases that disagree, and either of them could be the wrong one.
    """
    alone = bulk.members & (bulk.leverage > ROUGH_UNIT_LEVERAGE)
    own, excluded = (problem.basis[cases] @ bulk.inverse_root for cases in (alone, ~bulk.members))
    cross_leverage = own @ excluded.T
    alone[alone] = (np.abs(cross_leverage) > _ZERO_CROSS_LEVERAGE).any(axis=1)
    return alone
