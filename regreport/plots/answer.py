"""Plots of the answer to a goal."""

from collections.abc import Sequence

import numpy as np

from regreport.passes.goal.comparisons import AverageEffect
from regreport.plots.marks import Tone
from regreport.plots.panel import Axis, Panel, Plot, plot
from regreport.sections.answer import SensitivityRow

_ROW_HEIGHT = 12  # points


@plot
def contrasts(effects: Sequence[AverageEffect], names: Sequence[str], x: str) -> Plot:
    """Draw each contrast with its interval, beside the line of no difference."""
    panel = _intervals(effects, names, ["accent"] * len(effects), x, "")
    return Plot([[panel]], height=6 + _ROW_HEIGHT * len(effects), width=0.8)


@plot
def forest(rows: Sequence[SensitivityRow], names: Sequence[str], titles: Sequence[str], x: str) -> Plot:
    """Draw each analysis on a line of its own, with a panel for each contrast."""
    tones: list[Tone] = [
        "accent" if row.is_answer else "muted" if row.analysis.another_question else "ink" for row in rows
    ]
    panels = [
        _intervals([row.effects[k] for row in rows], names, tones, x, title if len(titles) > 1 else "")
        for k, title in enumerate(titles)
    ]
    return Plot([[panel] for panel in panels], height=8 + _ROW_HEIGHT * len(rows))


def _intervals(
    effects: Sequence[AverageEffect], names: Sequence[str], tones: Sequence[Tone], x: str, title: str
) -> Panel:
    panel = Panel(x, Axis(names=list(reversed(names))), title).vertical()
    for place, effect, tone in zip(np.arange(len(effects))[::-1], effects, tones, strict=True):
        panel.segments(effect.lower, place, effect.upper, place, tone, width=2 if tone == "accent" else 1)
        panel.dots(
            effect.estimate,
            place,
            tone,
            "square" if tone == "accent" and len(set(tones)) > 1 else "dot",
            size=4.5,
        )
    return panel
