"""The kit that every plot is made from: panels of marks, arranged in a grid or a matrix."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from regreport.arrays import Floats
from regreport.data.design import Variable
from regreport.plots.marks import Area, CaseMarks, Dash, Dots, Label, Line, Mark, Rule, Shape, Tone, binned
from regreport.resources import defaults
from regreport.stats.smoothing import lowess

Labeller = Callable[[str], str]

# Where a report's markup holds the place of a plot. Escaped text has no "<", so none can pass for one.
PLACE_FOR_PLOT = re.compile(r"<!--plot:(\d+)-->")
_TALLEST = 335  # points


@dataclass
class Axis:
    title: str = ""
    names: Sequence[str] | None = None  # of the positions 0, 1, 2…, in place of numbers
    is_date: bool = False  # days since 1970
    is_count: bool = False  # ticks only at whole numbers
    is_log: bool = False  # the values are logs to base 10, and the ticks undo that
    is_hidden: bool = False
    include: tuple[float, ...] = ()  # values that must be in view
    limits: tuple[float, float] | None = None  # in place of the marks' range

    @classmethod
    def of(cls, variable: Variable, title: str) -> "Axis":
        return cls(title, variable.levels if variable.kind == "factor" else None, variable.is_date)


def _floats(values: ArrayLike) -> Floats:
    return np.atleast_1d(np.asarray(values, dtype=float))


class Panel:
    """Each method adds marks and returns the panel. The limits follow from the marks."""

    def __init__(self, x: Axis | str = "", y: Axis | str = "", title: str = "") -> None:
        self.x = Axis(x) if isinstance(x, str) else x
        self.y = Axis(y) if isinstance(y, str) else y
        self.title = title
        self.marks: list[Mark] = []
        self.note = ""  # a few words, for above the panel or, in a matrix, for its emptiest corner
        self.is_equal = False

    def add(self, *marks: Mark) -> Self:
        self.marks += marks
        return self

    def cases(
        self, x: Floats, y: Floats, marks: CaseMarks, *, named: bool = True, tone: Tone = "ink"
    ) -> Self:
        """A dot for each case, or a cloud for very many, with the flagged ones marked."""
        if self.x.names:
            x = x + _jitter(len(x), 0.618034)
        if self.y.names:
            y = y + _jitter(len(y), 0.754878)
        shown = np.arange(len(x))
        if len(x) > defaults()["report"]["dots_up_to"]:
            self.add(*binned(x, y, tone))
            shown = marks.worst
        positions = shown if marks.positions is None else marks.positions[shown]
        self.add(Dots(x[shown], y[shown], tone, size=1.7 if len(shown) < len(x) else None, cases=positions))
        squares, crosses = marks.worst[marks.influential], marks.worst[marks.outlying]
        self.add(
            Dots(x[squares], y[squares], "alert", "square"), Dots(x[crosses], y[crosses], "alert", "cross")
        )
        return self.add(*(Label(x[case], y[case], name) for case, name in marks.names.items() if named))

    def dots(
        self, x: ArrayLike, y: ArrayLike, tone: Tone = "ink", shape: Shape = "dot", size: float | None = None
    ) -> Self:
        """Points that are not cases."""
        return self.add(Dots(_floats(x), _floats(y), tone, shape, size))

    def dots_or_cloud(self, x: Floats, y: Floats, tone: Tone = "ink") -> Self:
        """Add points that are not marked cases: a dot for each, or a cloud for very many."""
        is_crowded = len(x) > defaults()["report"]["dots_up_to"]
        return self.add(*binned(x, y, tone)) if is_crowded else self.dots(x, y, tone)

    def line(
        self, x: ArrayLike, y: ArrayLike, tone: Tone = "accent", dash: Dash = "solid", width: float = 1.2
    ) -> Self:
        return self.add(Line(_floats(x), _floats(y), tone, dash, width))

    def segments(
        self,
        x0: ArrayLike,
        y0: ArrayLike,
        x1: ArrayLike,
        y1: ArrayLike,
        tone: Tone = "accent",
        width: float = 1.2,
    ) -> Self:
        x0, y0, x1, y1, gap = np.broadcast_arrays(*map(_floats, (x0, y0, x1, y1, np.nan)))
        return self.line(
            np.column_stack([x0, x1, gap]).ravel(), np.column_stack([y0, y1, gap]).ravel(), tone, width=width
        )

    def trend(self, x: Floats, y: Floats) -> Self:
        """The lowess curve; for a factor, each level's mean."""
        if self.x.names:
            present = np.isfinite(x) & np.isfinite(y)
            counts = np.bincount(x[present].astype(np.intp))
            levels = np.flatnonzero(counts)
            means = np.bincount(x[present].astype(np.intp), y[present])[levels] / counts[levels]
            return self.segments(levels - 0.3, means, levels + 0.3, means)
        curve = lowess(x, y)
        return self.add(Line(curve.x, curve.y, sets_limits=False)) if curve else self

    def band(self, x: ArrayLike, lower: ArrayLike, upper: ArrayLike, tone: Tone = "faint") -> Self:
        across = _floats(x)
        return self.add(Area(np.r_[across, across[::-1]], np.r_[_floats(lower), _floats(upper)[::-1]], tone))

    def bars(self, edges: Floats, heights: ArrayLike) -> Self:
        x, y = np.repeat(edges, 2), np.r_[0, np.repeat(heights, 2), 0]
        return self.add(Area(x, y), Line(x, y, "ink", width=0.6))

    def horizontal(self, y: float = 0, label: str = "", dash: Dash = "solid") -> Self:
        self.y.include += (y,)
        return self.add(Rule(y, 0, dash=dash, label=label))

    def vertical(self, x: float = 0, label: str = "", dash: Dash = "solid") -> Self:
        self.x.include += (x,)
        return self.add(Rule(x, None, dash=dash, label=label))

    def sloped(
        self, intercept: float, slope: float, tone: Tone = "accent", dash: Dash = "solid", label: str = ""
    ) -> Self:
        return self.add(Rule(intercept, slope, tone, dash, label))

    def identity(self) -> Self:
        """The line y = x, from corner to corner of a square panel."""
        self.is_equal = True
        return self.add(Rule(0, 1))

    def label(self, x: float, y: float, text: str, tone: Tone = "ink") -> Self:
        return self.add(Label(x, y, text, tone))

    def noted(self, text: str) -> Self:
        self.note = text
        return self


