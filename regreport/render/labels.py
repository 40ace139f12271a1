"""What the report calls a column, a term or a coefficient."""

import re
from collections.abc import Iterable, Mapping

from regreport.numbers import superscript

_POWER = re.compile(r"(?<=[\w)])\s*(?:\^|\*\*)\s*(\d)(?![\d.])")
_CURVE = re.compile(r"^(?:ns|bs|poly|s)\((_\ue000_)(?:,[^\ue000]*)?\)(_\ue000_|)$")


class Labeller:
    def __init__(self, labels: Mapping[str, str], columns: Iterable[str]) -> None:
        self._labels = {column: column for column in columns} | dict(labels)
        names = "|".join(re.escape(name) for name in sorted(self._labels, key=len, reverse=True) if name)
        # A name before "(" is a function's, unless the bracket is part of a longer name.
        self._column = rf"`?(?<![\w.])(?P<column>{names or '(?!)'})(?![\w.(])`?"
        self._token = re.compile(rf"{self._column}|\[(?P<level>.*?)\](?=:|$)|(?P<colon>:)")

    def __call__(self, name: object) -> str:
        name = str(name)
        if name in self._labels:
            return self._labels[name]
        parts, end = [""], 0
        # Private-use stand-ins keep the users' own words out of the tidying that follows.
        words: list[str] = []
        for token in self._token.finditer(name):
            parts[-1] += name[end : token.start()]
            end = token.end()
            if token["colon"]:
                parts.append("")
                continue
            words.append(self._labels[token["column"]] if token["column"] else f": {token['level']}")
            parts[-1] += "_\ue000_"
        parts[-1] += name[end:]
        pieces = " × ".join(_tidy(part) for part in parts).split("_\ue000_")
        return "".join(piece + word for piece, word in zip(pieces, [*words, ""], strict=False))


def _tidy(operand: str) -> str:
    # The list of a factor's levels, and its baseline, are no part of its name.
    operand = re.sub(r"^(?:factor|ordered|relevel)\((_\ue000_), .*\)(_\ue000_)?$", r"\1\2", operand)
    operand = re.sub(r"^(?:I|factor|as\.factor|C)\((.*)\)(_\ue000_)?$", r"\1\2", operand)
    operand = _CURVE.sub(r"\1 (curve)\2", operand)
    return _POWER.sub(lambda power: superscript(int(power[1])), operand)
