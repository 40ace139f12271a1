"""Marks one submission, and puts the reasons into words."""

import logging
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup, escape

from regreport.errors import RegreportError
from regreport.grading.attempt import Attempt
from regreport.grading.checks.answer import answer
from regreport.grading.checks.diagnosis import diagnosis
from regreport.grading.checks.exclusions import exclusions
from regreport.grading.checks.findings import findings
from regreport.grading.checks.judgement import Judgement
from regreport.grading.checks.submodel import submodel
from regreport.grading.checks.terms import terms
from regreport.grading.intake.entry import Entry
from regreport.grading.keys import Check, Item
from regreport.grading.marks import Mark, Marked
from regreport.grading.restoring import truly_outlying
from regreport.grading.task import Task
from regreport.passes.cases.influence import influence
from regreport.passes.study import Skip, Study
from regreport.plots.marks import CaseMarks
from regreport.render.document import Document
from regreport.render.environment import phrases
from regreport.render.figures import draw_all
from regreport.render.writer import Writer
from regreport.resources import defaults
from regreport.verdict.verdict import verdict

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class ManualJudgement(Judgement):
    given: str | list[str] | None


def _manual(attempt: Attempt, item: Item) -> ManualJudgement:
    return ManualJudgement(item=item, share=0, review="manual", given=attempt.submission.answer(item.name))


CHECKS: dict[Check, Callable[[Attempt, Item], Judgement]] = {
    "findings": findings,
    "submodel": submodel,
    "answer": answer,
    "diagnosis": diagnosis,
    "terms": terms,
    "exclusions": exclusions,
    "manual": _manual,
}


def mark(task: Task, entry: Entry, *, with_plots: bool = False) -> Marked:
    """Mark one submission. One that cannot be read is invalid, and a failure of ours goes to the teacher."""
    rubric = task.assignment.rubric
    try:
        return _Marker(Attempt(task, entry)).marked(with_plots)
    except RegreportError as error:
        return Marked.unmarked(rubric, str(error))
    except MemoryError:
        raise
    except Exception:
        _log.debug("Marking %s failed", entry.source, exc_info=True)
        return Marked.unmarked(rubric, review="failed")


class _Marker:
    def __init__(self, attempt: Attempt) -> None:
        self._attempt = attempt
        self._error = attempt.model_error if attempt.has_model else None
        self._is_fitted = attempt.has_model and not self._error
        self._breach = attempt.breach if self._is_fitted else None
        self._own = attempt.study if self._is_fitted and not self._breach else None
        self._writers: dict[Study, Writer] = {}

    def marked(self, with_plots: bool) -> Marked:
        attempt, own, breach = self._attempt, self._own, self._breach
        judged = own.get(verdict) if own and with_plots else None
        return Marked(
            marks=tuple(self._mark(item) for item in attempt.task.assignment.rubric),
            formula=attempt.study.design.formula if self._is_fitted else None,
            model_error=self._error,
            reading=attempt.reading,
            faults=tuple(dict.fromkeys(finding.code for finding in judged.serious)) if judged else (),
            breach=self._say(None, "breaches", breach.kind, breach) if breach else None,
            analysis=_analysis(own) if own and with_plots else None,
        )

    def _mark(self, item: Item) -> Mark:
        if item.needs_model and not self._own:
            reason = self._say(None, "breaches", "withheld", None)
            return Mark(item, 0, reason, Markup(), "breach" if self._breach else "model_error")
        if (doubt := self._attempt.doubt_about(item)) and item.check != "manual":
            return Mark(item, 0, escape(doubt), Markup(), "not_followed")
        try:
            judgement = CHECKS[item.check](self._attempt, item)
        except Skip:
            return Mark(item, 0, Markup(), Markup(), "failed")
        study, template = judgement.study or self._own, f"checks/{item.check}"
        reason, advice = (self._say(study, template, macro, judgement) for macro in ("reason", "advice"))
        return Mark(item, round(item.points * judgement.share, 2), reason, advice, judgement.review)

    def _say(self, study: Study | None, template: str, macro: str, facts: object) -> Markup:
        study = study or self._attempt.task.null
        if study not in self._writers:
            self._writers[study] = Writer(study)
            self._writers[study].variables["faults"] = phrases("grading/faults")
        words = getattr(self._writers[study].module(f"grading/{template}.html.j2"), macro)(facts)
        return Markup(" ").join(words.split())


def _case_marks(study: Study) -> CaseMarks:
    """The crosses are the outliers that the page speaks of, as it has no section to explain any others."""
    labels, found = np.array(study.design.case_labels(np.arange(study.design.n))), study.get(influence)
    outlying = np.isin(labels, truly_outlying(study) if study.get(verdict) else [])
    influential = found.flags["cooks_d"] if found else np.zeros_like(outlying)
    order = np.lexsort((-np.nan_to_num(found.sizes["cooks_d"]) if found else influential, ~outlying))
    settings = defaults()["report"]
    worst = order[(outlying | influential)[order]][: settings["marked_cases"]]
    names = {int(case): str(labels[case]) for case in worst[: settings["named_cases"]]}
    return CaseMarks(worst, influential[worst], outlying[worst], names)


def _analysis(study: Study) -> Markup:
    marks = _case_marks(study)
    document = Document(study, "grading", ["analysis"], marks=marks)
    drawings = draw_all(document.plots, marks, defaults()["report"]["color"])
    return document.with_plots(drawings.__getitem__)[0].html
