"""Plots of the shape of one set of values."""

import numpy as np

from regreport.arrays import Floats
from regreport.passes.assumptions.normality import Normality
from regreport.plots.marks import CaseMarks
from regreport.plots.panel import Axis, Panel, Plot, grid, plot
from regreport.stats.normality import Envelope, normal_scores
from regreport.stats.summaries import box_summary, dot_heights


def normal_panel(values: Floats, envelope: Envelope, marks: CaseMarks, x: str, y: str) -> Panel:
    order = np.argsort(values, kind="stable")[: np.isfinite(values).sum()]
    panel = Panel(x, y).band(envelope.scores, envelope.lower, envelope.upper).sloped(0, 1, "muted")
    return panel.cases(normal_scores(len(order)), values[order], marks.subset(order))


def with_box(panel: Panel, values: Floats, at: float, thickness: float) -> Panel:
    """Adds a box plot that lies along the x axis, at the height `at`."""
    box = box_summary(values)
    low, high = at - thickness / 2, at + thickness / 2
    panel.band([box.lower_quartile, box.upper_quartile], [low, low], [high, high])
    panel.segments([box.lowest, box.upper_quartile], at, [box.lower_quartile, box.highest], at, "ink", 0.6)
    corners = [
        box.lower_quartile,
        box.upper_quartile,
        box.upper_quartile,
        box.lower_quartile,
        box.lower_quartile,
    ]
    panel.line(corners, [low, low, high, high, low], "ink", width=0.6).segments(
        box.median, low, box.median, high
    )
    return panel.dots(box.beyond, np.full(len(box.beyond), at), size=2)


def dot_panel(values: Floats, marks: CaseMarks, x: Axis | str, *, box: bool = False) -> Panel:
    heights = dot_heights(values)
    top = max(float(np.nanmax(heights, initial=0)), 8)
    panel = Panel(x, Axis(is_hidden=True, include=(0, top))).cases(values, heights, marks)
    return with_box(panel, values, -0.2 * top, 0.16 * top) if box else panel


@plot
def residual_shape(normality: Normality, marks: CaseMarks, scores: str, residual: str) -> Plot:
    values = normality.standardized[np.isfinite(normality.standardized)]
    bins = int(np.clip(2 * len(values) ** (1 / 3), 6, 40))
    density, edges = np.histogram(
        values, bins, range=(min(values.min(), -2), max(values.max(), 2)), density=True
    )
    along = np.linspace(max(edges[0], -4), min(edges[-1], 4), 80)
    histogram = Panel(residual, Axis(is_hidden=True)).bars(edges, density)
    histogram.line(along, np.exp(-(along**2) / 2) / np.sqrt(2 * np.pi))
    top = max(density.max(), 0.4)
    with_box(histogram, values, -0.14 * top, 0.12 * top)
    return grid(
        [normal_panel(normality.standardized, normality.envelope, marks, scores, residual), histogram],
        height=115,
    )
