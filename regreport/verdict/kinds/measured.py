"""The search of a measured response: a linear, a mixed or a flexible model with normal errors."""

from dataclasses import replace

import numpy as np

from regreport.models.protocols import HasFamily, Model
from regreport.passes.study import Study
from regreport.stats.least_squares import LeastSquares
from regreport.verdict.dependence import order_in_time
from regreport.verdict.grouped import KnownGroups
from regreport.verdict.kinds.bounds import piles_of
from regreport.verdict.kinds.series import along_order
from regreport.verdict.remedies.cases import outlying_cases
from regreport.verdict.remedies.errors import RobustErrors
from regreport.verdict.rules.censoring import event_flag
from regreport.verdict.scorers.gaussian.problem import TypedErrors
from regreport.verdict.scorers.gaussian.scorer import GaussianScorer
from regreport.verdict.search.design import SearchDesign
from regreport.verdict.search.diagnose import diagnose
from regreport.verdict.search.records import Cause, Diagnosis
from regreport.verdict.settings import SearchThresholds, setting


def search_measured(
    study: Study,
    model: Model,
    groups: KnownGroups,
    thresholds: SearchThresholds,
    fit: LeastSquares | None = None,
) -> Diagnosis:
    """Search a linear model of a measured response, as far as the nature of that response allows."""
    design, options = groups.without_their_columns(model.design), model.options
    event = None if "censoring" in study.spec.acknowledge else event_flag(design)
    is_censored = event is not None
    if event:
        # The flag is part of the response, and so no omitted predictor.
        design = replace(design, unused=tuple(each for each in design.unused if each.name != event.flag))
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
        found = along_order(found.renumbered(positions), order.name)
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


def search_smooth(
    study: Study, model: HasFamily, groups: KnownGroups, thresholds: SearchThresholds
) -> Diagnosis:
    """Search a flexible model of a measured response through a linear one that fits much as it does."""
    linearized = model.linearized
    # Curves with few cases to each column can bend until most errors look small and a few look large.
    if model.n < setting("cases_per_column") * linearized.p:
        thresholds = thresholds.with_alphas(non_normal=thresholds.alpha("non_normal") ** 2)
    data = SearchDesign.of(linearized.design)
    return diagnose(
        GaussianScorer(data, thresholds, TypedErrors(groups=groups.terms), linearized.least_squares)
    )
