"""The plots that only a GLM, a GAM, projection pursuit or an autoregression has."""

from collections.abc import Sequence

import numpy as np

from regreport.arrays import Floats
from regreport.models.autoregression import AutoregressiveModel
from regreport.models.gam import GamModel
from regreport.models.mean import MeanModel
from regreport.models.pursuit import PursuitModel
from regreport.plots.marks import CaseMarks, Line
from regreport.plots.panel import Axis, Labeller, Panel, Plot, grid, plot
from regreport.plots.residuals import residual_panel, response_panel, sequence_places, variable_title
from regreport.stats.glm.residuals import slice_means

_RUG = 80
_LINE_UP_TO = 2000  # steps


def family_response_panel(model: MeanModel, marks: CaseMarks, x: str, y: str, title: str) -> Panel:
    """The response against the ESP, with the curve of the mean that the model gives."""
    panel = Panel(x, y, title).cases(model.linear_predictor, model.observed, marks)
    finite = np.isfinite(model.fit.linear_predictor)
    if finite.any():
        along = np.linspace(model.linear_predictor[finite].min(), model.linear_predictor[finite].max(), 100)
        panel.line(along, model.family.mean(along), "muted")
    if model.family.name != "binomial":
        return panel.trend(model.linear_predictor[finite], model.observed[finite])
    slices = slice_means(model.fit)
    return panel.dots(slices.linear_predictor, slices.observed, "accent", "ring", 4.5)


@plot
def response_and_residual(
    model: MeanModel,
    marks: CaseMarks,
    linear_predictor: str,
    observed: str,
    residual: str,
    titles: Sequence[str],
) -> Plot:
    return grid(
        [
            family_response_panel(model, marks, linear_predictor, observed, titles[0]),
            residual_panel(
                model.linear_predictor, model.scaled_residual, marks, linear_predictor, residual, titles[1]
            ),
        ]
    )


@plot
def separated(along: Floats, observed: Floats, marks: CaseMarks, x: str, y: str) -> Plot:
    return grid([Panel(x, y).cases(along, observed, marks)])


@plot
def smooths(
    model: GamModel, names: Sequence[str], marks: CaseMarks, label: Labeller, y: str, notes: Sequence[str]
) -> Plot:
    """Each curve with its band. A yes or no has no partial residuals worth showing, so it gets a rug."""
    panels = []
    for name, note in zip(names, notes, strict=True):
        curve = model.curve(name)
        x = curve.variable.values
        panel = Panel(Axis.of(curve.variable, variable_title(curve.variable, label)), y).noted(note)
        panel.band(curve.at, curve.lower, curve.upper).horizontal()
        if model.family.is_discrete:
            ticks, low, high = (
                np.quantile(x, np.linspace(0, 1, _RUG), method="nearest"),
                curve.lower.min(),
                curve.upper.max(),
            )
            panel.segments(ticks, low - 0.08 * (high - low), ticks, low - 0.03 * (high - low), "ink", 0.4)
        else:
            panel.cases(x, curve.partial_residual, marks)
        panels.append(panel.line(curve.at, curve.values))
    return grid(panels)


@plot
def ee(first: Floats, second: Floats, marks: CaseMarks, x: str, y: str) -> Plot:
    return grid([response_panel(first, second, marks, x, y)], height=120)


@plot
def ridges(model: PursuitModel, marks: CaseMarks, titles: Sequence[str], y: str) -> Plot:
    panels = []
    for ridge, title in zip(model.ridges, titles, strict=True):
        along = np.argsort(ridge.projection)[np.linspace(0, model.n - 1, 200).astype(int)]
        panel = Panel(title, y).cases(ridge.projection, ridge.values + model.residual, marks)
        panels.append(panel.line(ridge.projection[along], ridge.values[along]))
    return grid(panels)


@plot
def series(model: AutoregressiveModel, marks: CaseMarks, order: str, y: str) -> Plot:
    places, axis = sequence_places(model, order)
    panel = Panel(axis, y).cases(places, model.observed, marks)
    shown = slice(-_LINE_UP_TO, None)
    return Plot([[panel.line(places[shown], model.fitted[shown], width=0.8)]], height=95)


@plot
def lags(
    model: AutoregressiveModel,
    correlations: Floats,
    limit: float,
    order: str,
    aic: str,
    lag: str,
    correlation: str,
) -> Plot:
    orders, places = np.arange(len(model.process.aic)), np.arange(1, len(correlations) + 1)
    # Order 0 is usually far above the rest, and would flatten them.
    shown = orders >= min(int(np.argmax(model.process.aic < 50)), model.process.order)
    choice = Panel(Axis(order, is_count=True), aic).add(
        Line(orders[shown].astype(float), model.process.aic[shown], "muted", width=0.6)
    )
    choice.dots(orders[shown], model.process.aic[shown]).vertical(model.process.order, dash="dotted")
    left = Panel(Axis(lag, is_count=True), correlation).horizontal().segments(places, 0, places, correlations)
    return grid([choice, left.horizontal(limit, dash="dashed").horizontal(-limit, dash="dashed")], height=100)
