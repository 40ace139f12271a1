"""How the effects are worded and plotted: always in the units in which the response was measured."""

import math
from collections.abc import Callable, Collection
from dataclasses import astuple, dataclass, field, replace
from typing import Literal

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.data.design import Design
from regreport.models.effects.contrasts import Change, Effect, Step
from regreport.models.effects.curves import (
    EffectDisplay,
    curved_transformation,
    displayable,
    effect_displays,
    has_unordered_classes,
)
from regreport.models.protocols import HasFamily, Model
from regreport.numbers import number
from regreport.passes.estimation.effects import effects
from regreport.passes.study import Study
from regreport.sections.settings import Excerpt, cut_off, excerpt_in_order

_MARGIN = 0.05  # of a plot's range, at each end


@dataclass(frozen=True)
class WordedEffects:
    rows: tuple[Effect, ...]
    # Where a change in the response depends on its level: the level from which a number's change is given.
    typical: float | None = None
    # The same by predictor, where all its changes set out from one level.
    starts: dict[str, float] = field(default_factory=dict)


def worded_effects(study: Study) -> WordedEffects:
    """Turn back the changes on a scale that nobody measures, such as a root or a probit."""
    found = study.get(effects)
    undo = _to_own_units(study.model) if found else None
    if found is None or undo is None:
        return WordedEffects(found.rows if found else ())
    predictor = study.model.linear_predictor
    typical = float(undo(np.array(np.median(predictor))))
    levels: dict[str, set[float]] = {}

    def turned_back(effect: Effect) -> Effect:
        contrasts, is_reversed = [], False
        for contrast in effect.contrasts:
            start = np.array(np.median(predictor[_starting_cases(study.design, effect, contrast.step)]))
            levels.setdefault(effect.predictor, set()).add(float(undo(start)))
            estimate, *ends = (undo(start + np.array(astuple(contrast.change))) - undo(start)).tolist()
            is_reversed |= estimate * contrast.change.estimate < 0
            lower, upper = sorted(ends) if np.isfinite(ends).all() else (math.nan, math.nan)
            contrasts.append(replace(contrast, change=Change(estimate, lower, upper)))
        turn = effect.turn and replace(effect.turn, is_peak=effect.turn.is_peak != is_reversed)
        return replace(effect, contrasts=tuple(contrasts), turn=turn)

    with np.errstate(all="ignore"):
        rows = tuple(map(turned_back, found.rows))
    is_finite = all(math.isfinite(each.change.estimate) for effect in rows for each in effect.contrasts)
    starts = {name: min(own) for name, own in levels.items() if len(own) == 1}
    return WordedEffects(rows, typical, starts) if is_finite else WordedEffects(found.rows)


def _starting_cases(design: Design, effect: Effect, step: Step) -> Mask:
    """Mark the cases from whose middle a change is given: those at a category's baseline, or else all."""
    everyone = np.ones(design.n, dtype=bool)
    if step.kind not in ("level", "switch"):
        return everyone
    cases = everyone
    for name, level in {effect.predictor: step.baseline, **effect.held, **step.at}.items():
        own = [each for each in design.variables.values() if name in (each.name, *each.columns)]
        if factor := next((each for each in own if level in each.levels), None):
            cases = cases & (factor.values == factor.levels.index(str(level)))
        elif own and name == effect.predictor:
            cases = cases & (own[0].values == own[0].values.min())
    return cases if cases.any() else everyone


def _to_own_units(model: Model) -> Callable[[Floats], Floats] | None:
    scale = curved_transformation(model.design)
    if model.effect_unit == "link" and isinstance(model, HasFamily):
        return model.family.mean_if_possible
    return scale.undo if scale and model.effect_unit == "difference" else None


@dataclass(frozen=True)
class EffectPlots:
    displays: Excerpt[EffectDisplay]
    limits: tuple[float, float]  # of the vertical axis, which all the panels share
    in_slices: bool  # whether the partial residuals are averaged, as they are for a yes or a no
    has_cases_off_scale: bool
    is_median: bool  # whether the response was turned back from another scale
    has_a_line_for_each_class: bool

    @property
    def has_interaction(self) -> bool:
        return not self.has_a_line_for_each_class and any(display.partner for display in self.displays.shown)


