"""Findings about what has changed since the last run. One cause is one finding."""

from collections.abc import Iterator
from dataclasses import dataclass

from regreport.passes.changes.drift import drift
from regreport.passes.changes.records import DataChange, Movement, Onset
from regreport.passes.changes.timeline import Timeline
from regreport.passes.study import Study
from regreport.published import published
from regreport.verdict.evidence import Consequence
from regreport.verdict.finding import Evidence, Finding, Severity
from regreport.verdict.rules.duplicates import DuplicatesEvidence
from regreport.verdict.trial import Trial

CODES = ("data_drift", "coefficient_shift")


@published("movements", "since", "basis")
@dataclass(frozen=True)
class ChangeEvidence(Evidence):
    change: DataChange
    is_mixed: bool  # whether the table holds rows from both sides of the change

    @property
    def movements(self) -> tuple[Movement, ...]:
        return self.change.movements

    @property
    def since(self) -> Onset:
        return self.change.onset

    @property
    def basis(self) -> str:
        return self.change.basis

    @property
    def comes_first(self) -> bool:
        return self.change.stored is not None


@published("units", "conversions", "rescaled")
@dataclass(frozen=True)
class DriftEvidence(ChangeEvidence):
    @property
    def units(self) -> dict[str, float]:
        """The factor, for each column whose unit seems to have changed."""
        return {each.column: each.factor for each in self.change.units}

    @property
    def conversions(self) -> dict[str, str]:
        return {each.column: each.conversion for each in self.change.units if each.conversion}

    @property
    def rescaled(self) -> tuple[Movement, ...]:
        return self.change.rescaled


@published("reversed", gradual="is_gradual")
@dataclass(frozen=True)
class ShiftEvidence(ChangeEvidence):
    @property
    def reversed(self) -> tuple[str, ...]:
        return self.change.reversed

    @property
    def is_gradual(self) -> bool:
        return self.change.is_gradual


@published("since")
@dataclass(frozen=True)
class StaleEvidence(Evidence):
    since: str  # the time of the last run to which rows came

    @property
    def comes_first(self) -> bool:
        return True


def movements(study: Study, refit: Trial | None = None) -> Iterator[Finding]:
    """`refit` is the fit without the rows that are reloaded or changed."""
    found = study.get(drift)
    if not found or not found.timeline:
        return
    if study.spec.expect_new_rows and found.is_stale:
        yield Finding("stale_data", "caution", evidence=StaleEvidence(found.last_arrival))
    if found.timeline.is_reloaded.any():
        is_only_cause = all(change.rows is None for change in found.changes)
        yield _reloaded_rows(found.timeline, refit if is_only_cause else None)
    for change in sorted(found.changes, key=lambda change: not change.is_new):
        is_mixed = change.rows is not None and not change.rows.all()
        evidence = (DriftEvidence if change.code == "data_drift" else ShiftEvidence)(change, is_mixed)
        own_refit = refit if is_mixed else None
        yield Finding(change.code, _severity(change), change.terms, evidence=evidence, refit=own_refit)


def _reloaded_rows(timeline: Timeline, refit: Trial | None) -> Finding:
    copies = timeline.rows[timeline.is_reloaded]
    evidence = DuplicatesEvidence(
        consequence=Consequence.of(refit) if refit else None,
        count=len(copies),
        share=len(copies) / len(timeline.rows),
        since=timeline.onset(timeline.is_reloaded),
    )
    labels = tuple(map(str, timeline.study.dataset.labels[copies].tolist()))
    return Finding("duplicate_rows", "problem", cases=labels, evidence=evidence, refit=refit)


def _severity(change: DataChange) -> Severity:
    return "problem" if change.units or change.reversed else "caution" if change.matters else "note"
