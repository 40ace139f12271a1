"""The least-squares problem of a linear model under any set of remedies."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from regreport.arrays import Floats, Ints
from regreport.stats.groups import GroupedColumns
from regreport.verdict.predictors import plain_columns, power_of, untransformed
from regreport.verdict.remedies.errors import VarianceFunction
from regreport.verdict.remedies.response import ResponsePower
from regreport.verdict.scorers.gaussian.robust_starts import RobustStarts, robust_starts
from regreport.verdict.search.design import SearchDesign


@dataclass(frozen=True)
class TypedErrors:
    """What is known of the errors before the search, from the spec or from the nature of the data."""

    spread_follows_fitted: bool = False  # `model.variance: fitted`; any other is in the design
    ar1: bool = False  # `model.errors: ar1`
    groups: tuple[GroupedColumns, ...] = ()
    keeps_scale: bool = False  # a power would only hide a floor or censoring


@dataclass(frozen=True)
class GaussianProblem:
    """Responses and columns come out whitened for any known weights and any groups."""

    data: SearchDesign
    typed: TypedErrors

    @cached_property
    def robust_starts(self) -> RobustStarts:
        matrix = self.weighted(self.data.design.matrix)
        return robust_starts(matrix, self.response(None), self.data.measured_columns)

    @cached_property
    def root_weights(self) -> Floats:
        if (weights := self.data.design.weights) is None:
            return np.ones(self.data.n)
        halved_logs = np.log(weights) / 2
        return np.asarray(np.exp(halved_logs - halved_logs.mean()))

    def weighted(self, columns: Floats) -> Floats:
        if self.typed.groups:
            return self._whiten_groups(columns)
        return columns if self.data.design.weights is None else columns * self.root_weights[:, None]

    @cached_property
    def _whiten_groups(self) -> Callable[[Floats], Floats]:
        """The variance components stay those of the model as typed, as in a score test."""
        from regreport.stats.mixed.linear import fit_linear_mixed

        design, weights = self.data.design, self.root_weights**2
        return fit_linear_mixed(
            design.matrix, design.y, self.typed.groups, weights=weights, offset=design.offset
        ).whiten

    def response(self, power: ResponsePower | None) -> Floats:
        """Return the response with a Jacobian of 1, which makes likelihoods comparable across powers."""
        design, unit = self.data.design, self._unit
        y = design.y if design.offset is None else design.y - design.offset
        if power is not None:
            raw, power_now = untransformed(design.response)
            y = power_of(raw + power.shift, power.power)
            unit *= np.exp(_log_slopes(raw + power.shift, power.power).mean() - self._log_slope_now)
            unit *= -1 if (power.power < 0) != (power_now < 0) else 1
        return self.weighted(((y - design.has_intercept * y.mean()) / unit)[:, None])[:, 0]

    def stretch(self, power: ResponsePower, cases: Ints, residual: Floats) -> tuple[Floats, float]:
        """Return by how much a new power stretches these cases' residuals, and their log Jacobian."""
        raw, power_now = untransformed(self.data.design.response)
        slopes = _log_slopes(raw + power.shift, power.power)
        slopes -= 0 if power_now == 1 else _log_slopes(raw, power_now)
        slopes = (slopes - slopes.mean())[cases]
        new, old = self.response(power) / self.root_weights, self.response(None) / self.root_weights
        fitted = np.clip(new[cases] - residual / self.root_weights[cases], new.min(), new.max())
        ascending = np.argsort(new)
        before = np.abs(old[cases] - np.interp(fitted, new[ascending], old[ascending]))
        stretch = np.divide(np.abs(new[cases] - fitted), before, out=np.exp(slopes), where=before > 1e-9)
        return stretch, float(slopes.sum())

    def spread_columns(self, remedy: VarianceFunction | None, fitted: Floats) -> Floats | None:
        """Return what the log of the errors' spread is linear in, by the spec or by the remedy."""
        design = self.data.design
        if design.spread is not None:
            return plain_columns(design.spread)
        if remedy and remedy.predictor:
            return remedy.columns(self.data.variables[remedy.predictor])
        if remedy or self.typed.spread_follows_fitted:
            offset = 0 if design.offset is None else design.offset / self._unit
            return np.asarray(fitted / self.root_weights + offset)[:, None]
        return None

    @cached_property
    def _log_slope_now(self) -> float:
        raw, power = untransformed(self.data.design.response)
        if power == 1:
            return 0.0
        per_unit = self.data.design.y.std() / power_of(raw, power).std()  # not 1 for a log to another base
        return float(_log_slopes(raw, power).mean() + np.log(per_unit))

    @cached_property
    def _unit(self) -> float:
        design = self.data.design
        return float((design.y if design.offset is None else design.y - design.offset).std()) or 1.0


def _log_slopes(values: Floats, power: float) -> Floats:
    # A root is infinitely steep at zero, where a recorded value stands for a small interval.
    values = np.maximum(values, values[values > 0].min() / 4)
    return np.asarray((power - 1) * np.log(values) + np.log(abs(power) or 1))
