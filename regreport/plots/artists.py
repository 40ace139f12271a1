"""Artists that write smaller SVG than matplotlib's own, in a fraction of the time. PNG is drawn as usual."""

import base64
import io
from typing import Any

import numpy as np
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgb
from matplotlib.image import BboxImage
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import BboxBase
from numpy.typing import NDArray
from PIL import Image

from regreport.arrays import Floats, Ints
from regreport.plots.marks import Shape

_MARKERS = {"dot": "o", "ring": "o", "square": "s", "cross": "x"}
_ANCHORS = {"left": "start", "center": "middle", "right": "end"}
_SHADES = 16
_STROKE = 0.8


class Points(Line2D):
    """In SVG, one path. The page's script finds the cases in its moves."""

    def __init__(
        self, x: Floats, y: Floats, shape: Shape, size: float, colour: str, cases: Ints | None, **style: Any
    ) -> None:
        super().__init__(
            x,
            y,
            linestyle="none",
            marker=_MARKERS[shape],
            markersize=size,
            color=colour,
            markerfacecolor=colour if shape == "dot" else "none",
            markeredgewidth=0 if shape == "dot" else _STROKE,
            **style,
        )
        self.shape, self.size, self.colour, self.cases = shape, size, colour, cases
        self.places = np.column_stack([x, y])

    def draw(self, renderer: RendererBase) -> None:
        writer = getattr(renderer, "writer", None)
        if writer is None:
            super().draw(renderer)
            return
        size, half = f"{self.size:g}", f"{self.size / 2:g}"
        stroke = {
            "dot": "h.01",
            "ring": f"m-{half} 0a{half} {half} 0 0 0 {size} 0a{half} {half} 0 0 0 -{size} 0",
            "square": f"m-{half}-{half}h{size}v{size}h-{size}z",
            "cross": f"m-{half}-{half}l{size} {size}m0-{size}l-{size} {size}",
        }[self.shape]
        height = renderer.get_canvas_width_height()[1]
        places = self.get_transform().transform(self.places).tolist()
        attributes = {
            "d": "".join(f"M{x:.1f} {height - y:.1f}{stroke}" for x, y in places),
            "fill": "none",
            "stroke": self.colour,
            "stroke-width": size if self.shape == "dot" else str(_STROKE),
            "stroke-opacity": str(self.get_alpha() or 1),
            "stroke-linecap": "round",
        }
        if self.cases is not None:
            in_order = np.array_equal(self.cases, np.arange(len(self.cases)))
            attributes["data-cases"] = "all" if in_order else " ".join(map(str, self.cases.tolist()))
        writer.element("path", attrib=attributes)


class Words(Text):
    """One line. In SVG the viewer sets it, so it need not be measured here."""

    def draw(self, renderer: RendererBase) -> None:
        writer = getattr(renderer, "writer", None)
        if writer is None:
            super().draw(renderer)
            return
        x, y = self.get_transform().transform(self.get_position()).tolist()
        x, y = round(x, 1), round(renderer.get_canvas_width_height()[1] - y, 1)
        attributes = {
            "x": x,
            "y": y,
            "fill": self.get_color(),
            "font-size": self.get_fontsize(),
            "text-anchor": _ANCHORS[self.get_horizontalalignment()],
        }
        if self.get_fontweight() != 400:
            attributes["font-weight"] = self.get_fontweight()
        if self.get_rotation():
            attributes["transform"] = f"rotate({-self.get_rotation():g} {x} {y})"
        writer.element(
            "text", self.get_text(), attrib={name: str(value) for name, value in attributes.items()}
        )


class Density(BboxImage):
    """Counts as shades of one colour. A single case is already dark enough to see."""

    def __init__(self, box: BboxBase, counts: NDArray[np.int32], colour: str) -> None:
        super().__init__(box, interpolation="bilinear")
        depth = np.log(np.maximum(counts, 1)) / np.log(max(counts.max(), 8))
        shades = np.where(counts > 0, 1 + np.round(depth * (_SHADES - 2)), 0).astype(np.uint8)
        self.box = box
        self.picture = Image.fromarray(shades[::-1])
        self.picture.putpalette([round(255 * part) for part in to_rgb(colour)] * _SHADES)
        self.picture.info["transparency"] = bytes(
            [0, *np.linspace(95, 235, _SHADES - 1).astype(int).tolist()]
        )

    def draw(self, renderer: RendererBase, *args: Any, **kwargs: Any) -> None:
        writer = getattr(renderer, "writer", None)
        if writer is None:
            self.set_data(np.asarray(self.picture.convert("RGBA")))
            super().draw(renderer)
            return
        png = io.BytesIO()
        self.picture.save(png, "png", bits=4)
        box, height = self.box, renderer.get_canvas_width_height()[1]
        place = {"x": box.x0, "y": height - box.y1, "width": box.width, "height": box.height}
        writer.element(
            "image",
            attrib={name: f"{value:.1f}" for name, value in place.items()}
            | {
                "preserveAspectRatio": "none",
                "xlink:href": f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}",
            },
        )
