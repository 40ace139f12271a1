"""The likelihood of cases that are set aside as outliers, and the penalty for naming them."""

import numpy as np
from scipy.special import gammaln

from regreport.arrays import Floats, Ints
from regreport.stats.distributions import t_limit
from regreport.verdict.search.design import SearchDesign
from regreport.verdict.settings import setting


def outlier_deviance(distance: Floats | float, sd: Floats | float) -> Floats:
    """Return the deviance of a case from a uniform density that reaches well beyond it on either side."""
    return 2 * np.log(2 * setting("outlier_range") * np.maximum(np.abs(distance), 3 * sd))


def outliers_deviance(residual: Floats, sd: Floats) -> float:
    """Score each outlier on its own or, if that is likelier, all as a batch that one slip shifted alike."""
    separately, count = float(outlier_deviance(residual, sd).sum()), len(residual)
    if count < 3:
        return separately
    shift = float(outlier_deviance(residual.mean(), _spread(residual, sd))) + 2 * np.log(count)
    return float(min(separately, shift + _batch_deviance(residual, sd) * (count - 1) / count))


def cluster_deviance(residual: Floats, response: Floats, sd: Floats) -> float:
    """A far cluster lies off the fit at no cost: all by one amount, or all at about one wrong value."""
    shifted = _batch_deviance(residual, sd)
    return shifted if len(residual) < 3 else min(shifted, _batch_deviance(response, sd / 100))


def penalty_by_count(data: SearchDesign, alpha: float, counts: Ints | int) -> Floats:
    """Return Bonferroni's limit for one case, and for more the further cost of saying which they are."""
    n, df = data.n, data.n - data.rank
    t = t_limit(alpha / n, df - 1)
    single = df * np.log((df - 1 + t * t) / df) + np.log(2 * np.pi) + 1 - outlier_deviance(t, 1)
    return np.asarray(single + 2 * (_log_choices(n, counts) - np.log(n)))


def pattern_discount(
    data: SearchDesign, cases: list[int], studentized_residual: Floats, robust_distances: Floats | None
) -> float:
    """Wrong records are often remote in the predictors, or consecutive, and few sets of cases are either."""
    n, count, share = data.n, len(cases), setting("outlier_pattern_share")
    log_shares, of_all = [np.log(1 - share)], np.log(share) + _log_choices(n, count)
    if robust_distances is not None:
        as_remote = int(np.sum(robust_distances >= robust_distances[cases].min() * (1 - 1e-9)))
        log_shares.append(of_all - _log_choices(as_remote, count) - np.log(as_remote * np.log(n)))
    # Correlated errors and curves make mild runs of their own.
    is_gross = np.abs(studentized_residual[cases]).min() > setting("gross_residual")
    if count >= 3 and is_gross and is_a_run(data, cases):
        log_shares.append(of_all - np.log(n * (1 + len(data.predictors))))
    return float(2 * np.logaddexp.reduce(log_shares))


def is_a_run(data: SearchDesign, cases: list[int]) -> bool:
    """Return whether the cases are consecutive in the order, or in the middle of a predictor's range."""
    if data.design.order is not None and np.ptp(cases) == len(cases) - 1:
        return True
    for predictor in data.predictors.values():
        values = predictor.variable.values
        below, above = np.sum(values < values[cases].min()), np.sum(values > values[cases].max())
        if predictor.distinct > data.n / 2 and below and above and below + above + len(cases) == data.n:
            return True
    return False


def _batch_deviance(residual: Floats, sd: Floats) -> float:
    return float(len(residual) * (np.log(2 * np.pi * _spread(residual, sd) ** 2) + 1))


def _spread(residual: Floats, sd: Floats) -> float:
    return max(float(residual.std()), float(sd.mean()))


def _log_choices(n: int, k: Ints | int) -> Floats:
    return np.asarray(gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1))
