"""Plots of the data itself, and of the fit in the predictors' own space."""

from collections.abc import Sequence

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Variable
from regreport.models.protocols import Model
from regreport.models.surface import fitted_surface, predictions_along
from regreport.numbers import number
from regreport.plots.distribution import dot_panel
from regreport.plots.marks import CaseMarks
from regreport.plots.panel import Axis, Labeller, Panel, Plot, grid, matrix, plot
from regreport.plots.residuals import sequence_panel, variable_title
from regreport.stats.smoothing import moving_average

_AZIMUTHS = (25, 65, 115)
_ELEVATION = np.radians(20)


@plot
def fitted_curve(model: Model, column: str, marks: CaseMarks, x: str, y: str) -> Plot:
    along, rows = predictions_along(model, column)
    panel = Panel(x, y).band(along, [row.mean_lower for row in rows], [row.mean_upper for row in rows])
    panel.line(along, [row.lower for row in rows], "muted", "dashed", 0.7)
    panel.line(along, [row.upper for row in rows], "muted", "dashed", 0.7)
    panel.cases(model.design.rows[column].to_numpy(), model.observed, marks)
    return grid([panel.line(along, [row.fit for row in rows])], height=125)


@plot
def one_by_one(
    model: Model, variables: Sequence[Variable], marks: CaseMarks, label: Labeller, order: str, y: str
) -> Plot:
    """A row for each predictor: its dot and box plots, its sequence, and the response against it."""
    panels = []
    for variable in variables:
        values, title = variable.values, variable_title(variable, label)
        against = (
            Panel(Axis.of(variable, title), y)
            .cases(values, model.observed, marks)
            .trend(values, model.observed)
        )
        if variable.kind != "factor":
            average = moving_average(values, model.observed)
            against.line(average.x, average.y, "ink", "dashed", 0.8)
        panels += [
            dot_panel(values, marks, Axis.of(variable, title), box=variable.kind != "factor"),
            sequence_panel(model, values, marks, order, Axis.of(variable, title)),
            against,
        ]
    return grid(panels, columns=3, height=66)


@plot
def scatterplot_matrix(variables: Sequence[Variable], marks: CaseMarks, label: Labeller) -> Plot:
    def cell(i: int, j: int) -> Panel:
        panel = Panel(Axis.of(variables[i], ""), Axis.of(variables[j], ""))
        return panel.cases(variables[i].values, variables[j].values, marks, named=len(variables) < 5)

    return matrix([variable_title(variable, label) for variable in variables], cell)


@plot
def surface_views(model: Model, columns: Sequence[str], marks: CaseMarks, label: Labeller, z: str) -> Plot:
    """The cases and the fitted surface over two predictors, from three angles."""
    mesh = fitted_surface(model, columns[0], columns[1])
    cases = np.array([*(model.design.rows[column].to_numpy() for column in columns), model.observed])
    low = np.minimum(cases.min(axis=1), np.nanmin(mesh, axis=(1, 2)))
    high = np.maximum(cases.max(axis=1), np.nanmax(mesh, axis=(1, 2)))
    gap = np.full((3, len(mesh[0]), 1), np.nan)
    wires = np.hstack([np.dstack([lines, gap]).reshape(3, -1) for lines in (mesh, mesh.transpose(0, 2, 1))])
    panels = []
    for azimuth in np.radians(_AZIMUTHS):
        panel = Panel(Axis(is_hidden=True, limits=(-0.95, 0.95)), Axis(is_hidden=True, limits=(-0.85, 0.85)))
        panel.line(*_project(wires, low, high, azimuth), width=0.45)
        for i, title in enumerate([*map(label, columns), z]):
            edge = np.column_stack([low, np.where(np.arange(3) == i, high, low)])
            across, up = _project(edge, low, high, azimuth)
            panel.line(across, up, "muted", width=0.7).label(across[1], up[1], f"{title} {number(high[i])}")
        panels.append(panel.cases(*_project(cases, low, high, azimuth), marks))
    return grid(panels, height=135)


def _project(points: Floats, low: Floats, high: Floats, azimuth: float) -> tuple[Floats, Floats]:
    x, y, z = (points - low[:, None]) / (high - low)[:, None] - 0.5
    depth = x * np.sin(azimuth) + y * np.cos(azimuth)
    return x * np.cos(azimuth) - y * np.sin(azimuth), z * np.cos(_ELEVATION) + depth * np.sin(_ELEVATION)
