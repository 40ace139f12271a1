"""Places a plot's panels on the page. Lengths are in points, from the bottom left."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from regreport.arrays import Floats
from regreport.plots.lettering import LINE_HEIGHT, TICK_SIZE, TITLE_SIZE, shortened, text_width, wrapped
from regreport.plots.marks import Area, Cloud, Dots, Line
from regreport.plots.panel import Panel, Plot
from regreport.plots.ticks import Limits, Ticks, limits_of, ticks_of

FULL_WIDTH = 470.0
TICK_ROOM = 5.0  # between a frame and its ticks' labels


@dataclass
class Frame:
    panel: Panel
    x_limits: Limits
    y_limits: Limits
    shows_x: bool
    shows_y: bool
    is_boxed: bool
    repeats_y_title: bool = False  # of the panel on its left
    left: float = 0.0
    bottom: float = 0.0
    width: float = 0.0
    height: float = 0.0
    y_title_at: float = 0.0  # the titles of a column line up

    def across(self, x: Floats | float) -> Floats:
        low, high = self.x_limits
        return np.asarray(self.left + (x - low) / (high - low) * self.width)

    def up(self, y: Floats | float) -> Floats:
        low, high = self.y_limits
        return np.asarray(self.bottom + (y - low) / (high - low) * self.height)

    @property
    def x_ticks(self) -> Ticks:
        return ticks_of(self.panel.x, self.x_limits, self.width, is_across=True) if self.shows_x else []

    @property
    def y_ticks(self) -> Ticks:
        return ticks_of(self.panel.y, self.y_limits, self.height, is_across=False) if self.shows_y else []

    @property
    def x_title(self) -> list[str]:
        return wrapped(self.panel.x.title, self.width + 14, TITLE_SIZE, 3) if self.shows_x else []

    @property
    def y_title(self) -> list[str]:
        is_shown = self.shows_y and not self.repeats_y_title
        return wrapped(self.panel.y.title, self.height + 16, TITLE_SIZE, 3) if is_shown else []

    @property
    def title(self) -> list[str]:
        return wrapped(self.panel.title, self.width, TITLE_SIZE)

    @property
    def subtitle(self) -> list[str]:
        return (
            [shortened(self.panel.note, self.width + 14, TICK_SIZE)]
            if self.panel.note and not self.is_boxed
            else []
        )


@dataclass(frozen=True)
class Layout:
    frames: list[Frame]
    width: float
    height: float


def lay_out(plot: Plot) -> Layout:
    last = len(plot.rows) - 1
    cells = [
        [
            panel
            and _frame(panel, not plot.is_matrix or i == last, not plot.is_matrix or j == 0, plot.is_matrix)
            for j, panel in enumerate(row)
        ]
        for i, row in enumerate(plot.rows)
    ]
    rows = [[frame for frame in row if frame] for row in cells]
    columns = [[frame for frame in column if frame] for column in zip(*cells, strict=True)]
    for row in rows:
        for before, frame in pairwise(row):
            frame.repeats_y_title = frame.panel.y.title == before.panel.y.title
    if plot.is_matrix:
        _share_limits(rows, columns)
    width = FULL_WIDTH * plot.width
    height = width / len(columns) if plot.is_matrix else plot.height
    # The margins depend on the height through the ticks, and a square panel's height on the margins.
    for _ in range(2):
        height = _place_columns(columns, width, height, plot.is_matrix)
    return Layout([frame for row in rows for frame in row], width, _place_rows(rows, plot.is_matrix))


def _frame(panel: Panel, shows_x: bool, shows_y: bool, is_boxed: bool) -> Frame:
    marks = [
        mark
        for mark in panel.marks
        if isinstance(mark, Dots | Cloud | Area) or (isinstance(mark, Line) and mark.sets_limits)
    ]
    x, y = limits_of(panel.x, (mark.x for mark in marks)), limits_of(panel.y, (mark.y for mark in marks))
    if panel.is_equal:
        x = y = _widest([x, y])
    return Frame(panel, x, y, shows_x, shows_y, is_boxed)


def _widest(limits: list[Limits]) -> Limits:
    return min(low for low, _ in limits), max(high for _, high in limits)


def _share_limits(rows: list[list[Frame]], columns: list[list[Frame]]) -> None:
    """Give a row one vertical range and a column one horizontal range. Equal axes all share a single one."""
    equal = [frame for row in rows for frame in row if frame.panel.is_equal]
    for frame in equal:
        frame.x_limits = frame.y_limits = _widest([other.x_limits for other in equal])
    for row in rows:
        for frame in row:
            frame.y_limits = _widest([other.y_limits for other in row])
    for column in columns:
        for frame in column:
            frame.x_limits = _widest([other.x_limits for other in column])


def _place_columns(columns: list[list[Frame]], width: float, height: float, is_matrix: bool) -> float:
    """Returns the panels' height, which a square panel may have had to lower."""
    for column in columns:
        for frame in column:
            frame.height = height
    titles = [max((len(frame.y_title) for frame in column), default=0) * LINE_HEIGHT for column in columns]
    ticks = [
        max((text_width(text, TICK_SIZE) for frame in column for _, text in frame.y_ticks), default=0)
        for column in columns
    ]
    gap = 3 if is_matrix else 11
    margins = [
        title + tick + TICK_ROOM + 3 if title or tick else 8 * (not is_matrix)
        for title, tick in zip(titles, ticks, strict=True)
    ]
    free = width - sum(margins) - gap * (len(columns) - 1) - 8
    is_square = [is_matrix or (bool(column) and all(f.panel.is_equal for f in column)) for column in columns]
    if is_matrix:
        height = free / len(columns)
    elif any(frame.panel.is_equal for column in columns for frame in column):
        height = min(height, free / len(columns))
    spare = free - height * sum(is_square)
    # Where every column is square, the spare width goes around them.
    padding = spare / (len(columns) + 1) if all(is_square) else 0
    left = 0.0
    for column, margin, title, square in zip(columns, margins, titles, is_square, strict=True):
        own = height if square else spare / is_square.count(False)
        left += padding
        for frame in column:
            frame.y_title_at, frame.left = left + title, left + margin
            frame.width, frame.height = height if frame.panel.is_equal else own, height
        left += margin + own + gap
    return height


def _place_rows(rows: list[list[Frame]], is_matrix: bool) -> float:
    top = 0.0
    for row in reversed(rows):
        below = max(
            len(f.x_title) * LINE_HEIGHT + (TICK_ROOM + 11 if f.x_ticks or f.x_title else 0) for f in row
        )
        for frame in row:
            frame.bottom = top + below
        top += (
            below
            + row[0].height
            + max(len(frame.title + frame.subtitle) for frame in row) * (LINE_HEIGHT + 2)
        )
        top += 3 if is_matrix else 9
    return top + (1 if is_matrix else -3)
