"""The keys of an assignment and of a submission."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from regreport.render.environment import phrases
from regreport.spec.goal_keys import Goal
from regreport.spec.keys import DataOptions, ModelOptions
from regreport.spec.validation import Invalid, LocalPath, Names, Options, shorten, suggest

Check = Literal["findings", "submodel", "answer", "diagnosis", "terms", "exclusions", "manual"]
Share = Annotated[float, Field(ge=0, le=1)]

GRADEBOOK_COLUMNS = ("student", "score", "max_score", "status")
_KEYS_OF_CHECK = {
    "findings": {"codes", "credit"},
    "answer": {"value", "of", "tolerance"},
    "diagnosis": {"codes"},
    "terms": {"required", "forbidden"},
}


def folded(name: str) -> str:
    """Return a name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold()) or name


def plain_name(name: str) -> str:
    """Return a person's name with its accents and spaces stored in one way."""
    return " ".join(unicodedata.normalize("NFC", name).split())


def match_name(name: str, names: Iterable[str]) -> str | None:
    return next((other for other in names if folded(other) == folded(name)), None)


class Item(Options):
    """One line of the rubric."""

    name: str = Field(min_length=1, max_length=100)
    check: Check
    points: float = Field(ge=0)
    codes: Names = Field(default=[])
    credit: dict[Literal["sound", "caution", "problem"], Share] = Field(default={})
    value: str | None = None
    of: Literal["student", "reference"] = "student"
    tolerance: str | None = None
    required: Names = Field(default=[])
    forbidden: Names = Field(default=[])

    @property
    def needs_model(self) -> bool:
        """Whether the mark rests on the student's own model."""
        return self.check not in ("diagnosis", "manual") and self.of == "student"

    @property
    def takes_answer(self) -> bool:
        return self.check in ("answer", "diagnosis", "manual")

    @field_validator("codes")
    @classmethod
    def _known_codes(cls, codes: list[str]) -> list[str]:
        known = phrases("grading/faults")
        for i, code in enumerate(codes):
            if code not in known:
                raise Invalid(f"There is no finding '{shorten(code)}'.", suggest(code, known, "codes"), i)
        return codes

    @field_validator("tolerance")
    @classmethod
    def _is_tolerance(cls, text: str) -> str:
        if not re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})? ?%?", text):
            raise Invalid(f"The tolerance cannot be '{shorten(text)}'.", "Write it like 0.01, or like 2%.")
        return text

    @model_validator(mode="after")
    def _keys_fit_the_check(self) -> Self:
        allowed = {"name", "check", "points", *_KEYS_OF_CHECK.get(self.check, ())}
        for key in sorted(self.model_fields_set - allowed):
            raise Invalid(f"'{key}' means nothing to the check '{self.check}'.", "Remove it.", key)
        if self.check == "answer" and not self.value:
            raise Invalid("An answer needs a 'value'.", "Give a path in results.json, such as fit.r2.")
        if self.check == "terms" and not (self.required or self.forbidden):
            raise Invalid("The check 'terms' has nothing to look for.", "Add 'required' or 'forbidden'.")
        return self


class Assignment(Options):
    title: str | None = None
    data: DataOptions
    response: str
    rubric: list[Item] = Field(min_length=1)
    model: ModelOptions | None = None
    solution: dict[str, Any] | LocalPath | None = None
    seed: str | None = None
    final_model: str = Field(default="final", min_length=1)  # the name of the model that counts, in code
    # These go into every student's spec, which checks them.
    labels: dict[str, str] = Field(default={})
    transforms: dict[str, str] = Field(default={})
    predict: Any = None
    goal: Goal = None
    alpha: float | None = None
    thresholds: dict[str, float] = Field(default={})

    @property
    def max_score(self) -> float:
        return sum(item.points for item in self.rubric)

    @model_validator(mode="after")
    def _rubric_is_whole(self) -> Self:
        taken = list(GRADEBOOK_COLUMNS)
        for i, item in enumerate(self.rubric):
            if match_name(item.name, taken):
                cause = f"The gradebook already has a column '{shorten(item.name)}'."
                raise Invalid(cause, "Give this item another name.", "rubric", i, "name")
            taken.append(item.name)
            if not self.model and (item.check == "diagnosis" or item.of == "reference"):
                cause = f"'{shorten(item.name)}' is about the assignment's model, and there is none."
                raise Invalid(cause, "Add a line such as 'model: y ~ x1 + x2' at the top.", "rubric", i)
        return self


def _as_answer(value: Any) -> Any:
    if isinstance(value, dict) or (isinstance(value, list) and not all(isinstance(v, str) for v in value)):
        raise Invalid("An answer is a number, a word or a list of them.", "Quote any text that holds ': '.")
    return value


Answer = Annotated[str | list[str], BeforeValidator(_as_answer)]


class Submission(Options):
    """Every value is text, as it was typed."""

    student: str | None = None
    model: ModelOptions | None = None
    submodel: Answer | None = None
    transforms: dict[str, str] = Field(default={})
    exclude: Answer = Field(default=[])
    answers: dict[str, Answer] = Field(default={})

    @classmethod
    def _advice(cls, key: str) -> str:
        advice = super()._advice(key)
        return f"{advice} Answers go under 'answers'." if advice.startswith("The keys") else advice

    def answer(self, name: str) -> str | list[str] | None:
        return self.answers.get(match_name(name, self.answers) or "")
