"""The spellings of a missing value."""

from collections.abc import Collection, Iterable, Mapping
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
_SYMBOLS = (".", "..", "...", "…", "?", "(blank)", "(empty)", "(missing)", "<missing>")
_DASHES = ("-", "--", "---", "–", "—")
_MOST_DASHES = 0.2  # as a share of a column's cells; more than that is a level, such as "no treatment"
# A spreadsheet's formula failed there. Among numbers that is reported, but it is never a level.
_FORMULA_ERRORS = ("#VALUE!", "#DIV/0!", "#REF!", "#NAME?", "#NUM!")
# These could be levels, but not numbers or dates. 'None' is absent because it may mean zero.
_AMONG_VALUES = ("na", "n.a", "missing", *_DASHES)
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


def markers_among(counts: Mapping[str, int], among_numbers: Collection[str]) -> list[str]:
    """Return the levels that mark a missing value, given their counts and the markers in other columns."""
    markers = [level for level in counts if level in _FORMULA_ERRORS]
    gaps = [level for level in counts if is_gap(level)]
    words = [level for level in counts if level not in gaps] if gaps else []
    if not all(any(map(str.isalnum, word)) for word in words):
        return markers  # the levels are symbols, such as + and -
    for gap in gaps:
        # A designed trial replicates its untreated control as it does the treatments.
        is_replicated = {counts[word] for word in words} == {counts[gap]}
        is_rare = len(words) > 1 and counts[gap] < _MOST_DASHES * sum(counts.values()) and not is_replicated
        if (
            gap in among_numbers
            or gap.lower() in (*_SYMBOLS, *_STATA_AND_SAS)
            or (gap in _DASHES and is_rare)
        ):
            markers.append(gap)
    return markers
