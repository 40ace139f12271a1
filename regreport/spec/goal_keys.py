"""The keys under `goal`."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from regreport.spec.validation import Invalid, Names, Options, shorten


class EffectGoal(Options):
    effect: Names = Field(min_length=1, description="The column or columns whose effect is asked for.")
    prespecified: bool = Field(
        default=False, description="Whether the model as typed gives the answer, whatever is found."
    )


def _known_form(value: Any) -> Any:
    fix = "Write 'goal: {effect: COLUMN}' for the effect of a column, or 'goal: predict'."
    if isinstance(value, str) and value != "predict":
        raise Invalid(f"'{shorten(value)}' is not a goal.", fix)
    if isinstance(value, dict) and "predict" in value:
        raise Invalid("'predict' is a goal by itself, and not a key of one.", fix, "predict")
    return value


Goal = Annotated[EffectGoal | Literal["predict"] | None, BeforeValidator(_known_form)]
