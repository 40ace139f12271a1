"""The search of a generalized linear model, with or without random terms."""

from typing import TYPE_CHECKING

import numpy as np

from regreport.models.protocols import HasGlm
from regreport.passes.assumptions.distribution import distribution
from regreport.passes.study import Study
from regreport.stats.distributions import chi2_p
from regreport.stats.independence import lag_correlation
from regreport.verdict.dependence import order_in_time
from regreport.verdict.grouped import KnownGroups
from regreport.verdict.kinds.measured import search_smooth
from regreport.verdict.kinds.series import along_order, with_serial
from regreport.verdict.kinds.zeros import with_extra_zeros
from regreport.verdict.remedies.terms import new_columns
from regreport.verdict.scorers.clustered import coarsest
from regreport.verdict.scorers.glm import GlmScorer
from regreport.verdict.search.diagnose import diagnose
from regreport.verdict.search.records import Diagnosis
from regreport.verdict.settings import SearchThresholds

if TYPE_CHECKING:
    from regreport.models.mixed.generalized import GeneralizedMixedModel


def search_generalized(
    study: Study, model: HasGlm, groups: KnownGroups, thresholds: SearchThresholds
) -> Diagnosis:
    if not model.options.is_generalized:
        return search_smooth(study, model, groups, thresholds)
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
        return along_order(
            with_serial(found, chi2_p(model.n * rho**2, 1), rho, model.n, thresholds), order.name
        )
    return found


def search_generalized_mixed(
    study: Study, model: "GeneralizedMixedModel", groups: KnownGroups, thresholds: SearchThresholds
) -> Diagnosis:
    """Search the model without its random terms, with penalties that allow for the groups."""
    if not model.glm.converged:
        return Diagnosis()
    design = groups.without_their_columns(model.design)
    found = diagnose(GlmScorer.of(design, thresholds, model.glm, coarsest(groups.terms)))
    return found.without("overdispersion")
