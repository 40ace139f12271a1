"""The answer to a goal's effect: what the opening sentence says, and what the section shows."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from regreport.data.focal import variables_with
from regreport.data.values import from_series, level_numbers
from regreport.goal.answer import EffectAnswer, PredictionAnswer
from regreport.passes.goal.comparisons import AverageEffect, EffectRatio, same_conclusions
from regreport.passes.goal.version import AnalysisVersion
from regreport.passes.study import Study
from regreport.sections.mixed_rows import Mixture, mixture_of_rows
from regreport.sections.prediction_answer import PredictionAnswerSection, prediction_answer_section
from regreport.sections.settings import Excerpt, cut_off, excerpt, excerpt_in_order, row_limit, size
from regreport.verdict.effect.contrasts import SensitivityAnalysis
from regreport.verdict.effect.severity import leaves_standing
from regreport.verdict.verdict import verdict

# What the response's average is of. All but a mean are shown in percentage points.
Quantity = Literal["mean", "chance", "share", "class", "survival"]
_DAYS = (1, 30, 365)


@dataclass(frozen=True)
class StatedEffect:
    """A contrast as a sentence gives it: for a round step of a measurement, and a chance in points."""

    effect: AverageEffect
    step: float
    is_date: bool
    ratio: EffectRatio | None
    with_slips: AverageEffect | None  # the same contrast with the values that were set aside
    is_ratio_relative: bool = (
        False  # whether the ratio is for a column that is a tenth larger, and not a step
    )
    position: int = 0  # among the answer's contrasts
    factor: float = 1.0  # from the contrast as results.json has it


@dataclass(frozen=True)
class SensitivityRow:
    analysis: SensitivityAnalysis
    effects: tuple[AverageEffect, ...]  # those that are stated, scaled as they are
    is_answer: bool
    differs: bool  # whether its conclusion is another


@dataclass(frozen=True)
class ModeratedRow:
    stated: StatedEffect
    moderator: str
    at: str
    number: float | None  # for a quartile, which is shown rounded


@dataclass(frozen=True)
class EffectSection:
    response: str
    quantity: Quantity
    success: str | None  # the level whose chance is meant
    stated: Excerpt[StatedEffect]
    contrasts: Excerpt[StatedEffect]
    rows: tuple[SensitivityRow, ...]
    means: Excerpt[AverageEffect]  # for a factor of more than two levels
    pairs: Excerpt[AverageEffect]
    moderated: Excerpt[ModeratedRow]
    tried: int  # the analyses of the same question
    dissenting: tuple[SensitivityAnalysis, ...]
    sizes: tuple[float, float] | None  # the first claim's least and greatest, where the analyses differ much
    is_adjusted: bool  # whether the model has other predictors
    is_prespecified: bool
    is_smeared: bool
    cases: int
    cases_not_compared: int
    mixture: Mixture | None
    # How the verdict's findings bear on the answer; None leaves the verdict's own sentence.
    bearing: Literal["stands", "repaired", "fragile"] | None

    @property
    def has_other_analyses(self) -> bool:
        return self.tried > 1

    @property
    def is_in_percent(self) -> bool:
        return self.quantity != "mean"


def answer_section(
    study: Study, answer: EffectAnswer | PredictionAnswer
) -> EffectSection | PredictionAnswerSection:
    if isinstance(answer, PredictionAnswer):
        return prediction_answer_section(study, answer)
    return _effect_section(study, answer)


def _effect_section(study: Study, answer: EffectAnswer) -> EffectSection:
    effect, design = answer.effect, answer.effect.answer.model.design
    quantity = _quantity(study, answer)
    factor = 1.0 if quantity == "mean" else 100.0
    steps = {
        focal.name: 1.0 if focal.levels else _round_step(study, focal.name) for focal in effect.answer.focals
    }
    tenths = {
        focal.name: step
        for focal in effect.answer.focals
        if not focal.levels and (step := _tenth_larger(effect.answer, focal.name))
    }
    dates = {focal.name for focal in effect.answer.focals if focal.is_date}

    def scaled(each: AverageEffect) -> AverageEffect:
        return _rescaled(each, factor * steps[each.variable])

    slips = next(
        (each for each in reversed(effect.sensitivity) if each.kind in ("as_typed", "with_slips")), None
    )
    has_slips = effect.answer_row and any(each.cases for each in effect.repairs)
    ratios = {(each.variable, each.level): each for each in effect.ratios}
    every = [
        StatedEffect(
            scaled(each),
            steps[each.variable],
            each.variable in dates,
            _raised(ratios.get((each.variable, each.level)), tenths.get(each.variable, steps[each.variable])),
            scaled(slips.contrasts[k]) if slips and has_slips else None,
            each.variable in tenths,
            k,
            factor * steps[each.variable],
        )
        for k, each in enumerate(effect.contrasts)
    ]
    ranked = sorted(every, key=lambda each: each.effect.p if math.isfinite(each.effect.p) else 1)
    stated = excerpt_in_order(every, ranked, size("stated_contrasts"))
    if len(effect.answer.focals) == 1:
        # The first claim is set in bold, so it should be a clear one if any is.
        stated = replace(
            stated, shown=tuple(sorted(stated.shown, key=lambda each: each.effect.conclusion == "unclear"))
        )
    shown = [each.position for each in stated.shown]
    rows = tuple(
        SensitivityRow(
            each,
            tuple(scaled(each.contrasts[k]) for k in shown),
            position == effect.answer_row,
            not same_conclusions(each.contrasts, effect.contrasts),
        )
        for position, each in enumerate([*effect.sensitivity, *answer.other_questions])
    )
    pairs, with_pairs = [scaled(each) for each in effect.pairs], {each.variable for each in effect.pairs}
    moderated = (
        ModeratedRow(
            StatedEffect(scaled(each), steps[each.variable], each.variable in dates, None, None),
            at.moderator,
            at.at,
            next(iter(level_numbers([at.at])), None) if at.is_quartile else None,
        )
        for at in effect.moderated
        for each in at.contrasts
    )
    transformation, own = design.response.own_units, effect.answer.tables[0][0]
    is_uniform = own.averages.cases == 1
    return EffectSection(
        response=transformation.column if transformation else design.response.name,
        quantity=quantity,
        success=design.response.levels[1] if quantity == "chance" and design.response.levels else None,
        stated=stated,
        contrasts=excerpt_in_order(every, ranked, row_limit(study)),
        rows=rows,
        means=excerpt(
            (scaled(each) for each in effect.means if each.variable in with_pairs), row_limit(study)
        ),
        pairs=excerpt_in_order(pairs, sorted(pairs, key=lambda each: each.p), row_limit(study)),
        moderated=excerpt(moderated, row_limit(study)),
        tried=len(effect.sensitivity),
        dissenting=tuple(effect.dissenting),
        sizes=_sizes(stated.shown[0].effect, rows[: len(effect.sensitivity)]),
        is_adjusted=len({each.columns for each in design.variables.values()}) > 1,
        is_prespecified=effect.answer_row == 0 and bool(effect.repairs),
        is_smeared=bool(transformation and not transformation.is_linear),
        cases=own.cases,
        cases_not_compared=0 if is_uniform else own.cases - own.averages.cases,
        mixture=mixture_of_rows(study),
        bearing=_bearing(study, answer),
    )


def _sizes(claim: AverageEffect, rows: tuple[SensitivityRow, ...]) -> tuple[float, float] | None:
    """Analyses can agree on the direction and yet differ in size, which "this holds" alone would hide."""
    sizes, own = [abs(row.effects[0].estimate) for row in rows], abs(claim.estimate)
    differ = any(abs(each - own) > cut_off("notable_size_change") * own for each in sizes)
    return (min(sizes), max(sizes)) if differ and claim.conclusion != "unclear" else None


def _rescaled(effect: AverageEffect, factor: float) -> AverageEffect:
    numbers = {name: getattr(effect, name) * factor for name in ("estimate", "se", "lower", "upper")}
    return replace(effect, **numbers)


def _quantity(study: Study, answer: EffectAnswer) -> Quantity:
    design, first = study.design, answer.effect.contrasts[0]
    if first.time is not None or first.outcome is not None:
        return "class" if first.outcome is not None else "survival"
    if study.model_options.family not in ("binomial", "quasibinomial"):
        return "mean"
    return "chance" if design.trials is None and np.isin(design.y, (0, 1)).all() else "share"


def _round_step(study: Study, name: str) -> float:
    """Return 1 or, where that is far from the column's spread, the power of ten below that spread."""
    value = from_series(study.design.rows[name])
    # A skewed column's standard deviation can be far beyond its usual values.
    spread = float(value.data.std())
    spread = min(spread, float(np.ptp(np.quantile(value.data, [0.25, 0.75]))) or spread)
    if value.kind == "date":
        return max(days for days in _DAYS if days <= max(spread, 1))
    return 1.0 if 0.3 <= spread < 30 else float(10 ** math.floor(math.log10(spread)))


