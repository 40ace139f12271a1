"""The summary's list of checks. Each entry follows from what the check's own section says."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from regreport.models.protocols import NormalLinear
from regreport.passes.study import Study
from regreport.sections.reconciliation import Reconciliation, own_codes
from regreport.verdict.finding import Finding
from regreport.verdict.verdict import Verdict, verdict

# These checks answer for other findings than those that their own tests look for.
_CODES = {
    "unusual": ("outliers", "influential_cases"),
    "collinearity": ("collinearity", "aliased"),
    "independence": ("autocorrelation", "dependence"),
    "distribution": ("overdispersion", "zero_inflation"),
    "separation": ("separation",),
    "group_effects": ("singular_fit",),
    "records": ("missing_codes", "duplicate_rows"),
    "bounds": ("censoring", "bounded_response"),
    "freshness": ("stale_data",),
}
# The verdict makes these checks by itself, so they have no section.
_OF_THE_DATA = ("records", "bounds", "freshness")
# A kind of model need not list these, which then appear only with a finding.
_WHERE_FOUND = ("independence", "distribution", "proportionality", "group_effects", *_OF_THE_DATA)


@dataclass(frozen=True)
class ChecklistEntry:
    check: str
    # With "signs", the section finds something that the verdict does not count as a finding.
    state: Literal["finding", "symptom", "allowed", "signs", "clear", "unchecked"]
    finding: Finding | None = None
    explanation: str = ""
    is_shared: bool = False  # whether a symptom has other causes too


def checklist(
    study: Study, of_the_kind: Sequence[str], conclusion_of: Callable[[str], Reconciliation | None]
) -> list[ChecklistEntry]:
    """`conclusion_of` gives what a check's section concludes, or None where the check could not be made."""
    judged = study.need(verdict)
    checks = ["records", *["bounds"] * isinstance(study.model, NormalLinear), *of_the_kind]
    covered = {code for check in checks for code in _codes(check)}
    checks += [check for check in _WHERE_FOUND if judged.finding(*set(_codes(check)) - covered)]
    was_searched = Reconciliation("", False, "quiet") if study.model.converged else None
    return [
        _entry(judged, check, was_searched if check in _OF_THE_DATA else conclusion_of(check))
        for check in dict.fromkeys(checks)
    ]


def _codes(check: str) -> tuple[str, ...]:
    return _CODES.get(check) or own_codes(check)


def _entry(judged: Verdict, check: str, section: Reconciliation | None) -> ChecklistEntry:
    finding = judged.finding(*_codes(check))
    if finding and finding.is_serious:
        return ChecklistEntry(check, "finding", finding)
    if section and section.explanation == "symptom":
        return ChecklistEntry(check, "symptom", section.finding, is_shared=section.is_shared)
    if finding:
        return ChecklistEntry(check, "finding", finding)
    if section is None:
        return ChecklistEntry(check, "unchecked")
    if section.explanation == "allowed":
        return ChecklistEntry(check, "allowed")
    return ChecklistEntry(check, "signs" if section.rejects else "clear", explanation=section.explanation)
