"""Binomial and Poisson mixed models, by Laplace's approximation to the likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from regreport.arrays import Floats
from regreport.stats.glm.families import Family, Observations
from regreport.stats.glm.fit import Glm, fit_glm
from regreport.stats.groups import GroupedColumns
from regreport.stats.least_squares import least_squares
from regreport.stats.mixed.fit import MixedFit, rough_theta
from regreport.stats.mixed.newton import CENTRAL_DIFFERENCE, inverse_curvature, minimize, sizes
from regreport.stats.mixed.structure import PenalizedSystem, RandomDesign

_MOST_STEPS = 100
_MOST_HALVINGS = 30
# The modes are found once a step moves no linear predictor by more than this.
_MODE_TOLERANCE = 1e-10
# In the linear predictor, for the derivatives of a case's score and weight.
_DIFFERENCE = 1e-5
# A separated case's linear predictor is moved this far, which stands for infinity.
_SEPARATED = 200.0
_CANONICAL_LINKS = {"binomial": "logit", "poisson": "log"}


@dataclass(frozen=True)
class _Response:
    """Each case's log-likelihood and its derivatives, as functions of the linear predictor."""

    family: Family
    observations: Observations

    @property
    def is_canonical(self) -> bool:
        return self.family.link == _CANONICAL_LINKS[self.family.name]

    def deviance(self, predictor: Floats) -> float:
        mean = self.family.mean(predictor)
        return (
            self.family.deviance(self.observations, mean) if self.family.allows(predictor, mean) else np.inf
        )

    def score_and_weight(self, predictor: Floats) -> tuple[Floats, Floats]:
        """Return the derivative of the log-likelihood, and the expected information."""
        mean, slope = self.family.mean(predictor), self.family.mean_derivative(predictor)
        ratio = self.observations.prior_weights * slope / self.family.variance(mean)
        return ratio * (self.observations.y - mean), ratio * slope

    def derivatives(self, predictor: Floats) -> tuple[Floats, Floats]:
        """Return the observed information, and the derivative of the expected information."""
        above, below = (self.score_and_weight(predictor + step) for step in (_DIFFERENCE, -_DIFFERENCE))
        width = 2 * _DIFFERENCE
        return np.maximum(below[0] - above[0], 0) / width, (above[1] - below[1]) / width


@dataclass(frozen=True)
class _Modes:
    """The maximum of the penalized likelihood."""

    effects: Floats  # spherical
    coefficients: Floats  # of the columns that were fitted with them
    predictor: Floats
    penalized_deviance: float
    system: PenalizedSystem  # at the observed information


def _find_modes(
    response: _Response,
    design: RandomDesign,
    theta: Floats,
    offset: Floats,
    effects: Floats,
    columns: Floats | None = None,
) -> _Modes:
    """Run penalized iteratively reweighted least squares from `effects`, with any unpenalized `columns`."""
    columns = np.empty((design.n, 0)) if columns is None else columns
    coefficients = np.zeros(columns.shape[1])
    z = design.matrix(design.values @ design.factor(theta))
    predictor = offset + z @ effects
    value = response.deviance(predictor) + float(effects @ effects)
    if not value <= (at_zero := response.deviance(offset)):
        effects, predictor, value = np.zeros(design.size), offset, at_zero
    for _ in range(_MOST_STEPS if np.isfinite(value) else 0):
        score, weight = response.score_and_weight(predictor)
        root = np.sqrt(weight if response.is_canonical else response.derivatives(predictor)[0])
        system = PenalizedSystem(design, theta, root)
        gradient = z.T @ score - effects
        step, shift = system.cholesky.solve(gradient), np.zeros(0)
        if columns.shape[1]:
            explained, rest = system.regress(columns * root[:, None])
            information = rest.T @ rest + explained.T @ explained
            shift = np.linalg.solve(information, score @ columns - gradient @ explained)
            step -= explained @ shift
        move = z @ step + columns @ shift
        if np.abs(move).max() < _MODE_TOLERANCE * max(np.abs(predictor).mean(), 1):
            return _Modes(effects + step, coefficients + shift, predictor + move, value, system)
        for fraction in 0.5 ** np.arange(_MOST_HALVINGS):
            trial = effects + fraction * step
            trial_value = response.deviance(predictor + fraction * move) + float(trial @ trial)
            # A tiny Newton step is safe, and its gain may be less than the deviance's rounding error.
            if trial_value <= value or (np.isfinite(trial_value) and np.abs(move).max() < 1e-3):
                break
        else:
            break
        effects, coefficients = trial, coefficients + fraction * shift
        predictor, value = predictor + fraction * move, trial_value
    raise np.linalg.LinAlgError


