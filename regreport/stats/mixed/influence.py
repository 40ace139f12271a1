"""What each case does to a mixed model's coefficients, with the variance parameters held.

Christensen, Pearson and Johnson (1992) show that a case acts as it would in least squares, once its row and
its residual are taken given the other cases of its groups.
"""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.stats.cases import CaseStatistics, Dfbetas
from regreport.stats.mixed.fit import MixedFit
from regreport.stats.tolerances import SMALLEST_COMPLEMENT, TINY


@dataclass(frozen=True)
class MixedLeverage:
    total: Floats  # the weight of a case in its own fitted value: lme4's `hatvalues`
    fixed: Floats  # its leverage on the coefficients, which makes Cook's distance as in least squares
    q: Floats  # rows whose squared lengths are `fixed`
    to_coefficients: Floats  # from the coordinates of `q`


def mixed_leverage(fit: MixedFit) -> MixedLeverage:
    system = fit.system
    explained, rest = system.regress(fit.weighted_basis)
    inverse_root = np.linalg.inv(np.linalg.cholesky(rest.T @ rest + explained.T @ explained)).T
    unshared = np.maximum(1 - system.root_weights**2 * system.case_variances, TINY)
    q = rest @ inverse_root / np.sqrt(unshared)[:, None]
    fixed = np.einsum("ij,ij->i", q, q)
    fixed[fixed > 1 - 1e-9] = 1
    return MixedLeverage(1 - unshared * (1 - fixed), fixed, q, fit.columns.r_inverse @ inverse_root)


def mixed_case_statistics(
    leverage: MixedLeverage, pearson: Floats, deviance: Floats | None, mahalanobis2: Floats
) -> CaseStatistics:
    """Return the deletion diagnostics. `pearson` is in standard deviations, and `deviance` is a GLMM's."""
    n, p = leverage.q.shape
    residual_share = np.where(leverage.total < 1, 1 - leverage.total, np.nan)
    fixed_share = np.where(leverage.fixed < 1, 1 - leverage.fixed, np.nan)
    standardized = pearson / np.sqrt(residual_share)
    if deviance is None:
        mse_ratio = np.maximum((n - p - standardized**2) / max(n - p - 1, 1), SMALLEST_COMPLEMENT)
        studentized = standardized / np.sqrt(mse_ratio)
    else:
        mse_ratio = np.ones(n)
        studentized = np.sign(deviance) * np.sqrt(deviance**2 + leverage.total * standardized**2)
    deleted = standardized / np.sqrt(mse_ratio * fixed_share)
    with np.errstate(over="ignore", under="ignore"):
        covratio = mse_ratio**p / fixed_share
    directions = leverage.to_coefficients / np.linalg.norm(leverage.to_coefficients, axis=1)[:, None]
    return CaseStatistics(
        semistudentized=pearson if deviance is None else deviance,
        standardized=standardized if deviance is None else deviance / np.sqrt(residual_share),
        studentized=studentized,
        leverage=leverage.fixed,
        mahalanobis2=mahalanobis2,
        cooks_d=standardized**2 * leverage.fixed / (max(p, 1) * fixed_share),
        dffits=deleted * np.sqrt(leverage.fixed),
        covratio=covratio,
        dfbetas=Dfbetas(leverage.q, directions, deleted),
    )