def effect_plots(
    study: Study, most: int, in_slices: bool, only: Collection[str] | None = None
) -> EffectPlots | None:
    """Choose the predictors with the clearest effects, among `only` if that is given."""
    model, found = study.model, study.get(effects)
    if not model.converged or model.is_exact:
        return None
    names = [name for name in displayable(study.design) if only is None or name in only]
    ranked = [effect.predictor for effect in sorted(found.rows if found else (), key=lambda effect: effect.p)]
    chosen = excerpt_in_order(names, [*(name for name in ranked if name in names), *names], most)
    if not (displays := effect_displays(model, chosen.shown)):
        return None
    in_slices = in_slices or bool(model.outcomes)
    limits, is_cut = (_possible_range(model, displays), False) if in_slices else _range_of(displays)
    margin = _MARGIN * (limits[1] - limits[0]) or 1
    total = chosen.total - len(chosen.shown) + len(displays)
    return EffectPlots(
        Excerpt(tuple(displays), total),
        (limits[0] - margin, limits[1] + margin),
        in_slices,
        is_cut,
        curved_transformation(model.design) is not None,
        has_unordered_classes(model),
    )


def _possible_range(model: Model, displays: list[EffectDisplay]) -> tuple[float, float]:
    """Return the range of a rating or a probability. Where events are rare, survival stays near 1."""
    if model.design.survival:
        lowest = np.nanmin(
            [np.nanmin(np.fmin(line.fit, line.lower)) for each in displays for line in each.lines]
        )
        return max(1 - 1.5 * (1 - float(lowest)), 0.0), 1.0
    is_rating = model.outcomes and not has_unordered_classes(model)
    return (float(model.observed.min()), float(model.observed.max())) if is_rating else (0.0, 1.0)


def _range_of(displays: list[EffectDisplay]) -> tuple[tuple[float, float], bool]:
    """Return a range that holds the curves and the cases, and whether far-out cases had to be left off it.

    They are left off only where they would take more than a third of the height.
    """
    curves = np.concatenate([line.fit for display in displays for line in display.lines])
    bands = np.concatenate(
        [(line.lower, line.upper) for display in displays for line in display.lines], axis=None
    )
    curves, bands = (each[np.isfinite(each)] for each in (curves, bands))
    cases = [display.partial_residual for display in displays]
    step = sum(map(len, cases)) // 5000 + 1
    sample = np.concatenate([each[::step][np.isfinite(each[::step])] for each in cases])
    first, third = np.quantile(sample if len(sample) else curves, (0.25, 0.75))
    reach = cut_off("off_scale") * (third - first)
    near = np.concatenate(
        [
            curves,
            *(_ends(each, (each >= first - reach) & (each <= third + reach)) for each in (*cases, bands)),
        ]
    )
    whole = np.concatenate([near, *(_ends(each, np.isfinite(each)) for each in cases)])
    is_cut = bool(0 < np.ptp(near) < 2 / 3 * np.ptp(whole))
    shown = near if is_cut else whole
    return (float(shown.min()), float(shown.max())), is_cut


def _ends(values: Floats, among: Mask) -> Floats:
    chosen = values if among.all() else values[among]
    return np.array([chosen.min(), chosen.max()]) if len(chosen) else chosen


@dataclass(frozen=True)
class ChangeWording:
    interval: Literal["none", "spans_zero", "one_sided"]
    digits: int
    end_digits: tuple[int, int]  # An end that is far nearer zero than the estimate has fewer.


def change_wording(change: Change) -> ChangeWording:
    """Choose enough digits to tell the ends of a narrow interval apart, unless the fit is all but exact."""
    width, size = change.upper - change.lower, abs(change.estimate)
    digits = 3 if not size / 5000 < width < size / 100 else 4 if width > size / 500 else 5
    if not math.isfinite(change.lower):
        return ChangeWording("none", digits, (digits, digits))
    digits += (
        digits == 3
        and number(change.estimate) in (number(change.lower), number(change.upper))
        and width > size / 5000
    )
    lower, upper = (
        digits - (abs(end) < size / 20) - (abs(end) < size / 200) for end in (change.lower, change.upper)
    )
    return ChangeWording(
        "spans_zero" if change.lower < 0 < change.upper else "one_sided", digits, (lower, upper)
    )


def is_significant(effect: Effect, alpha: float) -> bool:
    return effect.p < alpha


def reads_as_percent(factor: float) -> bool:
    """Tell whether an error of this factor is nearly as large upwards as downwards."""
    return factor < cut_off("percent_factor")
