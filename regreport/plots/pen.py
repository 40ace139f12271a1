"""What a plot is drawn with, whatever the output. Positions are in points from the bottom left."""

from abc import ABC, abstractmethod
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from regreport.arrays import Floats, Ints
from regreport.plots.marks import Dash, Shape

TEXT_COLOUR, AXIS_COLOUR = "#22272d", "#8b939c"
MARKER_STROKE = 0.8
# The lengths of a dash and of the gap after it, in widths of the line.
DASHES: dict[Dash, tuple[float, ...]] = {"solid": (), "dashed": (4, 2.5), "dotted": (1, 2)}
_SHADES = 16

Box = tuple[float, float, float, float]  # left, bottom, right and top
Alignment = Literal["left", "center", "right"]


class Pen(ABC):
    """What has the higher `layer` covers what has the lower. Nothing is drawn outside a `clip`."""

    text_layer = 3

    def __init__(self, accent: str) -> None:
        faint = "#" + "".join(f"{round(0.84 * 255 + 0.16 * part):02x}" for part in channels(accent))
        self.colours = {"ink": "#3d4650", "alert": "#c2410c", "muted": "#737c86", "accent": accent}
        self.colours |= {"faint": faint, "pale": "#9aa2ab", "wash": accent}

    @abstractmethod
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
    ) -> None: ...

    @abstractmethod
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
        """Draw a line, which NaN breaks."""

    @abstractmethod
    def area(self, x: Floats, y: Floats, colour: str, opacity: float, layer: float, clip: Box) -> None: ...

    @abstractmethod
    def picture(self, picture: Image.Image, box: Box, layer: float) -> None: ...

    @abstractmethod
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
        """Where each marker is a case, `cases` holds their positions."""


def printable(text: str) -> str:
    return "".join(character for character in text if character.isprintable() or character == "\u00a0")


def shaded(counts: NDArray[np.int32], colour: str) -> Image.Image:
    """Return the counts as shades of one colour. A single case is already dark enough to see."""
    depth = np.log(np.maximum(counts, 1)) / np.log(max(counts.max(), 8))
    shades = np.where(counts > 0, 1 + np.round(depth * (_SHADES - 2)), 0).astype(np.uint8)
    picture = Image.fromarray(shades[::-1])
    picture.putpalette(channels(colour) * _SHADES)
    picture.info["transparency"] = bytes([0, *np.linspace(95, 235, _SHADES - 1).astype(int).tolist()])
    return picture


def channels(colour: str) -> bytes:
    """Return the red, green and blue of #rgb or #rrggbb."""
    digits = colour.removeprefix("#")
    return bytes.fromhex(digits if len(digits) == 6 else "".join(2 * digit for digit in digits))
