"""Gives the search the scorer that suits the model. A kind of model with no scorer is not searched."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from regreport.errors import RegreportError
from regreport.models.autoregression import AutoregressiveModel
from regreport.models.glm import FamilyModel, GlmModel
from regreport.models.linear import LinearModel
from regreport.models.pursuit import PursuitModel
from regreport.passes.assumptions.distribution import distribution
from regreport.passes.assumptions.serial import serial
from regreport.passes.study import Study
from regreport.verdict.families import suiting_family
from regreport.verdict.remedies.base import Fault, changes_for, faults_of
from regreport.verdict.remedies.response import ChangeFamily
from regreport.verdict.remedies.terms import NewColumns, new_columns
from regreport.verdict.scorers.gaussian.problem import TypedErrors
from regreport.verdict.scorers.gaussian.scorer import GaussianScorer
from regreport.verdict.scorers.glm import GlmScorer
from regreport.verdict.search.design import SearchDesign
from regreport.verdict.search.diagnose import diagnose
from regreport.verdict.search.records import Cause, Diagnosis
from regreport.verdict.series import series_scale, with_serial
from regreport.verdict.settings import SearchThresholds, setting
from regreport.verdict.zeros import extra_zeros

_PASS_FOR: dict[Fault, str] = {
    "nonlinearity": "linearity",
    "unequal_variance": "variance",
    "autocorrelation": "independence",
    "non_normal": "normality",
}


def diagnosis_of(study: Study) -> Diagnosis:
    """Return the model's faults, without those that the spec allows for or whose pass it skips."""
    if study.spec.model is None:
        return Diagnosis()
    skipped = (fault for fault, name in _PASS_FOR.items() if name in study.spec.skip)
    return _search(study, SearchThresholds.of(study.spec.thresholds)).without(*allowed_for(study), *skipped)


def allowed_for(study: Study) -> set[Fault]:
    """Return the faults under which the spec's standard errors and intervals still hold."""
    options = study.model_options
    allows: dict[Fault, bool] = {
        "unequal_variance": options.se != "classical",
        "overdispersion": options.se != "classical",
        "autocorrelation": options.se not in ("classical", "hc3"),
        "non_normal": options.intervals == "empirical",
    }
    return {fault for fault, is_allowed in allows.items() if is_allowed}


def _search(study: Study, thresholds: SearchThresholds) -> Diagnosis:
    model = study.model
    search = next((each for kind, each in _SEARCHES if isinstance(model, kind)), None)
    return search(study, model, thresholds) if search and model.converged else Diagnosis()


def _linear(study: Study, model: LinearModel, thresholds: SearchThresholds) -> Diagnosis:
    family = suiting_family(model, thresholds)
    # Every check of normal errors would fail such a response, and all for this one reason.
    if family and (family.matters or ChangeFamily("binomial") in family.remedies):
        return _in_family(study, family, thresholds)
    typed = TypedErrors(model.options.variance == "fitted", model.options.errors == "ar1")
    found = diagnose(GaussianScorer(SearchDesign.of(model.design), thresholds, typed, model.least_squares))
    return found.with_cause(family) if family else found


def _in_family(study: Study, family: Cause, thresholds: SearchThresholds) -> Diagnosis:
    """Return the family that suits the response, and then the terms that the model would lack in it."""
    is_count, found = ChangeFamily("binomial") not in family.remedies, Diagnosis()
    with suppress(RegreportError):
        if family.matters:
            found = _search(
                study.revised({"model.family": "poisson" if is_count else "binomial"}), thresholds
            )
    terms = [cause for cause in found.causes if isinstance(cause.remedies[0], NewColumns)]
    # A missing term can be all that spreads the counts.
    if is_count and any(each.matters for each in terms) and "overdispersion" not in faults_of(found.remedies):
        family = replace(family, remedies=(ChangeFamily("poisson"),))
    remedies = frozenset(remedy for cause in (family, *terms) for remedy in cause.remedies)
    return Diagnosis((family, *terms), remedies=remedies, searched=study.model.n)


def _smooth(study: Study, model: FamilyModel | PursuitModel, thresholds: SearchThresholds) -> Diagnosis:
    """Search a flexible model of a measured response through a linear one that fits much as it does."""
    linearized = model.linearized
    # Curves with few cases to each column can bend until most errors look small and a few look large.
    if model.n < setting("cases_per_column") * linearized.p:
        thresholds = thresholds.with_alphas(non_normal=thresholds.alpha("non_normal") ** 2)
    data = SearchDesign.of(linearized.design)
    return diagnose(GaussianScorer(data, thresholds, TypedErrors(), linearized.least_squares))


def _generalized(study: Study, model: FamilyModel, thresholds: SearchThresholds) -> Diagnosis:
    if not model.options.is_generalized:
        return _smooth(study, model, thresholds)
    linearized = model.linearized
    if not (isinstance(linearized, GlmModel) and linearized.converged):
        return Diagnosis()
    found, record = (
        diagnose(GlmScorer.of(linearized.design, thresholds, linearized.fit)),
        study.get(distribution),
    )
    if (zeros := extra_zeros(study, found, thresholds)) and zeros.matters:
        # Extra zeros spread the counts and can bend their mean, so the rest is judged with them allowed for.
        inflated = _search(study.revised(changes_for(study, frozenset(zeros.remedies))), thresholds)
        return (inflated if inflated.searched else found.without("overdispersion", "outliers")).with_cause(
            zeros, first=True
        )
    # A mean of the wrong shape leaves runs in the residuals too, so it is mended first.
    if record and record.serial and not new_columns(found.remedies):
        return with_serial(found, record.serial.p, record.lag_correlation, model.n, thresholds)
    return found


def _autoregression(study: Study, model: AutoregressiveModel, thresholds: SearchThresholds) -> Diagnosis:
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


# The first entry that a model is an instance of searches it.
_SEARCHES: tuple[tuple[type, Callable[[Study, Any, SearchThresholds], Diagnosis]], ...] = (
    (LinearModel, _linear),
    (FamilyModel, _generalized),
    (PursuitModel, _smooth),
    (AutoregressiveModel, _autoregression),
)
