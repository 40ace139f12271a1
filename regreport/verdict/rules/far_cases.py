"""The one finding of a spec without a model: cases far from the rest in its `multivariate` columns."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from regreport.passes.cases.distances import distances, multivariate_rows
from regreport.passes.study import Study
from regreport.published import published
from regreport.verdict.finding import Evidence, Finding, Severity
from regreport.verdict.rules.amount import SampleSizeEvidence


@published("robust_distance")
@dataclass(frozen=True)
class FarCasesEvidence(Evidence):
    is_unconfirmed = False
    robust_distance: float  # the least among the cases


def far_cases(study: Study) -> Iterator[Finding]:
    if study.spec.model:
        return
    if study.outcome(distances).reason == "too_few_for_distances":
        n, columns = multivariate_rows(study)[0].shape
        yield Finding("small_sample", "caution", evidence=SampleSizeEvidence(n, columns))
    record = study.get(distances)
    if record and record.far.any():
        # Without a gap before them, they may be no more than a long tail.
        cases = record.apart if record.apart.any() else record.far
        severity: Severity = "caution" if record.apart.any() else "note"
        evidence = FarCasesEvidence(float(np.sqrt(record.squared.rfch[cases].min())))
        yield Finding("outliers", severity, cases=tuple(record.case_labels(cases)), evidence=evidence)
