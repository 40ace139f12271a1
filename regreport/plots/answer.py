"""Plots of the answer to a goal."""

from collections.abc import Sequence

import numpy as np

from regreport.goal.prediction.validation import CrossValidation
from regreport.inference.prediction_errors import roc_curve
from regreport.passes.goal.comparisons import AverageEffect
from regreport.plots import runs
from regreport.plots.classes import calibration_panel
from regreport.plots.marks import Tone
from regreport.plots.panel import Axis, Panel, Plot, grid, plot
from regreport.sections.answer import SensitivityRow
from regreport.sections.answer_figures import AnswerFigure
from regreport.sections.prediction_answer import CandidateRow

_ROW_HEIGHT = 12  # points
_CURVE_POINTS = 400


@plot
def contrasts(effects: Sequence[AverageEffect], names: Sequence[str], x: str) -> Plot:
    """Draw each contrast with its interval, beside the line of no difference."""
    panel = _intervals(effects, names, ["accent"] * len(effects), x, "")
    return Plot([[panel]], height=6 + _ROW_HEIGHT * len(effects), width=0.66)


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
    return Plot([[panel] for panel in panels], height=8 + _ROW_HEIGHT * len(rows), width=0.7)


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


@plot
def candidates(rows: Sequence[CandidateRow], names: Sequence[str], x: str) -> Plot:
    """Draw each candidate's cross-validated error, with one standard error on either side."""
    panel = Panel(x, Axis(names=list(reversed(names))))
    for place, row in enumerate(reversed(rows)):
        tone: Tone = "accent" if row.is_chosen else "ink"
        panel.segments(row.error - row.error_se, place, row.error + row.error_se, place, tone)
        panel.dots(row.error, place, tone, "square" if row.is_chosen else "dot", size=4.5)
    return Plot([[panel]], height=6 + _ROW_HEIGHT * len(rows), width=0.7)


@plot
def held_out(record: CrossValidation, x: str, y: str, residual: str) -> Plot:
    predicted, observed = record.chosen.score.forecast.expected[:, 0], record.held_out.observed
    against, errors = Panel(x, y).identity(), Panel(x, residual).horizontal()
    for panel, values in ((against, observed), (errors, observed - predicted)):
        panel.dots_or_cloud(predicted, values)
    return grid([against, errors.trend(predicted, observed - predicted)])


@plot
def calibration_and_roc(record: CrossValidation, most: int, words: Sequence[str]) -> Plot:
    """Draw a row for the second of two classes, or for each of the commonest of several."""
    cases, chances, panels = record.held_out, record.chosen.score.forecast.expected, []
    counts = np.bincount(cases.classes, cases.weights, chances.shape[1])
    for k in [1] if len(counts) == 2 else np.sort(np.argsort(-counts, kind="stable")[:most]):
        is_own, title = cases.classes == k, record.classes[k] if len(counts) > 2 else ""
        false, true = roc_curve(chances[:, k], is_own, cases.weights)
        shown = np.unique(np.linspace(0, len(false) - 1, _CURVE_POINTS).round().astype(np.intp))
        panels += [
            calibration_panel(Panel(words[0], words[1], title), chances[:, k], is_own, cases.weights),
            Panel(words[2], words[3], title).identity().line(false[shown], true[shown]),
        ]
    return grid(panels, columns=2)


@plot
def across_runs(
    times: Sequence[str], figures: Sequence[AnswerFigure], names: Sequence[str], by_number: str
) -> Plot:
    tracks = {name: each.track for name, each in zip(names, figures, strict=True)}
    changed = [name for name, each in zip(names, figures, strict=True) if each.changes_conclusion]
    return runs.across_runs(times, tracks, str, changed, "", by_number)
