"""Whether the history shows that the table mixes rows that do not belong in one answer."""

from typing import Literal

from regreport.passes.study import Study
from regreport.verdict.rules.drift import ChangeEvidence
from regreport.verdict.rules.duplicates import DuplicatesEvidence
from regreport.verdict.verdict import verdict

Mixture = Literal["units", "copies", "change"]
_GRAVEST_FIRST: tuple[Mixture, ...] = ("units", "copies", "change")


def mixture_of_rows(study: Study) -> Mixture | None:
    """Every analysis of the goal uses these rows, so their agreement says nothing about this fault."""
    judged, found = study.get(verdict), set()
    for evidence in (each.evidence for each in judged.serious if not each.acknowledged) if judged else ():
        if isinstance(evidence, ChangeEvidence) and evidence.is_mixed:
            found.add("units" if evidence.change.units else "change")
        elif isinstance(evidence, DuplicatesEvidence) and evidence.since:
            found.add("copies")
    return next((each for each in _GRAVEST_FIRST if each in found), None)
