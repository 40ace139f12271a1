"""The standard remedies, each refitted: weights, AR(1) errors, first differences and ridge."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.models.protocols import NormalLinear
from regreport.models.shifts import Shifts, shifts_between
from regreport.passes.requirements import linear_model, residual_variation
from regreport.passes.study import Record, Results, Skip, Study, define_pass
from regreport.stats import remedies as refitting
from regreport.stats.independence import lag_correlation
from regreport.stats.inference import Estimate, estimate
from regreport.stats.prais_winsten import prais_winsten, whiten
from regreport.stats.ridge import RidgeFit, ridge


@dataclass(frozen=True)
class RemedialFit:
    coefficients: dict[str, Estimate]
    shifts: Shifts
    statistics: Results  # under their names in results.json


@dataclass(frozen=True)
class RidgeRemedialFit(RemedialFit):
    path: RidgeFit


@dataclass(frozen=True)
class Remedies(Record):
    made: dict[str, RemedialFit]
    skipped: dict[str, str]  # each reason's key

    def results(self) -> Results:
        made = {name: {"coefficients": one.coefficients, **one.statistics} for name, one in self.made.items()}
        return {"remedies": made | {name: {"skipped": reason} for name, reason in self.skipped.items()}}


def _remedy(model: NormalLinear, refit: refitting.TransformedFit | None, **statistics: object) -> RemedialFit:
    if refit is None:
        raise Skip("undetermined")
    coefficients = {
        name: estimate(value, se, refit.df_residual, model.alpha)
        for name, value, se in zip(model.names, refit.coefficients, refit.se, strict=True)
    }
    statistics["sigma"] = refit.sigma
    if model.design.order:
        statistics["lag_correlation"] = lag_correlation(refit.residual)
    return RemedialFit(
        coefficients, shifts_between(model.coefficients, coefficients, model.alpha), statistics
    )


def _wls(model: NormalLinear) -> RemedialFit:
    if model.spread:
        raise Skip("already_modelled")
    spread = refitting.estimated_spread(model.scaled_residual, model.fitted)
    if spread.min() <= 0:
        raise Skip("spread_not_positive")
    refit = refitting.reweighted(model.least_squares, spread)
    return _remedy(model, refit, spread_ratio=spread.max() / spread.min())


def _in_sequence(model: NormalLinear) -> None:
    if model.serial:
        raise Skip("already_modelled")
    if not model.design.order:
        raise Skip("no_order")


def _ar1(model: NormalLinear) -> RemedialFit:
    _in_sequence(model)
    serial = prais_winsten(model.least_squares)
    refit = refitting.refit_rows(model.least_squares, lambda values: whiten(values, serial.rho))
    return _remedy(model, refit, rho=serial.rho, converged=serial.converged)


def _first_differences(model: NormalLinear) -> RemedialFit:
    _in_sequence(model)
    if model.is_whitened:
        raise Skip("weighted")
    return _remedy(model, refitting.first_differences(model.least_squares))


def _ridge(model: NormalLinear) -> RidgeRemedialFit:
    slopes = model.names[model.design.has_intercept :]
    if len(slopes) < 2:
        raise Skip("one_column")
    path = ridge(model.least_squares, model.design.has_intercept)
    # A biased estimate has no test or interval.
    coefficients = {
        name: Estimate(float(value), float(se), np.nan, np.nan, np.nan, np.nan)
        for name, value, se in zip(model.names, path.coefficients, path.se, strict=True)
    }

    def by_name(values: Floats) -> dict[str, float]:
        return dict(zip(slopes, values, strict=True))

    statistics = {
        "penalty": path.penalty,
        "df": path.df,
        "sse": path.sse,
        "vif": by_name(path.vif),
        "trace": {"penalty": path.penalties, "coefficients": by_name(path.trace.T)},
    }
    shifts = shifts_between(model.coefficients, coefficients, model.alpha)
    return RidgeRemedialFit(coefficients, shifts, statistics, path)


_REFITS: dict[str, Callable[[NormalLinear], RemedialFit]] = {
    "wls": _wls,
    "ar1": _ar1,
    "first_differences": _first_differences,
    "ridge": _ridge,
}


@define_pass("remedies", applies=(linear_model, residual_variation))
def remedies(study: Study) -> Remedies:
    made, skipped = {}, {}
    for name, refit in _REFITS.items():
        try:
            made[name] = refit(linear_model(study))
        except Skip as skip:
            skipped[name] = skip.reason
    return Remedies(made, skipped)
