"""Gives the search the scorer that suits the model. A kind of model with no scorer is not searched."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from regreport.errors import RegreportError
from regreport.models.linear import LinearModel
from regreport.models.protocols import HasFamily, HasGlm, HasLags, HasTails, Model
from regreport.passes.assumptions.distribution import distribution
from regreport.passes.assumptions.serial import serial
from regreport.passes.study import Study
from regreport.stats.distributions import chi2_p
from regreport.stats.independence import lag_correlation
from regreport.stats.least_squares import LeastSquares
from regreport.verdict.bounds import piles_of, rating_points
from regreport.verdict.dependence import order_in_time
from regreport.verdict.families import suiting_family
from regreport.verdict.grouped import Groups, groups_of
from regreport.verdict.remedies.base import Fault, faults_of
from regreport.verdict.remedies.cases import outlying_cases
from regreport.verdict.remedies.errors import RobustErrors, SerialCorrelation
from regreport.verdict.remedies.kinds import ExtraZeros
from regreport.verdict.remedies.response import ChangeFamily, OrdinalFamily
from regreport.verdict.remedies.terms import NewColumns, new_columns
from regreport.verdict.rules.censoring import event_flag
from regreport.verdict.scorers.clustered import coarsest
from regreport.verdict.scorers.gaussian.problem import TypedErrors
from regreport.verdict.scorers.gaussian.scorer import GaussianScorer
from regreport.verdict.scorers.glm import GlmScorer
from regreport.verdict.search.design import SearchDesign
from regreport.verdict.search.diagnose import diagnose
from regreport.verdict.search.records import Cause, Diagnosis
from regreport.verdict.series import series_scale, with_serial
from regreport.verdict.settings import SearchThresholds, setting
from regreport.verdict.zeros import with_extra_zeros

if TYPE_CHECKING:
    from regreport.models.autoregression import AutoregressiveModel
    from regreport.models.maximum_likelihood import MaximumLikelihoodModel
    from regreport.models.mixed.generalized import GeneralizedMixedModel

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
    groups = groups_of(model, thresholds) if model.options.method == "ols" else Groups()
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


def _linear(study: Study, model: LinearModel, groups: Groups, thresholds: SearchThresholds) -> Diagnosis:
    family, is_rating = (
        suiting_family(model, thresholds, model.least_squares),
        bool(rating_points(model.design)),
    )
    # Every check of normal errors would fail such a response, and all for this one reason.
    if is_rating and not (family and family.matters and model.design.y.min() == 0):
        return _in_family(study, Cause.of(OrdinalFamily(), 0.0, model.n), thresholds)
    if family and (family.matters or ChangeFamily("binomial") in family.remedies):
        return _in_family(study, family, thresholds)
    found = _measured(study, model, groups, thresholds, model.least_squares)
    return found.with_cause(family) if family else found


def _linear_mixed(study: Study, model: Model, groups: Groups, thresholds: SearchThresholds) -> Diagnosis:
    if (family := suiting_family(model, thresholds, None)) and family.matters:
        return _in_family(study, family, thresholds)
    return _measured(study, model, groups, thresholds)


def _measured(
    study: Study, model: Model, groups: Groups, thresholds: SearchThresholds, fit: LeastSquares | None = None
) -> Diagnosis:
    """Search a linear model of a measured response, as far as the nature of that response allows."""
    design, options = groups.without_their_columns(model.design), model.options
    is_censored = "censoring" not in study.spec.acknowledge and event_flag(design) is not None
    piles = [] if is_censored or model.is_exact else piles_of(design)
    keeps_scale = is_censored or any(pile.end == "least" for pile in piles)
    typed = TypedErrors(options.variance == "fitted", options.errors == "ar1", groups.terms, keeps_scale)
    order = None if groups.terms else order_in_time(design, model.scaled_residual, thresholds["remedy_alpha"])
    if order is None:
        found = diagnose(GaussianScorer(SearchDesign.of(design), thresholds, typed, fit))
    else:
        positions = np.argsort(order.values)
        ordered = replace(
            design, order=order, unused=tuple(each for each in design.unused if each is not order)
        )
        found = diagnose(GaussianScorer(SearchDesign.of(ordered.subset(positions)), thresholds, typed))
        found = _along(found.renumbered(positions), order.name)
    if is_censored:
        return found.without("unequal_variance", "non_normal", "outliers")
    if not piles:
        return found
    at_an_end = np.isin(design.y[outlying_cases(found.remedies)], (design.y.min(), design.y.max()))
    found = (
        found.without("unequal_variance", "outliers")
        if at_an_end.any()
        else found.without("unequal_variance")
    )
    return found.with_cause(
        Cause.of(RobustErrors(), 0.0, model.n, matters=options.se == "classical"), first=True
    )


def _along(found: Diagnosis, order: str) -> Diagnosis:
    """Return the diagnosis with any remedy for serial correlation naming the column that orders the cases."""
    cause = found.cause("autocorrelation")
    return (
        found.with_cause(replace(cause, remedies=(SerialCorrelation(order),)), first=True) if cause else found
    )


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


def _smooth(study: Study, model: HasFamily, groups: Groups, thresholds: SearchThresholds) -> Diagnosis:
    """Search a flexible model of a measured response through a linear one that fits much as it does."""
    linearized = model.linearized
    # Curves with few cases to each column can bend until most errors look small and a few look large.
    if model.n < setting("cases_per_column") * linearized.p:
        thresholds = thresholds.with_alphas(non_normal=thresholds.alpha("non_normal") ** 2)
    data = SearchDesign.of(linearized.design)
    return diagnose(
        GaussianScorer(data, thresholds, TypedErrors(groups=groups.terms), linearized.least_squares)
    )


def _generalized(study: Study, model: HasGlm, groups: Groups, thresholds: SearchThresholds) -> Diagnosis:
    if not model.options.is_generalized:
        return _smooth(study, model, groups, thresholds)
    linearized = model.linearized
    if not (isinstance(linearized, HasGlm) and linearized.converged):
        return Diagnosis()
    design = groups.without_their_columns(linearized.design)
    found = diagnose(GlmScorer.of(design, thresholds, linearized.fit, coarsest(groups.terms)))
    if not groups.terms and (inflated := with_extra_zeros(study, found, thresholds)):
        return inflated
    # A mean of the wrong shape leaves runs in the residuals too, so it is mended first.
    if groups.terms or any(each.fault != "omitted_variable" for each in new_columns(found.remedies)):
        return found
    if (record := study.get(distribution)) and record.serial:
        return with_serial(found, record.serial.p, record.lag_correlation, model.n, thresholds)
    if order := order_in_time(model.design, model.scaled_residual, thresholds["remedy_alpha"]):
        rho = lag_correlation(model.scaled_residual[np.argsort(order.values)])
        return _along(with_serial(found, chi2_p(model.n * rho**2, 1), rho, model.n, thresholds), order.name)
    return found


def _generalized_mixed(
    study: Study, model: "GeneralizedMixedModel", groups: Groups, thresholds: SearchThresholds
) -> Diagnosis:
    """Search the model without its random terms, with penalties that allow for the groups."""
    if not model.glm.converged:
        return Diagnosis()
    design = groups.without_their_columns(model.design)
    found = diagnose(GlmScorer.of(design, thresholds, model.glm, coarsest(groups.terms)))
    return found.without("overdispersion")


def _by_likelihood(
    study: Study, model: "MaximumLikelihoodModel", groups: Groups, thresholds: SearchThresholds
) -> Diagnosis:
    from regreport.verdict.likelihoods import by_likelihood

    return by_likelihood(study, model, groups, thresholds)


def _autoregression(
    study: Study, model: "AutoregressiveModel", groups: Groups, thresholds: SearchThresholds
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


_Search = Callable[[Study, Any, Groups, SearchThresholds], Diagnosis]


def _search_for(model: Model) -> _Search | None:
    if model.design.random:
        return _generalized_mixed if model.options.is_generalized else _linear_mixed
    searches: dict[type, _Search] = {
        LinearModel: _linear,
        HasGlm: _generalized,
        HasTails: _by_likelihood,
        HasLags: _autoregression,
        HasFamily: _smooth,
    }
    return next((search for capability, search in searches.items() if isinstance(model, capability)), None)
