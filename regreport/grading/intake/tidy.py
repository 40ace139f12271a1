"""Turns what students type into a submission's keys. R code is taken apart as text, and never run."""

import re
from typing import Any

from regreport.spec.validation import Invalid, shorten

_FAMILIES = {
    **dict.fromkeys(("lm", "glm", "gam", "lmer", "glmer", "coxph"), "gaussian"),
    "glm.nb": "negative_binomial",
    "polr": "ordinal",
    "multinom": "multinomial",
    "zeroinfl": "zero_inflated_poisson",
}
# Other arguments that can be used, with the keys that they set.
_ARGUMENTS: dict[tuple[str, str], dict[str, Any]] = {
    **{("REML", value): {"reml": False} for value in ("F", "FALSE")},
    **{("REML", value): {} for value in ("T", "TRUE")},
    ("dist", "poisson"): {},
    ("dist", "negbin"): {"family": "zero_inflated_negative_binomial"},
}
_CALL = re.compile(
    rf"(?:[\w.]+\s*(?:<-|=)\s*)?(?:\w+::)?({'|'.join(map(re.escape, _FAMILIES))})\s*\((.*)\)\s*;?", re.DOTALL
)
_KEYWORD = re.compile(r"([\w.]+)\s*=(?!=)\s*(.*)", re.DOTALL)
_FAMILY = re.compile(r"""["']?(\w+)["']?(?:\((?:link=)?["']?(\w*)["']?\))?""")
_DATA_FRAME = re.compile(r"(`[^`]*`|\"[^\"]*\"|'[^']*')|(?<![\w.])[\w.]+\$(?=[\w.`])")
_DEFINITION = re.compile(r"(`[^`]+`|[\w.]+)\s*(?:<-|=(?!=)|:)\s*(.+)", re.DOTALL)


def tidied(content: dict[str, Any]) -> dict[str, Any]:
    """Return the same submission in the one form that its keys accept."""
    given = {key.strip().lower(): value for key, value in _rejoined(content).items()}
    if len(given) < len(_rejoined(content)):
        raise Invalid("A key appears twice, in different capitals.", "Keep one of them.")
    if isinstance(model := given.get("model"), str):
        given["model"] = model_keys(model)
    if isinstance(text := given.get("transforms"), str):
        given["transforms"] = _definitions(text)
    if isinstance(given.get("answers"), str | list):
        fix = "Give each a line of its own, indented and with a space after the colon, as in '  r2: 0.95'."
        raise Invalid("The answers cannot be told apart.", fix, "answers")
    if isinstance(answers := given.get("answers"), dict):
        given["answers"] = {name: value for name, value in _rejoined(answers).items() if value is not None}
    return given


def _rejoined(mapping: dict[str, Any]) -> dict[str, Any]:
    """Inside { }, YAML reads `r2: 0,978` as the answer 0 and a key 978 without a value."""
    joined: dict[str, Any] = {}
    for key, value in mapping.items():
        last = next(reversed(joined), "")
        if value is None and key[:1].isdigit() and isinstance(joined.get(last), str):
            joined[last] += f",{key}"
        else:
            joined[key] = value
    return joined


def model_keys(text: str) -> dict[str, Any]:
    """Return the keys of a spec's `model`, from a formula or from a call such as lm(y ~ x, data = d)."""
    call = _CALL.fullmatch(text.strip())
    if not call:
        return {"formula": _bare(text)}
    keys: dict[str, Any] = {"family": _FAMILIES[call[1]]}
    positional = ["formula", "family", "data"] if call[1] in ("glm", "gam") else ["formula", "data"]
    positional += ["family"] * (call[1] == "glmer")
    arguments = [(_KEYWORD.fullmatch(part), part) for part in split_outside_brackets(call[2], ",")]
    named = {keyword[1]: keyword[2] for keyword, _ in arguments if keyword}
    free = [name for name in positional if name not in named]
    unnamed = [part for keyword, part in arguments if not keyword]
    for name, value in [*named.items(), *zip([*free, *unnamed], unnamed, strict=False)]:
        if name in ("formula", "weights"):
            keys[name] = _bare(value)
        elif name == "family" and (family := _FAMILY.fullmatch("".join(value.split()))):
            keys |= {"family": family[1].lower()} | ({"link": family[2]} if family[2] else {})
        elif (name, _bare(value)) in _ARGUMENTS:
            keys |= _ARGUMENTS[name, _bare(value)]
        elif name not in ("data", "na.action", "Hess", "trace") or (
            name == "data" and re.search(r"\[|subset|filter", value)
        ):
            fix = "Give only the formula, 'family' and 'weights'. List cases to leave out under 'exclude'."
            raise Invalid(f"The argument '{shorten(name)} = {shorten(value)}' cannot be used.", fix, "model")
    return keys


def right_side(submodel: str | list[str]) -> str:
    """Return a submodel's terms as one side of a formula, from a list, a sum, a formula or a call."""
    if isinstance(submodel, str):
        text = model_keys(submodel).get("formula", "").rpartition("~")[2].strip()
        inner = re.fullmatch(r"\[(.*)\]|c\((.*)\)", text, re.DOTALL)
        submodel = split_outside_brackets((inner[1] or inner[2] or "") if inner else text, ",;\n")
    return " + ".join(_bare(term.rpartition("~")[2]) for term in submodel) or "1"


def _bare(text: str) -> str:
    """Remove the quotes around the text, and the `d$` before its columns."""
    text = text.strip()
    if len(text) > 1 and text[0] == text[-1] in "\"'" and text[0] not in text[1:-1]:
        text = text[1:-1]
    return _DATA_FRAME.sub(lambda found: found[1] or "", text)


def _definitions(text: str) -> dict[str, str]:
    definitions = {}
    for part in split_outside_brackets(text.strip().removeprefix("{").removesuffix("}"), ",;\n"):
        if not (found := _DEFINITION.fullmatch(_bare(part))):
            fix = "Write each like root_x = sqrt(x), with ; between them."
            raise Invalid(f"The transform '{shorten(part)}' has no name.", fix, "transforms")
        definitions[found[1].strip("`")] = found[2]
    return definitions


def split_outside_brackets(text: str, separators: str) -> list[str]:
    parts, depth, quote = [""], 0, ""
    for character in text:
        if quote:
            quote = "" if character == quote else quote
        elif character in "`\"'":
            quote = character
        elif character in "([)]":
            depth += 1 if character in "([" else -1
        elif character in separators and depth <= 0:
            parts.append("")
            continue
        parts[-1] += character
    return [part.strip() for part in parts if part.strip()]
