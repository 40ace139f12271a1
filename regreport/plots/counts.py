"""The plots of a model of counts."""

from collections.abc import Sequence

import numpy as np

from regreport.passes.assumptions.counts import CountFrequencies
from regreport.plots.marks import Area, Line
from regreport.plots.panel import Axis, Panel, Plot, grid, plot


@plot
def rootogram(record: CountFrequencies, x: str, y: str) -> Plot:
    return grid([_hanging_bars(record, x, y)], height=110)


@plot
def before_and_after(records: Sequence[CountFrequencies], x: str, y: str, titles: Sequence[str]) -> Plot:
    return grid(
        [_hanging_bars(each, x, y, title) for each, title in zip(records, titles, strict=True)], height=110
    )


def _hanging_bars(record: CountFrequencies, x: str, y: str, title: str = "") -> Panel:
    """Hang each observed frequency from the expected one, both as square roots."""
    found = record.rootogram
    tops, starts = np.sqrt(np.maximum(found.expected, 0)), found.starts
    half = 0.42 * float(starts[-1] - starts[-2])
    middles = np.append(0, starts[1:] + np.diff(starts)[-1] - 1)
    panel = Panel(Axis(x, is_count=True), y, title)
    for middle, top, bottom in zip(middles, tops, tops - np.sqrt(found.observed), strict=True):
        across, up = middle + half * np.array([-1, 1, 1, -1, -1]), np.array([top, top, bottom, bottom, top])
        panel.add(Area(across, up), Line(across, up, "ink", width=0.6))
    return panel.horizontal().line(middles, tops).dots(middles, tops, "accent", size=3)
