"""Fits a linear model with any set of remedies, and scores it by the deviance of the user's response.

The likelihood is the restricted one, so that a spread or a correlation gains nothing from residuals that
the fit has shrunk.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from regreport.arrays import Floats, Ints, Mask
from regreport.stats.johnson_su import JohnsonFit, fit_johnson_su
from regreport.stats.least_squares import least_squares
from regreport.stats.rows import transformed_lengths
from regreport.verdict.remedies.base import Remedies, faults_of, one_of
from regreport.verdict.remedies.cases import outlying_cases
from regreport.verdict.remedies.errors import VarianceFunction
from regreport.verdict.remedies.response import ResponsePower
from regreport.verdict.scorers.gaussian.outliers import cluster_deviance, outliers_deviance
from regreport.verdict.scorers.gaussian.problem import GaussianProblem
from regreport.verdict.settings import setting

# The response has unit variance, so a mean square under this is rounding error.
_EXACT = 1e-22
_WIDEST_LOG_SPREAD = 6.0


@dataclass(frozen=True)
class KeptBasis:
    """A basis for the model's columns, for all cases, that is orthonormal over the kept ones."""

    columns: Floats
    kept: Ints
    owners: list[str]
    r_inverse: Floats  # row j is the direction that only the model's column j reaches
    unpredictable: Mask  # cases that need a column of which the kept ones say nothing


def basis_of(problem: GaussianProblem, remedies: Remedies, kept: Ints) -> KeptBasis:
    matrix, owners = problem.data.matrix(remedies)
    matrix = problem.weighted(matrix)
    fit = least_squares(matrix[kept], np.zeros(len(kept)))
    independent = matrix[:, fit.kept] if fit.dependences else matrix
    unpredictable = np.zeros(problem.data.n, dtype=bool)
    for column, dependence in fit.dependences.items():
        miss = np.abs(matrix[:, column] - independent @ dependence)
        unpredictable |= miss > 1e-4 * np.abs(matrix[:, column]).max()
    unpredictable[kept] = False
    columns = independent @ fit.r_inverse
    columns[kept] = fit.q
    return KeptBasis(columns, kept, [owners[j] for j in fit.kept], fit.r_inverse, unpredictable)


@dataclass(frozen=True)
class Whitener:
    """Makes the kept cases' errors independent and equally spread."""

    kept: Ints
    gaps: Ints  # between the kept cases, in the sequence
    log_sd: Floats  # of all cases; its mean over the kept ones is 0
    rho: float = 0.0

    @cached_property
    def _carried(self) -> Floats:
        return np.asarray(self.rho**self.gaps)

    @cached_property
    def _inverse_sd(self) -> Floats:
        return np.exp(-self.log_sd[self.kept])[:, None]

    @property
    def log_determinant(self) -> float:
        return float(np.log1p(-(self._carried**2)).sum()) if self.rho else 0.0

    def __call__(self, values: Floats) -> Floats:
        columns = values.reshape(len(values), -1)
        columns = (columns if len(self.kept) == len(values) else columns[self.kept]) * self._inverse_sd
        if self.rho:
            carried = self._carried[:, None]
            columns[1:] = (columns[1:] - carried * columns[:-1]) / np.sqrt(1 - carried**2)
        return columns if values.ndim == 2 else columns[:, 0]


