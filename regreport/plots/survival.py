"""The plots of a time to an event: Kaplan–Meier curves, and martingale and Schoenfeld residuals."""

from collections.abc import Mapping, Sequence

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Variable
from regreport.models.proportionality import EffectProfile
from regreport.models.time_to_event import HasSurvival
from regreport.passes.estimation.survival_curves import GroupFit, GroupSurvival, StratifiedFits
from regreport.plots.marks import CaseMarks, Dash, Line, Tone
from regreport.plots.panel import Axis, Labeller, Panel, Plot, grid, plot
from regreport.plots.residuals import residual_panel, variable_title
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
_KEY_STEP = 0.085  # of the height, between the lines of the key


def _staircase(group: GroupSurvival, heights: Floats, origin: float, end: float) -> tuple[Floats, Floats]:
    count = int(np.searchsorted(group.curve.times, end, side="right"))
    steps = np.unique(np.linspace(0, count - 1, min(count, _MOST_STEPS)).astype(np.intp))
    x = np.concatenate([[origin], group.curve.times[steps].repeat(2), [min(group.last_time, end)]])
    return x, np.append(1.0, heights[steps]).repeat(2)


def _curves_panel(
    groups: Mapping[str, GroupSurvival], origin: float, end: float, x: str, y: str, title: str = ""
) -> Panel:
    """The vertical axis reaches 0 unless events are so rare that the curves would then merge."""
    lowest = min(float(group.curve.at(np.array(end))) for group in groups.values())
    floor = 0 if lowest < 0.5 or lowest == 1 else 1 - 1.5 * (1 - lowest)
    panel = Panel(x, Axis(y, include=(floor, 1)), title)
    for group, (tone, dash) in zip(groups.values(), _STYLES, strict=False):
        panel.line(*_staircase(group, group.curve.survival, origin, end), tone, dash)
    if len(groups) > 1:
        _add_key(panel, groups, (origin, end), floor)
    return panel


def _add_key(
    panel: Panel, groups: Mapping[str, GroupSurvival], span: tuple[float, float], floor: float
) -> None:
    """Curves start together and often cross, so they are named in the corner that they leave most free."""
    (origin, end), step = span, _KEY_STEP * (1 - floor)
    near, far = (origin + share * (end - origin) for share in (0.4, 0.55))
    room_below = min(group.curve.at(np.array(near)) for group in groups.values()) - floor
    room_above = 1 - max(group.curve.at(np.array(far)) for group in groups.values())
    left, top = (
        (far, 1 - step / 4) if room_above > room_below else (origin, floor + (len(groups) - 0.7) * step)
    )
    right = left + 0.09 * (end - origin)
    for k, (name, (tone, dash)) in enumerate(zip(groups, _STYLES, strict=False)):
        panel.line([left, right], [top - k * step] * 2, tone, dash).label(right, top - k * step, name, tone)


def _fits_panel(fits: Mapping[str, GroupFit], origin: float, x: str, y: str, title: str) -> Panel:
    end = max(each.times[-1] for each in fits.values())
    panel = _curves_panel({name: each.observed for name, each in fits.items()}, origin, end, x, y, title)
    for each, (tone, _) in zip(fits.values(), _STYLES, strict=False):
        shown = (each.times <= each.observed.last_time) & np.isfinite(each.predicted)
        panel.dots(each.times[shown], each.predicted[shown], tone, "ring", 4)
    return panel


@plot
def response_and_residual(
    model: HasSurvival,
    groups: Sequence[GroupFit],
    names: Sequence[str],
    marks: CaseMarks,
    time: str,
    survival: str,
    linear_predictor: str,
    residual: str,
    titles: Sequence[str],
) -> Plot:
    """Draw the observed and the predicted survival at each level of risk, beside the residual plot."""
    fits = dict(zip(names, groups, strict=True))
    panels = [_fits_panel(fits, model.origin, time, survival, titles[0])] if fits else []
    x, y = model.linear_predictor, model.scaled_residual
    return grid([*panels, residual_panel(x, y, marks, linear_predictor, residual, titles[1])])


@plot
def before_and_after(fits: StratifiedFits, x: str, y: str, titles: Sequence[str]) -> Plot:
    pairs = zip((fits.before, fits.after), titles, strict=True)
    return grid([_fits_panel(each, fits.origin, x, y, title) for each, title in pairs])


@plot
def kaplan_meier(
    model: HasSurvival, groups: Mapping[str, GroupSurvival], with_ticks: bool, x: str, y: str
) -> Plot:
    """Draw each group's curve, with a tick where a case is censored. A single curve gets its band."""
    origin, end = model.origin, float(model.observed.max())
    panel = _curves_panel(groups, origin, end, x, y)
    if len(groups) == 1:
        [group] = groups.values()
        limits = np.nan_to_num(group.curve.limits(model.alpha))
        (along, lower), (_, upper) = (_staircase(group, each, origin, end) for each in limits)
        panel.band(along, lower, upper)
    if with_ticks:
        reach = 0.018 * np.ptp(panel.y.include)
        for group, (tone, _) in zip(groups.values(), _STYLES, strict=False):
            times, heights = group.censored_times, group.curve.at(group.censored_times)
            panel.segments(times, heights - reach, times, heights + reach, tone, 0.6)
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
        panel.dots_or_cloud(places, profile.effects, "muted")
        if curve := lowess(places, profile.effects):
            panel.add(Line(curve.x, curve.y, sets_limits=False))
        panels.append(panel.horizontal(profile.level, dash="dashed"))
    return grid(panels)
