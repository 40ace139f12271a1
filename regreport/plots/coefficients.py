"""Plots of the coefficients, and of the evidence for each."""

from collections.abc import Mapping, Sequence

import numpy as np

from regreport.models.protocols import Model, NormalLinear
from regreport.numbers import fixed, number
from regreport.plots.marks import CaseMarks
from regreport.plots.panel import Axis, Labeller, Panel, Plot, grid, plot
from regreport.plots.residuals import variable_title
from regreport.stats.cases import added_variable


@plot
def intervals(model: Model, names: Sequence[str], label: Labeller, x: str) -> Plot:
    """On one scale: a numeric column's coefficient is multiplied by two of its standard deviations."""
    rows = []
    for name in reversed(names):
        estimate, column = model.coefficients[name], model.column_of(name)
        scale = 1 if ((column == 0) | (column == 1)).all() else 2 * column.std(ddof=1)
        rows.append(np.array([estimate.lower, estimate.estimate, estimate.upper]) * scale)
    (lower, middle, upper), places = np.array(rows).T, np.arange(len(rows))
    panel = Panel(x, Axis(names=[label(name) for name in reversed(names)])).vertical()
    panel.segments(lower, places, upper, places).dots(middle, places, "accent", size=4)
    has_long_names = max(len(label(name)) for name in names) > 30
    return Plot([[panel]], height=8 + 11.5 * len(rows), width=1 if has_long_names else 0.66)


@plot
def added_variables(
    model: NormalLinear,
    names: Sequence[str],
    coefficients: Mapping[str, Mapping[str, float]],
    marks: CaseMarks,
    label: Labeller,
    y: str,
    note: str,
) -> Plot:
    """`note` has the fields {slope} and {r}."""
    panels = []
    for name in names:
        slope = model.coefficients[name].estimate
        own, response = added_variable(model.least_squares, model.names.index(name))
        text = note.replace("{slope}", number(slope)).replace(
            "{r}", fixed(coefficients[name].get("partial_r"))
        )
        panels.append(Panel(label(name), y).cases(own, response, marks).sloped(0, slope).noted(text))
    return grid(panels)


@plot
def components(model: NormalLinear, names: Sequence[str], marks: CaseMarks, label: Labeller, y: str) -> Plot:
    """Component-plus-residual plots, for terms of one variable."""
    design, fit, panels = model.design, model.least_squares, []
    for name in names:
        variable, positions = design.variables[design.term(name).variables[0]], model.term_positions[name]
        component = design.matrix[:, fit.kept[positions]] @ fit.coefficients[positions]
        component -= component.mean()
        panel = Panel(Axis.of(variable, variable_title(variable, label)), y)
        panel.cases(variable.values, component + model.residual, marks).trend(
            variable.values, component + model.residual
        )
        if variable.kind != "factor":
            along = np.argsort(variable.values)[np.linspace(0, model.n - 1, 100).astype(int)]
            panel.line(variable.values[along], component[along], "muted", "dashed")
        panels.append(panel)
    return grid(panels)
