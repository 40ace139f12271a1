"""Plots of the response's powers, and of ridge regression."""

from collections.abc import Sequence

import numpy as np

from regreport.models.protocols import Model
from regreport.numbers import fixed
from regreport.passes.building.box_cox import Powers
from regreport.plots.marks import CaseMarks
from regreport.plots.panel import Axis, Labeller, Panel, Plot, grid, matrix, plot
from regreport.plots.residuals import response_panel
from regreport.stats.resistant.agreement import correlations
from regreport.stats.ridge import RidgeFit

_NAMED_CURVES = 8
# Past this, the likelihood has nothing more to say, and the interval would shrink to a dot.
_DEEPEST_FALL = 40


@plot
def power_profile(powers: Powers, x: str, y: str, limit: str, current: str) -> Plot:
    profile, n = powers.profile, powers.fits.fit.n
    along, log_sse = profile.curve()
    least = np.log(profile.sse.min())
    height, cut = -n / 2 * (log_sse - least), -n / 2 * (np.log(profile.sse_limit) - least)
    at_current = float(np.interp(powers.current, along, height))
    shown = height >= min(-_DEEPEST_FALL, 1.3 * at_current)
    # The room above the peak is for a label.
    panel = Panel(x, Axis(y, include=(-0.12 * height[shown].min(),)))
    panel.line(along[shown], height[shown]).horizontal(cut, limit, "dashed")
    panel.band([profile.lower, profile.upper], [height[shown].min()] * 2, [0, 0])
    panel.dots(profile.estimate, 0, "accent", size=4)
    panel.dots(powers.current, at_current, "ink", "ring", 6).label(powers.current, at_current, current)
    return grid([panel], height=100)


@plot
def responses_by_power(
    powers: Powers,
    ladder: Sequence[float],
    titles: Sequence[str],
    marks: CaseMarks,
    fitted: str,
    observed: str,
) -> Plot:
    panels = []
    for power, title in zip(ladder, titles, strict=True):
        values, fit = powers.fit_at(power)
        panel = response_panel(fit, values, marks, fitted, observed, title)
        panels.append(panel.trend(fit, values))
    return grid(panels)


@plot
def fits_by_power(powers: Powers, ladder: Sequence[float], titles: Sequence[str], marks: CaseMarks) -> Plot:
    """The FFλ plot."""
    fits = [powers.fit_at(power)[1] for power in ladder]
    agreement = correlations(fits)

    def cell(i: int, j: int) -> Panel:
        correlation = fixed(agreement[i, j], 3)
        return Panel().cases(fits[i], fits[j], marks, named=False).noted(correlation)

    return matrix(titles, cell, width=0.65)


@plot
def ridge_trace(model: Model, path: RidgeFit, label: Labeller, x: str, y: str, chosen: str) -> Plot:
    names: Sequence[str] = model.names[model.design.has_intercept :]
    along = np.log10(path.penalties)
    panel = Panel(Axis(x, is_log=True), y).horizontal().vertical(np.log10(path.penalty), chosen, "dashed")
    largest = np.argsort(-np.abs(path.trace[0]))[:_NAMED_CURVES]
    for i, curve in enumerate(path.trace.T):
        panel.line(along[::2], curve[::2], "accent" if i in largest else "muted", width=0.8)
    for i in largest:
        panel.label(along[0], path.trace[0, i], label(names[i]))
    # The names stand in a margin, to the left of their curves.
    panel.x.include += (along[0] - 0.22 * np.ptp(along),)
    return Plot([[panel]], height=125, width=0.8)
