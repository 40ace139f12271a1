"""Draws a plot with matplotlib. Artists go straight on the figure, as an Axes costs more than all of them."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.image import BboxImage
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, Bbox, TransformedBbox
from PIL import Image

from regreport.arrays import Floats, Ints
from regreport.plots.draw import draw
from regreport.plots.layout import lay_out
from regreport.plots.marks import Dash, Shape
from regreport.plots.panel import Plot
from regreport.plots.pen import DASHES, MARKER_STROKE, TEXT_COLOUR, Alignment, Box, Pen, printable
from regreport.resources import FONT_FAMILY, font_file

_MARKERS = {"dot": "o", "ring": "o", "square": "s", "cross": "x"}


def to_figure(plot: Plot, accent: str, dpi: int = 72) -> Figure:
    layout = lay_out(plot)
    with theme():
        figure = Figure(figsize=(layout.width / 72, layout.height / 72), dpi=dpi, facecolor="white")
        draw(FigurePen(accent, figure), layout)
    return figure


def to_png(plot: Plot, accent: str, more_fonts: Sequence[str] = (), dpi: int = 220) -> bytes:
    """`more_fonts` are the files of those that stand in where ours lack a glyph."""
    figure, out = to_figure(plot, accent), io.BytesIO()
    with theme():
        for text in figure.findobj(Text) if more_fonts else ():
            text.set_fontfamily([*text.get_fontfamily(), *map(_family, more_fonts)])
        figure.savefig(out, format="png", dpi=dpi, metadata={"Software": None})
    return out.getvalue()


@contextmanager
def theme() -> Iterator[None]:
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcParams.update(_settings())
        # The report itself says where a glyph is lacking.
        warnings.filterwarnings("ignore", message="Glyph .* missing|Matplotlib currently does not support")
        yield


@cache
def _settings() -> Any:
    for style in ("Regular", "Bold"):
        fontManager.addfont(font_file(style))
    # Whatever the user has set for their own plots must not reach ours.
    scoped = ("text.", "font.", "lines.", "patch.", "path.", "savefig.", "figure.", "image.")
    own = {"text.parse_math": False, "font.family": [FONT_FAMILY, "DejaVu Sans"]}
    return {key: value for key, value in matplotlib.rcParamsDefault.items() if key.startswith(scoped)} | own


@cache
def _font(size: float, weight: int) -> FontProperties:
    return FontProperties(family=[FONT_FAMILY, "DejaVu Sans"], size=size, weight=weight)


@cache
def _family(path: str) -> str:
    """Return the family of a font that may have been installed since matplotlib made its list."""
    try:
        fontManager.addfont(path)
    except (RuntimeError, NotImplementedError):  # one of bitmaps, as for emoji
        return FONT_FAMILY
    return fontManager.ttflist[-1].name


class FigurePen(Pen):
    def __init__(self, accent: str, figure: Figure) -> None:
        super().__init__(accent)
        self._figure = figure
        # Only through transFigure do the artists follow a figure that is cropped, as Jupyter crops it.
        self._points = Affine2D().scale(*1 / (72 * figure.get_size_inches())) + figure.transFigure

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float,
        *,
        colour: str = TEXT_COLOUR,
        weight: int = 400,
        align: Alignment = "center",
        rotation: int = 0,
    ) -> None:
        words = Text(x, y, printable(text), color=colour, fontproperties=_font(size, weight))
        words.set(horizontalalignment=align, rotation=rotation, rotation_mode="anchor")
        self._add(words, self.text_layer)

    def line(
        self,
        x: Floats,
        y: Floats,
        colour: str,
        width: float,
        dash: Dash = "solid",
        layer: float = 2,
        clip: Box | None = None,
    ) -> None:
        style: Any = (0, DASHES[dash]) if DASHES[dash] else "-"
        line = Line2D(x, y, color=colour, linewidth=width, linestyle=style, solid_capstyle="butt")
        self._add(line, layer, clip)

    def area(self, x: Floats, y: Floats, colour: str, opacity: float, layer: float, clip: Box) -> None:
        self._add(Polygon(np.column_stack([x, y]), facecolor=colour, alpha=opacity, linewidth=0), layer, clip)

    def picture(self, picture: Image.Image, box: Box, layer: float) -> None:
        image = BboxImage(self._box(box), interpolation="bilinear", zorder=layer)
        image.set_data(np.asarray(picture.convert("RGBA")))
        self._figure.add_artist(image)

    def markers(
        self,
        x: Floats,
        y: Floats,
        shape: Shape,
        size: float,
        colour: str,
        opacity: float,
        layer: float,
        cases: Ints | None,
    ) -> None:
        markers = Line2D(x, y, linestyle="none", marker=_MARKERS[shape], markersize=size, color=colour)
        fill, stroke = (colour, 0) if shape == "dot" else ("none", MARKER_STROKE)
        markers.set(markerfacecolor=fill, markeredgewidth=stroke, alpha=opacity)
        self._add(markers, layer)

    def _add(self, artist: Artist, layer: float, clip: Box | None = None) -> None:
        artist.set(transform=self._points, zorder=layer, clip_box=clip and self._box(clip))
        self._figure.add_artist(artist)

    def _box(self, box: Box) -> TransformedBbox:
        return TransformedBbox(Bbox.from_extents(*box), self._points)
