"""The spec's JSON Schema, for editors."""

from typing import Any

from regreport.resources import defaults
from regreport.spec.keys import Spec

_TEXT = {"type": "string"}


def spec_schema() -> dict[str, Any]:
    """Return pydantic's schema with `extends` and the short forms, which are resolved before it applies."""
    schema: dict[str, Any] = _with_single_values(Spec.model_json_schema())
    keys, groups = schema["properties"], schema["$defs"]
    keys["extends"] = _TEXT | {"description": "A spec to start from: a path, or the name of a preset."}
    keys["thresholds"] |= {
        "properties": {
            name: {"type": "number", "default": value} for name, value in defaults()["thresholds"].items()
        },
        "additionalProperties": False,
    }
    data_keys = groups["DataOptions"]["properties"]
    _also(data_keys, "categorical", {"type": ["array", "string"]})
    # A spec that extends another may leave the formula to it.
    del groups["ModelOptions"]["required"]
    for group in ("DataOptions", "ModelOptions", "Rival", "Acknowledgement"):
        _also(groups, group, _TEXT)
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "title": "regreport spec"}


def _with_single_values(schema: Any, *, is_in_list: bool = False) -> Any:
    """Let one value stand for any list, and a number for any text in a list, as the loader does."""
    if isinstance(schema, list):
        return [_with_single_values(each, is_in_list=is_in_list) for each in schema]
    if not isinstance(schema, dict):
        return schema
    if is_in_list and schema == _TEXT:
        return {"type": ["string", "number"]}
    result = {
        key: _with_single_values(each, is_in_list=key == "items" or (is_in_list and key == "anyOf"))
        for key, each in schema.items()
    }
    if result.get("type") != "array":
        return result
    described = {key: result.pop(key) for key in ("title", "description", "default") if key in result}
    return described | {"anyOf": [result["items"], result]}


def _also(holder: dict[str, Any], key: str, other: dict[str, Any]) -> None:
    described = {name: holder[key][name] for name in ("description",) if name in holder[key]}
    holder[key] = described | {"anyOf": [other, holder[key]]}
