"""The search for models beyond least squares, and the causes that lie in the kind of model itself."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from regreport.models.autoregression import AutoregressiveModel
from regreport.models.glm import FamilyModel, GlmModel
from regreport.models.linear import LinearModel
from regreport.models.protocols import HasWorkingFit
from regreport.passes.assumptions.distribution import distribution
from regreport.passes.assumptions.serial import serial
from regreport.passes.study import Study
from regreport.stats.autoregression import fit_with_gaps
from regreport.stats.distributions import chi2_limit
from regreport.stats.glm.families import Family, Observations
from regreport.stats.glm.scoring import maximize
from regreport.verdict.glm.diagnose import diagnose_glm
from regreport.verdict.search.diagnose import diagnose
from regreport.verdict.search.predictors import power_of, untransformed
from regreport.verdict.search.records import Cause, Cutoffs, Diagnosis, Given, Remedy

Thresholds = Mapping[str, float]

_CASES_A_COLUMN = 4


def _cause(remedy: Remedy, gain: float, n: int, matters: bool = True) -> Cause:
    return Cause(remedy.fault, (remedy,), gain, gain / n, matters, margin=gain, is_close=False)


def with_cause(found: Diagnosis, cause: Cause) -> Diagnosis:
    return replace(found, causes=(*found.causes, cause), remedies=found.remedies | set(cause.remedies))


def cutoffs_for(model: HasWorkingFit, thresholds: Thresholds) -> Cutoffs:
    """Curves with few cases to each column can bend until most errors look small and a few look large."""
    usual = Cutoffs.of(thresholds)
    if model.linearized is model or model.n >= _CASES_A_COLUMN * model.linearized.p:
        return usual
    return replace(usual, alpha={**usual.alpha, "non_normal": usual.alpha["non_normal"] ** 2})


def family_diagnosis(study: Study, model: FamilyModel, thresholds: Thresholds) -> Diagnosis:
    linearized = model.linearized
    if not (isinstance(linearized, GlmModel) and linearized.converged):
        return Diagnosis()
    found, record = diagnose_glm(linearized.design, linearized.fit, thresholds), study.get(distribution)
    # A mean of the wrong shape leaves runs in the residuals too, so it is mended first.
    if record and record.serial and not any(remedy.changes_terms for remedy in found.remedies):
        return _with_serial(found, record.serial.p, record.lag_correlation, model.n, thresholds)
    return found


def _with_serial(found: Diagnosis, p: float, correlation: float, n: int, thresholds: Thresholds) -> Diagnosis:
    if not p < thresholds["remedy_alpha"]:
        return found
    gain = -float(np.log1p(-(correlation**2))) / 2
    found = replace(found, errors=replace(found.errors, rho=correlation))
    return with_cause(
        found, _cause(Remedy("autocorrelation"), n * gain, n, gain >= thresholds["gain_per_case"])
    )


def series_diagnosis(study: Study, model: AutoregressiveModel, thresholds: Thresholds) -> Diagnosis:
    """A power changes the lags as well as the response, so it is tried by itself, and first."""
    if scale := _series_scale(model, thresholds):
        return with_cause(Diagnosis(searched=model.n), scale)
    linearized = model.linearized
    # No column can join an autoregression, and an offset keeps the response as it is.
    design = replace(linearized.design, unused=(), order=None, offset=np.zeros(model.n))
    found = diagnose(design, linearized.least_squares, Given(), Cutoffs.of(thresholds))
    if record := study.get(serial):
        strongest = float(record.correlations[np.argmax(np.abs(record.correlations))])
        return _with_serial(found, record.test.p, strongest, model.n, thresholds)
    return found


def _series_scale(model: AutoregressiveModel, thresholds: Thresholds) -> Cause | None:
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
    return _cause(Remedy("response_scale", (), "power", best), gain, model.n)


def suiting_family(model: LinearModel, thresholds: Thresholds) -> Cause | None:
    """For a linear model of a yes or no, or of small counts: the family that suits it."""
    design, y = model.design, model.design.y
    if design.offset is not None or (y % 1).any() or model.spread or model.serial:
        return None
    if np.isin(y, (y.min(), y.max())).all():
        # With standard errors to match, a linear model of a probability is a choice and not a slip.
        return _cause(Remedy("family", ("binomial",)), 0.0, model.n, matters=model.options.se == "classical")
    if y.min() < 0 or np.median(y) > thresholds["small_count"] or model.is_exact or model.is_whitened:
        return None
    plain, observations = model.least_squares, Observations.of(y)
    poisson, spread = (
        maximize(plain.q, observations, Family.of(name)) for name in ("poisson", "negative_binomial")
    )
    is_spread = 2 * (spread.log_likelihood - poisson.log_likelihood) > chi2_limit(
        thresholds["overdispersion_alpha"], 1
    )
    best = spread if is_spread else poisson
    # A density at whole numbers is, near enough, their probability.
    gain = best.log_likelihood + model.n / 2 * float(np.log(2 * np.pi * plain.sse / model.n) + 1)
    if not (best.converged and gain > -thresholds["near_tie"]):
        return None
    matters = gain > max(chi2_limit(thresholds["remedy_alpha"], 1) / 2, thresholds["gain_per_case"] * model.n)
    return _cause(Remedy("family", (best.family.name,)), gain, model.n, matters)
