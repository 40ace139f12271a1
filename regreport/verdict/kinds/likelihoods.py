"""The search of an ordinal, a multinomial, a zero-inflated or a Cox model."""

from regreport.models.maximum_likelihood import MaximumLikelihoodModel
from regreport.passes.study import Study
from regreport.verdict.grouped import KnownGroups
from regreport.verdict.remedies.kinds import SeparateOdds
from regreport.verdict.rules.proportionality import non_proportional
from regreport.verdict.scorers.clustered import coarsest
from regreport.verdict.scorers.likelihood import LikelihoodScorer
from regreport.verdict.scorers.zero_inflated import ZeroInflatedScorer
from regreport.verdict.search.records import Diagnosis
from regreport.verdict.settings import SearchThresholds
from regreport.verdict.trial import Trials


def by_likelihood(
    study: Study, model: MaximumLikelihoodModel, groups: KnownGroups, thresholds: SearchThresholds
) -> Diagnosis:
    """Odds that are not proportional can pass for curves, products and outliers.

    So where no change of the terms makes them proportional, the multinomial model is searched instead.
    """
    scorer = ZeroInflatedScorer if model.design.zeros else LikelihoodScorer

    def search(fitted: MaximumLikelihoodModel) -> Diagnosis:
        design = groups.without_their_columns(fitted.design)
        return scorer.search(fitted, design, thresholds, coarsest(groups.terms))

    found, trials = search(model), Trials(study)
    if model.options.family != "ordinal" or not any(cause.matters for cause in found.causes):
        return found
    remaining = next(non_proportional(study, found.remedies, trials), None)
    relaxed = trials.of(frozenset({SeparateOdds()})) if remaining and remaining.is_serious else None
    if relaxed is None or relaxed.after.unbounded or not isinstance(relaxed.after, MaximumLikelihoodModel):
        return found
    return search(relaxed.after)