class _Laplace:
    """The approximate deviance at one θ and one set of coefficients."""

    def __init__(self, response: _Response, modes: _Modes, columns: Floats) -> None:
        self.response, self.modes, self.columns = response, modes, columns
        self.score, weight = response.score_and_weight(modes.predictor)
        # As in lme4, the determinant is that of the expected information.
        self.system = modes.system
        if not response.is_canonical:
            self.system = PenalizedSystem(modes.system.design, modes.system.theta, np.sqrt(weight))
        self.deviance = modes.penalized_deviance + self.system.cholesky.log_determinant

    @cached_property
    def gradient(self) -> Floats:
        """The determinant depends on the parameters through the weights too, and so through the modes."""
        system, design = self.system, self.system.design
        information, weight_slope = self.response.derivatives(self.modes.predictor)
        if self.response.is_canonical:
            information = system.root_weights**2
        z, through_weights = design.matrix(system.entries), system.case_variances * weight_slope
        adjoint = self.modes.system.cholesky.solve(z.T @ through_weights)
        of_predictor = through_weights - information * (z @ adjoint) - 2 * self.score
        of_factor = (
            system.log_determinant_gradient()
            + design.sum_over_groups(design.transposed @ of_predictor, self.modes.effects)
            + design.sum_over_groups(design.transposed @ self.score, adjoint)
        )
        return np.concatenate([of_factor[design.free], of_predictor @ self.columns])


class _Objective:
    """The deviance as a function of θ and of the coefficients' distance from a first estimate.

    That distance is measured in standard errors, so the problem is well scaled whatever the data's units.
    """

    def __init__(self, response: _Response, basis: Floats, origin: Floats, first: _Modes) -> None:
        self.response, self.design, self.origin = response, first.system.design, origin
        explained, rest = first.system.regress(basis * first.system.root_weights[:, None])
        self.to_basis = np.linalg.inv(np.linalg.cholesky(rest.T @ rest + explained.T @ explained)).T
        self.columns, self.offset = basis @ self.to_basis, basis @ origin + response.observations.offset
        self.theta_count = len(first.system.theta)
        self.resolution = np.concatenate([self.design.resolution, np.ones(len(origin))])
        # Large counts tell small differences between groups apart.
        self.resolution[: self.theta_count] /= max(np.sqrt(np.mean(first.system.root_weights**2)), 1)
        self._effects = first.effects

    def __call__(self, parameters: Floats) -> _Laplace:
        theta, distance = np.split(parameters, [self.theta_count])
        offset = self.offset + self.columns @ distance
        modes = _find_modes(self.response, self.design, theta, offset, self._effects)
        self._effects = modes.effects
        return _Laplace(self.response, modes, self.columns)

    def basis_covariance(self, parameters: Floats) -> Floats:
        size = sizes(parameters, self.resolution)
        hessian = [
            (self(parameters + step).gradient - self(parameters - step).gradient) / (2 * step.sum())
            for step in np.diag(CENTRAL_DIFFERENCE * size)
        ]
        covariance = 2 * inverse_curvature(np.array(hessian), size)[self.theta_count :, self.theta_count :]
        return np.asarray(self.to_basis @ covariance @ self.to_basis.T)


