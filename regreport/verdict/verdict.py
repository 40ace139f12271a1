"""The one place where findings are chosen and ranked."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from regreport.passes.study import Record, Study, define_pass
from regreport.verdict import collinearity, estimates, rules
from regreport.verdict.causes import causes_of, described
from regreport.verdict.diagnosis import diagnosis_of
from regreport.verdict.far_cases import far_cases
from regreport.verdict.finding import SEVERITIES, Finding
from regreport.verdict.influence import influential_cases
from regreport.verdict.movement import movements
from regreport.verdict.search.records import Remedies
from regreport.verdict.suggestion import Suggestion, suggestion_for
from regreport.verdict.symptoms import (
    MIMICS_OF_OUTLIERS,
    Account,
    accounts_of,
    unordered_autocorrelation,
    with_symptoms,
)
from regreport.verdict.trial import Trials

Word = Literal["sound", "caution", "problem"]

# Among findings of one severity, the search's come first, and then those of each source in turn.
# These sources judge what is left once the search's remedies are applied.
AFTER_REMEDIES: tuple[Callable[[Study, Remedies, Trials], Iterable[Finding]], ...] = (
    estimates.no_convergence,
    influential_cases,
    collinearity.aliased,
    collinearity.collinear_terms,
)
SOURCES: tuple[Callable[[Study], Iterable[Finding]], ...] = (
    far_cases,
    estimates.separated_cases,
    movements,
    rules.extrapolation,
    rules.missing_data,
    rules.small_sample,
)
# These say least about the model as it was asked for, so they come last of their severity.
_LAST = ("non_normal", "omitted_variable", "missing_data", "small_sample")


@dataclass(frozen=True)
class Verdict(Record):
    findings: tuple[Finding, ...]  # the most important first
    suggestion: Suggestion | None = None
    accounts: dict[str, Account] = field(default_factory=dict)  # by check
    near_misses: dict[str, dict[str, Any]] = field(default_factory=dict)  # by code: a remedy that just failed
    searched: int = 0  # cases

    @property
    def serious(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.severity != "note"]

    @property
    def word(self) -> Word:
        return _word(self.findings)

    @property
    def open_word(self) -> Word:
        """For the findings that the spec does not acknowledge."""
        return _word([finding for finding in self.findings if not finding.acknowledged])

    @property
    def instead_of_outliers(self) -> Finding | None:
        """The fault that makes cases seem to be outliers, where none really is."""
        finding = self.finding(*MIMICS_OF_OUTLIERS)
        is_other = finding and finding.severity != "note" and not self.finding("outliers")
        return finding if is_other else None

    def finding(self, *codes: str) -> Finding | None:
        """The most important one with any of these codes."""
        return next((finding for finding in self.findings if finding.code in codes), None)

    def results(self) -> dict[str, Any]:
        return {"verdict": self.word, "suggested": self.suggestion and self.suggestion.loaded.document}


@define_pass("verdict")
def verdict(study: Study) -> Verdict:
    diagnosis, trials = diagnosis_of(study), Trials(study)
    causes = causes_of(study, diagnosis, trials)
    findings = list(causes.findings)
    findings += [finding for source in AFTER_REMEDIES for finding in source(study, causes.applied, trials)]
    findings += [finding for source in SOURCES for finding in source(study)]
    suggestion = suggestion_for(study, sorted(findings, key=_rank), causes.applied, trials)
    cured = suggestion.trial.study if suggestion else None
    findings = sorted([*findings, *unordered_autocorrelation(study, cured)], key=_rank)
    findings = [
        replace(each, acknowledged=study.spec.acknowledgement(each.code, each.cases, each.terms))
        for each in findings
    ]
    accounts = accounts_of(study, findings, cured)
    misses = {str(miss.fault): described(study.design, miss) for miss in diagnosis.near_misses}
    return Verdict(with_symptoms(findings, accounts), suggestion, accounts, misses, diagnosis.searched)


def _word(ranked: Sequence[Finding]) -> Word:
    worst = ranked[0].severity if ranked else "note"
    return "sound" if worst == "note" else worst


def _rank(finding: Finding) -> tuple[int, int, bool]:
    place = _LAST.index(finding.code) if finding.code in _LAST else -1
    return (
        SEVERITIES.index(finding.severity),
        -2 if finding.code == "separation" else place,
        finding.borderline and not finding.evidence.get("rivals"),
    )
