"""The summary's list of checks. Each entry follows from what the check's own section says."""

from dataclasses import dataclass
from typing import Literal

from regreport.passes.study import Study
from regreport.sections.reconciliation import Reconciliation, own_codes
from regreport.verdict.finding import Finding
from regreport.verdict.verdict import verdict

# These entries each stand for more than one kind of finding.
_CODES = {"unusual": ("outliers", "influential_cases"), "collinearity": ("collinearity", "aliased")}


@dataclass(frozen=True)
class ChecklistEntry:
    # With "signs", the section finds something that the verdict does not count as a finding.
    state: Literal["finding", "symptom", "allowed", "signs", "clear", "unchecked"]
    finding: Finding | None = None
    explanation: str = ""


def checklist_entry(study: Study, name: str, section: Reconciliation | None) -> ChecklistEntry:
    """`section` is None where the check could not be made."""
    judged = study.get(verdict)
    finding = judged.finding(*_CODES.get(name, own_codes(name))) if judged else None
    if finding and finding.severity != "note":
        return ChecklistEntry("finding", finding)
    if section and section.explanation == "symptom":
        return ChecklistEntry("symptom", section.finding)
    if finding:
        return ChecklistEntry("finding", finding)
    if section is None:
        return ChecklistEntry("unchecked")
    if section.explanation == "allowed":
        return ChecklistEntry("allowed")
    return ChecklistEntry("signs" if section.rejects else "clear", explanation=section.explanation)