@dataclass(frozen=True)
class GeneralizedMixedFit(MixedFit):
    family: Family
    observations: Observations
    glm: Glm  # without the random terms; it tells of any separation
    _objective: _Objective | None
    _parameters: Floats

    @cached_property
    def basis_covariance(self) -> Floats:
        """The covariance, from the Hessian in θ and the coefficients together, as in lme4."""
        if self._objective is None:
            return np.full((self.columns.p, self.columns.p), np.nan)
        return self._objective.basis_covariance(self._parameters)

    @property
    def weighted_basis(self) -> Floats:
        return self.columns.q * self.system.root_weights[:, None]

    @property
    def parameter_count(self) -> int:
        return self.columns.p + len(self.system.theta)

    def degrees_of_freedom(self, rows: Floats) -> Floats:
        return np.full(len(rows), np.inf)

    @cached_property
    def mean(self) -> Floats:
        """Each case's mean, given the effects of its groups."""
        return self.family.mean(self.linear_predictor)

    @property
    def working_residual(self) -> Floats:
        """With `linear_predictor` it makes the working response, which `whiten` takes to a linear model."""
        return (self.observations.y - self.mean) / self.family.mean_derivative(self.linear_predictor)


def fit_generalized_mixed(
    x: Floats,
    observations: Observations,
    family: Family,
    terms: Sequence[GroupedColumns],
    *,
    start: Sequence[Floats] | None = None,
) -> GeneralizedMixedFit:
    """Fit a binomial or Poisson mixed model. `start` takes the `relative_covariances` of a like fit."""
    glm, design = fit_glm(x, observations, family), RandomDesign(terms)
    columns, predictor, found = glm.columns, glm.linear_predictor, None
    if glm.separation and not glm.separation.is_complete:
        # As in the GLM, the limit is fitted: the separated cases are exact, and the columns that they alone
        # would have estimated are left out.
        columns = least_squares(x * np.isin(np.arange(x.shape[1]), glm.working.kept), observations.y)
        limit = np.where(glm.separation.cases, _SEPARATED * np.sign(predictor), 0)
        observations = observations.shifted(limit)
        predictor = x[:, columns.kept] @ glm.working.coefficients + observations.offset
    if glm.converged and np.isfinite(predictor).all():
        origin = columns.q.T @ (predictor - observations.offset)
        with np.errstate(all="ignore"):
            found = _maximize(_Response(family, observations), design, columns.q, origin, start)
    if found is None:
        objective, parameters, coefficients = None, np.empty(0), np.full(columns.p, np.nan)
        system, effects = PenalizedSystem(design, design.theta(), np.ones(design.n)), np.zeros(design.size)
        log_likelihood = np.nan
    else:
        objective, parameters, best = found
        coefficients = objective.origin + objective.to_basis @ parameters[objective.theta_count :]
        system, effects = best.system, best.modes.effects
        given_modes = family.log_likelihood(observations, family.mean(best.modes.predictor))
        log_likelihood = given_modes - (float(effects @ effects) + system.cholesky.log_determinant) / 2
    return GeneralizedMixedFit(
        converged=found is not None,
        log_likelihood=log_likelihood,
        columns=columns,
        basis_coefficients=coefficients,
        dispersion=1.0,
        system=system,
        spherical_modes=effects,
        fixed_predictor=columns.q @ coefficients + observations.offset,
        family=family,
        observations=observations,
        glm=glm,
        _objective=objective,
        _parameters=parameters,
    )


def _maximize(
    response: _Response, design: RandomDesign, basis: Floats, origin: Floats, start: Sequence[Floats] | None
) -> tuple[_Objective, Floats, _Laplace] | None:
    """Start from the joint modes of the coefficients and effects. Return None if no maximum is found."""
    offset = basis @ origin + response.observations.offset

    def joint_modes(theta: Floats) -> _Modes:
        return _find_modes(response, design, theta, offset, np.zeros(design.size), basis)

    def rescale(theta: Floats) -> Floats:
        modes = joint_modes(theta)
        return modes.system.rescaled_theta(modes.effects)

    theta = design.theta(start) if start else rough_theta(rescale, design.theta(), design.resolution)
    try:
        first = joint_modes(theta)
        objective = _Objective(response, basis, origin + first.coefficients, first)
        parameters = np.concatenate([theta, np.zeros(len(origin))])
        found = minimize(objective, parameters, objective.resolution, np.arange(len(parameters)) < len(theta))
        return (objective, found.parameters, objective(found.parameters)) if found.converged else None
    except np.linalg.LinAlgError:
        return None
