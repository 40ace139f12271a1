"""Draws a plot with matplotlib. Artists go straight on the figure, as an Axes costs more than all of them."""

import io
import re
from collections.abc import Sequence
from functools import cache

import numpy as np
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.patches import Polygon

from regreport.plots.artists import Density, Points, Words
from regreport.plots.layout import TICK_ROOM, Frame, lay_out
from regreport.plots.lettering import LINE_HEIGHT, TICK_SIZE, TITLE_SIZE, text_width
from regreport.plots.marks import Area, Cloud, Dots, Line, Rule
from regreport.plots.panel import Plot
from regreport.plots.pen import AXIS_COLOUR, TEXT_COLOUR, Pen, theme
from regreport.plots.placement import place_labels, rule_ends
from regreport.resources import FONT_FAMILY

_MARKS_IN_A_SMALL_PANEL = 40


def to_svg(plot: Plot, accent: str, name: str) -> str:
    """An <svg> element, whose ids `name` sets apart from those of the page's other plots."""
    out = io.StringIO()
    with theme(name):
        canvas = FigureCanvasSVG(to_figure(plot, accent))
        canvas.print_svg(out, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))  # type: ignore[no-untyped-call]
    svg = out.getvalue()
    svg = re.sub(r"(?s)<style.*?</style>", "", svg[svg.index("<svg") :])
    svg = svg.replace(
        "<svg", f'<svg style="--share:{plot.width:.2f}" font-family="{FONT_FAMILY}, sans-serif"', 1
    )
    # Users' text lies between the tags, and is not touched.
    return re.sub(r"<[^>]*>\s*", lambda tag: _tidy(tag[0]), svg)


def _tidy(tag: str) -> str:
    tag = re.sub(r'^<g id="[^"]*"', "<g", tag.rstrip())
    return tag if tag.startswith("<image") else re.sub(r"(\.\d\d)\d+", r"\1", re.sub(r"\s+", " ", tag))


def to_png(plot: Plot, accent: str, more_fonts: Sequence[str] = (), dpi: int = 220) -> bytes:
    """`more_fonts` are the files of those that stand in where ours lack a glyph."""
    out = io.BytesIO()
    with theme(""):
        figure = to_figure(plot, accent)
        for text in figure.findobj(Words) if more_fonts else ():
            text.set_fontfamily([*text.get_fontfamily(), *map(_family, more_fonts)])
        figure.set_frameon(True)
        figure.savefig(out, format="png", dpi=dpi, facecolor="white", metadata={"Software": None})
    return out.getvalue()


@cache
def _family(path: str) -> str:
    """Of a font that may have been installed since matplotlib made its list."""
    try:
        fontManager.addfont(path)
    except (RuntimeError, NotImplementedError):  # one of bitmaps, as for emoji
        return FONT_FAMILY
    return fontManager.ttflist[-1].name


def to_figure(plot: Plot, accent: str, dpi: int = 72) -> Figure:
    layout = lay_out(plot)
    figure = Figure(figsize=(layout.width / 72, layout.height / 72), dpi=dpi, frameon=False)
    pen = Pen(figure, accent)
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
    return figure


def _draw_marks(pen: Pen, frame: Frame) -> None:
    inside = pen.box(frame.across(np.array(frame.x_limits)), frame.up(np.array(frame.y_limits)))
    for mark in frame.panel.marks:
        if isinstance(mark, Rule) and (ends := rule_ends(frame, mark)):
            is_guide = mark.tone == "muted"
            pen.line(
                *ends,
                pen.colours[mark.tone],
                0.7 if is_guide else 1.2,
                mark.dash,
                zorder=2 if is_guide else 5,
            )
        elif isinstance(mark, Line):
            x, y = frame.across(mark.x), frame.up(mark.y)
            layer = 2 if mark.tone in ("muted", "faint") else 5
            pen.line(x, y, pen.colours[mark.tone], mark.width, mark.dash, zorder=layer, clip_box=inside)
        elif isinstance(mark, Area):
            outline = np.column_stack([frame.across(mark.x), frame.up(mark.y)])
            area = Polygon(
                outline, facecolor=pen.colours[mark.tone], linewidth=0, transform=pen.points, zorder=1
            )
            if mark.tone == "wash":
                area.set(alpha=0.22, zorder=4.5)
            area.set_clip_box(inside)
            pen.figure.add_artist(area)
        elif isinstance(mark, Cloud):
            counts = mark.counts
            if frame.width < 120:
                counts = counts[::2, ::2] + counts[1::2, ::2] + counts[::2, 1::2] + counts[1::2, 1::2]
            cloud = Density(pen.box(frame.across(mark.x), frame.up(mark.y)), counts, pen.colours[mark.tone])
            cloud.set_zorder(3)
            pen.figure.add_artist(cloud)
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
        style = {"alpha": 0.72 if is_bulk else None, "zorder": 4 if is_bulk else 6, "transform": pen.points}
        points = Points(
            x[shown],
            y[shown],
            dots.shape,
            round(dots.size or size, 1),
            pen.colours[dots.tone],
            cases,
            **style,
        )
        pen.figure.add_artist(points)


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
        pen.text(left - TICK_ROOM, middle - 2.4, text, TICK_SIZE, horizontalalignment="right")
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
        pen.text(frame.left, height, line, size, weight=weight, horizontalalignment="left")
