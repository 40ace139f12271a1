"""A submission's marks."""

from dataclasses import dataclass, field
from typing import Literal

from markupsafe import Markup

from regreport.grading.intake.collect import NamedEntry
from regreport.grading.keys import Item
from regreport.grading.scripts.understood import ScriptReading

Status = Literal["graded", "needs_review", "invalid"]


@dataclass(frozen=True)
class Mark:
    item: Item
    score: float
    reason: Markup
    advice: Markup
    review: str | None = None  # a key in templates/grading/reviews.yaml
    # These two are the teacher's.
    is_entered: bool = False
    comment: str = ""

    @property
    def is_pending(self) -> bool:
        """Whether the score of 0 only stands in for a mark that the teacher has yet to give."""
        return self.review in ("manual", "model_error", "not_followed", "failed")


@dataclass(frozen=True)
class Marked:
    """What marking one submission gives."""

    marks: tuple[Mark, ...]
    error: str | None = None  # why it is invalid
    formula: str | None = None
    model_error: str | None = None  # why its model could not be fitted
    reading: ScriptReading | None = None  # how its code was understood
    breach: Markup | None = None  # why its model earns nothing
    # These two are only for the pages.
    analysis: Markup | None = None  # its model in words and plots
    faults: tuple[str, ...] = ()  # the codes of its serious findings

    @classmethod
    def unmarked(cls, rubric: list[Item], error: str | None = None, review: str | None = None) -> "Marked":
        return cls(tuple(Mark(item, 0, Markup(), Markup(), review) for item in rubric), error)


@dataclass(frozen=True)
class Grade:
    """One row of the gradebook."""

    named: NamedEntry
    marked: Marked
    stem: str  # of the feedback page's name

    @property
    def student(self) -> str:
        return self.named.student

    @property
    def marks(self) -> tuple[Mark, ...]:
        return self.marked.marks

    @property
    def score(self) -> float:
        return round(sum(mark.score for mark in self.marks), 2)

    @property
    def status(self) -> Status:
        if self.marked.error and not all(mark.is_entered for mark in self.marks):
            return "invalid"
        return (
            "needs_review" if self.named.duplicates or any(mark.review for mark in self.marks) else "graded"
        )


@dataclass(frozen=True)
class Notices:
    """What the teacher should know about the batch as a whole."""

    absent: list[str] = field(default_factory=list)  # on the roster, with no submission
    unlisted: list[str] = field(default_factory=list)  # with a submission, and not on the roster
    misnamed: list[str] = field(default_factory=list)  # the accounts that typed another student's name
    unmatched_marks: list[str] = field(default_factory=list)  # in marks.csv, with no submission
    is_new_in_canvas: bool = False  # Canvas's export has no column with the assignment's title
    similar_title: str | None = None  # the export's closest title
    lacks_worksheet: bool = False  # Moodle named the files, and the ids could be those of groups
