"""What a panel can show, in the data's coordinates."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from regreport.arrays import Floats, Ints, Mask

# "pale" is for cases behind a curve, and "wash" for a band that is laid over them.
Tone = Literal["ink", "accent", "alert", "muted", "pale", "faint", "wash"]
Shape = Literal["dot", "ring", "square", "cross"]
Dash = Literal["solid", "dashed", "dotted"]

_BINS = (144, 108)
_LONE_CASES = 300


@dataclass(frozen=True)
class CaseMarks:
    """How the cases are singled out. One serves a whole report, so a case looks the same everywhere."""

    worst: Ints  # positions of the flagged cases, the worst first
    influential: Mask  # for each of `worst`: drawn as a square
    outlying: Mask  # drawn as a cross
    names: dict[int, str]  # of the few that are labelled
    # Where the plot shows some of the cases, each one's position among them all.
    positions: Ints | None = None

    @classmethod
    def none(cls) -> "CaseMarks":
        return cls(np.zeros(0, np.intp), np.zeros(0, bool), np.zeros(0, bool), {})

    def subset(self, cases: Ints) -> "CaseMarks":
        """For a plot of these cases, in this order."""
        place = np.full(max(cases.max(initial=0), self.worst.max(initial=0), *self.names, 0) + 1, -1)
        place[cases] = np.arange(len(cases))
        kept = place[self.worst] >= 0
        names = {int(place[case]): name for case, name in self.names.items() if place[case] >= 0}
        positions = cases if self.positions is None else self.positions[cases]
        return CaseMarks(
            place[self.worst[kept]], self.influential[kept], self.outlying[kept], names, positions
        )


@dataclass(frozen=True)
class Dots:
    x: Floats
    y: Floats
    tone: Tone = "ink"
    shape: Shape = "dot"
    size: float | None = None  # in points; by default, to suit their number
    cases: Ints | None = None  # where each dot is a case: its position


@dataclass(frozen=True)
class Cloud:
    """Too many cases for a dot each: their counts on a grid from `x[0]` to `x[1]`, and likewise in y."""

    x: Floats
    y: Floats
    counts: NDArray[np.int32]
    tone: Tone = "ink"


@dataclass(frozen=True)
class Line:
    """NaN breaks it."""

    x: Floats
    y: Floats
    tone: Tone = "accent"
    dash: Dash = "solid"
    width: float = 1.2
    sets_limits: bool = True


@dataclass(frozen=True)
class Area:
    x: Floats
    y: Floats
    tone: Tone = "faint"


@dataclass(frozen=True)
class Rule:
    """The line y = at + slope·x right across the panel; with no slope, x = at."""

    at: float
    slope: float | None
    tone: Tone = "muted"
    dash: Dash = "solid"
    label: str = ""


@dataclass(frozen=True)
class Label:
    """Set beside its point, wherever there is room."""

    x: float
    y: float
    text: str
    tone: Tone = "ink"


Mark = Dots | Cloud | Line | Area | Rule | Label


def binned(x: Floats, y: Floats, tone: Tone = "ink") -> list[Mark]:
    """A cloud, with a dot for each case that stands alone, so that no extreme one can be overlooked."""
    present = np.isfinite(x) & np.isfinite(y)
    if not present.all():
        x, y = x[present], y[present]
    if not len(x):
        return []
    (columns, across), (rows, up) = _bin_numbers(x, _BINS[0]), _bin_numbers(y, _BINS[1])
    rows *= _BINS[0]
    rows += columns
    counts = np.bincount(rows, minlength=_BINS[0] * _BINS[1]).reshape(_BINS[::-1]).astype(np.int32)
    if across[0] == across[1] or up[0] == up[1]:
        _, first = np.unique(rows, return_index=True)
        return [Dots(x[first], y[first], tone)]
    padded = np.pad(counts > 0, 2).astype(np.int8)
    neighbours = np.sum(
        [padded[i : i + _BINS[1], j : j + _BINS[0]] for i in range(5) for j in range(5)], axis=0
    )
    lone = np.flatnonzero(((counts > 0) & (neighbours <= 3)).ravel()[rows])
    lone = lone[np.unique(rows[lone], return_index=True)[1]]
    lone = lone[np.argsort(neighbours.ravel()[rows[lone]], kind="stable")[:_LONE_CASES]]
    return [Cloud(across, up, counts, tone), Dots(x[lone], y[lone], tone, size=1.7)]


def _bin_numbers(values: Floats, bins: int) -> tuple[NDArray[np.int32], Floats]:
    low, high = values.min(), values.max()
    scaled = values - low
    scaled *= (bins - 1e-6) / (high - low) if high > low else 0
    return scaled.astype(np.int32), np.array([low, high])
