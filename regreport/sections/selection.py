"""The section on variable selection: which terms can go, and how far the choice can be trusted."""

import math
from dataclasses import dataclass
from typing import Literal

from regreport.passes.building.selection import CandidateSubset, Pick, Selection, selection
from regreport.passes.building.selection_stability import selection_stability
from regreport.passes.estimation.fit import fit
from regreport.passes.study import Study
from regreport.sections import evidence
from regreport.sections.reconciliation import serious_findings
from regreport.sections.settings import cut_off, size
from regreport.verdict.finding import Finding
from regreport.verdict.verdict import verdict

_ADDING_A_TERM = ("nonlinearity", "missing_interaction")
# The remedy for any of these can change which terms are worth keeping.
_RESHAPING = (
    *_ADDING_A_TERM,
    *("outliers", "omitted_variable", "response_scale", "unequal_variance"),
    *("autocorrelation", "overdispersion", "zero_inflation", "non_proportional"),
)


@dataclass(frozen=True)
class SubmodelCost:
    """What a submodel loses against the full model."""

    is_significant: bool | None  # by the likelihood-ratio test, where the criterion has one
    error_change: float  # the relative change in the root of PRESS, where the criterion has it
    error_trend: Literal["same", "falls", "rises", "multiplies"] | None


@dataclass(frozen=True)
class RequestedSubmodel:
    standing: Literal["recommended", "full", "as_recommended", "as_full", "too_small"]
    lacking: list[str]  # of the recommended terms
    cost: SubmodelCost


@dataclass(frozen=True)
class BootstrapSupport:
    same_count: int  # the samples that choose exactly the recommended terms
    is_firm: bool
    firm_terms: list[str]
    unsettled_terms: list[str]


@dataclass(frozen=True)
class SelectionSection:
    outcome: Literal["none_free", "keep_all", "limited", "drop"]
    is_limited: bool  # whether the spec allows fewer terms than the model has
    cost: SubmodelCost
    aliased: list[str]
    reshaping: list[Finding]  # findings whose remedies should come before any selection
    pick_after: Pick | None  # the recommended subset of the suggested model's terms
    needed_later: list[str]  # dropped terms that matter in the suggested model
    dropped_by_verdict: list[str]  # kept terms that the verdict drops to ease collinearity
    support: BootstrapSupport | None
    smaller_by_bic: CandidateSubset | None
    is_all_noise: bool  # whether the full model's F test fails to reject
    has_few_df: bool
    requested: RequestedSubmodel | None


def selection_section(study: Study, record: Selection) -> SelectionSection:
    pick, whole, most = record.recommended, record.full, study.spec.selection.max_terms
    adding = (term for finding in serious_findings(study, *_ADDING_A_TERM) for term in finding.terms)
    collinear = serious_findings(study, "collinearity")[:1]
    strictest, fitted = min(record.best, key=lambda row: row.statistics["bic"]), study.get(fit)
    overall_p = fitted.summary.get("f_p") if fitted else None
    after = _pick_after(study) if serious_findings(study, *_RESHAPING) else None
    is_forced = pick.score > whole.score + study.threshold("selection_margin")
    return SelectionSection(
        outcome="none_free"
        if not record.score_without
        else "keep_all"
        if not pick.dropped
        else "limited"
        if is_forced
        else "drop",
        is_limited=most is not None and most < len(whole.terms),
        cost=_cost(study, pick, whole),
        aliased=[term.name for term in study.design.terms if term.name not in whole.terms],
        reshaping=serious_findings(study, *_RESHAPING),
        pick_after=after,
        needed_later=[
            term
            for term in dict.fromkeys(adding)
            if term in pick.dropped and not (after and term in after.dropped)
        ],
        dropped_by_verdict=[
            term for finding in collinear for term in evidence.dropped_terms(finding) if term in pick.terms
        ],
        support=_support(study, record),
        smaller_by_bic=strictest if strictest.k < pick.k else None,
        is_all_noise=isinstance(overall_p, float) and overall_p > study.spec.alpha,
        has_few_df=study.model.df_residual < study.threshold("residual_df"),
        requested=_requested(study, record) if "submodel" in record.picks else None,
    )


def _pick_after(study: Study) -> Pick | None:
    suggestion = study.need(verdict).suggestion
    if suggestion is None or not 1 < len(suggestion.trial.after.design.terms) <= size("reselected_terms"):
        return None
    # The trial's own spec may still keep a term that a remedy has replaced.
    is_stale = any(key.startswith("selection.") for key in suggestion.changes)
    found = (study.revised(suggestion.changes) if is_stale else suggestion.trial.study).get(selection)
    return found.recommended if found and found.score_without else None


def _cost(study: Study, pick: Pick, whole: Pick) -> SubmodelCost:
    p, press = pick.statistics.get("p", math.nan), pick.statistics.get("press", math.nan)
    is_significant = bool(p < study.spec.alpha) if math.isfinite(p) else None
    full_press = whole.statistics.get("press", math.nan)
    if not (math.isfinite(press) and 0 < full_press < math.inf):
        return SubmodelCost(is_significant, math.nan, None)
    change = math.sqrt(press / full_press) - 1
    if abs(change) < cut_off("same_error"):
        return SubmodelCost(is_significant, change, "same")
    return SubmodelCost(
        is_significant, change, "multiplies" if change > 1 else "falls" if change < 0 else "rises"
    )


def _support(study: Study, record: Selection) -> BootstrapSupport | None:
    stability = study.get(selection_stability)
    if stability is None or (resampled := stability.bootstrap) is None:
        return None
    share, terms = study.threshold("firm_share"), record.recommended.terms
    unsettled = resampled.unsettled(share, terms)
    return BootstrapSupport(
        same_count=round(resampled.same_choice * resampled.samples),
        is_firm=resampled.same_choice >= share,
        firm_terms=[term for term in terms if term not in unsettled and term not in record.kept],
        unsettled_terms=unsettled,
    )


def _requested(study: Study, record: Selection) -> RequestedSubmodel:
    own, pick, margin = record.picks["submodel"], record.recommended, study.threshold("selection_margin")
    lacking, cost = [term for term in pick.terms if term not in own.terms], _cost(study, own, record.full)
    if own.terms == pick.terms:
        return RequestedSubmodel("recommended", lacking, cost)
    if not own.dropped:
        return RequestedSubmodel("full", lacking, cost)
    if own.score <= pick.score + margin:
        return RequestedSubmodel("as_recommended", lacking, cost)
    return RequestedSubmodel(
        "as_full" if own.score <= record.full.score + margin else "too_small", lacking, cost
    )