def _tenth_larger(answer: AnalysisVersion, name: str) -> float | None:
    """For a column that enters by its log, return the step that has the ratio of a rise by a tenth."""
    design = answer.model.design
    scales = [each.scale for each in variables_with(answer.study.dataset, design, name)]
    if not scales or not all(
        each and each.kind == "log" and each.column == name and not each.shift for each in scales
    ):
        return None
    return float(np.log(1.1) / np.mean(1 / from_series(design.rows[name]).data))


def _raised(ratio: EffectRatio | None, step: float) -> EffectRatio | None:
    if ratio is None:
        return None
    with np.errstate(over="ignore"):
        estimate, lower, upper = np.power([ratio.estimate, ratio.lower, ratio.upper], step).tolist()
    return (
        replace(ratio, estimate=estimate, lower=lower, upper=upper) if 0 < lower <= upper < np.inf else None
    )


def _bearing(study: Study, answer: EffectAnswer) -> Literal["stands", "repaired", "fragile"] | None:
    judged, effect = study.get(verdict), answer.effect
    if judged is None or mixture_of_rows(study):
        return None
    if judged.open_word == "sound":
        return "fragile" if judged.word == "sound" and effect.dissenting else None
    if judged.open_word == "caution":
        # A fault that no analysis has tried, such as censoring, may yet overturn the answer.
        still_open = (finding for finding in judged.serious if not finding.acknowledged)
        return "stands" if answer.holds and all(leaves_standing(effect, f) for f in still_open) else None
    steps = effect.sensitivity[: len(effect.repairs) + 1]
    is_repaired = effect.answer_row and effect.dissenting and all(each in steps for each in effect.dissenting)
    return "repaired" if is_repaired else None
