"""What is new and what is resolved since the last run, and this run's record for the next."""

from dataclasses import dataclass

from regreport.history.record import RunRecord, StoredCoefficient, StoredFinding
from regreport.history.store import PassedOver, Past
from regreport.passes.cases.distances import distances
from regreport.passes.cases.unusual import unusual
from regreport.passes.changes.drift import Drift, drift
from regreport.passes.changes.records import Movement
from regreport.passes.changes.whole_runs import is_comparable
from regreport.passes.study import Record, Results, Study, define_pass
from regreport.resources import limit
from regreport.verdict.finding import SEVERITIES, Finding
from regreport.verdict.rules.drift import CODES, ChangeEvidence
from regreport.verdict.verdict import verdict


@dataclass(frozen=True)
class Changes(Record):
    drift: Drift
    record: RunRecord
    runs: tuple[RunRecord, ...]  # the oldest first, and this one last
    passed_over: tuple[PassedOver, ...]
    findings: tuple[Finding, ...] = ()
    new: tuple[Finding, ...] = ()
    worse: tuple[Finding, ...] = ()
    resolved: tuple[StoredFinding, ...] = ()
    new_cases: tuple[str, ...] = ()
    new_serious_cases: tuple[str, ...] = ()  # the outlying or influential ones among them

    @property
    def previous(self) -> RunRecord | None:
        return self.drift.previous

    @property
    def cured(self) -> list[StoredFinding]:
        """The resolved findings. A shift that is told only once has not been undone by not recurring."""
        lasting = {each.code for each in self.previous.changes} if self.previous else ()
        return [finding for finding in self.resolved if finding.code not in CODES or finding.code in lasting]

    def is_news(self, finding: Finding) -> bool:
        """A shift or a drift is news unless an earlier run has told of the same rows."""
        if isinstance(finding.evidence, ChangeEvidence):
            return finding.evidence.change.is_new
        return any(finding is each for each in self.new)

    def is_worse(self, finding: Finding) -> bool:
        return finding.code not in CODES and any(finding is each for each in self.worse)

    @property
    def news(self) -> list[Finding]:
        return [each for each in self.findings if self.is_news(each) or self.is_worse(each)]

    def tracked(self, most: int) -> list[str]:
        """Return the coefficients that some earlier run shares; of too many, those that moved most."""
        names = [name for name in self.record.coefficients if any(self.track(name)[:-1])]
        p = {each.name: each.p for each in self.drift.coefficients if each.name != "Intercept"}
        chosen = sorted(names, key=lambda name: p.get(name, 2))[:most]
        return [name for name in names if name in chosen]

    def track(self, name: str) -> list[StoredCoefficient | None]:
        """Return a coefficient in each of `runs`, with None where it meant something else."""
        now = self.record.coefficients[name]
        return [
            run.coefficients[name]
            if is_comparable(run.coefficients.get(name), now)
            and run.spec.get("data.where") == self.record.spec.get("data.where")
            else None
            for run in self.runs
        ]

    def results(self) -> Results:
        if self.previous is None:
            return {}
        columns = dict.fromkeys(each.name for each in self.drift.columns)
        return {
            "changes": {
                "previous": self.previous.time,
                "spec_changed": self.drift.changed_keys,
                "new_findings": list(dict.fromkeys(finding.code for finding in self.new)),
                "resolved_findings": list(dict.fromkeys(finding.code for finding in self.resolved)),
                "new_cases": self.new_cases,
                "rows": self.drift.rows.model_dump(include={"total", "new", "changed", "gone"}),
                "coefficients": {
                    each.name: {"before": each.before, "after": each.after, "shift": each.size, "p": each.p}
                    for each in self.drift.coefficients
                },
                "drift": {name: _drift_of(self.of_column(name)) for name in columns},
            }
        }

    def of_column(self, name: str) -> list[Movement]:
        return [each for each in self.drift.columns if each.name == name]


def _drift_of(movements: list[Movement]) -> dict[str, object]:
    by_aspect = {each.aspect: each for each in movements}
    return {
        "mean": by_aspect["mean"].size if "mean" in by_aspect else None,
        "spread": by_aspect["spread"].size if "spread" in by_aspect else None,
        "new_levels": [each.level for each in movements if each.aspect == "level" and each.before == 0],
        "missing": by_aspect["missing"].after,
        "missing_before": by_aspect["missing"].before,
    }


@define_pass("changes", needs=(drift, verdict))
def changes(study: Study) -> Changes:
    moved, judged, past = study.need(drift), study.need(verdict), study.context.past or Past()
    flagged, serious = _flagged(study)
    kept = tuple(flagged[: limit("history_cases")])
    findings = tuple(StoredFinding(code=f.code, severity=f.severity, terms=f.terms) for f in judged.findings)
    record = moved.current.model_copy(
        update={"verdict": judged.word, "findings": findings, "flagged": kept, "flagged_count": len(flagged)}
    )
    runs, previous = (*past.runs, record), moved.previous
    if previous is None:
        return Changes(moved, record, runs, past.passed_over)
    # Of several findings with one code, the worst stands first and so is set last.
    earlier = {each.code: SEVERITIES.index(each.severity) for each in reversed(previous.findings)}
    codes, known = {each.code for each in findings}, set(previous.flagged)
    # Where the last run kept only its worst cases, only the worst can be told to be new.
    candidates = kept if previous.flagged_count <= len(known) else [case for case in kept if case in serious]
    new_cases = [] if "data.id" in moved.changed_keys else [case for case in candidates if case not in known]
    # In a table that a change divides, cases stand out because of that change.
    serious = serious if moved.rows_apart is None else set()
    return Changes(
        moved,
        record,
        runs,
        past.passed_over,
        findings=judged.findings,
        new=tuple(each for each in judged.findings if each.code not in earlier),
        worse=tuple(
            each for each in judged.findings if SEVERITIES.index(each.severity) < earlier.get(each.code, 0)
        ),
        resolved=tuple(each for each in previous.findings if each.code not in codes),
        new_cases=tuple(new_cases),
        new_serious_cases=tuple(case for case in new_cases if case in serious),
    )


def _flagged(study: Study) -> tuple[list[str], set[str]]:
    """Return the flagged cases, worst first, and those of them that are outlying or influential."""
    if found := study.get(unusual):
        labels = study.design.case_labels
        return labels(found.ranking), set(labels(found.outliers | found.influential))
    far = None if study.spec.model else study.get(distances)
    return (far.case_labels(far.ranking), set(far.case_labels(far.far))) if far else ([], set())
