"""Runs the search that suits the model."""

from contextlib import suppress
from dataclasses import replace

from regreport.errors import RegreportError
from regreport.models.autoregression import AutoregressiveModel
from regreport.models.glm import FamilyModel
from regreport.models.linear import LinearModel
from regreport.models.protocols import HasFamily, NormalLinear
from regreport.passes.study import Study
from regreport.resources import defaults
from regreport.verdict.kinds import (
    Thresholds,
    cutoffs_for,
    family_diagnosis,
    series_diagnosis,
    suiting_family,
    with_cause,
)
from regreport.verdict.search.diagnose import diagnose
from regreport.verdict.search.records import Cause, Diagnosis, Fault, Given, Remedy, remedy_for

_PASS_FOR: dict[Fault, str] = {
    "nonlinearity": "linearity",
    "unequal_variance": "variance",
    "autocorrelation": "independence",
    "non_normal": "normality",
}


def diagnosis_of(study: Study) -> Diagnosis:
    """Without the faults that the spec allows for, or whose pass it skips."""
    if study.spec.model is None:
        return Diagnosis()
    found = _search(study)
    waived = allowed_for(study) | {fault for fault, name in _PASS_FOR.items() if name in study.spec.skip}
    return replace(
        found,
        causes=tuple(cause for cause in found.causes if cause.fault not in waived),
        near_misses={miss: by for miss, by in found.near_misses.items() if miss.fault not in waived},
    )


def allowed_for(study: Study) -> set[Fault]:
    """The faults under which the spec's standard errors and intervals still hold."""
    options = study.model_options
    allows: dict[Fault, bool] = {
        "unequal_variance": options.se != "classical",
        "overdispersion": options.se != "classical",
        "autocorrelation": options.se in ("hac", "cluster"),
        "non_normal": options.intervals == "empirical",
    }
    return {fault for fault, is_allowed in allows.items() if is_allowed}


def _search(study: Study) -> Diagnosis:
    model, options = study.model, study.model_options
    thresholds = defaults()["thresholds"] | study.spec.thresholds
    if not (model.converged and isinstance(model, NormalLinear | HasFamily)):
        return Diagnosis()
    if isinstance(model, FamilyModel) and options.is_generalized:
        return family_diagnosis(study, model, thresholds)
    if isinstance(model, AutoregressiveModel):
        return series_diagnosis(study, model, thresholds)
    family = suiting_family(model, thresholds) if isinstance(model, LinearModel) else None
    # Every check of normal errors would fail such a response, and all for this one reason.
    if family and (family.matters or family.remedies[0].variables == ("binomial",)):
        return _in_family(study, family, thresholds)
    cutoffs, model = cutoffs_for(model, thresholds), model.linearized
    given = Given(spread_follows_fitted=options.variance == "fitted", ar1=options.errors == "ar1")
    found = diagnose(model.design, model.least_squares, given, cutoffs)
    return with_cause(found, family) if family else found


def _in_family(study: Study, family: Cause, thresholds: Thresholds) -> Diagnosis:
    """The family that suits the response, and then the terms that the model would still lack in it."""
    is_count, found = family.remedies[0].variables != ("binomial",), Diagnosis()
    with suppress(RegreportError):
        revised = study.revised({"model.family": "poisson" if is_count else "binomial"})
        if family.matters and isinstance(model := revised.model, FamilyModel) and model.converged:
            found = family_diagnosis(revised, model, thresholds)
    terms = [cause for cause in found.causes if cause.remedies[0].changes_terms]
    # A missing term can be all that spreads the counts.
    if (
        is_count
        and any(cause.matters for cause in terms)
        and not remedy_for(found.remedies, "overdispersion")
    ):
        family = replace(family, remedies=(Remedy("family", ("poisson",)),))
    remedies = frozenset(remedy for cause in (family, *terms) for remedy in cause.remedies)
    return Diagnosis((family, *terms), remedies=remedies, searched=study.model.n)
