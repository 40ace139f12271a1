"""Draws a report's plots, once for all formats."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from regreport.arrays import Ints
from regreport.plots.marks import CaseMarks, Cloud, Dots, Mark, binned
from regreport.plots.panel import Plot
from regreport.plots.svg import to_svg
from regreport.progress import stage
from regreport.resources import defaults

_DOTS_IN_A_CLOUD = 200  # a cloud weighs about as much as this many dots


def draw_all(plots: Sequence[Plot], marks: CaseMarks, accent: str) -> list[str]:
    """Return the plots as SVG. While they take too many bytes, the largest keep dots for fewer cases."""
    with stage("draw"):
        settings = defaults()["report"]
        drawings = [to_svg(plot, accent, f"plot{i}") for i, plot in enumerate(plots)]
        for count in (settings["marked_cases"], settings["table_rows"]):
            for i in sorted(range(len(plots)), key=lambda i: -len(drawings[i])):
                if sum(map(len, drawings)) <= settings["drawing_bytes"]:
                    return drawings
                for panel in plots[i].panels:
                    panel.marks = _lightened(panel.marks, marks.worst[:count])
                drawings[i] = to_svg(plots[i], accent, f"plot{i}")
        return drawings


def _lightened(marks: list[Mark], worst: Ints) -> list[Mark]:
    has_cloud = any(isinstance(mark, Cloud) for mark in marks)
    lighter: list[Mark] = []
    for mark in marks:
        if (
            isinstance(mark, Dots)
            and mark.cases is not None
            and (has_cloud or len(mark.x) > _DOTS_IN_A_CLOUD)
        ):
            kept = np.isin(mark.cases, worst)
            lighter += [] if has_cloud else binned(mark.x, mark.y, mark.tone)
            lighter.append(replace(mark, x=mark.x[kept], y=mark.y[kept], cases=mark.cases[kept]))
        else:
            lighter.append(mark)
    return lighter