@dataclass(frozen=True)
class GaussianFit:
    """A fit by generalized least squares. `q`, `whitened_residual` and `leverage` are of the kept cases."""

    basis: KeptBasis
    whiten: Whitener
    y: Floats
    q: Floats
    inverse_cholesky: Floats  # q = whiten(basis.columns) @ inverse_cholesky
    whitened_residual: Floats
    residual: Floats  # of all cases
    shape: JohnsonFit | None = None
    deviance: float = np.inf

    @property
    def df(self) -> int:
        return int(self.q.shape[0] - self.q.shape[1])

    @cached_property
    def mse(self) -> float:
        return max(float(self.whitened_residual @ self.whitened_residual) / self.df, _EXACT)

    @property
    def is_exact(self) -> bool:
        return self.mse <= _EXACT

    @cached_property
    def leverage(self) -> Floats:
        return np.asarray(np.einsum("ij,ij->i", self.q, self.q))

    @property
    def distances(self) -> Floats:
        """How far each case is from the fit, in standard deviations of its error."""
        variance = self.mse / (1 - self.whiten.rho**2)
        known = self.whiten.log_sd[self.basis.kept]
        log_sd = np.clip(self.whiten.log_sd, known.min(), known.max())
        return np.asarray(self.residual * np.exp(-log_sd) / np.sqrt(variance))

    @cached_property
    def studentized_residual(self) -> Floats:
        """Each case's residual as a normal score. A case that was set aside is judged as a prediction."""
        kept, sd = self.basis.kept, np.exp(self.whiten.log_sd)
        leverage = transformed_lengths(self.basis.columns, self.inverse_cholesky) / sd**2
        variance = 1 + leverage
        variance[kept] = np.maximum(1 - leverage[kept], 1e-8) if not self.whiten.rho else 1
        if self.shape is None:
            # A fitted spread can shrink towards zero at its narrow end, where the true one levels off.
            floor = np.quantile(sd[kept], setting("spread_floor")) if self.whiten.log_sd.any() else 0
            scores = self.residual / (np.maximum(sd, floor) * np.sqrt(self.mse * variance))
        else:
            stretch = np.sqrt(1 - self.whiten.rho**2) * np.exp(-self.shape.log_scale.mean())
            shift = self.basis.columns @ (self.inverse_cholesky @ self.shape.change)
            moved = (self.residual - shift) / (sd * np.sqrt(np.maximum(variance, 1)))
            scores = self.shape.normal_scores(moved * stretch)
            scores[kept] = self.shape.normal_scores(self.standardized)
        return np.where(self.basis.unpredictable, 0.0, scores)

    @cached_property
    def standardized(self) -> Floats:
        if self.shape is None:
            return np.asarray(self.whitened_residual / np.sqrt(self.mse))
        return (self.whitened_residual - self.q @ self.shape.change) * np.exp(-self.shape.log_scale)

    @cached_property
    def score(self) -> Floats:
        """The kept cases' scores for location: their standardized residuals, where errors are normal."""
        return self.standardized if self.shape is None else self.shape.score(self.standardized)


def fit_to(problem: GaussianProblem, remedies: Remedies, kept: Ints) -> GaussianFit:
    """Return a fit to some cases, by which to judge the rest."""
    return _estimate(problem, remedies, basis_of(problem, remedies, kept))


def scored_fit(
    problem: GaussianProblem, remedies: Remedies, basis: KeptBasis, cluster: list[int]
) -> GaussianFit:
    """The outliers in `cluster` are bad leverage points, which may lie any distance off the fit."""
    fit = _estimate(problem, remedies, basis)
    deviance, cases = _deviance(fit, problem.data.rank), np.array(outlying_cases(remedies), dtype=np.intp)
    if len(cases):
        residual, sd = fit.residual[cases], np.sqrt(fit.mse) * np.exp(fit.whiten.log_sd[cases])
        # Outliers are scored on the user's scale, or a misplaced decimal point would choose the power.
        if power := one_of(remedies, ResponsePower):
            stretch, log_jacobian = problem.stretch(power, cases, residual)
            residual, sd = residual / stretch, sd * np.exp(log_jacobian / len(basis.kept))
            deviance += 2 * log_jacobian * (1 - problem.data.rank / len(basis.kept))
        far = np.isin(cases, cluster)
        deviance += outliers_deviance(residual[~far], sd[~far])
        if cluster:
            deviance += cluster_deviance(residual[far], problem.response(None)[cluster], sd[far])
    return replace(fit, deviance=deviance)


