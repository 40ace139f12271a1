"""Writes a plot as SVG. Importing matplotlib for this would take a quarter of a small report's time."""

import base64
import io
import zlib
from html import escape

import numpy as np
from PIL import Image

from regreport.arrays import Floats, Ints
from regreport.plots.draw import draw
from regreport.plots.layout import lay_out
from regreport.plots.marks import Dash, Shape
from regreport.plots.panel import Plot
from regreport.plots.pen import DASHES, MARKER_STROKE, TEXT_COLOUR, Alignment, Box, Pen, printable
from regreport.resources import FONT_FAMILY

_ANCHORS = {"left": "start", "center": "middle", "right": "end"}
# In points: how far a line may move when it loses a vertex, and the largest coordinate that viewers take.
_UNSEEN = 0.04
_FARTHEST = 1e5
_THINNED_FROM = 16  # vertices


def to_svg(plot: Plot, accent: str, name: str) -> str:
    """Return an <svg> element, whose ids `name` sets apart from those of the page's other plots."""
    layout = lay_out(plot)
    pen = SvgPen(accent, layout.height, name)
    draw(pen, layout)
    width, height = f"{round(layout.width, 2):g}", f"{round(layout.height, 2):g}"
    return (
        f'<svg style="--share:{plot.width:.2f}" font-family="{FONT_FAMILY}, sans-serif" '
        f'width="{width}pt" height="{height}pt" viewBox="0 0 {width} {height}" '
        'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink">'
        f"{pen.markup()}</svg>"
    )


class SvgPen(Pen):
    def __init__(self, accent: str, height: float, name: str) -> None:
        super().__init__(accent)
        self._height, self._name = height, name
        self._elements: list[tuple[float, str]] = []
        self._clips: dict[Box, str] = {}

    def markup(self) -> str:
        clips = "".join(
            f'<clipPath id="{name}"><rect {self._place(box)}/></clipPath>'
            for box, name in self._clips.items()
        )
        elements = (element for _, element in sorted(self._elements, key=lambda pair: pair[0]))
        return (f"<defs>{clips}</defs>" if clips else "") + "".join(elements)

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
        x, y = round(x, 1), round(self._height - y, 1)
        style = f'fill="{colour}" font-size="{size}" text-anchor="{_ANCHORS[align]}"'
        style += f' font-weight="{weight}"' if weight != 400 else ""
        style += f' transform="rotate({-rotation} {x} {y})"' if rotation else ""
        words = escape(printable(text), quote=False)
        self._elements.append((self.text_layer, f'<text x="{x}" y="{y}" {style}>{words}</text>'))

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
        style = f'fill="none" stroke="{colour}" stroke-width="{width:g}" stroke-linejoin="round"'
        if DASHES[dash]:
            style += ' stroke-dasharray="{:g} {:g}"'.format(*(length * width for length in DASHES[dash]))
        self._path(x, y, style, layer, clip)

    def area(self, x: Floats, y: Floats, colour: str, opacity: float, layer: float, clip: Box) -> None:
        self._path(x, y, f'fill="{colour}" fill-opacity="{opacity:g}"', layer, clip)

    def picture(self, picture: Image.Image, box: Box, layer: float) -> None:
        picture.save(png := io.BytesIO(), "png", bits=4)
        source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
        element = f'<image {self._place(box)} preserveAspectRatio="none" xlink:href="{source}"/>'
        self._elements.append((layer, element))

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
        """They make one path. The page's script finds the cases in its moves."""
        whole, half = f"{size:g}", f"{size / 2:g}"
        stroke = {
            "dot": "h.01",
            "ring": f"m-{half} 0a{half} {half} 0 0 0 {whole} 0a{half} {half} 0 0 0 -{whole} 0",
            "square": f"m-{half}-{half}h{whole}v{whole}h-{whole}z",
            "cross": f"m-{half}-{half}l{whole} {whole}m0-{whole}l-{whole} {whole}",
        }[shape]
        moves = (
            f"M%.1f %.1f{stroke}" * len(x) % tuple(np.column_stack([x, self._height - y]).ravel().tolist())
        )
        width = whole if shape == "dot" else MARKER_STROKE
        style = f'fill="none" stroke="{colour}" stroke-width="{width}" stroke-opacity="{opacity:g}"'
        if cases is not None:
            in_order = np.array_equal(cases, np.arange(len(cases)))
            style += f' data-cases="{"all" if in_order else " ".join(map(str, cases.tolist()))}"'
        self._elements.append((layer, f'<path d="{moves}" {style} stroke-linecap="round"/>'))

    def _path(self, x: Floats, y: Floats, style: str, layer: float, clip: Box | None) -> None:
        points = np.column_stack([x, y]).astype(float)
        points[~np.isfinite(points).all(axis=1)] = np.nan
        points = _thinned(np.clip(points, -_FARTHEST, _FARTHEST))
        is_drawn = ~np.isnan(points[:, 0])
        if not is_drawn.any():
            return
        starts, points = np.r_[True, ~is_drawn[:-1]][is_drawn], points[is_drawn]
        if clip and ((points < clip[:2]) | (points > clip[2:])).any():
            # In a notebook with several reports, an id that repeats then stands for the same rectangle.
            name = self._clips[clip] = f"{self._name}-{zlib.crc32(self._place(clip).encode()):x}"
            style += f' clip-path="url(#{name})"'
        points[:, 1] = self._height - points[:, 1]
        steps = "".join(np.where(starts, "M%g %g", "L%g %g").tolist()) % tuple(
            points.round(2).ravel().tolist()
        )
        self._elements.append((layer, f'<path d="{steps}" {style}/>'))

    def _place(self, box: Box) -> str:
        left, bottom, right, top = box
        size = f'width="{right - left:.2f}" height="{top - bottom:.2f}"'
        return f'x="{left:.2f}" y="{self._height - top:.2f}" {size}'


def _thinned(points: Floats) -> Floats:
    """Drop every other vertex where it lies on the segment between its neighbours, until few more do."""
    while len(points) >= _THINNED_FROM:
        start, vertex, end = points[:-2:2], points[1:-1:2], points[2::2]
        chord, offset = end - start, vertex - start
        along = np.sum(chord * offset, axis=1) / np.maximum(np.sum(chord**2, axis=1), 1e-12)
        is_needless = np.hypot(*(offset - np.clip(along, 0, 1)[:, None] * chord).T) < _UNSEEN
        if is_needless.mean() < 0.1:
            break
        points = np.delete(points, 1 + 2 * np.flatnonzero(is_needless), axis=0)
    return points
