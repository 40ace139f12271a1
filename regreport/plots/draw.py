"""Draws the frames of a plot with a pen: their marks, axes, titles and labels."""

import numpy as np

from regreport.arrays import Floats
from regreport.plots.layout import TICK_ROOM, Frame, Layout
from regreport.plots.lettering import LINE_HEIGHT, TICK_SIZE, TITLE_SIZE, text_width
from regreport.plots.marks import Area, Cloud, Dots, Line, Rule
from regreport.plots.pen import AXIS_COLOUR, TEXT_COLOUR, Box, Pen, shaded
from regreport.plots.placement import place_labels, rule_ends

_MARKS_IN_A_SMALL_PANEL = 40


def draw(pen: Pen, layout: Layout) -> None:
    for frame in layout.frames:
        _draw_marks(pen, frame)
        _draw_axes(pen, frame)
        _draw_titles(pen, frame)
        for label in place_labels(frame):
            colour = TEXT_COLOUR if label.tone == "ink" else pen.colours[label.tone]
            pen.text(label.left + label.width / 2, label.bottom + 1.6, label.text, TICK_SIZE, colour=colour)
            if label.leader:
                across, up = np.transpose(label.leader)
                pen.line(across, up, AXIS_COLOUR, 0.4)


def _box(frame: Frame, x: Floats, y: Floats) -> Box:
    (left, right), (bottom, top) = frame.across(x).tolist(), frame.up(y).tolist()
    return min(left, right), min(bottom, top), max(left, right), max(bottom, top)


def _draw_marks(pen: Pen, frame: Frame) -> None:
    inside = _box(frame, np.array(frame.x_limits), np.array(frame.y_limits))
    for mark in frame.panel.marks:
        if isinstance(mark, Rule) and (ends := rule_ends(frame, mark)):
            is_guide = mark.tone == "muted"
            pen.line(
                *ends,
                pen.colours[mark.tone],
                0.7 if is_guide else 1.2,
                mark.dash,
                layer=2 if is_guide else 5,
            )
        elif isinstance(mark, Line):
            x, y = frame.across(mark.x), frame.up(mark.y)
            layer: float = 2 if mark.tone in ("muted", "faint") else 5
            pen.line(x, y, pen.colours[mark.tone], mark.width, mark.dash, layer, inside)
        elif isinstance(mark, Area):
            opacity, layer = (0.22, 4.5) if mark.tone == "wash" else (1, 1)
            pen.area(frame.across(mark.x), frame.up(mark.y), pen.colours[mark.tone], opacity, layer, inside)
        elif isinstance(mark, Cloud):
            counts = mark.counts
            if frame.width < 120:
                counts = counts[::2, ::2] + counts[1::2, ::2] + counts[::2, 1::2] + counts[1::2, 1::2]
            pen.picture(shaded(counts, pen.colours[mark.tone]), _box(frame, mark.x, mark.y), layer=3)
        elif isinstance(mark, Dots):
            _draw_dots(pen, frame, mark)


def _draw_dots(pen: Pen, frame: Frame, dots: Dots) -> None:
    x, y = frame.across(dots.x), frame.up(dots.y)
    across, up = x - frame.left, y - frame.bottom
    shown = np.flatnonzero((across > -1) & (across < frame.width + 1) & (up > -1) & (up < frame.height + 1))
    is_small = frame.width * frame.height < 12_000
    if dots.shape == "dot":
        size = float(
            np.clip(
                0.3 * np.sqrt(frame.width * frame.height / max(len(shown), 1)), 1.2, 2.2 if is_small else 2.8
            )
        )
    else:
        size = {"square": 5.4, "cross": 4.2, "ring": 4.6}[dots.shape] * (
            0.8 if is_small or len(shown) > 30 else 1
        )
        if is_small and dots.tone == "alert":
            shown = shown[:_MARKS_IN_A_SMALL_PANEL]
    if len(shown):
        cases = None if dots.cases is None else dots.cases[shown]
        is_bulk = dots.shape == "dot" and dots.tone in ("ink", "pale")
        opacity, layer = (0.72, 4) if is_bulk else (1, 6)
        size, colour = round(dots.size or size, 1), pen.colours[dots.tone]
        pen.markers(x[shown], y[shown], dots.shape, size, colour, opacity, layer, cases)


def _draw_axes(pen: Pen, frame: Frame) -> None:
    left, bottom, is_boxed = frame.left, frame.bottom, frame.is_boxed
    right, top = left + frame.width, bottom + frame.height
    gap = (np.nan, np.nan)
    path = [(right, bottom), (left, bottom)] if not frame.panel.x.is_hidden or is_boxed else []
    path += [(left, bottom), (left, top)] if not frame.panel.y.is_hidden or is_boxed else []
    path += [(right, top), (right, bottom)] if is_boxed else []
    for at, text in frame.x_ticks:
        x = float(frame.across(at))
        path += [gap, (x, bottom), (x, bottom - 2.5)]
        # In a matrix, a label at the very edge would run into the next panel's, so it moves inwards.
        half = text_width(text, TICK_SIZE) / 2
        middle = min(max(x, left + half), right - half) if is_boxed else x
        pen.text(middle, bottom - TICK_ROOM - 5.5, text, TICK_SIZE)
    for at, text in frame.y_ticks:
        y = float(frame.up(at))
        path += [gap, (left, y), (left - 2.5, y)]
        middle = min(max(y, bottom + 3), top - 3) if is_boxed else y
        pen.text(left - TICK_ROOM, middle - 2.4, text, TICK_SIZE, align="right")
    if path:
        pen.line(np.array(path)[:, 0], np.array(path)[:, 1], AXIS_COLOUR, 0.5)


def _draw_titles(pen: Pen, frame: Frame) -> None:
    centre, middle = frame.left + frame.width / 2, frame.bottom + frame.height / 2
    for i, line in enumerate(frame.x_title):
        pen.text(centre, frame.bottom - TICK_ROOM - 17.5 - i * LINE_HEIGHT, line, TITLE_SIZE)
    for i, line in enumerate(reversed(frame.y_title)):
        pen.text(frame.y_title_at - 2.5 - i * LINE_HEIGHT, middle, line, TITLE_SIZE, rotation=90)
    above = [(line, TITLE_SIZE, 700) for line in frame.title] + [
        (line, TICK_SIZE, 400) for line in frame.subtitle
    ]
    for i, (line, size, weight) in enumerate(reversed(above)):
        height = frame.bottom + frame.height + 4.5 + i * LINE_HEIGHT
        pen.text(frame.left, height, line, size, weight=weight, align="left")
