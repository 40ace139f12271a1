"""Marks for leaving out no case but an outlier."""

from dataclasses import dataclass

from regreport.grading.attempt import Attempt
from regreport.grading.checks.judgement import Judgement
from regreport.grading.keys import Item
from regreport.grading.restoring import outlying, restored
from regreport.passes.study import Study
from regreport.verdict.verdict import verdict


@dataclass(frozen=True, kw_only=True)
class ExclusionsJudgement(Judgement):
    excluded: list[str]
    wrong: list[str]  # the excluded cases that are not outliers
    is_checked: bool


def _are_incomplete(study: Study, cases: list[str]) -> bool:
    """Whether each case lacks some value, so that na.omit() or dropna() would drop it."""
    dataset = study.dataset
    return set(cases) <= set(
        map(str, dataset.all_labels[dataset.all_rows.isna().any(axis=1).to_numpy()].tolist())
    )


def exclusions(attempt: Attempt, item: Item) -> ExclusionsJudgement:
    fair = restored(attempt, outlying)
    review = None if fair else "unchecked_exclusions"
    if fair and fair.put_back:
        near_miss = fair.study.need(verdict).near_misses.get("outliers")
        nearly = near_miss.cases if near_miss else ()
        review = "borderline" if set(nearly) >= set(fair.put_back) else None
        review = (
            "incomplete_cases" if attempt.reading and _are_incomplete(fair.study, fair.put_back) else review
        )
    return ExclusionsJudgement(
        item=item,
        share=float(bool(fair and not fair.put_back)),
        review=review,
        excluded=attempt.excluded,
        wrong=fair.put_back if fair else [],
        is_checked=bool(fair),
    )
