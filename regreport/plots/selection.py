"""Plots of the search among the terms, and of a submodel against the full model."""

from collections.abc import Mapping, Sequence

import numpy as np

from regreport.passes.building.selection import Pick, Selection
from regreport.plots.marks import CaseMarks
from regreport.plots.panel import Axis, Labeller, Panel, Plot, grid, plot
from regreport.plots.residuals import residual_panel, response_panel


@plot
def search(
    record: Selection,
    shares: Mapping[str, float],
    label: Labeller,
    x: str,
    y: str,
    share: str,
    own: str,
) -> Plot:
    """The criterion by size, and how often each term is chosen. `own` labels the spec's submodel."""
    panels = [_scores(record, x, y, own)]
    if shares:
        panels.append(_shares(shares, record.recommended.terms, label, share))
    return grid(panels, height=max(110, 8.5 * len(shares)))


def _scores(record: Selection, x: str, y: str, own: str) -> Panel:
    best, others = record.contenders, record.detours
    k, scores = [row.k for row in best], [row.score for row in best]
    panel = Panel(Axis(x, is_count=True, include=(min(k) - 0.5, max(k) + 0.5)), y)
    if record.criterion == "cp":
        panel.y.include = (0, 2 * min(k))
        panel.sloped(0, 1, "muted", label="Cp = k").sloped(0, 2, "muted", "dashed", "Cp = 2k")
    panel.dots([row.k for row in others], [row.score for row in others], "muted", size=2.5)
    panel.line(k, scores, width=0.7).dots(k, scores, "accent", size=3.5)
    pick, other = record.recommended, record.picks.get("submodel")
    if other and other.terms != pick.terms:
        panel.dots(other.k, other.score, "ink", size=4).label(other.k, other.score, own)
    return panel.dots(pick.k, pick.score, "ink", "ring", 8)


def _shares(shares: Mapping[str, float], chosen: Sequence[str], label: Labeller, x: str) -> Panel:
    terms = list(shares)[::-1]
    percent, places = 100 * np.array([shares[term] for term in terms]), np.arange(len(terms))
    inside = np.array([term in chosen for term in terms])
    panel = Panel(Axis(x, limits=(-4, 104)), Axis(names=[label(term) for term in terms]))
    panel.segments(0, places, percent, places, "muted", 0.6)
    panel.dots(percent[inside], places[inside], "accent", size=4.5)
    return panel.dots(percent[~inside], places[~inside], "ink", "ring", 4)


@plot
def fitted_values(
    record: Selection, pick: Pick, marks: CaseMarks, title: str, models: Sequence[str], x: str, y: str
) -> Plot:
    """The FF plot, and the response plots of the submodel and the full model, which `models` name."""
    fits, observed = (pick.fit, record.full.fit), record.selector.model.observed
    panels = [Panel(models[0], models[1], title).identity().cases(fits[0].fitted, fits[1].fitted, marks)]
    for fit, name in zip(fits, models, strict=True):
        panels.append(response_panel(fit.fitted, observed, marks, x, y, name))
    return grid(panels)


@plot
def residuals(
    record: Selection, pick: Pick, marks: CaseMarks, title: str, models: Sequence[str], x: str, y: str
) -> Plot:
    """The RR plot, and the two residual plots on one scale."""
    fits = (pick.fit, record.full.fit)
    across, up = (fit.residual for fit in fits)
    slope, intercept = np.polyfit(across, up, 1)
    together = Panel(models[0], models[1], title).identity().sloped(intercept, slope, dash="dashed")
    panels = [together.cases(across, up, marks)]
    for fit, name in zip(fits, models, strict=True):
        panels.append(residual_panel(fit.fitted, fit.residual, marks, x, y, name))
        panels[-1].y.include += (across.min(), across.max(), up.min(), up.max())
    return grid(panels)
