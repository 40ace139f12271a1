"""What each case does to a mixed model's coefficients, with the variance parameters held.

Christensen, Pearson and Johnson (1992) show that a case acts as it would in least squares, once its row and
its residual are taken given the other cases of its groups.
"""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.stats.cases import CaseStatistics, Dfbetas
from regreport.stats.mixed.fit import MixedFit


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
    unshared = np.maximum(1 - system.root_weights**2 * system.case_variances, 1e-300)
    q = rest @ inverse_root / np.sqrt(unshared)[:, None]
    fixed = np.einsum("ij,ij->i", q, q)
    fixed[fixed > 1 - 1e-9] = 1
    return MixedLeverage(1 - unshared * (1 - fixed), fixed, q, fit.columns.r_inverse @ inverse_root)


def mixed_case_statistics(
    leverage: MixedLeverage, pearson: Floats, deviance: Floats | None, mahalanobis2: Floats
) -> CaseStatistics:
    """`pearson` is in standard deviations. A GLMM gives its `deviance` residuals too."""
    n, p = leverage.q.shape
    room, fixed_room = (np.where(each < 1, 1 - each, np.nan) for each in (leverage.total, leverage.fixed))
    standardized = pearson / np.sqrt(room)
    if deviance is None:
        shrinkage = np.maximum((n - p - standardized**2) / max(n - p - 1, 1), 1e-15)
        studentized = standardized / np.sqrt(shrinkage)
    else:
        shrinkage = np.ones(n)
        studentized = np.sign(deviance) * np.sqrt(deviance**2 + leverage.total * standardized**2)
    deleted = standardized / np.sqrt(shrinkage * fixed_room)
    with np.errstate(over="ignore", under="ignore"):
        covratio = shrinkage**p / fixed_room
    directions = leverage.to_coefficients / np.linalg.norm(leverage.to_coefficients, axis=1)[:, None]
    return CaseStatistics(
        semistudentized=pearson if deviance is None else deviance,
        standardized=standardized if deviance is None else deviance / np.sqrt(room),
        studentized=studentized,
        leverage=leverage.fixed,
        mahalanobis2=mahalanobis2,
        cooks_d=standardized**2 * leverage.fixed / (max(p, 1) * fixed_room),
        dffits=deleted * np.sqrt(leverage.fixed),
        covratio=covratio,
        dfbetas=Dfbetas(leverage.q, directions, deleted),
    )
