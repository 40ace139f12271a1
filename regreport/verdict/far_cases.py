"""The one finding of a spec without a model: cases far from the rest in its `multivariate` columns."""

from collections.abc import Iterator

import numpy as np

from regreport.passes.cases.distances import distances, multivariate_rows
from regreport.passes.study import Study
from regreport.verdict.finding import Finding, Severity


def far_cases(study: Study) -> Iterator[Finding]:
    if study.spec.model:
        return
    if study.outcome(distances).reason == "too_few_for_distances":
        n, columns = multivariate_rows(study)[0].shape
        yield Finding("small_sample", "caution", evidence={"n": n, "p": columns})
    record = study.get(distances)
    if record and record.far.any():
        # Without a gap before them, they may be no more than a long tail.
        cases = record.apart if record.apart.any() else record.far
        severity: Severity = "caution" if record.apart.any() else "note"
        evidence = {"robust_distance": np.sqrt(record.squared.rfch[cases].min())}
        yield Finding("outliers", severity, cases=tuple(record.case_labels(cases)), evidence=evidence)