def _estimate(problem: GaussianProblem, remedies: Remedies, basis: KeptBasis) -> GaussianFit:
    y, kept = problem.response(one_of(remedies, ResponsePower)), basis.kept
    fit = _solve(basis, Whitener(kept, np.diff(problem.data.positions[kept]), np.zeros(problem.data.n)), y)
    spread = problem.spread_columns(one_of(remedies, VarianceFunction), y - fit.residual)
    spread = None if spread is None else _standardized(spread, kept)
    correlated = problem.typed.ar1 or "autocorrelation" in faults_of(remedies)
    for _ in range(20 * (correlated or spread is not None) * (not fit.is_exact)):
        old = fit.whiten
        log_sd = old.log_sd if spread is None else _next_log_sd(fit, spread)
        rho = lag_correlation(fit) if correlated else 0.0
        fit = _solve(basis, replace(old, log_sd=log_sd, rho=rho), y)
        if max(float(np.std(log_sd - old.log_sd)), abs(rho - old.rho)) < 0.1 / np.sqrt(len(kept)):
            break
    if "non_normal" in faults_of(remedies) and not fit.is_exact:
        fit = replace(
            fit, shape=fit_johnson_su(fit.q, fit.whitened_residual, None if spread is None else spread[kept])
        )
    return fit


def lag_correlation(fit: GaussianFit) -> float:
    """Return the correlation of the scaled residuals of neighbouring cases."""
    scaled = (fit.residual * np.exp(-fit.whiten.log_sd))[fit.basis.kept]
    later, earlier = scaled[1:][fit.whiten.gaps == 1], scaled[:-1][fit.whiten.gaps == 1]
    size = (earlier @ earlier + later @ later) / 2
    return float(np.clip(later @ earlier / size, -0.995, 0.995)) if size else 0.0


def _deviance(fit: GaussianFit, rank: int) -> float:
    # The user's degrees of freedom for every model, or added columns would change the deviance's units.
    kept = len(fit.whitened_residual)
    df = kept - rank
    deviance = df * (np.log(2 * np.pi * fit.mse * fit.df / df) + 1)
    deviance += fit.whiten.log_determinant - 2 * np.log(np.diag(fit.inverse_cholesky)).sum()
    return float(deviance - (2 * fit.shape.log_likelihood_gain * fit.df / kept if fit.shape else 0))


def _solve(basis: KeptBasis, whiten: Whitener, y: Floats) -> GaussianFit:
    q, whitened = whiten(basis.columns), whiten(y)
    inverse_cholesky = np.eye(q.shape[1])
    if whiten.rho or whiten.log_sd.any():
        inverse_cholesky = np.linalg.inv(np.linalg.cholesky(q.T @ q)).T.astype(float)
        q = q @ inverse_cholesky
    effects = q.T @ whitened
    return GaussianFit(
        basis,
        whiten,
        y,
        q,
        inverse_cholesky,
        whitened - q @ effects,
        y - basis.columns @ (inverse_cholesky @ effects),
    )


def _standardized(columns: Floats, kept: Ints) -> Floats | None:
    sd = columns[kept].std(axis=0)
    varying = sd > 1e-10 * np.abs(columns).max(axis=0)
    return (columns - columns[kept].mean(axis=0))[:, varying] / sd[varying] if varying.any() else None


def _next_log_sd(fit: GaussianFit, spread: Floats) -> Floats:
    kept, log_sd = fit.basis.kept, fit.whiten.log_sd
    squares = (fit.residual[kept] * np.exp(-log_sd[kept])) ** 2
    expected = 1 - fit.leverage
    squares *= expected.sum() / squares.sum()
    v = np.column_stack([np.ones(len(kept)), spread[kept]])
    # Halfway between Newton's method and scoring: each overshoots, but on opposite sides.
    step = np.linalg.lstsq((v.T * (squares + expected)) @ v, v.T @ (squares - expected))[0]
    log_sd = np.clip(log_sd + spread @ step[1:], -_WIDEST_LOG_SPREAD, _WIDEST_LOG_SPREAD)
    return np.asarray(log_sd - log_sd[kept].mean())
