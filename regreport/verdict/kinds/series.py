"""The search of an autoregression, and serial correlation where a test must judge it."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from regreport.passes.assumptions.serial import serial
from regreport.passes.study import Study
from regreport.stats.autoregression import fit_with_gaps
from regreport.stats.distributions import chi2_limit
from regreport.verdict.grouped import KnownGroups
from regreport.verdict.predictors import power_of, untransformed
from regreport.verdict.remedies.errors import SerialCorrelation
from regreport.verdict.remedies.response import ResponsePower
from regreport.verdict.scorers.gaussian.problem import TypedErrors
from regreport.verdict.scorers.gaussian.scorer import GaussianScorer
from regreport.verdict.search.design import SearchDesign
from regreport.verdict.search.diagnose import diagnose
from regreport.verdict.search.records import Cause, Diagnosis
from regreport.verdict.settings import SearchThresholds

if TYPE_CHECKING:
    from regreport.models.autoregression import AutoregressiveModel


def with_serial(
    found: Diagnosis, p: float, correlation: float, n: int, thresholds: SearchThresholds
) -> Diagnosis:
    if not p < thresholds["remedy_alpha"]:
        return found
    gain = -float(np.log1p(-(correlation**2))) / 2
    cause = Cause.of(SerialCorrelation(), n * gain, n, matters=gain >= thresholds["gain_per_case"])
    return replace(found, errors=replace(found.errors, rho=correlation)).with_cause(cause)


def series_scale(model: "AutoregressiveModel", thresholds: SearchThresholds) -> Cause | None:
    """A power changes the lags as well as the response, so the whole autoregression is fitted again."""
    raw, power_now = untransformed(model.design.response)
    if raw.min() < 0:
        return None

    # A zero stands for anything that rounds to it, which keeps the Jacobian finite.
    mean_log = np.log(np.where(raw > 0, raw, raw[raw > 0].min() / 4)).mean()

    def aic(power: float) -> float:
        values = power_of(raw, power) / (abs(power) or 1) / np.exp((power - 1) * mean_log)
        process = fit_with_gaps(values, model.steps, model.options.order)[1]
        return model.n * float(np.log(values.var() * process.stages[-1][1])) + 2 * process.order

    powers = {1.0, 0.5, power_now} | ({0.0} if raw.min() > 0 else set())
    scores = {power: aic(power) for power in powers}
    best = min(sorted(scores), key=scores.__getitem__)
    gain = (scores[power_now] - scores[best]) / 2
    if 2 * gain < chi2_limit(thresholds["remedy_alpha"], 1) or gain < thresholds["gain_per_case"] * model.n:
        return None
    return Cause.of(ResponsePower(best), gain, model.n)


def along_order(found: Diagnosis, order: str) -> Diagnosis:
    """Return the diagnosis with any remedy for serial correlation naming the column that orders the cases."""
    cause = found.cause("autocorrelation")
    return (
        found.with_cause(replace(cause, remedies=(SerialCorrelation(order),)), first=True) if cause else found
    )


def search_autoregression(
    study: Study, model: "AutoregressiveModel", groups: KnownGroups, thresholds: SearchThresholds
) -> Diagnosis:
    if scale := series_scale(model, thresholds):
        return Diagnosis(searched=model.n).with_cause(scale)
    linearized = model.linearized
    # No column can join an autoregression, and an offset keeps the response as it is.
    data = SearchDesign.of(replace(linearized.design, unused=(), order=None, offset=np.zeros(model.n)))
    found = diagnose(GaussianScorer(data, thresholds, TypedErrors(), linearized.least_squares))
    if record := study.get(serial):
        strongest = float(record.correlations[np.argmax(np.abs(record.correlations))])
        return with_serial(found, record.test.p, strongest, model.n, thresholds)
    return found
