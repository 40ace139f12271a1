"""Turns the variables and the models that a script ends with into a submission."""

import re
from functools import partial

from regreport.errors import SpecError
from regreport.grading.intake.chunks import Script
from regreport.grading.intake.tidy import split_outside_brackets
from regreport.grading.keys import Submission, folded, match_name
from regreport.grading.scripts.data import ScriptData
from regreport.grading.scripts.python.evaluator import UnfittedEstimator
from regreport.grading.scripts.python.models import UnfittedModel
from regreport.grading.scripts.python.statements import PythonReader
from regreport.grading.scripts.r.statements import RReader
from regreport.grading.scripts.session import Session, Variables
from regreport.grading.scripts.understood import ScriptReading
from regreport.grading.scripts.values import (
    Column,
    Constant,
    Fit,
    FitPart,
    Known,
    NotFollowed,
    Unknown,
    Vector,
    expect,
    items_of,
    texts_of,
)
from regreport.grading.task import Task

_ABOUT_THE_FULL_MODEL = re.compile(r"\s*(\.|(keep |the )*(all|full|same)\b)", re.IGNORECASE)


def read_submission(script: Script, source: str, task: Task | None) -> ScriptReading:
    """Follow a script. Without a task, whatever depends on the data stays unknown."""
    session = Session(source, ScriptData(task))
    readers: dict[str, RReader | PythonReader] = {"r": RReader(session), "python": PythonReader(session)}
    for chunk in script.chunks:
        readers[chunk.language].follow(chunk)
    if session.syntax_errors and session.steps == len(session.syntax_errors):
        error = session.syntax_errors[0]
        raise SpecError(error.cause, "Check that the file runs from top to bottom.", error.place)
    return _Ending(session, script, task).reading()


