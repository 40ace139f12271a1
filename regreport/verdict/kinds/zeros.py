"""Extra zeros in a model of counts. They compete with extra spread to explain the same misfit."""

from dataclasses import dataclass, replace

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Design, Term
from regreport.models.protocols import HasCounts, Model
from regreport.passes.study import Study
from regreport.published import published
from regreport.stats.distributions import chi2_limit, chi2_p
from regreport.stats.glm.families import Family, Observations
from regreport.stats.glm.scoring import maximize
from regreport.stats.least_squares import least_squares
from regreport.verdict.evidence import CauseEvidence
from regreport.verdict.remedies.base import Remedy, all_of, faults_of, one_of, without_fault
from regreport.verdict.remedies.kinds import ExtraZeros, ZeroTerm
from regreport.verdict.remedies.terms import new_columns
from regreport.verdict.search.records import Cause, Diagnosis
from regreport.verdict.search.scorer import through_the_ranks
from regreport.verdict.settings import SearchThresholds, setting
from regreport.verdict.trial import Trials

_WORTH_A_FIT = 0.3  # a p-value; the fit to the counts absorbs much of the signal


@published("zeros", "expected", "family", "depend_on")
@dataclass(frozen=True, kw_only=True)
class ZerosEvidence(CauseEvidence):
    zeros: float
    expected: float | None  # None for a model that gives the counts no distribution
    family: str | None  # None where the model is zero-inflated already
    depend_on: tuple[str, ...]  # the terms that the extra zeros need


@dataclass(frozen=True)
class _CountFit:
    log_likelihood: float
    penalty: float  # the deviance that its further parameters must save

    @property
    def penalized_deviance(self) -> float:
        return self.penalty - 2 * self.log_likelihood


def zeros_evidence(model: Model, cause: Cause, common: CauseEvidence) -> ZerosEvidence:
    zeros, expected, _ = _zero_counts(model)
    family = one_of(cause.cure, ExtraZeros)
    return ZerosEvidence(
        **vars(common),
        zeros=zeros,
        expected=expected if np.isfinite(expected) else None,
        family=family.family if family else None,
        depend_on=tuple(each.term for each in all_of(cause.cure, ZeroTerm)),
    )


def with_extra_zeros(study: Study, found: Diagnosis, thresholds: SearchThresholds) -> Diagnosis | None:
    """Return the faults of a GLM of counts with extra zeros as the first, or None if it has none.

    Extra zeros spread the counts and can bend their mean, so the rest is judged with them allowed for.
    """
    from regreport.models.zero_inflated import ZeroInflatedModel
    from regreport.verdict.scorers.zero_inflated import ZeroInflatedScorer

    if not (_may_have_extra_zeros(study.model, found) and (cause := _extra_zeros(study, found, thresholds))):
        return None
    trial = Trials(study).of(cause.cure)
    if trial is None or not isinstance(trial.after, ZeroInflatedModel):
        return None
    rest = ZeroInflatedScorer.search(trial.after, trial.after.design, thresholds, None)
    spread, terms = rest.cause("overdispersion"), rest.cause("zero_inflation")
    family = ExtraZeros("zero_inflated_negative_binomial") if spread else cause.remedies[0]
    remedies = (family, *cause.remedies[1:], *(terms.remedies if terms and terms.matters else ()))
    rest = replace(rest.without("overdispersion"), remedies=without_fault(rest.remedies, "overdispersion"))
    return rest.with_cause(replace(cause, remedies=remedies), first=True)


def _chances_of_zero(model: Model) -> Floats:
    counts = model.count_distribution if isinstance(model, HasCounts) else None
    return counts.probability(np.zeros(model.n)) if counts else np.full(model.n, np.nan)


def _zero_counts(model: Model) -> tuple[float, float, float]:
    """Return the number of zeros, and its mean and standard deviation under the model."""
    chances = _chances_of_zero(model)
    weights = np.ones(model.n) if model.design.weights is None else model.design.weights
    variance = weights @ (chances * (1 - chances))
    return float(weights @ (model.observed == 0)), float(weights @ chances), float(np.sqrt(variance))


