"""Gives the search the scorer that suits the model. A kind of model with no scorer is not searched."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from regreport.errors import RegreportError
from regreport.models.linear import LinearModel
from regreport.models.protocols import HasFamily, HasGlm, HasLags, HasTails, Model
from regreport.passes.study import Study
from regreport.verdict.grouped import KnownGroups, groups_of
from regreport.verdict.kinds.bounds import rating_points
from regreport.verdict.kinds.families import suiting_family
from regreport.verdict.kinds.generalized import search_generalized, search_generalized_mixed
from regreport.verdict.kinds.measured import search_measured, search_smooth
from regreport.verdict.kinds.series import search_autoregression
from regreport.verdict.remedies.base import Fault, faults_of
from regreport.verdict.remedies.kinds import ExtraZeros
from regreport.verdict.remedies.response import ChangeFamily, OrdinalFamily
from regreport.verdict.remedies.terms import NewColumns
from regreport.verdict.search.records import Cause, Diagnosis
from regreport.verdict.settings import SearchThresholds, setting

if TYPE_CHECKING:
    from regreport.models.maximum_likelihood import MaximumLikelihoodModel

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
    """Judge dependence first, and every other fault given the groups."""
    model = study.model
    search = _search_for(model)
    if search is None or not model.converged:
        return Diagnosis()
    groups = groups_of(model, thresholds) if model.options.method == "ols" else KnownGroups()
    found = search(study, model, groups, thresholds)
    if groups.cause is None:
        return found
    # Clustered standard errors allow for these too, and a group's effect is often what spreads the counts.
    is_robust, test = groups.cause.remedies[0].form == "clustered", groups.cause.grouping
    waived: list[Fault] = ["unequal_variance", "autocorrelation"] if is_robust else []
    within_groups = found.errors.dispersion * (1 - test.intraclass_correlation) if test else 0
    if is_robust and within_groups < setting("dispersion_within_groups"):
        waived.append("overdispersion")
    return found.without(*waived).with_cause(groups.cause, first=True)


def _linear(study: Study, model: LinearModel, groups: KnownGroups, thresholds: SearchThresholds) -> Diagnosis:
    family, is_rating = (
        suiting_family(model, thresholds, model.least_squares),
        bool(rating_points(model.design)),
    )
    # Every check of normal errors would fail such a response, and all for this one reason.
    if is_rating and not (family and family.matters and model.design.y.min() == 0):
        return _in_family(study, Cause.of(OrdinalFamily(), 0.0, model.n), thresholds)
    if family and (family.matters or ChangeFamily("binomial") in family.remedies):
        return _in_family(study, family, thresholds)
    found = search_measured(study, model, groups, thresholds, model.least_squares)
    return found.with_cause(family) if family else found


def _linear_mixed(study: Study, model: Model, groups: KnownGroups, thresholds: SearchThresholds) -> Diagnosis:
    if (family := suiting_family(model, thresholds, None)) and family.matters:
        return _in_family(study, family, thresholds)
    return search_measured(study, model, groups, thresholds)


def _in_family(study: Study, family: Cause, thresholds: SearchThresholds) -> Diagnosis:
    """Return the family that suits the response, and then the terms that the model would lack in it."""
    remedy, found = family.remedies[0], Diagnosis()
    assert isinstance(remedy, ChangeFamily)
    is_count = remedy.family in ("poisson", "negative_binomial")
    with suppress(RegreportError):
        if family.matters:
            found = _search(
                study.revised({"model.family": "poisson" if is_count else remedy.family}), thresholds
            )
    terms = [cause for cause in found.causes if isinstance(cause.remedies[0], NewColumns | ExtraZeros)]
    # A missing term can be all that spreads the counts.
    if is_count and any(each.matters for each in terms) and "overdispersion" not in faults_of(found.remedies):
        family = replace(family, remedies=(ChangeFamily("poisson"),))
    remedies = frozenset(remedy for cause in (family, *terms) for remedy in cause.remedies)
    return Diagnosis((family, *terms), remedies=remedies, searched=study.model.n)


def _by_likelihood(
    study: Study, model: "MaximumLikelihoodModel", groups: KnownGroups, thresholds: SearchThresholds
) -> Diagnosis:
    from regreport.verdict.kinds.likelihoods import by_likelihood

    return by_likelihood(study, model, groups, thresholds)


_Search = Callable[[Study, Any, KnownGroups, SearchThresholds], Diagnosis]


def _search_for(model: Model) -> _Search | None:
    if model.design.random:
        return search_generalized_mixed if model.options.is_generalized else _linear_mixed
    searches: dict[type, _Search] = {
        LinearModel: _linear,
        HasGlm: search_generalized,
        HasTails: _by_likelihood,
        HasLags: search_autoregression,
        HasFamily: search_smooth,
    }
    return next((search for capability, search in searches.items() if isinstance(model, capability)), None)
