"""The random part of new rows, whose groups the fit may or may not have met."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy import sparse, special

from regreport.arrays import Floats
from regreport.stats.glm.families import Family
from regreport.stats.groups import GroupedColumns
from regreport.stats.mixed.cholesky import CHUNK_ENTRIES
from regreport.stats.mixed.fit import MixedFit

_QUADRATURE_POINTS = 40
_WIDE_VARIANCE = 1.0
_LATENT_ERRORS = np.linspace(-20, 20, 81)
_MIXTURE_POINTS = 400
_BISECTIONS = 50


class RandomPart:
    """`terms` are those of the fit, for the new rows. A group that the fit does not know is a new one."""

    def __init__(self, fit: MixedFit, terms: Sequence[GroupedColumns]) -> None:
        self._fit, design = fit, fit.system.design
        n, factor = len(terms[0].groups), design.factor(fit.system.theta)
        entries, positions = np.empty((n, design.width)), np.empty((n, design.width), dtype=np.intp)
        # For each term and row, the variance of what a new group would add.
        self.new_group_variances = np.empty((len(terms), n))
        self.is_new = np.empty((len(terms), n), dtype=bool)
        for i, (term, layout) in enumerate(zip(terms, design.terms, strict=True)):
            codes = np.minimum(np.searchsorted(layout.levels, term.groups), len(layout.levels) - 1)
            scaled = term.columns @ layout.standardizer @ factor[layout.columns, layout.columns]
            self.is_new[i] = layout.levels[codes] != term.groups
            self.new_group_variances[i] = self.is_new[i] * fit.dispersion * np.sum(scaled**2, axis=1)
            entries[:, layout.columns] = scaled * ~self.is_new[i, :, None]
            positions[:, layout.grouping.columns] = layout.grouping.positions(codes)
        starts = np.arange(0, entries.size + 1, design.width)
        self._z = sparse.csr_array((entries.ravel(), positions.ravel(), starts), shape=(n, design.size))

    @property
    def effect(self) -> Floats:
        """What the known groups add to each row's linear predictor."""
        return np.asarray(self._z @ self._fit.spherical_modes)

    @cached_property
    def conditional_variance(self) -> Floats:
        """The variance of the error in `effect`, were the coefficients known."""
        step, variances = max(CHUNK_ENTRIES // self._z.shape[1], 1), [np.empty(0)]
        for start in range(0, self._z.shape[0], step):
            rows = self._z[start : start + step].toarray().T
            variances.append(np.sum(rows * self._fit.system.cholesky.solve(rows), axis=0))
        return self._fit.dispersion * np.concatenate(variances)

    @property
    def coefficient_gradient(self) -> Floats:
        """The derivative of `effect` in the coefficients: a group's effect offsets part of their error."""
        explained, _ = self._fit.system.regress(self._fit.weighted_basis)
        return np.asarray(-(self._z @ explained) @ self._fit.columns.r)


def population_mean(family: Family, predictor: Floats, variance: Floats) -> Floats:
    """Average the mean over groups whose effects have this variance, by quadrature."""
    mean, varies = family.mean_if_possible(predictor), variance > 0
    if family.link == "log":
        return np.asarray(mean * np.exp(variance / 2))
    if family.link in ("logit", "probit", "cloglog"):
        # Beside a wide normal distribution the inverse link is a step, so its latent error is integrated.
        wide, density = variance > _WIDE_VARIANCE, family.mean_derivative(_LATENT_ERRORS)
        centre, sd, varies = predictor[wide], np.sqrt(variance[wide]), varies & ~wide
        errors = zip(_LATENT_ERRORS, density / density.sum(), strict=True)
        mean[wide] = sum(weight * special.ndtr((centre - error) / sd) for error, weight in errors)
    points, weights = hermegauss(_QUADRATURE_POINTS)
    centre, sd = predictor[varies], np.sqrt(variance[varies])
    nodes = zip(points, weights / weights.sum(), strict=True)
    mean[varies] = sum(weight * family.mean(centre + point * sd) for point, weight in nodes)
    return mean


def count_limits(family: Family, predictor: Floats, variance: Floats, alpha: float) -> Floats:
    """Return the lower and the upper limits for a Poisson count whose linear predictor is normal."""
    points = special.ndtri((np.arange(_MIXTURE_POINTS) + 0.5) / _MIXTURE_POINTS)
    means = np.maximum(family.mean(predictor[:, None] + np.sqrt(variance)[:, None] * points), 0)
    most, limits = means.max(axis=1), []
    for level in (alpha / 2, 1 - alpha / 2):
        below, above = np.full(len(most), -1.0), np.ceil(most + 10 * np.sqrt(most) + 10)
        for _ in range(_BISECTIONS):
            if not (above - below > 1).any():
                break
            middle = np.ceil((below + above) / 2)
            is_enough = special.pdtr(middle[:, None], means).mean(axis=1) >= level
            below, above = np.where(is_enough, below, middle), np.where(is_enough, middle, above)
        limits.append(np.where(np.isfinite(most), above, np.nan))
    return np.array(limits)
