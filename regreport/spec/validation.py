"""The base of every group of keys, and pydantic's complaints as one message each."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Annotated, Any, ClassVar, TypeVar, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from regreport.errors import SpecError, did_you_mean
from regreport.spec.yaml_values import Keys

Model = TypeVar("Model", bound=BaseModel)

_NUMBERS = (int, float, int | None, float | None)
_EXPECTED = {
    "string": "text",
    "int": "a whole number",
    "float": "a number",
    "finite": "a number",
    "bool": "true or false",
    "list": "a list, such as [a, b]",
    "dict": "a mapping, such as {key: value}",
    "model": "a mapping, such as {key: value}",
}


class Invalid(ValueError):
    """Raised by a validator. `keys` lead from the value that it checks to the fault."""

    def __init__(self, cause: str, fix: str, *keys: str | int) -> None:
        super().__init__(cause)
        self.cause, self.fix, self.keys = cause, fix, keys


class Options(BaseModel):
    """A group of keys. An unknown one is an error, and an empty one takes its default."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        defer_build=True,
    )
    # The key that a bare text stands for, as in `model: y ~ x`.
    short_form: ClassVar[str | None] = None

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if cls.short_form and isinstance(given, str):
            return {cls.short_form: given}
        if not isinstance(given, dict):
            return given
        for key, value in given.items():
            if key not in cls.model_fields:
                raise Invalid(f"Unknown key '{shorten(key)}'.", cls._advice(str(key)), key)
            if isinstance(value, bool) and cls.model_fields[key].annotation in _NUMBERS:
                raise Invalid(f"'{key}' cannot be {str(value).lower()}.", "It must be a number.", key)
        return {key: value for key, value in given.items() if value is not None}

    @classmethod
    def _advice(cls, key: str) -> str:
        for name, field in cls.model_fields.items():
            if any(key in group.model_fields for group in _groups(field.annotation)):
                return f"Indent it under '{name}'."
        return suggest(key, cls.model_fields, "keys here")


def suggest(word: str, choices: Iterable[str], what: str) -> str:
    """Offer the closest choice or, failing that, list the first few."""
    names = list(choices)
    if "," in word and all(part.strip() in names for part in word[:200].split(",")):
        return f"Put brackets around a list: [{shorten(word)}]."
    listed = ", ".join(shorten(name) for name in names[:30]) + (", …" if len(names) > 30 else "")
    return did_you_mean(word[:200], names[:5000]) or f"The {what} are: {listed or 'none'}."


def shorten(value: object, most: int = 60) -> str:
    """Shorten a user's value to one line of a message."""
    text = str(value)
    text = text if len(text) <= most else text[: most - 1] + "…"
    return "".join(character if character.isprintable() else " " for character in text)


def as_list(value: Any) -> Any:
    """Take a single value for a list of one."""
    return [value] if isinstance(value, str | int | float) else value


def _as_label(value: Any) -> Any:
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, bool):
        return str(value).upper()
    return str(value) if isinstance(value, float) else value


def _local(path: str) -> str:
    if re.match(r"[A-Za-z][A-Za-z0-9+.-]+://", path):
        raise Invalid("A spec cannot fetch a URL.", "Download the file, and give its path.")
    if not path.strip() or re.search(r"[\x00-\x1f]", path):
        fix = "Write a Windows path with / or in single quotes."
        raise Invalid("The path is empty, or holds a control character.", fix)
    return path


Label = Annotated[int | str, BeforeValidator(_as_label)]
Labels = Annotated[list[Label], BeforeValidator(as_list)]
Names = Annotated[list[str], BeforeValidator(as_list)]
LocalPath = Annotated[str, AfterValidator(_local)]


def validate(model: type[Model], content: Any, place: Callable[..., str]) -> Model:
    """Validate `content` as a `model`, or raise a SpecError for its first fault, located by `place`."""
    try:
        return model.model_validate(content)
    except ValidationError as error:
        faults = error.errors(include_url=False)
    # Of the branches of a union, the one that got furthest is the one that was meant.
    rivals = [fault for fault in faults if fault["loc"][:1] == faults[0]["loc"][:1]]
    fault = max(rivals, key=lambda f: (len(_keys_in(content, f["loc"])), f["type"] == "value_error"))
    keys = _keys_in(content, fault["loc"])
    raised = fault.get("ctx", {}).get("error")
    if isinstance(raised, Invalid):
        raise SpecError(raised.cause, raised.fix, place(*keys, *raised.keys))
    raise SpecError(*_wording(dict(fault), keys), place(*keys))


def _wording(fault: dict[str, Any], keys: Keys) -> tuple[str, str]:
    names = [key for key in keys if isinstance(key, str)]
    name, given = ".".join(names), fault["input"]
    if fault["type"] == "missing":
        return f"The key '{'.'.join([*names, str(fault['loc'][-1])])}' is missing.", "Add it."
    shown = {dict: "a mapping", list: "a list", type(None): "empty"}.get(type(given), f"'{shorten(given)}'")
    subject = f"'{shorten(name)}'" if name else "The file"
    cause = f"{'An item of ' if keys and isinstance(keys[-1], int) else ''}{subject} cannot be {shown}."
    if fault["type"] == "literal_error":
        choices = re.findall(r"'([^']*)'", fault["ctx"]["expected"])
        return cause, f"{did_you_mean(shorten(given), choices)} Choose from: {', '.join(choices)}.".strip()
    if fault["type"] == "too_short" and given == []:
        return f"{subject} is an empty list.", "Name at least one item."
    kind, _, problem = fault["type"].partition("_")
    if kind in _EXPECTED and problem in ("type", "parsing", "from_float", "number"):
        return cause, f"It must be {_EXPECTED[kind]}."
    rule = re.sub(r"^(Input|String|List) should", "It must", fault["msg"]).removeprefix("Value error, ")
    return cause, f"{rule}."


def _keys_in(content: Any, location: Keys) -> Keys:
    """Return the location without the names that pydantic gives to the branches of a union."""
    keys = []
    for key in location:
        in_list = isinstance(content, list) and isinstance(key, int) and key < len(content)
        if in_list or (isinstance(content, dict) and key in content):
            keys.append(key)
            content = content[key]
    return tuple(keys)


def _groups(annotation: Any) -> Iterator[type[Options]]:
    for option in (annotation, *get_args(annotation)):
        if isinstance(option, type) and issubclass(option, Options):
            yield option
