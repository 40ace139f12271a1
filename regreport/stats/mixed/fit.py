"""What a linear and a generalized linear mixed model have in common once they are fitted."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from regreport.arrays import Floats, Ints
from regreport.stats.least_squares import LeastSquares
from regreport.stats.mixed.structure import PenalizedSystem, TermLayout
from regreport.stats.mixed.whitening import MarginalWhitener

_MOST_RESCALINGS = 8


@dataclass(frozen=True)
class RandomTermFit:
    """The estimates for one random term, in the units of the caller's columns."""

    covariance: Floats
    rank: int  # of the covariance; below its size where a variance is zero or a correlation is ±1
    levels: Ints  # the caller's number for each group
    modes: Floats  # the groups' effects, as (group, column): lme4's `ranef`
    conditional_covariances: Floats  # of each group's effects given the data: lme4's `condVar`
    mean_variance: float  # what the term adds to the variance of a case, on average

    @property
    def is_singular(self) -> bool:
        return self.rank < len(self.covariance)

    @property
    def sd(self) -> Floats:
        return np.asarray(np.sqrt(self.covariance.diagonal()))

    @property
    def correlation(self) -> Floats:
        """The correlations of the effects, which are NaN for an effect whose variance is zero."""
        sd = np.where(self.sd > 0, self.sd, np.nan)
        return np.asarray(np.clip(self.covariance / np.outer(sd, sd), -1, 1))

    @property
    def conditional_sd(self) -> Floats:
        return np.asarray(np.sqrt(np.maximum(self.conditional_covariances.diagonal(axis1=1, axis2=2), 0)))


@dataclass(frozen=True)
class MixedFit(ABC):
    converged: bool  # if not, no other field may be reported
    log_likelihood: float  # as R's logLik: restricted for a REML fit, and Laplace's approximation for a GLMM
    # The least-squares fit without the random terms. It tells which columns are kept, and its `q` is the
    # basis in which the fixed effects are held.
    columns: LeastSquares
    basis_coefficients: Floats
    dispersion: float  # σ² for a case of weight 1; 1 in a GLMM
    system: PenalizedSystem
    spherical_modes: Floats
    fixed_predictor: Floats  # with the offset

    @property
    @abstractmethod
    def basis_covariance(self) -> Floats: ...

    @property
    @abstractmethod
    def parameter_count(self) -> int: ...

    @property
    @abstractmethod
    def weighted_basis(self) -> Floats: ...

    @abstractmethod
    def degrees_of_freedom(self, rows: Floats) -> Floats:
        """Return the degrees of freedom of each weighted sum of the coefficients, or inf for a z test."""

    @property
    def n(self) -> int:
        return self.columns.n

    @cached_property
    def coefficients(self) -> Floats:
        """The fixed effects, one for each kept column."""
        return self.columns.r_inverse @ self.basis_coefficients

    @property
    def covariance(self) -> Floats:
        """The coefficients' covariance. For a combination of them, `standard_errors` is more accurate."""
        return self.columns.r_inverse @ self.basis_covariance @ self.columns.r_inverse.T

    def standard_errors(self, rows: Floats) -> Floats:
        """Return the standard error of each weighted sum of the coefficients."""
        on_basis = rows @ self.columns.r_inverse
        return np.asarray(np.sqrt(np.maximum(np.sum(on_basis @ self.basis_covariance * on_basis, axis=1), 0)))

    @property
    def aic(self) -> float:
        return -2 * self.log_likelihood + 2 * self.parameter_count

    @property
    def bic(self) -> float:
        return -2 * self.log_likelihood + float(np.log(self.n)) * self.parameter_count

    @cached_property
    def random_predictor(self) -> Floats:
        """What each case's groups add to its linear predictor."""
        modes = self.spherical_modes[self.system.design.positions]
        return np.asarray(np.einsum("ij,ij->i", self.system.entries, modes))

    @property
    def linear_predictor(self) -> Floats:
        return self.fixed_predictor + self.random_predictor

    @cached_property
    def random(self) -> tuple[RandomTermFit, ...]:
        """The estimates for each random term, in the caller's order."""
        return tuple(self._term(layout) for layout in self.system.design.terms)

    @property
    def is_singular(self) -> bool:
        return any(term.is_singular for term in self.random)

    @property
    def relative_covariances(self) -> tuple[Floats, ...]:
        """Each term's covariance over the dispersion: a warm `start` for a fit with the same random terms."""
        factors = (self._factor(layout) for layout in self.system.design.terms)
        return tuple(factor @ factor.T for factor in factors)

    @property
    def warm_start(self) -> tuple[Floats, ...] | None:
        """The `start` for a refit, or None if singular, as a variance of zero may then be a saddle."""
        return None if self.is_singular else self.relative_covariances

    @cached_property
    def whiten(self) -> MarginalWhitener:
        """Least squares on whitened columns is GLS at the fitted variances and any working weights."""
        return MarginalWhitener(self.system)

    def _factor(self, layout: TermLayout) -> Floats:
        return (
            layout.standardizer @ self.system.design.factor(self.system.theta)[layout.columns, layout.columns]
        )

    def _term(self, layout: TermLayout) -> RandomTermFit:
        design, grouping, factor = self.system.design, layout.grouping, self._factor(layout)
        own = slice(*(end - grouping.columns.start for end in (layout.columns.start, layout.columns.stop)))
        pairs = zip(design.cells, self.system.inverse_blocks, strict=True)
        inverse = next(blocks for cell, blocks in pairs if cell.first is cell.second is grouping)
        return RandomTermFit(
            covariance=self.dispersion * factor @ factor.T,
            rank=int(np.linalg.matrix_rank(design.factor(self.system.theta)[layout.columns, layout.columns])),
            levels=layout.levels,
            modes=grouping.by_group(self.spherical_modes)[:, own] @ factor.T,
            conditional_covariances=self.dispersion * factor @ inverse[:, own, own] @ factor.T,
            mean_variance=self.dispersion
            * float(np.sum(self.system.entries[:, layout.columns] ** 2))
            / self.n,
        )


def rough_theta(rescale: Callable[[Floats], Floats], theta: Floats, resolution: Floats) -> Floats:
    """Repeat a Fellner–Schall step until θ has about the right size. It stays clear of the saddle at zero."""
    for _ in range(_MOST_RESCALINGS):
        try:
            with np.errstate(all="ignore"):
                rescaled = rescale(theta)
        except np.linalg.LinAlgError:
            break
        if not np.isfinite(rescaled).all():
            break
        previous, theta = theta, np.where(theta == 0, 0, np.maximum(rescaled, resolution / 3))
        if np.allclose(theta, previous, rtol=0.1, atol=0):
            break
    return theta
