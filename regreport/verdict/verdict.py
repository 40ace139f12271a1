"""The one place where findings are chosen and ranked."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from regreport.passes.study import Record, Study, define_pass
from regreport.spec.loader import LoadedSpec
from regreport.verdict import causes
from regreport.verdict.diagnosis import diagnosis_of
from regreport.verdict.effect.severity import following_goal
from regreport.verdict.finality import made_final
from regreport.verdict.finding import SEVERITIES, Finding
from regreport.verdict.predictors import DesignVariables
from regreport.verdict.remedies.base import NO_REMEDIES, Remedies, RemedyDescription
from regreport.verdict.rules import (
    amount,
    censoring,
    collinearity,
    duplicates,
    estimates,
    far_cases,
    influence,
    maximum,
    proportionality,
    singular,
)
from regreport.verdict.subject import Subject, subject_of
from regreport.verdict.suggestion import (
    Question,
    Suggestion,
    live_remedies,
    questions_of,
    remedies_of,
    suggestion_with,
)
from regreport.verdict.symptoms import (
    MIMICS_OF_OUTLIERS,
    CheckAccount,
    accounts_of,
    unordered_autocorrelation,
    with_symptoms,
)
from regreport.verdict.trial import Trials

Word = Literal["sound", "caution", "problem"]


def _small_sample(study: Study) -> list[Finding]:
    """Too few cases in a class says more than too few in all, so it stands for both unless it is milder."""
    found = [*maximum.rare_classes(study), *amount.small_sample(study)]
    return sorted(found, key=lambda each: SEVERITIES.index(each.severity))[:1]


# Among findings of one severity, the search's come first, and then those of each rule in turn.
# These rules judge what is left once the search's remedies are applied.
RULES_AFTER_REMEDIES: tuple[Callable[[Study, Remedies, Trials], Iterable[Finding]], ...] = (
    censoring.censoring,
    duplicates.duplicate_rows,
    estimates.no_convergence,
    maximum.no_maximum,
    proportionality.non_proportional,
    singular.singular_fit,
    influence.influential_cases,
    collinearity.aliased,
    collinearity.collinear_terms,
)
RULES: tuple[Callable[[Study], Iterable[Finding]], ...] = (
    far_cases.far_cases,
    estimates.separated_cases,
    amount.extrapolation,
    amount.missing_data,
    _small_sample,
)
# These say least about the model as it was asked for, so they come last of their severity.
_LAST = ("non_normal", "omitted_variable", "missing_data", "small_sample")


@dataclass(frozen=True)
class Verdict(Record):
    findings: tuple[Finding, ...]  # the most important first
    suggestion: Suggestion | None  # the repairs, with their refit
    questions: tuple[Question, ...]
    suggested: LoadedSpec | None  # the spec with the repairs; the user's own where there are only questions
    accounts: dict[str, CheckAccount]  # by check
    near_misses: dict[str, RemedyDescription]  # by fault: a remedy that just failed
    searched: int  # cases; 0 where this kind of model has no scorer, or the cases are too few
    typed: Study = field(repr=False, compare=False)
    subject: Subject = field(repr=False, compare=False)
    trials: Trials = field(repr=False, compare=False)

    @property
    def serious(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.is_serious]

    @property
    def word(self) -> Word:
        return _word(self.findings)

    @property
    def open_word(self) -> Word:
        """The word for the findings that the spec does not acknowledge."""
        return _word([finding for finding in self.findings if not finding.acknowledged])

    @cached_property
    def full_cure(self) -> Suggestion | None:
        """The repairs, with every question answered by yes."""
        if not self.questions:
            return self.suggestion
        return suggestion_with(
            remedies_of(self.findings), self.findings, self.typed, self.subject, self.trials
        )

    @property
    def instead_of_outliers(self) -> Finding | None:
        """The fault that makes cases seem to be outliers, where none really is."""
        finding = self.finding(*MIMICS_OF_OUTLIERS)
        return finding if finding and finding.is_serious and not self.finding("outliers") else None

    def finding(self, *codes: str) -> Finding | None:
        """Return the most important finding with any of these codes."""
        return next((finding for finding in self.findings if finding.code in codes), None)

    def symptoms_of(self, finding: Finding) -> dict[str, CheckAccount]:
        """Return the checks that this finding trips, as far as they are worth a word in the summary."""
        silent = ("outliers",) if self.trials.study.design.order else ("outliers", "independence")
        symptoms = ((name, each) for name, each in self.accounts.items() if each.status == "symptom")
        own = [(name, each) for name, each in symptoms if each.finding and each.finding.code == finding.code]
        return {
            name: each
            for name, each in sorted(own, key=lambda pair: pair[0] != "curvature")
            if name not in silent
        }

    def results(self) -> dict[str, Any]:
        return {"verdict": self.word, "suggested": self.suggested and self.suggested.document}


@define_pass("verdict")
def verdict(study: Study) -> Verdict:
    subject = subject_of(study)
    judged, trials = subject.study, Trials(subject.study)
    diagnosis = diagnosis_of(judged)
    findings = [*subject.findings, *causes.findings_of(judged, diagnosis, trials)]
    searched = remedies_of(findings)
    findings += [finding for rule in RULES_AFTER_REMEDIES for finding in rule(judged, searched, trials)]
    findings += [finding for rule in RULES for finding in rule(study)]
    if not any(each.code in ("autocorrelation", "dependence") for each in findings):
        findings += unordered_autocorrelation(judged, searched, trials)
    findings = [_completed(study, finding) for finding in sorted(following_goal(study, findings), key=_rank)]
    suggestion = suggestion_with(
        live_remedies(study, remedies_of(findings)), findings, study, subject, trials
    )
    if suggestion and not (trials.are_costly or subject.whole) and diagnosis.searched:
        suggestion = made_final(suggestion, study, remedies_of(findings))
    questions = questions_of(judged, findings, suggestion.remedies if suggestion else NO_REMEDIES)
    suggested = None
    if suggestion or questions:
        changes = (suggestion.changes if suggestion else {}) | {"history": None, "expect_new_rows": None}
        suggested = study.context.narrowed(study.loaded.revised(changes))
    accounts = accounts_of(study, findings, trials)
    misses = {
        str(miss.fault): miss.describe(DesignVariables(judged.design)) for miss in diagnosis.near_misses
    }
    ranked = with_symptoms(findings, accounts)
    return Verdict(
        ranked, suggestion, questions, suggested, accounts, misses, diagnosis.searched, study, subject, trials
    )


def _completed(study: Study, finding: Finding) -> Finding:
    return replace(
        finding,
        acknowledged=study.spec.acknowledgement(finding.code, finding.cases, finding.terms),
        is_question=live_remedies(study, finding.remedies) != finding.remedies,
    )


def _word(ranked: Sequence[Finding]) -> Word:
    worst = ranked[0].severity if ranked else "note"
    return "sound" if worst == "note" else worst


def _rank(finding: Finding) -> tuple[int, int, bool]:
    place = _LAST.index(finding.code) if finding.code in _LAST else -1
    return (
        SEVERITIES.index(finding.severity),
        -2 if finding.evidence.comes_first else place,
        finding.borderline and not finding.evidence.has_rivals,
    )