def _jitter(n: int, step: float) -> Floats:
    """Evenly spread and the same in every run."""
    return (np.arange(n) * step % 1 - 0.5) * 0.36


@dataclass(frozen=True)
class Plot:
    rows: list[list[Panel | None]] = field(default_factory=list)
    height: float = 135  # of a panel, in points
    width: float = 1.0  # as a share of the full width
    # Whether the panels of a column share their x, and those of a row their y.
    is_matrix: bool = False
    name: str = ""  # as the template asked for it

    @property
    def panels(self) -> list[Panel]:
        return [panel for row in self.rows for panel in row if panel]

    def pieces(self) -> list["Plot"]:
        """A tall grid in parts: one that did not fit on its page would leave half of that page empty."""
        most = len(self.rows) if self.is_matrix else max(int(_TALLEST // (self.height + 34)), 1)
        return [
            replace(self, rows=self.rows[start : start + most])
            for start in range(0, len(self.rows), most or 1)
        ]


def grid(panels: Sequence[Panel], columns: int | None = None, height: float | None = None) -> Plot:
    """By default, as many columns as leave the last row fullest."""
    count = len(panels)
    columns = columns or (count if count <= 3 else 4 if count in (4, 7, 8) or count > 8 else 3)
    cells: list[Panel | None] = [*panels, *[None] * (-count % max(columns, 1))]
    rows = [cells[start : start + columns] for start in range(0, count, max(columns, 1))]
    default_height = {1: 135, 2: 130, 3: 96 if len(rows) == 1 else 80}.get(columns, 76)
    return Plot(rows, height or default_height, width=0.62 if count == columns == 1 else 1)


def matrix(titles: Sequence[str], cell: Callable[[int, int], Panel], width: float = 0.68) -> Plot:
    """The lower triangle of a scatterplot matrix. `cell(across, up)` makes the panel of two of the titles."""
    size = len(titles) - 1
    rows: list[list[Panel | None]] = [[None] * size for _ in range(size)]
    for up in range(1, size + 1):
        for across in range(up):
            rows[up - 1][across] = panel = cell(across, up)
            panel.x.title, panel.y.title = titles[across], titles[up]
    return Plot(rows, width=min(width, 0.12 + 0.22 * size), is_matrix=True)


PlotFunction = TypeVar("PlotFunction", bound=Callable[..., Plot])
PLOTS: dict[str, Callable[..., Plot]] = {}


def plot(function: PlotFunction) -> PlotFunction:
    """Lets templates ask for the function's plot, as "module.function"."""
    PLOTS[f"{function.__module__.removeprefix('regreport.plots.')}.{function.__name__}"] = function
    return function
