"""The effect plots: what the model expects along each predictor, over the partial residuals."""

from collections.abc import Callable, Sequence

import numpy as np

from regreport.arrays import Floats
from regreport.models.effects.curves import EffectDisplay
from regreport.plots.marks import CaseMarks, Dash, Line, Tone
from regreport.plots.panel import Axis, Labeller, Panel, Plot, grid, plot

_STYLES: tuple[tuple[Tone, Dash], ...] = (
    ("accent", "solid"),
    ("accent", "dashed"),
    ("ink", "solid"),
    ("ink", "dotted"),
)
# A case beyond the scale is drawn in a ring, this share of the height inside the edge.
_EDGE = 0.02
_MOST_RINGS = 40
_SLICES = 8
_CASES_IN_A_SLICE = 12


@plot
def effects(
    displays: Sequence[EffectDisplay],
    limits: tuple[float, float],
    in_slices: bool,
    marks: CaseMarks,
    label: Labeller,
    y: str,
    by: str,
    setting: Callable[[object], str],
) -> Plot:
    """Draw a panel for each display, all on one scale. `by` precedes an interacting predictor's name.

    A yes or a no has no residual worth a dot of its own, so `in_slices` shows their means instead.
    """
    panels = []
    for display in displays:
        predictor = display.predictor
        x_axis = Axis(label(predictor.name), predictor.levels or None, predictor.is_date)
        panel = Panel(x_axis, Axis(y, limits=limits))
        if in_slices:
            panel.dots(*_slice_means(display, limits), "ink", "ring", 3.5)
        else:
            inset = _EDGE * (limits[1] - limits[0])
            heights = np.clip(display.partial_residual, limits[0] + inset, limits[1] - inset)
            beyond = np.flatnonzero(np.abs(heights - display.partial_residual) > 0)[:_MOST_RINGS]
            panel.cases(predictor.values, heights, marks, named=False, tone="pale")
            panel.dots(predictor.values[beyond], heights[beyond], "muted", "ring", 3.4)
        for position in range(len(display.lines)):
            _add_line(panel, display, position, setting)
        if display.held:
            panels.append(panel.noted(f"{label(display.held[0])}: {setting(display.held[1])}"))
            continue
        panels.append(panel.noted(f"{by} {label(display.partner)}") if display.partner else panel)
    has_words = any(each.partner or len("".join(each.predictor.levels)) > 16 for each in displays)
    columns = 2 if has_words and len(panels) == 4 else 3 if has_words and len(panels) > 4 else None
    return grid(panels, columns, height=110 if len(panels) < 3 else 88)


def _add_line(panel: Panel, display: EffectDisplay, position: int, setting: Callable[[object], str]) -> None:
    line, (tone, dash), x = display.lines[position], _STYLES[position], display.at
    if display.predictor.levels:
        x = x + 0.14 * (position - (len(display.lines) - 1) / 2)
        panel.segments(x, line.lower, x, line.upper, tone, 1.5).dots(x, line.fit, "accent", size=4.2)
    else:
        known = np.isfinite(line.lower) & np.isfinite(line.upper)
        if known.any():
            panel.band(x[known], line.lower[known], line.upper[known], "wash")
    if display.partner or not display.predictor.levels:
        panel.add(Line(x, line.fit, tone, dash, 0.8 if display.predictor.levels else 1.4))
    if display.partner and panel.y.limits:
        # A line is named where it lies farthest from the others, at whichever end that is.
        gaps = np.abs([other.fit - line.fit for other in display.lines if other is not line]).min(axis=0)
        in_view = np.flatnonzero((line.fit > panel.y.limits[0]) & (line.fit < panel.y.limits[1]))
        if len(in_view):
            place = in_view[np.argmax(gaps[in_view])]
            panel.label(x[place], line.fit[place], setting(line.setting), tone)


def _slice_means(display: EffectDisplay, limits: tuple[float, float]) -> tuple[Floats, Floats]:
    """Return the mean predictor and partial residual in slices of about equal size, or in each level."""
    x = display.predictor.values
    if display.predictor.levels or not len(display.partial_residual):
        return np.zeros(0), np.zeros(0)
    count = int(np.clip(len(x) // _CASES_IN_A_SLICE, 2, _SLICES))
    edges = np.unique(np.quantile(x, np.linspace(0, 1, count + 1)[1:-1]))
    slices = np.unique(np.searchsorted(edges, x), return_inverse=True)[1]
    sizes = np.bincount(slices)
    inset = _EDGE * (limits[1] - limits[0])
    means = np.bincount(slices, display.partial_residual) / sizes
    return np.bincount(slices, x) / sizes, np.clip(means, limits[0] + inset, limits[1] - inset)
