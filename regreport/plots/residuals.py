"""Plots of the residuals against everything that they should not depend on."""

from collections.abc import Sequence

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Variable
from regreport.models.protocols import Model
from regreport.plots.marks import CaseMarks
from regreport.plots.panel import Axis, Labeller, Panel, Plot, grid, plot
from regreport.stats.threads import map_in_threads

_JOINED_UP_TO = 250


def response_panel(
    fitted: Floats, observed: Floats, marks: CaseMarks, x: str, y: str, title: str = ""
) -> Panel:
    return Panel(x, y, title).identity().cases(fitted, observed, marks)


def residual_panel(
    values: Floats, residual: Floats, marks: CaseMarks, x: Axis | str, y: str, title: str = ""
) -> Panel:
    return Panel(x, y, title).horizontal().cases(values, residual, marks).trend(values, residual)


def variable_title(variable: Variable, label: Labeller) -> str:
    """The values of a basis such as poly(x, 2) are those of x."""
    is_basis = variable.kind in ("basis", "smooth")
    if is_basis and variable.scale and variable.scale.is_identity:
        return label(variable.scale.column)
    return label(
        variable.name[variable.name.find("(") + 1 : -1].rsplit(",", 1)[0] if is_basis else variable.name
    )


@plot
def response_and_residual(
    model: Model, marks: CaseMarks, fitted: str, observed: str, residual: str, titles: Sequence[str]
) -> Plot:
    return grid(
        [
            response_panel(model.fitted, model.observed, marks, fitted, observed, titles[0]),
            residual_panel(model.fitted, model.scaled_residual, marks, fitted, residual, titles[1]),
        ]
    )


@plot
def against(model: Model, variables: Sequence[Variable], marks: CaseMarks, label: Labeller, y: str) -> Plot:
    residual = model.scaled_residual
    pairs = [(variable.values, Axis.of(variable, variable_title(variable, label))) for variable in variables]
    return grid(
        map_in_threads(lambda pair: residual_panel(pair[0], residual, marks, pair[1], y), pairs, model.n)
    )


@plot
def spread_and_order(
    model: Model,
    standardized: Floats,
    marks: CaseMarks,
    fitted: str,
    spread: str,
    order: str,
    residual: str,
) -> Plot:
    root = np.sqrt(np.abs(standardized))
    scale = (
        Panel(fitted, Axis(spread, include=(0,))).cases(model.fitted, root, marks).trend(model.fitted, root)
    )
    return grid(
        [scale, sequence_panel(model, model.scaled_residual, marks, order, residual).horizontal()], height=105
    )


def sequence_places(model: Model, title: str) -> tuple[Floats, Axis]:
    order = model.design.order
    if order and order.kind == "numeric":
        return order.values, Axis.of(order, title)
    return np.arange(1.0, model.n + 1), Axis(title, is_count=True)


def sequence_panel(model: Model, values: Floats, marks: CaseMarks, x: str, y: Axis | str) -> Panel:
    order, (places, axis) = model.design.order, sequence_places(model, x)
    panel = Panel(axis, y).cases(places, values, marks)
    return panel.line(places, values, "muted", width=0.4) if order and model.n <= _JOINED_UP_TO else panel
