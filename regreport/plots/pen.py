"""The theme of all plots, and the adding of lines and text to a figure in it."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.lines import Line2D
from matplotlib.transforms import Affine2D, Bbox, TransformedBbox

from regreport.arrays import Floats
from regreport.plots.artists import Words
from regreport.resources import FONT_FAMILY, font_file

TEXT_COLOUR, AXIS_COLOUR = "#22272d", "#8b939c"
_DASHES: dict[str, Any] = {"solid": "-", "dashed": (0, (4, 2.5)), "dotted": (0, (1, 2))}


@contextmanager
def theme(salt: str) -> Iterator[None]:
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcParams.update(_settings())
        matplotlib.rcParams["svg.hashsalt"] = salt
        # In SVG the reader's fonts draw the text, and the report itself says where one is lacking.
        warnings.filterwarnings("ignore", message="Glyph .* missing|Matplotlib currently does not support")
        yield


@cache
def _settings() -> Any:
    for style in ("Regular", "Bold"):
        fontManager.addfont(font_file(style))
    # Whatever the user has set for their own plots must not reach ours.
    scoped = ("text.", "font.", "lines.", "patch.", "path.", "svg.", "savefig.", "figure.", "image.")
    own: dict[str, object] = {
        "svg.fonttype": "none",
        "text.parse_math": False,
        "font.family": [FONT_FAMILY, "DejaVu Sans"],
    }
    own["image.composite_image"] = False
    return {key: value for key, value in matplotlib.rcParamsDefault.items() if key.startswith(scoped)} | own


@cache
def _font(size: float, weight: int) -> FontProperties:
    return FontProperties(family=[FONT_FAMILY, "DejaVu Sans"], size=size, weight=weight)


class Pen:
    """Adds artists to a figure, at positions in points."""

    def __init__(self, figure: Figure, accent: str) -> None:
        self.figure = figure
        # Only through transFigure do the artists follow a figure that is cropped, as Jupyter crops it.
        self.points = Affine2D().scale(*1 / (72 * figure.get_size_inches())) + figure.transFigure
        red, green, blue = (0.84 + 0.16 * part for part in to_rgb(accent))
        self.colours = {"ink": "#3d4650", "alert": "#c2410c", "muted": "#737c86", "accent": accent}
        self.colours |= {"faint": to_hex((red, green, blue)), "pale": "#9aa2ab", "wash": accent}

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float,
        *,
        colour: str = TEXT_COLOUR,
        weight: int = 400,
        **style: Any,
    ) -> None:
        style = {"horizontalalignment": "center", "rotation_mode": "anchor"} | style
        printable = "".join(
            character for character in text if character.isprintable() or character == "\u00a0"
        )
        font = _font(size, weight)
        self.figure.add_artist(
            Words(x, y, printable, color=colour, fontproperties=font, transform=self.points, **style)
        )

    def line(
        self, x: Floats, y: Floats, colour: str, width: float, dash: str = "solid", **style: Any
    ) -> None:
        style = {"linestyle": _DASHES[dash], "solid_capstyle": "butt", "transform": self.points} | style
        self.figure.add_artist(Line2D(x, y, color=colour, linewidth=width, **style))

    def box(self, x: Floats, y: Floats) -> TransformedBbox:
        return TransformedBbox(Bbox(np.column_stack([x, y])), self.points)
