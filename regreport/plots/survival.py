"""The plots of a time to an event: Kaplan–Meier curves, and martingale and Schoenfeld residuals."""

from collections.abc import Mapping, Sequence

import numpy as np

from regreport.arrays import Floats, Ints
from regreport.data.design import Variable
from regreport.models.proportionality import EffectProfile
from regreport.models.time_to_event import HasSurvival
from regreport.passes.estimation.survival_curves import GroupSurvival, RiskGroup
from regreport.plots.marks import CaseMarks, Dash, Dots, Line, Tone, binned
from regreport.plots.panel import Axis, Labeller, Panel, Plot, grid, plot
from regreport.plots.residuals import residual_panel, variable_title
from regreport.resources import defaults
from regreport.stats.smoothing import lowess

# A curve with more steps is drawn through this many, which no eye can tell from all of them.
_MOST_STEPS = 400
_STYLES: tuple[tuple[Tone, Dash], ...] = (
    ("accent", "solid"),
    ("ink", "dashed"),
    ("alert", "solid"),
    ("accent", "dotted"),
    ("muted", "solid"),
)
_TIME_TICKS = 3


def _drawn_steps(group: GroupSurvival) -> Ints:
    count = len(group.curve.times)
    return np.unique(np.linspace(0, count - 1, min(count, _MOST_STEPS)).astype(np.intp))


def _staircase(group: GroupSurvival, heights: Floats, origin: float) -> tuple[Floats, Floats]:
    steps = _drawn_steps(group)
    x = np.concatenate([[origin], group.curve.times[steps].repeat(2), [group.last_time]])
    return x, np.append(1.0, heights[steps]).repeat(2)


def _curves_panel(
    groups: Mapping[str, GroupSurvival], origin: float, x: str, y: str, title: str = ""
) -> Panel:
    """Each curve is labelled where it is farthest from all the others."""
    panel = Panel(x, Axis(y, include=(0, 1)), title)
    along = np.linspace(origin, max(group.last_time for group in groups.values()), 60)[2:-2]
    heights = np.array([group.curve.at(along) for group in groups.values()])
    for k, ((name, group), (tone, dash)) in enumerate(zip(groups.items(), _STYLES, strict=False)):
        panel.line(*_staircase(group, group.curve.survival, origin), tone, dash)
        if len(groups) > 1:
            gaps = np.abs(np.delete(heights, k, axis=0) - heights[k]).min(axis=0)
            place = int(np.argmax(gaps * (along <= group.last_time)))
            panel.label(along[place], heights[k, place], name, tone)
    return panel


@plot
def risk_and_residual(
    model: HasSurvival,
    groups: Sequence[RiskGroup],
    names: Sequence[str],
    marks: CaseMarks,
    time: str,
    survival: str,
    linear_predictor: str,
    residual: str,
    titles: Sequence[str],
) -> Plot:
    """Draw the observed and the predicted survival at each level of risk, beside the residual plot."""
    panels = []
    if groups:
        observed = {name: group.observed for name, group in zip(names, groups, strict=True)}
        panels.append(_curves_panel(observed, model.origin, time, survival, titles[0]))
        for group, (tone, _) in zip(groups, _STYLES, strict=False):
            shown = (model.horizons <= group.observed.last_time) & np.isfinite(group.predicted)
            panels[0].dots(model.horizons[shown], group.predicted[shown], tone, "ring", 4.5)
    x, y = model.linear_predictor, model.scaled_residual
    return grid([*panels, residual_panel(x, y, marks, linear_predictor, residual, titles[1])])


@plot
def kaplan_meier(model: HasSurvival, groups: Mapping[str, GroupSurvival], x: str, y: str) -> Plot:
    """Draw each group's curve. A single curve gets its pointwise band."""
    panel = _curves_panel(groups, model.origin, x, y)
    if len(groups) == 1:
        [group] = groups.values()
        limits = group.curve.limits(model.alpha)
        (along, lower), (_, upper) = (_staircase(group, np.nan_to_num(end), model.origin) for end in limits)
        panel.band(along, lower, upper)
    return Plot([[panel]], height=130, width=0.75)


@plot
def martingale(
    model: HasSurvival, variables: Sequence[Variable], marks: CaseMarks, label: Labeller, y: str
) -> Plot:
    axes = (Axis.of(variable, variable_title(variable, label)) for variable in variables)
    pairs = zip(variables, axes, strict=True)
    return grid([residual_panel(each.values, model.residual, marks, axis, y) for each, axis in pairs])


@plot
def schoenfeld(profiles: Sequence[EffectProfile], label: Labeller, x: str, y: str) -> Plot:
    """Draw the scaled Schoenfeld residuals with the events evenly spaced, as the test spaces them."""
    panels = []
    for profile in profiles:
        _, ranks, tied = np.unique(profile.places, return_inverse=True, return_counts=True)
        places = ((np.cumsum(tied) - tied / 2) / tied.sum())[ranks] * _TIME_TICKS - 0.5
        ticks = np.quantile(profile.places, (np.arange(_TIME_TICKS) + 0.5) / _TIME_TICKS, method="nearest")
        names = [np.format_float_positional(tick, 4, fractional=False, trim="-") for tick in ticks]
        panel = Panel(Axis(x, names), y, label(profile.name))
        is_crowded = len(places) > defaults()["report"]["dots_up_to"]
        panel.add(
            *(binned(places, profile.effects) if is_crowded else [Dots(places, profile.effects, "muted")])
        )
        if curve := lowess(places, profile.effects):
            panel.add(Line(curve.x, curve.y, sets_limits=False))
        panels.append(panel.horizontal(profile.level, dash="dashed"))
    return grid(panels)
