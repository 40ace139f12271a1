"""The spellings of a missing value."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from string import ascii_lowercase

from regreport.data.readers.cells import tidy
from regreport.spec.keys import DataOptions

# These are missing in any column. Their case matters, because Na is sodium and Nan is a name.
_IN_ANY_COLUMN = (
    *("NA", "N/A", "n/a", "n.a.", "N.A.", "<NA>", "NaN", "nan", "NaT", "\\N"),
    *("NULL", "null", "(null)", "<null>", "[NULL]", "#NULL!", "#N/A", "#NA", "#NV", "#N/A N/A"),
)
# These are missing among levels too, unless the levels are themselves symbols.
_SYMBOLS = (".", "..", "...", "…", "?")
# These could be levels, but not numbers or dates. 'None' is absent because it may mean zero.
_AMONG_VALUES = ("na", "n.a", "missing", "(blank)", "-", "--", "---", "–", "—")
_STATA_AND_SAS = tuple(f".{letter}" for letter in (*ascii_lowercase, "_"))
_FOLDED = frozenset(
    word.casefold() for word in ("", *_IN_ANY_COLUMN, *_SYMBOLS, *_AMONG_VALUES, *_STATA_AND_SAS)
)


@dataclass(frozen=True)
class MissingValues:
    """What counts as missing in one column."""

    stated: tuple[str, ...]  # by the spec, for this column or for all
    assumed: tuple[str, ...]

    @classmethod
    def of(cls, column: str, options: DataOptions, has_types: bool = False) -> "MissingValues":
        """A source that has types marks its own missing values, so no spelling is assumed for it."""
        everywhere = options.missing_everywhere
        own = [
            tidy(spelling)
            for name, spellings in options.missing_by_column.items()
            if tidy(name) == tidy(column)
            for spelling in spellings
        ]
        assumed = () if has_types or everywhere is not None else _IN_ANY_COLUMN
        return cls((*(everywhere or ()), *own), assumed)

    @property
    def texts(self) -> list[str]:
        return ["", *self.stated, *self.assumed]

    @property
    def numbers(self) -> list[float]:
        """The codes such as -999, which match however the number is written."""
        codes = []
        for word in self.stated:
            with suppress(ValueError):
                codes.append(float(word))
        return codes

    def assuming(self, markers: Iterable[str]) -> "MissingValues":
        return replace(self, assumed=(*self.assumed, *markers))

    def without(self, levels: Collection[str]) -> "MissingValues":
        """Return the same spellings, apart from the assumed ones that the spec lists as levels."""
        return replace(self, assumed=tuple(word for word in self.assumed if word not in levels))


def is_gap(text: str) -> bool:
    """Tell whether a cell is missing, given that its column holds numbers or dates."""
    return text.strip().casefold() in _FOLDED


def markers_among(levels: Collection[str], among_numbers: Collection[str]) -> list[str]:
    """Return the levels that mark a missing value, given the markers met in the file's other columns."""
    gaps = [level for level in levels if is_gap(level)]
    if gaps and any(not is_gap(level) and not any(map(str.isalnum, level)) for level in levels):
        return []  # the levels are symbols, such as + and -
    return [gap for gap in gaps if gap in (*_SYMBOLS, *_STATA_AND_SAS) or gap in among_numbers]
