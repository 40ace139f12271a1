"""Plots of a mixed model's groups."""

from collections.abc import Sequence

import numpy as np

from regreport.models.mixed.base import MixedModel
from regreport.models.mixed.generalized import GeneralizedMixedModel
from regreport.passes.groups.effects import ColumnEffects
from regreport.passes.groups.influence import GroupInfluence
from regreport.plots.marks import CaseMarks
from regreport.plots.panel import Axis, Labeller, Panel, Plot, grid, plot
from regreport.plots.residuals import residual_panel
from regreport.resources import defaults
from regreport.stats.glm.residuals import slice_means
from regreport.stats.normality import normal_envelope, normal_scores

# Of more groups than this, a plot of intervals shows so many, at evenly spaced ranks.
_MOST_INTERVALS = 150


def _interval_panel(effects: ColumnEffects, title: str, rank: str, y: str) -> Panel:
    count = len(effects.estimate)
    ranks = np.unique(np.linspace(0, count - 1, _MOST_INTERVALS).round().astype(np.intp))
    shown = np.argsort(effects.estimate, kind="stable")[ranks]
    panel = Panel(Axis(rank, is_count=True), y, title).horizontal()
    panel.segments(ranks + 1, effects.lower[shown], ranks + 1, effects.upper[shown], "muted", 0.7)
    panel.dots(ranks + 1, effects.estimate[shown], "accent")
    for end, limits in ((0, effects.lower), (-1, effects.upper)):
        panel.label(ranks[end] + 1, limits[shown[end]], effects.groups.labels[shown[end]])
    return panel


def _normal_panel(effects: ColumnEffects, scores: str, y: str) -> Panel:
    order = np.argsort(effects.standardized, kind="stable")[: np.isfinite(effects.standardized).sum()]
    panel, values = Panel(scores, y).sloped(0, 1, "muted"), effects.standardized[order]
    if len(order):
        envelope, across = normal_envelope(len(order)), normal_scores(len(order))
        panel.band(envelope.scores, envelope.lower, envelope.upper).dots_or_cloud(across, values)
        furthest = int(np.abs(values).argmax())
        panel.label(across[furthest], values[furthest], effects.groups.labels[order[furthest]])
    return panel


@plot
def effects(
    effects: Sequence[ColumnEffects], titles: Sequence[str], rank: str, y: str, scores: str, standardized: str
) -> Plot:
    """Draw a row for each random column: the groups' effects with their intervals, and their normal plot."""
    panels = []
    for each, title in zip(effects, titles, strict=True):
        panels += [_interval_panel(each, title, rank, y), _normal_panel(each, scores, standardized)]
    return grid(panels, columns=2, height=110 if len(effects) < 3 else 76)


@plot
def residuals_by_level(
    model: MixedModel,
    effects: Sequence[ColumnEffects],
    titles: Sequence[str],
    marks: CaseMarks,
    fixed: str,
    residual: str,
    cases: str,
    standardized: str,
) -> Plot:
    """Draw the cases' residuals and the groups' effects against the fixed part of the fit."""
    panels = [residual_panel(model.linear_predictor, model.scaled_residual, marks, fixed, residual, cases)]
    for each, title in zip(effects, titles, strict=True):
        known, panel = np.isfinite(each.standardized), Panel(fixed, standardized, title).horizontal()
        panels.append(
            panel.dots_or_cloud(each.groups.means(model.linear_predictor)[known], each.standardized[known])
        )
    return grid(panels)


@plot
def influence(record: GroupInfluence, label: Labeller, size: str, position: str, y: str) -> Plot:
    panels = []
    for name, each in record.groupings.items():
        sizes = each.groups.sizes.astype(float)
        is_balanced = not np.ptp(sizes)
        across = np.arange(1.0, len(sizes) + 1) if is_balanced else sizes
        panel = Panel(
            Axis(position if is_balanced else size, is_count=True), Axis(y, include=(0,)), label(name)
        )
        panel.horizontal(each.limit, dash="dashed").dots_or_cloud(across, each.cooks_d)
        for group in each.flagged[: defaults()["report"]["named_cases"]] or (each.worst,):
            panel.label(across[group.position], group.cooks_d, group.group)
        panels.append(panel)
    return grid(panels, height=100 if len(panels) < 3 else None)


@plot
def response_and_residual(
    model: GeneralizedMixedModel,
    marks: CaseMarks,
    fixed: str,
    observed: str,
    residual: str,
    titles: Sequence[str],
) -> Plot:
    """Draw a GLMM's first two plots against the fixed part, since its fitted values chase the response."""
    across, marginal = model.linear_predictor, model.marginal_fit
    finite = np.isfinite(marginal.linear_predictor)
    response = Panel(fixed, observed, titles[0]).cases(across, model.observed, marks)
    along = np.linspace(across[finite].min(), across[finite].max(), 100)
    response.line(along, model.population_mean_at(along), "muted")
    if model.family.is_count:
        response.trend(across[finite], model.observed[finite])
    else:
        slices = slice_means(marginal)
        response.dots(slices.linear_predictor, slices.observed, "accent", "ring", 4.5)
    return grid([response, residual_panel(across, model.scaled_residual, marks, fixed, residual, titles[1])])
