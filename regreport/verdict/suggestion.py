"""The suggested spec: repairs are applied, and remedies that would change the question are asked."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from regreport.data.design import Design
from regreport.data.labels import locate
from regreport.data.lookup import find_term, rows_to_predict
from regreport.errors import RegreportError
from regreport.passes.study import Study
from regreport.verdict.finding import Finding
from regreport.verdict.remedies.base import NO_REMEDIES, Remedies, RemedyDescription, all_of, changes_for
from regreport.verdict.remedies.edit import SpecChanges
from regreport.verdict.remedies.terms import AddColumn
from regreport.verdict.settings import setting
from regreport.verdict.subject import Subject
from regreport.verdict.trial import Conclusion, Trial, Trials


@dataclass(frozen=True)
class Suggestion:
    """Changes to the spec, with their fit beside the user's."""

    changes: SpecChanges
    trial: Trial
    findings: tuple[Finding, ...]  # those that it cures
    remedies: Remedies
    further: tuple[RemedyDescription, ...] = ()  # repairs that show only in the repaired model

    @property
    def changes_the_fit(self) -> bool:
        return self.trial.changes_the_fit

    @property
    def conclusions(self) -> list[Conclusion]:
        return self.trial.conclusions

    @property
    def rows_lost(self) -> int:
        return self.trial.before.n - self.trial.after.n

    def is_replaced(self, coefficient: str) -> bool:
        return self.trial.is_replaced(coefficient)


@dataclass(frozen=True)
class Question:
    """A remedy that only the user can agree to: adding a column, dropping a term or excluding cases."""

    finding: Finding
    changes: SpecChanges  # to the suggested spec, if the answer is yes


def remedies_of(findings: Sequence[Finding]) -> Remedies:
    return frozenset(remedy for finding in findings for remedy in finding.remedies)


def live_remedies(study: Study, remedies: Remedies) -> Remedies:
    return frozenset(remedy for remedy in remedies if remedy.is_live(study.spec.suggest))


def is_readable(trial: Trial, remedies: Remedies) -> bool:
    """Return whether the refit adds few terms, and few coefficients unless there are cases to spare."""
    before, after, most = trial.before, trial.after, setting("most_new_terms")
    if all_of(remedies, AddColumn):
        return True  # the user has asked for these
    cases = max(before.n, before.effective_n)
    most_coefficients = max(before.p + most, cases / setting("cases_per_new_coefficient"))
    # A spline or a factor in a predictor's place is as much to read as a new term.
    curves = sum(
        len(term.variables) == 1 and len(term.columns) > 1 and term.name not in before.term_positions
        for term in after.design.terms
    )
    added = _term_count(after.design) + curves - _term_count(before.design)
    return added <= most and after.p <= most_coefficients


def _term_count(design: Design) -> int:
    return len(design.terms) + (len(design.zeros.terms) if design.zeros else 0)


def suggestion_with(
    remedies: Remedies, findings: Sequence[Finding], typed: Study, subject: Subject, trials: Trials
) -> Suggestion | None:
    """Return the spec with these remedies, or with as many of them as can be fitted and read together."""

    def will_do(remedies: Remedies) -> bool:
        trial = trials.of(remedies)
        return trial is not None and is_readable(trial, remedies)

    if remedies and not will_do(remedies):
        wanted, remedies = remedies, NO_REMEDIES
        for finding in findings:
            more = remedies | (finding.remedies & wanted)
            remedies = more if will_do(more) else remedies
    trial, changes = trials.of(remedies), changes_for(subject.study, remedies)
    if trial is None and not subject.changes:
        return None
    cured = tuple(
        each
        for each in findings
        if each.remedy and (each.remedies & remedies or each.remedy == subject.changes)
    )
    revised = trial.study if trial else subject.study
    # The suggested spec will be run on every row, so that is the fit to show.
    if subject.whole:
        if (on_every_row := Trials(subject.whole).revised(changes)) is None:
            return None
        revised = on_every_row
    return Suggestion(
        subject.changes | changes | follow_ups(typed, revised), Trial(typed, revised), cured, remedies
    )


def questions_of(study: Study, findings: Sequence[Finding], made: Remedies) -> tuple[Question, ...]:
    """`made` are the remedies of the suggested spec."""
    suggested, questions = changes_for(study, made), []
    for finding in (each for each in findings if each.is_question):
        answered = changes_for(study, made | finding.remedies)
        changes = {key: value for key, value in answered.items() if value != suggested.get(key)}
        questions += [Question(finding, changes)] if changes else []
    return tuple(questions)


def follow_ups(study: Study, revised: Study) -> SpecChanges:
    """Return the changes that take out what other keys say of the cases, terms and columns that are gone."""
    spec, labels, changes = study.spec, study.design.labels, SpecChanges()
    refits = {
        name: cases
        for name, cases in spec.refits.items()
        if np.isin(labels[locate(labels, cases, "")], revised.design.labels).all()
    }
    if refits != spec.refits:
        changes["refits"] = refits or None
    for key, terms in (("keep", spec.selection.keep), ("submodel", spec.selection.submodel or [])):
        if (left := [term for term in terms if _has_term(revised, term)]) != terms:
            changes[f"selection.{key}"] = left if left and key == "keep" else None
    if (rows := rows_to_predict(revised.dataset)) is not None:
        try:
            revised.design.encode(rows)
        except RegreportError:
            changes["predict"] = None
    return changes


def _has_term(study: Study, text: str) -> bool:
    with suppress(RegreportError):
        return bool(find_term(study.design, study.loaded, text))
    return False
