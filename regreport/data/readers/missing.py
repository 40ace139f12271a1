"""The spellings of a missing value."""

from contextlib import suppress
from dataclasses import dataclass

from regreport.data.readers.cells import tidy
from regreport.spec.keys import DataOptions

# Matched in this case only, for Na is sodium and Nan is a name.
_AMONG_TEXT = ("NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "\\N")
# These could be levels, but not numbers or dates. 'None' is absent because it may mean zero.
_AMONG_VALUES = ("na", "n.a.", "#na", "#nv", "nat", "missing", ".", "..", "?", "-", "--", "–", "—")
_FOLDED = frozenset(word.casefold() for word in ("", *_AMONG_TEXT, *_AMONG_VALUES))


@dataclass(frozen=True)
class MissingValues:
    """What counts as missing in one column."""

    stated: tuple[str, ...]  # by the spec, for this column or for all
    assumed: tuple[str, ...]

    @classmethod
    def of(cls, column: str, options: DataOptions) -> "MissingValues":
        everywhere = options.missing_everywhere
        own = [
            tidy(spelling)
            for name, spellings in options.missing_by_column.items()
            if tidy(name) == tidy(column)
            for spelling in spellings
        ]
        return cls((*(everywhere or ()), *own), _AMONG_TEXT if everywhere is None else ())

    @property
    def texts(self) -> list[str]:
        return ["", *self.stated, *self.assumed]

    @property
    def numbers(self) -> list[float]:
        """Codes such as -999, which match however the number is written."""
        codes = []
        for word in self.stated:
            with suppress(ValueError):
                codes.append(float(word))
        return codes


def is_gap(text: str) -> bool:
    """Whether a cell is missing, given that its column holds numbers or dates."""
    return text.strip().casefold() in _FOLDED
