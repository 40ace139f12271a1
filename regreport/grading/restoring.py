"""Puts back the cases that a student excluded without cause."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from regreport.errors import RegreportError
from regreport.grading.attempt import Attempt
from regreport.passes.cases.influence import influence
from regreport.passes.cases.outliers import outliers
from regreport.passes.study import Study
from regreport.verdict.symptoms import MIMICS_OF_OUTLIERS
from regreport.verdict.verdict import verdict


@dataclass(frozen=True)
class Restored:
    study: Study
    put_back: list[str]


def outlying(study: Study) -> list[str]:
    """Return the cases that any part of the report calls outliers."""
    resistant, single = study.get(outliers), study.get(influence)
    cases = study.design.case_labels(resistant.cases) if resistant else []
    # Outliers can pull the fit away from sound cases, which then fail the test of one case at a time.
    if single and not cases:
        cases = study.design.case_labels(single.flags["bonferroni"])
    return list(dict.fromkeys(cases + _of_the_verdict(study)))


def truly_outlying(study: Study) -> list[str]:
    """Return the outliers, without those that only a fault of the model makes stand out."""
    is_misshapen = any(finding.code in MIMICS_OF_OUTLIERS for finding in study.need(verdict).serious)
    return _of_the_verdict(study) if is_misshapen else outlying(study)


def _of_the_verdict(study: Study) -> list[str]:
    finding = study.need(verdict).finding("outliers")
    return list(finding.cases) if finding else []


def restored(attempt: Attempt, may_go: Callable[[Study], list[str]]) -> Restored | None:
    """Put back the excluded cases that are not in `may_go`, or return None if the model then has no fit.

    An outlier may show only once another is gone, so the cases are judged in rounds.
    """
    allowed: list[str] = []
    while len(allowed) < len(attempt.excluded):
        study = attempt.without(allowed)
        try:
            staying = set(study.design.case_labels(np.arange(study.design.n))) - set(may_go(study))
        except RegreportError:
            return None
        put_back = [case for case in attempt.excluded if case in staying]
        if len(allowed) + len(put_back) == len(attempt.excluded):
            return Restored(study, put_back)
        allowed = [case for case in attempt.excluded if case not in staying]
    return Restored(attempt.study, [])
