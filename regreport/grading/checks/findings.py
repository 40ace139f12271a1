"""Marks for a model in which the checks find nothing serious."""

from dataclasses import dataclass, field, replace

import numpy as np

from regreport.grading.attempt import Attempt
from regreport.grading.checks.judgement import Judgement
from regreport.grading.keys import Item
from regreport.grading.overfitting import needless_columns
from regreport.grading.restoring import outlying, restored, truly_outlying
from regreport.passes.study import Study
from regreport.resources import defaults
from regreport.stats.least_squares import least_squares
from regreport.verdict.finding import Finding
from regreport.verdict.search.unused import could_be_predictor
from regreport.verdict.verdict import verdict


@dataclass(frozen=True, kw_only=True)
class FindingsJudgement(Judgement):
    word: str  # sound, caution or problem
    findings: list[Finding]
    put_back: list[str]
    overlooked: str | None = None  # a column that would explain most of what the model misses
    needless: dict[str, int] = field(default_factory=dict)  # how many columns each predictor could spare


def findings(attempt: Attempt, item: Item) -> FindingsJudgement:
    """The model must hold both as it was submitted, and with the cases put back that are no outliers."""
    fair = restored(attempt, truly_outlying)
    judged = own = _judge(attempt.study, item, [])
    if fair and fair.put_back and (other := _judge(fair.study, item, fair.put_back)).share < own.share:
        # A student may fairly have taken these for outliers, since part of the report does.
        is_arguable = set(fair.put_back) <= set(outlying(fair.study))
        judged = replace(other, review="arguable_exclusions") if is_arguable else other
    half = _credit(item)["caution"]
    if judged.share > half and (column := _overlooked(attempt, item)):
        return replace(judged, share=half, word="caution", overlooked=column, review="overlooked")
    design = attempt.study.design
    largest = max(attempt.usual_size, defaults()["grading"]["review_share"] * design.n)
    if judged.share and fair is None:
        return replace(judged, review="unchecked_exclusions")
    if judged.share and (len(design.column_names) > largest or not attempt.study.need(verdict).searched):
        return replace(judged, review="weak_checks")
    if judged.share and (needless := _needless(attempt)):
        return replace(judged, needless=needless, review="overfitted")
    return judged


def _needless(attempt: Attempt) -> dict[str, int]:
    """Return the model's needless columns, if it has several more of them than the teacher's solution."""
    needless, allowed = needless_columns(attempt.study), defaults()["grading"]["needless_columns"]
    if sum(needless.values()) > allowed and attempt.solution:
        allowed += sum(needless_columns(attempt.solution.without([])).values())
    return needless if sum(needless.values()) > allowed else {}


def counted(study: Study, item: Item) -> list[Finding]:
    return [each for each in study.need(verdict).findings if not item.codes or each.code in item.codes]


def _credit(item: Item) -> dict[str, float]:
    return {**defaults()["grading"]["credit"], **item.credit}


def _overlooked(attempt: Attempt, item: Item) -> str | None:
    """Return an unused column that follows the response closely and would explain most of what is left.

    The verdict takes such a column for a copy of the response. In an exercise it is more likely the main
    predictor, and a model without it is too noisy to show a fault.
    """
    if item.codes and "omitted_variable" not in item.codes:
        return None
    design = attempt.study.design
    order = np.argsort(design.y)
    sse = {
        each.name: least_squares(np.column_stack([design.matrix, each.values]), design.y).sse
        for each in design.unused
        if each.kind == "numeric" and np.isfinite(each.values).all() and not could_be_predictor(each, design)
        # A true copy, or the row number of a sorted table, rises or falls steadily with the response.
        if (steps := np.diff(each.values[order])[np.diff(design.y[order]) > 0]).min() < 0 < steps.max()
    }
    if sse and attempt.solution:
        for each in attempt.solution.without([]).design.unused:
            sse.pop(each.name, None)
    best = min(sse, key=sse.__getitem__, default=None)
    limit = defaults()["grading"]["overlooked_share"]
    return best if best and sse[best] < limit * least_squares(design.matrix, design.y).sse else None


def _judge(study: Study, item: Item, put_back: list[str]) -> FindingsJudgement:
    found = counted(study, item)
    credit = _credit(item)
    serious = [each for each in found if each.severity != "note"]
    word = serious[0].severity if serious else "sound"
    # Where the only doubt is which of two faults it is, the model has a fault either way.
    firm = [each for each in serious if not each.borderline or (each.evidence.has_rivals and not item.codes)]
    is_close = credit[firm[0].severity if firm else "sound"] != credit[word]
    return FindingsJudgement(
        item=item,
        share=credit[word],
        review="borderline" if is_close else None,
        study=study,
        word=word,
        findings=serious,
        put_back=put_back,
    )
