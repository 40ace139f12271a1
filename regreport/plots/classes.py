"""The plots of an ordinal or a multinomial model, which show the means of slices of the cases."""

from collections.abc import Sequence

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.data.design import Variable
from regreport.models.classes import ClassModel
from regreport.models.proportionality import EffectProfile
from regreport.plots.panel import Axis, Labeller, Panel, Plot, grid, plot
from regreport.plots.residuals import variable_title
from regreport.stats.slices import WeightedSlices

_CASES_IN_A_SLICE = 15
_MOST_SLICES = 10


def _slices(frequencies: Floats | None, values: Floats, least: int = 3) -> WeightedSlices:
    weights = np.ones(len(values)) if frequencies is None else frequencies
    count = int(np.clip(weights.sum() // _CASES_IN_A_SLICE, 4, _MOST_SLICES))
    return WeightedSlices.along(values, weights, max(count, least))


def calibration_panel(panel: Panel, chances: Floats, is_in_class: Mask, frequencies: Floats | None) -> Panel:
    slices = _slices(frequencies, chances)
    fitted, margin = slices.means(chances), 2 * slices.standard_errors(chances * (1 - chances))
    panel.identity().segments(
        fitted, np.maximum(fitted - margin, 0), fitted, np.minimum(fitted + margin, 1), "muted"
    )
    return panel.dots(fitted, slices.means(is_in_class.astype(float)), "accent", "ring", 4.5)


@plot
def calibration(model: ClassModel, most: int, x: str, y: str) -> Plot:
    """Draw the observed share of each of the commonest classes against its fitted probability."""
    panels = [
        calibration_panel(
            Panel(x, y, model.outcomes[k]), model.probabilities[:, k], model.classes == k, model.frequencies
        )
        for k in np.sort(np.argsort(-model.class_counts, kind="stable")[:most])
    ]
    return grid(panels, columns=len(panels) if len(panels) <= 5 else None)


@plot
def against(model: ClassModel, variables: Sequence[Variable], label: Labeller, y: str) -> Plot:
    """Draw mean residuals in slices of each variable. Of several kinds of residual, draw the worst fitted."""
    panels, residuals = [], model.class_residuals()
    for variable in variables:
        slices = _slices(model.frequencies, variable.values, len(variable.levels))
        sliced = {
            name: (slices.means(residual), slices.standard_errors(variance))
            for name, (residual, variance) in residuals.items()
        }
        name = max(sliced, key=lambda each: np.sum(sliced[each][0] ** 2 / (sliced[each][1] ** 2 + 1e-12)))
        (means, errors), x = sliced[name], slices.means(variable.values)
        panel = Panel(Axis.of(variable, variable_title(variable, label)), y).horizontal().noted(name)
        panels.append(
            panel.segments(x, -2 * errors, x, 2 * errors, "muted").dots(x, means, "accent", "ring", 4.5)
        )
    return grid(panels)


@plot
def by_threshold(
    profiles: Sequence[EffectProfile], thresholds: Sequence[str], label: Labeller, y: str
) -> Plot:
    panels = []
    for each in profiles:
        panel = Panel(Axis(label(each.name), thresholds), Axis(y, include=(0,)))
        if each.errors is not None:
            low, high = each.level - 2 * each.errors, each.level + 2 * each.errors
            panel.segments(each.places, low, each.places, high, "muted")
        panel.horizontal(each.level, dash="dashed").line(each.places, each.effects)
        panels.append(panel.dots(each.places, each.effects, "accent", size=4))
    return grid(panels, columns=min(len(profiles), 3))
