"""The guards of the linear search: rules for what the normal likelihood alone would get wrong."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.stats.distributions import chi2_limit, t_limit
from regreport.verdict.remedies.base import Remedies
from regreport.verdict.remedies.terms import new_columns
from regreport.verdict.scorers.gaussian.fit import GaussianFit, KeptBasis
from regreport.verdict.scorers.gaussian.screening import moments
from regreport.verdict.search.design import SearchDesign
from regreport.verdict.settings import setting

_UNIT_LEVERAGE = 1 - 1e-8


def is_only_rounding(y: Floats, residual: Floats) -> bool:
    """Return whether the fit is as close as y was recorded. What is left has a pattern, but no cause."""
    steps = y / 10 ** np.ceil(np.log10(np.abs(residual).max() / setting("rounding_error")))
    return bool(np.ptp(steps) > setting("few_steps") and np.abs(steps - np.round(steps)).max() < 1e-6)


def leaves_only_ties(data: SearchDesign, basis: KeptBasis) -> bool:
    """A response that is mostly one value is fitted exactly once the rest are called outliers."""
    y = data.design.y
    return len(basis.kept) < len(y) - 1 and bool(np.ptp(np.quantile(y[basis.kept], [0.1, 0.9])) == 0)


@dataclass(frozen=True)
class Proposal:
    """A set of remedies with its fit, for the guards below to rule out."""

    data: SearchDesign
    remedies: Remedies
    fit: GaussianFit
    typed_fit: GaussianFit | None


def column_fits_one_outlier(proposal: Proposal) -> bool:
    """A new column serves only to pass through one gross case, as in a level of two."""
    fit, typed = proposal.fit, proposal.typed_fit
    if typed is None or not new_columns(proposal.remedies):
        return False
    fitted_exactly = fit.basis.kept[fit.leverage > _UNIT_LEVERAGE]
    return bool(np.any(np.abs(typed.studentized_residual[fitted_exactly]) > setting("suspect_residual")))


def long_tails_from_overfitting(proposal: Proposal) -> bool:
    """With few cases to each column, a fit can bend until most errors look small and a few look large."""
    fit = proposal.fit
    cases, columns = fit.q.shape
    if fit.shape is None or cases >= setting("cases_per_column_for_shape") * columns:
        return False
    if columns > max(proposal.data.rank, cases / setting("cases_per_column")):
        return True
    free = fit.leverage < _UNIT_LEVERAGE
    skewness, kurtosis = moments(fit.whitened_residual[free] / np.sqrt(1 - fit.leverage[free]))
    jarque_bera = free.sum() * (skewness**2 / 6 + max(kurtosis, 0) ** 2 / 24)
    return bool(jarque_bera < chi2_limit(setting("shape_alpha"), 2))


VETOES: tuple[Callable[[Proposal], bool], ...] = (column_fits_one_outlier, long_tails_from_overfitting)


def are_glaring(cases: list[int], fit: GaussianFit) -> bool:
    """Return whether these cases are so far off that they are reported whatever their penalty.

    In a small sample, several outliers rarely improve the likelihood enough to pass it.
    """
    limit = setting("glaring") * t_limit(0.05 / len(fit.y), fit.df)
    return not fit.is_exact and bool(np.abs(fit.studentized_residual[cases]).min() > limit)


def without_swamped(cases: list[int], fit: GaussianFit, alpha: float) -> list[int]:
    """Beside gross errors, the likelihood is quick to set aside a sound case that is merely in the tail."""
    sizes = np.abs(fit.studentized_residual[cases])
    limit = min(t_limit(alpha / len(fit.y), fit.df), float(np.median(sizes)) / 2)
    return [case for case, size in zip(cases, sizes, strict=True) if size >= limit]


def unit_leverage_cases(outliers: list[int], fit: GaussianFit) -> list[int]:
    """Return the cases that alone set the fit at an outlier. Either could be the wrong record."""
    alone, columns = fit.basis.kept[fit.leverage > _UNIT_LEVERAGE], fit.basis.columns
    hat = columns[alone] @ columns[outliers].T
    return [int(case) for case in alone[(np.abs(hat) > 1e-4).any(axis=1)]]
