"""Plots that show one finding: groups that reverse a slope, groups of like residuals, a pile and a code."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Variable
from regreport.models.protocols import Model, NormalLinear
from regreport.plots.marks import CaseMarks, Shape, Tone
from regreport.plots.panel import Axis, Labeller, Panel, Plot, grid, plot
from regreport.plots.residuals import variable_title
from regreport.resources import defaults
from regreport.verdict.predictors import DesignVariables, untransformed

_STYLES: tuple[tuple[Tone, Shape], ...] = (
    ("accent", "dot"),
    ("alert", "ring"),
    ("ink", "square"),
    ("muted", "cross"),
)
_MOST_GROUPS = 40


@plot
def reversal(
    model: Model, coefficient: str, grouping: str, label: Labeller, y: str, titles: Sequence[str]
) -> Plot:
    """Draw one trend for all the cases beside one for each group."""
    design = model.design
    parameter = model.parameters[model.names.index(coefficient)]
    variable = design.variables[design.term(str(parameter.term)).variables[0]]
    groups, x, response = DesignVariables(design).variables[grouping], variable.values, model.observed
    if isinstance(model, NormalLinear):
        # Partial residuals, so that the lines have the slopes of the model.
        positions = model.term_positions[str(parameter.term)]
        own = model.expand(design.matrix)[:, positions] @ model.estimates.values[positions]
        response = model.residual + own - own.mean() + response.mean()
    together, apart = (
        Panel(Axis.of(variable, variable_title(variable, label)), y, title) for title in titles
    )
    together.cases(x, response, CaseMarks.none()).line(*_trend(variable, x, response))
    levels = np.unique(groups.values[~np.isnan(groups.values)])
    step = 1 + design.n // defaults()["report"]["dots_up_to"]
    for level, (tone, shape) in zip(levels, cycle(_STYLES)):
        cases = np.flatnonzero(groups.values == level)
        across, along = _trend(variable, x[cases], response[cases])
        apart.dots(x[cases[::step]], response[cases[::step]], tone, shape, 2.2).line(
            across, along, tone, width=1.6
        )
        apart.label(across[-1], along[-1], groups.levels[int(level)] if groups.levels else f"{level:g}", tone)
    return grid([together, apart], height=135)


def _trend(variable: Variable, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    values = np.unique(x)
    if variable.kind == "factor" or len(values) < 2:
        return values, np.array([y[x == value].mean() for value in values])
    ends = values[[0, -1]]
    return ends, y.mean() + (ends - x.mean()) * np.cov(x, y)[0, 1] / x.var(ddof=1)


@plot
def residuals_by_group(model: Model, grouping: str, x: str, y: str) -> Plot:
    """Draw each group's residuals in a column, in the order of their means. Many groups are sampled."""
    values = DesignVariables(model.design).grouping(grouping).values
    known = ~np.isnan(values)
    codes, residual = np.unique(values[known], return_inverse=True)[1], model.scaled_residual[known]
    means = np.bincount(codes, residual) / np.bincount(codes)
    shown = np.argsort(means)[np.unique(np.linspace(0, len(means) - 1, _MOST_GROUPS).round().astype(int))]
    places = np.full(len(means), np.nan)
    places[shown] = np.arange(1, len(shown) + 1)
    cases = np.flatnonzero(np.isfinite(places[codes]))
    cases = cases[:: 1 + len(cases) // defaults()["report"]["dots_up_to"]]
    panel = (
        Panel(Axis(x, is_count=True), y).horizontal().dots(places[codes[cases]], residual[cases], size=1.8)
    )
    return grid(
        [panel.segments(places[shown] - 0.4, means[shown], places[shown] + 0.4, means[shown], width=1.6)],
        height=120,
    )


@plot
def response_histogram(model: Model, piles: Sequence[float], x: str, y: str) -> Plot:
    """Draw the response in its own units, with each pile as a spike of its own."""
    response = model.design.response
    values = untransformed(response)[0] - (response.scale.shift if response.scale else 0)
    is_piled = np.isclose(values[:, None], piles).any(axis=1)
    counts, edges = np.histogram(values[~is_piled], bins=40, range=(values.min(), values.max()))
    panel = Panel(x, Axis(y, is_count=True)).bars(edges, counts)
    heights = [np.isclose(values, pile).sum() for pile in piles]
    return grid([panel.segments(piles, 0, piles, heights, "alert", 2.4)], height=110)


@plot
def coded_values(model: Model, column: str, codes: Sequence[float], x: str, y: str) -> Plot:
    """Draw a column by case, with its codes marked."""
    values = model.design.rows[column].to_numpy(dtype=float)
    coded = np.flatnonzero(np.isin(values, codes))[: defaults()["report"]["marked_cases"]]
    marks = CaseMarks(coded, np.zeros(len(coded), bool), np.ones(len(coded), bool), {})
    return grid(
        [Panel(Axis(x, is_count=True), y).cases(np.arange(1.0, model.n + 1), values, marks)], height=110
    )
