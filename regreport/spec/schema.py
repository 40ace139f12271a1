"""The spec's JSON Schema, for editors."""

from typing import Any

from regreport.resources import defaults
from regreport.spec.keys import Spec

_TEXT = {"type": "string"}


def spec_schema() -> dict[str, Any]:
    """Return pydantic's schema with `extends` and the short forms, which are resolved before it applies."""
    schema = Spec.model_json_schema()
    keys, groups = schema["properties"], schema["$defs"]
    keys["extends"] = _TEXT | {"description": "A spec to start from: a path, or the name of a preset."}
    keys["thresholds"] |= {
        "properties": {
            name: {"type": "number", "default": value} for name, value in defaults()["thresholds"].items()
        },
        "additionalProperties": False,
    }
    _also(groups["DataOptions"]["properties"], "categorical", {"type": "array", "items": _TEXT})
    # A spec that extends another may leave the formula to it.
    del groups["ModelOptions"]["required"]
    for group in ("DataOptions", "ModelOptions", "Rival"):
        _also(groups, group, _TEXT)
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "title": "regreport spec"}


def _also(holder: dict[str, Any], key: str, other: dict[str, Any]) -> None:
    described = {name: holder[key][name] for name in ("description",) if name in holder[key]}
    holder[key] = described | {"anyOf": [other, holder[key]]}