def _may_have_extra_zeros(model: Model, found: Diagnosis) -> bool:
    options, (zeros, expected, sd) = model.options, _zero_counts(model)
    is_plain = options.se == "classical" and options.link in (None, "log")
    if not is_plain or any(each.kind == "smooth" for each in model.design.variables.values()):
        return False
    # A wide spread can imitate the number of zeros, though not where they fall.
    is_wide = options.family == "negative_binomial" or "overdispersion" in faults_of(found.remedies)
    return zeros > 1 and zeros - expected > (-sd if is_wide else sd)


def _extra_zeros(study: Study, found: Diagnosis, thresholds: SearchThresholds) -> Cause | None:
    """Set the zero-inflated families against both plain ones, given the terms that the search added."""
    trial, model = Trials(study).of(frozenset(new_columns(found.remedies))), study.model
    design, cases = (
        trial.after.design if trial and trial.after.n == model.n else model.design,
        np.arange(model.n),
    )
    if design.n > (size := int(setting("likelihood_sample"))):
        cases = through_the_ranks(model.scaled_residual, size)
        design = design.subset(cases)
    plain = _plain_fits(design, thresholds)
    to_beat = min(each.penalized_deviance for each in plain)
    remedies: list[Remedy] = [ExtraZeros("zero_inflated_poisson")]
    constant, alpha = np.ones((design.n, 1)), thresholds["zeros_alpha"]
    best = _best_inflated(design, constant, alpha, thresholds)
    # Extra zeros that are confined to one corner of the data can escape a single probability.
    if best.penalized_deviance >= to_beat and (term := _term_of_the_zeros(model)):
        columns = np.hstack([constant, model.design.matrix[cases][:, list(term.columns)]])
        best = _best_inflated(design, columns, alpha / len(model.design.terms), thresholds)
        remedies.append(ZeroTerm(term.name))
    gain = best.log_likelihood - plain[study.model_options.family == "negative_binomial"].log_likelihood
    cases_counted = design.n if design.weights is None else float(design.weights.sum())
    if best.penalized_deviance >= to_beat or gain < thresholds["deviance_share"] * cases_counted / 2:
        return None
    is_close = to_beat - best.penalized_deviance < 2 * thresholds["near_tie"]
    return Cause("zero_inflation", tuple(remedies), gain, gain / cases_counted, is_close=is_close)


def _plain_fits(design: Design, thresholds: SearchThresholds) -> list[_CountFit]:
    """Fit the Poisson model, and then the negative binomial."""
    observations = Observations.of(design.y, weights=design.weights, offset=design.offset)
    basis = least_squares(design.matrix, design.y).q
    fits = (maximize(basis, observations, Family.of(name)) for name in ("poisson", "negative_binomial"))
    return [
        _CountFit(fit.log_likelihood if fit.converged else -np.inf, penalty)
        for fit, penalty in zip(fits, (0.0, _spread_penalty(thresholds)), strict=True)
    ]


def _term_of_the_zeros(model: Model) -> Term | None:
    """Return the main effect along which the model misses the zeros most, if chance could hardly do that."""
    from regreport.stats.likelihood.working_problem import WorkingProblem

    design, chances = model.design, _chances_of_zero(model)
    problem = WorkingProblem.of(np.ones((model.n, 1)), (design.y == 0) - chances, chances * (1 - chances))
    p = {
        term: chi2_p(problem.score_statistic(design.matrix[:, list(term.columns)]), len(term.columns))
        for term in design.terms
        if not term.requires
    }
    return min((term for term in p if p[term] < _WORTH_A_FIT), key=p.__getitem__, default=None)


def _best_inflated(design: Design, columns: Floats, alpha: float, thresholds: SearchThresholds) -> _CountFit:
    """Fit both zero-inflated families, with these columns for the extra zeros."""
    from regreport.stats.likelihood.zero_inflated import fit_zero_inflated

    fits = []
    for is_wide in (False, True):
        fit = fit_zero_inflated(
            design.matrix,
            columns,
            design.y,
            negative_binomial=is_wide,
            weights=design.weights,
            offset=design.offset,
        )
        penalty = chi2_limit(alpha, len(fit.zero_kept)) + is_wide * _spread_penalty(thresholds)
        fits.append(_CountFit(fit.log_likelihood if fit.converged else -np.inf, penalty))
    return min(fits, key=lambda each: each.penalized_deviance)


def _spread_penalty(thresholds: SearchThresholds) -> float:
    return chi2_limit(thresholds["overdispersion_alpha"], 1)
