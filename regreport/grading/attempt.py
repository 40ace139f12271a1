"""One submission on its table: the student's model, their exclusions and their fit."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

from regreport.errors import RegreportError, SpecError, did_you_mean
from regreport.grading.answers import members
from regreport.grading.breaches import Breach, find_breach
from regreport.grading.intake.entry import Entry
from regreport.grading.keys import Item, Submission
from regreport.grading.scripts.understood import ScriptReading
from regreport.grading.task import Task
from regreport.passes.study import Study
from regreport.spec.keys import ModelOptions
from regreport.spec.loader import Places
from regreport.spec.safe_yaml import YamlDocument
from regreport.spec.validation import shorten

# In these families the weights are trials or frequencies, and so a part of the data.
_COUNTED_BY_WEIGHTS = ("binomial", "quasibinomial", "ordinal", "multinomial")


def _respelt(submission: Submission, task: Task) -> Submission:
    model, own = submission.model, submission.transforms
    if model:
        texts = model.model_dump(include={"formula", "weights", "variance", "cluster"}, exclude_none=True)
        model = model.model_copy(update={key: task.spelt(text, own) for key, text in texts.items()})
    transforms = {name: task.spelt(text, own) for name, text in own.items()}
    return submission.model_copy(update={"model": model, "transforms": transforms})


def reading_of(entry: Entry, task: Task | None) -> ScriptReading | None:
    """Follow the entry's code, if it has any. The readers are loaded only then."""
    if entry.script is None:
        return None
    from regreport.grading.scripts.reading import read_submission

    return read_submission(entry.script, entry.source, task)


class Attempt:
    def __init__(self, task: Task, entry: Entry) -> None:
        self.task = task
        self.reading = None if entry.error else reading_of(entry, task)
        submission = self.reading.submission if self.reading else entry.submission
        if submission is None or entry.error:
            raise SpecError(str(entry.error))
        self.submission = _respelt(submission, task)
        self._document = YamlDocument(
            None, self.reading.model_place if self.reading else entry.source, entry.lines
        )
        self._without: dict[tuple[str, ...], Study] = {}

    def error(self, cause: str, fix: str, *keys: str | int) -> SpecError:
        return SpecError(cause, fix, self._document.place(*keys))

    @property
    def has_model(self) -> bool:
        """Whether there is one to judge, or ought to be."""
        return any(item.needs_model for item in self.task.assignment.rubric)

    @cached_property
    def options(self) -> ModelOptions:
        """The student's model. With the assignment's response and no family, it takes that model's."""
        own, reference = self.submission.model, self.task.reference
        if own is None:
            raise self.error("There is no model.", f"Add a line such as 'model: {self.task.response} ~ …'.")
        given, keys = (reference or self.task.null).model_options, own.model_dump(exclude_unset=True)
        left, given_left = ("".join(each.formula.partition("~")[0].split()) for each in (own, given))
        if (
            "family" not in keys
            and left == given_left
            and given.is_generalized
            and not own.variance
            and not own.errors
        ):
            inherited = {"family", "link", *["weights"] * (given.family in _COUNTED_BY_WEIGHTS)}
            with suppress(ValueError):
                return ModelOptions.model_validate(
                    given.model_dump(include=inherited, exclude_unset=True) | keys
                )
        return own

    @cached_property
    def excluded(self) -> list[str]:
        dataset = self.task.null.dataset
        every = [str(label) for label in dataset.all_labels.tolist()]
        listed = members(self.submission.exclude, set(every))
        for label in sorted(set(listed) - set(every))[:1]:
            is_text = dataset.all_labels.dtype == object
            fix = did_you_mean(label[:200], every[:5000]) if is_text else ""
            fix = fix or f"The cases are labelled {shorten(every[0])} to {shorten(every[-1])}."
            raise self.error(f"There is no case '{shorten(label)}' to exclude.", fix, "exclude")
        remaining = {str(label) for label in dataset.labels.tolist()}
        return [label for label in listed if label in remaining]

    def study_of(self, options: ModelOptions, exclude: Sequence[str], key: str = "model") -> Study:
        """Return a study with the student's transforms. An error in `options` is placed at their `key`."""
        own, place = self.submission.transforms, self._document.place
        for name in self.task.brief.fixed_transforms & set(own):
            cause = f"The assignment already has a transform '{shorten(name)}'."
            raise self.error(cause, "Give yours another name.", "transforms", name)
        places: Places = {("transforms", name): place("transforms", name) for name in own}
        shared: Places = {(): place(), ("model",): place(key), ("data", "exclude"): place("exclude")}
        return self.task.study(options, own, exclude, {**places, **shared})

    def without(self, cases: Sequence[str]) -> Study:
        """Return the study of the student's model, with these cases excluded in place of their own."""
        if tuple(cases) not in self._without:
            self._without[tuple(cases)] = self.task.shared(self.study_of(self.options, cases))
        return self._without[tuple(cases)]

    @property
    def study(self) -> Study:
        """The study of the model as it was submitted."""
        return self.without(self.excluded)

    @cached_property
    def solution(self) -> "Attempt | None":
        return solution_of(self.task)

    @cached_property
    def usual_size(self) -> int:
        """The most coefficients of any model that the assignment itself suggests."""
        task = self.task
        studies = [task.null, task.reference, task.everything, self.solution and self.solution.without([])]
        return max(len(study.design.column_names) for study in studies if study)

    @cached_property
    def model_error(self) -> str | None:
        """Why the model cannot be fitted, such as a misspelt column. A submission without one is invalid."""
        if self.reading and self.reading.model_doubt:
            return str(self.reading.model_doubt)
        _ = self.options
        try:
            _ = self.breach or self.study.model
        except RegreportError as error:
            return str(error)
        return None

    def doubt_about(self, item: Item) -> str | None:
        """Return the step of the code, if any, that hides this item's answer or submodel."""
        if self.reading is None:
            return None
        doubt = (
            self.reading.submodel_doubt
            if item.check == "submodel"
            else self.reading.answer_doubts.get(item.name)
        )
        return str(doubt) if doubt else None

    @cached_property
    def breach(self) -> Breach | None:
        return find_breach(self.task, self.study, self.usual_size)


def solution_of(task: Task) -> Attempt | None:
    """Return the teacher's own submission, if there is one with a model."""
    attempt = Attempt(task, task.brief.solution) if task.brief.solution else None
    if attempt and attempt.reading and attempt.reading.model_doubt:
        raise SpecError(str(attempt.reading.model_doubt))
    return attempt if attempt and attempt.submission.model else None
