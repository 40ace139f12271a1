"""Comparison of each estimator's fit with least squares on the bulk, the cases that are not outliers."""

from typing import Literal

import numpy as np

from regreport.arrays import Floats
from regreport.stats.distributions import chi2_limit
from regreport.stats.resistant.outliers import Outliers
from regreport.stats.rows import row_blocks
from regreport.stats.tolerances import CONSTANT_RANGE

Agreement = Literal["agrees", "wanders", "pulled", "differs"]

# Under normal errors, the variance of an estimator's difference from least squares, over the variance of
# least squares: 1/efficiency − 1. LMS and the local fits have no such constant, and are given that of LTS.
_EXTRA_VARIANCE = {"ols": 0, "huber": 0.06, "mm": 0.06, "l1": 0.6}
_LTS_EXTRA_VARIANCE = 13


def classify_fit(
    name: str,
    residual: Floats,
    found: Outliers,
    *,
    near: float,
    alpha: float,
    pulled_share: float,
    resisted_share: float,
) -> Agreement:
    """Say how the fit of the estimator `name` differs from the bulk's.

    A fit that leaves the outliers less than `pulled_share` of their residuals is pulled by them. Otherwise
    it agrees if its fitted values are within `near` standard deviations of the bulk's, and wanders if its
    own sampling variance explains the difference at the level `alpha`. Beyond that it differs if it leaves
    the outliers at least `resisted_share` of their residuals, and is pulled if it does not.
    """
    cases, bulk = found.cases, found.bulk
    has_ratios = cases.any() and bulk.residual[cases].all()
    residual_share = float(np.median(residual[cases] / bulk.residual[cases])) if has_ratios else 1.0
    if residual_share < pulled_share:
        return "pulled"
    gaps = (residual - bulk.residual)[~cases] / found.sigma
    if gaps @ gaps <= near**2 * len(gaps):
        return "agrees"
    by_chance = _EXTRA_VARIANCE.get(name, _LTS_EXTRA_VARIANCE) * chi2_limit(alpha, len(bulk.coordinates))
    if gaps @ gaps <= by_chance:
        return "wanders"
    return "pulled" if residual_share < resisted_share or name == "ols" else "differs"


@np.errstate(invalid="ignore", divide="ignore")
def correlations(columns: list[Floats]) -> Floats:
    """Return the correlation matrix, with NaN for a column that does not vary or is not finite."""
    means, products = np.array([[column.mean()] for column in columns]), np.zeros((len(columns),) * 2)
    for block in row_blocks(columns[0][:, None]):
        centred = np.array([column[block] for column in columns]) - means
        products += centred @ centred.T
    lengths = np.sqrt(products.diagonal())
    matrix = np.clip(products / lengths / lengths[:, None], -1, 1)
    is_flat = np.array([np.ptp(column) <= CONSTANT_RANGE * np.abs(column).max() for column in columns])
    return np.where(is_flat | is_flat[:, None], np.nan, matrix)
