"""A script as it was understood, which is what gets marked and what its author is shown."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from regreport.grading.keys import Submission
from regreport.grading.scripts.values import Unknown


@dataclass(frozen=True)
class ScriptReading:
    submission: Submission
    model_place: str
    model_name: str = ""  # empty if it has none
    # The steps that were not followed, by what they bear on.
    model_doubt: Unknown | None = None
    submodel_doubt: Unknown | None = None
    answer_doubts: dict[str, Unknown] = field(default_factory=dict)
    has_unknown_rows: bool = False  # it leaves out rows that only the data can name

    @property
    def doubts(self) -> list[Unknown]:
        """The steps that hide the submodel or an answer."""
        return list(dict.fromkeys(filter(None, (self.submodel_doubt, *self.answer_doubts.values()))))

    @property
    def steps(self) -> list[tuple[str, str]]:
        """What was understood of the model besides its formula, under the keys of a YAML submission."""
        model = self.submission.model
        keys = model.model_dump(exclude_defaults=True, exclude={"formula"}) if model else {}
        return _as_text(
            keys | self.submission.model_dump(include={"exclude", "submodel"}, exclude_defaults=True)
        )

    @property
    def answers(self) -> list[tuple[str, str]]:
        return _as_text(self.submission.answers)


def _as_text(values: Mapping[str, object]) -> list[tuple[str, str]]:
    return [
        (name, (", ".join(value) or "none") if isinstance(value, list) else str(value))
        for name, value in values.items()
    ]