class _Ending:
    def __init__(self, session: Session, script: Script, task: Task | None) -> None:
        self._session, self._script, self._task = session, script, task
        self._wanted = task.assignment.final_model if task else "final"
        rubric = task.assignment.rubric if task else []
        self._submodel_names = ["submodel", *(item.name for item in rubric if item.check == "submodel")]

    def reading(self) -> ScriptReading:
        session, (name, fit) = self._session, self._chosen()
        answers, doubts = self._answers()
        keys: dict[str, object] = {"answers": answers}
        if isinstance(fit, Unknown):
            return ScriptReading(Submission.model_validate(keys), fit.place, name, fit, fit, doubts)
        session.line = fit.place.removeprefix(f"{session.source}, ")
        options = session.attempt(partial(session.data.options, fit))
        excluded = session.attempt(partial(session.data.excluded, fit))
        submodel = session.attempt(partial(self._submodel, fit))
        found = {"model": options, "exclude": excluded, "submodel": submodel}
        keys |= {key: value for key, value in found.items() if not isinstance(value, Unknown)}
        has_unknown_rows = isinstance(excluded, Unknown) and not self._task
        failures = (
            each for each in (options, None if has_unknown_rows else excluded) if isinstance(each, Unknown)
        )
        return ScriptReading(
            Submission.model_validate(keys),
            fit.place,
            name,
            next(failures, None),
            submodel if isinstance(submodel, Unknown) else None,
            doubts,
            has_unknown_rows,
        )

    def _chosen(self) -> tuple[str, Fit | Unknown]:
        """Return the model with the wanted name, or else the last one other than the submodel."""
        session, wanted = self._session, self._wanted
        value = session.variables.get(wanted)
        if isinstance(value, UnfittedModel):
            # Its options, such as the kind of standard errors, are given when it is fitted.
            fits = (each.value for each in reversed(session.fitted) if isinstance(each.value, Fit))
            own = value.fit
            value = next((fit for fit in fits if fit.translate is own.translate), own)
        elif isinstance(value, UnfittedEstimator):
            value = Unknown(session.source, f"No step that could be followed fits '{wanted}'.")
        elif isinstance(value, FitPart):
            value = value.fit
        if isinstance(value, Fit | Unknown):
            return wanted, value
        fitted = [
            each for each in session.fitted if folded(each.name) not in map(folded, self._submodel_names)
        ]
        if not fitted:
            cause = f"No fitted model was found. Assign yours to the name '{wanted}'."
            return "", session.syntax_errors[0] if session.syntax_errors else Unknown(session.source, cause)
        last = fitted[-1]
        alike = [each for each in fitted if folded(wanted) in folded(each.name)]
        if alike and not _is_same(alike[-1].value, last.value):
            cause = f"This is the last model, but '{alike[-1].name}' may be meant. Call yours '{wanted}'."
            return "", Unknown(last.value.place, cause)
        return last.name, last.value

    def _variable(self, name: str) -> Known | Unknown | None:
        """Return the variable of this name, in any case, or that entry of a list called `answers`."""
        variables = self._session.variables
        listed = variables.get("answers")
        for scope in (listed.entries() if isinstance(listed, Vector) and listed.names else {}, variables):
            if key := name if name in scope else match_name(name, reversed(scope)):
                return scope[key]
        return listed if isinstance(listed, Unknown) else None

    def _submodel(self, full: Fit) -> str | None:
        value = next(filter(None, map(self._variable, self._submodel_names)), None)
        if value is None:
            self._check_absent("submodel")
            return None
        if isinstance(value, Fit):
            return str(value.keys["formula"]).partition(" ~ ")[2]
        if not isinstance(value, Constant | Vector):
            return full.translate(expect(value, Known))
        texts = texts_of(value)
        if len(texts) == 1 and _ABOUT_THE_FULL_MODEL.match(texts[0]):
            return texts[0]
        terms = [term for text in texts for term in split_outside_brackets(text, ",;")]
        return " + ".join(full.translate(term) for term in terms if term != "const") or "1"

    def _answers(self) -> tuple[dict[str, str | list[str]], dict[str, Unknown]]:
        if self._task:
            names = [item.name for item in self._task.assignment.rubric if item.takes_answer]
        else:
            listed = self._session.variables.get("answers")
            every: Variables = self._session.variables | (
                listed.entries() if isinstance(listed, Vector) and listed.names else {}
            )
            names = [name for name, value in every.items() if _is_literal(value) and name != "submodel"]
        found = {name: self._session.attempt(partial(self._answer, name)) for name in names}
        return (
            {name: value for name, value in found.items() if isinstance(value, str | list)},
            {name: value for name, value in found.items() if isinstance(value, Unknown)},
        )

    def _answer(self, name: str) -> str | list[str] | None:
        value = self._variable(name)
        if value is None:
            self._check_absent(name)
            return None
        if isinstance(value, Column) and value.expression == value.rows.labels:
            return self._session.data.cases(self._session.data.mask(value.rows))
        if isinstance(value, Column):
            value = Vector(tuple(self._session.data.values(value)))
        if isinstance(value, Vector) and value.cases is not None:
            return list(value.cases)
        if not _is_literal(expect(value, Known)):
            raise NotFollowed(
                earlier=Unknown(self._session.source, f"'{name}' is not a number, a word or a list of them.")
            )
        texts = [_as_answer(expect(item, Constant)) for item in items_of(expect(value, Known))]
        return texts if isinstance(value, Vector) else texts[0]

    def _check_absent(self, name: str) -> None:
        """An answer that may stand in a comment or in the prose is for the teacher to find."""
        if re.search(rf"(?i)(?<![\w.]){re.escape(name)}\W{{0,3}} ?(<-|[:=]|is\b|are\b)", self._script.text):
            cause = f"The code assigns nothing to '{name}', but the text mentions it."
            raise NotFollowed(earlier=Unknown(self._session.source, cause))


def _as_answer(item: Constant) -> str:
    """Return a literal as it was typed, and a computed number with the digits that R would print."""
    if isinstance(item.value, float) and not item.typed and not item.value.is_integer():
        return f"{item.value:#.7g}"
    return str(item)


def _is_same(one: Fit | Unknown, other: Fit | Unknown) -> bool:
    if isinstance(one, Fit) and isinstance(other, Fit):
        return (one.keys, one.rows.conditions) == (other.keys, other.rows.conditions)
    return one is other


def _is_literal(value: Known | Unknown) -> bool:
    items = value.items if isinstance(value, Vector) else [value]
    return all(isinstance(item, Constant) for item in items)
