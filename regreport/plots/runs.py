"""Plots across the runs of one report, or across the groups of one batch."""

from collections.abc import Mapping, Sequence
from datetime import datetime

import numpy as np

from regreport.arrays import Floats
from regreport.history.record import StoredCoefficient
from regreport.passes.changes.drift import ResidualsOverTime
from regreport.plots.marks import CaseMarks, Rule
from regreport.plots.panel import Axis, Labeller, Panel, Plot, grid, plot
from regreport.resources import defaults

_MOST_MARKED_RUNS = 30

Estimates = Sequence[StoredCoefficient | None]


def _columns(estimates: Estimates) -> tuple[Floats, Floats, Floats]:
    rows = [(each.lower, each.estimate, each.upper) if each else (None,) * 3 for each in estimates]
    lower, middle, upper = np.array(rows, dtype=float).T
    return lower, middle, upper


@plot
def across_runs(
    times: Sequence[str],
    tracks: Mapping[str, Estimates],
    label: Labeller,
    shifted: Sequence[str],
    by_date: str,
    by_number: str,
) -> Plot:
    """Plot each coefficient by date, unless some runs would then hide others. The `shifted` get a mark."""
    days = np.array([datetime.fromisoformat(time).timestamp() for time in times]) / 86_400
    has_room = np.diff(days).min() >= max(np.ptp(days) / 150, 0.5)
    x = days if has_room else np.arange(1.0 - len(days), 1)
    margin = np.ptp(x) * max(0.05, 0.4 / len(x))
    panels = []
    for name, estimates in tracks.items():
        lower, middle, upper = _columns(estimates)
        axis = Axis(by_date, is_date=True) if has_room else Axis(by_number, is_count=True)
        axis.limits = (x[0] - margin, x[-1] + margin)
        panel = Panel(axis, "", label(name)).line(x, middle, "muted", width=0.6)
        panel.segments(x, lower, x, upper, width=1.2 if len(x) <= 20 else 0.6)
        known = np.isfinite(middle)
        panel.dots(x[known], middle[known], "accent", size=3.5 if len(x) <= 20 else 2)
        panels.append(panel.dots(x[-1], middle[-1], "alert", "square") if name in shifted else panel)
    return grid(panels, min(len(panels), 3) if len(panels) != 4 else 2, height=66)


@plot
def over_time(record: ResidualsOverTime, marks: CaseMarks, by_position: str, y: str) -> Plot:
    """Plot the residuals as they arrived, with a rule where each run's rows begin and a bar at their mean."""
    x: Floats = (record.positions + 1).astype(float) if record.dates is None else record.dates
    axis = Axis(by_position, is_count=True) if record.dates is None else Axis(is_date=True)
    panel = Panel(axis, y).horizontal().cases(x, record.residuals, marks, named=False)
    order = np.argsort(record.positions)
    x, residuals, batches, is_changed = (
        x[order],
        record.residuals[order],
        record.batches[order],
        record.is_changed[order],
    )
    runs = np.flatnonzero(np.diff(batches)) + 1
    runs = runs[::-1][:: 1 + len(runs) // _MOST_MARKED_RUNS]
    panel.add(*(Rule(float(x[start - 1] + x[start]) / 2, None, dash="dashed") for start in runs))
    starts = np.union1d([0, *runs], np.flatnonzero(np.diff(is_changed)) + 1)
    ends = np.r_[starts[1:], len(x)]
    means, changed = np.add.reduceat(np.nan_to_num(residuals), starts) / (ends - starts), is_changed[starts]
    for is_alert in np.unique(changed):
        chosen = changed == is_alert
        left, right = x[starts[chosen]], x[ends[chosen] - 1]
        panel.segments(left, means[chosen], right, means[chosen], "alert" if is_alert else "accent", 2)
    return Plot([[panel]], height=120)


def across_groups(groups: Sequence[str], estimates: Mapping[str, Estimates], ranked: str) -> Plot:
    """Give each group a named row, or if there are many a rank. The dashed line is the groups' median."""
    panels = []
    is_named = len(groups) <= defaults()["report"]["named_groups"]
    for title, own in estimates.items():
        lower, middle, upper = _columns(own)
        known, median = np.isfinite(middle), float(np.nanmedian(middle))
        if is_named:
            y = np.arange(len(groups), dtype=float)[::-1]
            panel = Panel("", Axis(names=list(reversed(groups))), title).vertical(median, dash="dashed")
            panel.segments(lower, y, upper, y).dots(middle[known], y[known], "accent", size=3.5)
        else:
            x = np.argsort(np.argsort(middle)) + 1.0
            panel = Panel(Axis(ranked, is_count=True), "", title).horizontal(median, dash="dashed")
            panel.segments(x, lower, x, upper, "muted", 0.5).dots(x[known], middle[known], "accent", size=2)
            for end in (int(np.nanargmin(middle)), int(np.nanargmax(middle))):
                panel.label(x[end], middle[end], groups[end])
        panels.append(panel)
    has_room = is_named and len(panels) not in (2, 4) and max(map(len, groups)) <= 12
    return grid(panels, min(len(panels), 3 if has_room else 2), 12 + 10 * len(groups) if is_named else 110)
