"""The section on the model: which coefficients, effects and tests it shows."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from regreport.models.effects.contrasts import Effect
from regreport.models.surface import numeric_sources
from regreport.passes.estimation.fit import FitRecord, fit
from regreport.passes.study import Study
from regreport.sections.effects import EffectPlots, effect_plots, worded_effects
from regreport.sections.settings import (
    Excerpt,
    cut_off,
    excerpt_in_order,
    is_full,
    most_panels,
    row_limit,
    size,
)

ResponseKind = Literal["binary", "share", "count", "measurement"]


def response_kind(study: Study) -> ResponseKind:
    """A binomial response is a share if some case has more than one trial."""
    design, family = study.design, study.model_options.family
    if family not in ("binomial", "quasibinomial"):
        return "count" if study.model.has_known_variance or family == "quasipoisson" else "measurement"
    is_weighted_share = design.trials is None and bool((design.y % 1).any())
    return (
        "share" if is_weighted_share or (design.trials is not None and design.trials.max() > 1) else "binary"
    )


def clearest_slopes(study: Study, most: int) -> Excerpt[str]:
    """Return the coefficients with the least p-values, in the model's order and without the intercept."""
    p = {name: each.p for name, each in study.model.coefficients.items() if name not in study.model.constants}
    tested = sorted((name for name in p if math.isfinite(p[name])), key=p.__getitem__)
    return excerpt_in_order(p, tested, most)


@dataclass(frozen=True)
class ModelSection:
    sources: list[str]  # the numeric columns of which the fit is a function, where it can be drawn over them
    effects: Excerpt[Effect]
    plots: EffectPlots | None  # None where the fit over its one predictor is drawn instead
    coefficients: Excerpt[str]
    aliased: list[str]  # those that the table of coefficients has room to mention
    plotted: Excerpt[str]  # the coefficients in the plot of intervals, which the effect plots mostly replace
    terms: Excerpt[str]  # those whose tests are shown
    has_term_of_several_columns: bool
    relative_sd: float  # the standard deviation as a share of the mean, where the family holds that constant


def model_section(study: Study, record: FitRecord) -> ModelSection:
    model, rows = study.model, worded_effects(study).rows
    clearest = sorted(range(len(rows)), key=lambda i: rows[i].p)[: row_limit(study, "effects_in_words")]
    p = {name: each["p"] for name, each in record.coefficients.items()}
    most = row_limit(study, "coefficient_rows" if study.spec.report.detail == "standard" else "table_rows")
    # A coefficient that has no test comes first, because the reader must hear of it.
    coefficients = excerpt_in_order(p, sorted(p, key=lambda name: p[name] if p[name] >= 0 else -1), most)
    df = {name: test.df for name, test in model.terms.items() if test.df and math.isfinite(test.p)}
    wide = [name for name in df if df[name] != 1]
    # In a long model, the test of a term of one column only repeats the table of coefficients.
    is_short = is_full(study) or len(df) <= size("subset_rows")
    tested = df if is_short or model.unbounded else wide
    has_one_mean = not (model.outcomes or study.design.zeros)
    sources = numeric_sources(study.design) if model.converged and has_one_mean and not model.is_exact else []
    panels = size("panels_in_summary") if study.spec.report.detail == "summary" else most_panels(study)
    plots = None if len(sources) == 1 else effect_plots(study, panels, response_kind(study) == "binary")
    has_intervals = is_full(study) or (len(sources) != 1 and (plots is None or plots.displays.is_partial))
    return ModelSection(
        sources=sources,
        plots=plots,
        effects=Excerpt(tuple(rows[i] for i in sorted(clearest)), len(rows)),
        coefficients=coefficients,
        aliased=[] if coefficients.is_partial else list(model.aliased),
        plotted=clearest_slopes(
            study, size("panels_in_full" if is_full(study) else "intervals") * has_intervals
        ),
        terms=excerpt_in_order(df, tested, row_limit(study)),
        has_term_of_several_columns=bool(wide),
        relative_sd=_relative_sd(study, record),
    )


def _relative_sd(study: Study, record: FitRecord) -> float:
    dispersion = record.summary.get("dispersion")
    is_constant = study.model_options.family == "gamma" and study.design.weights is None
    return math.sqrt(dispersion) if is_constant and isinstance(dispersion, float) else math.nan


@dataclass(frozen=True)
class CurveGain:
    """What the curves of an additive or a projection-pursuit model gain over straight lines."""

    straight: list[str]  # the smooths that are all but straight
    gain: float  # the fall in AIC, or for projection pursuit the relative fall in the residual SD
    is_worthwhile: bool


def curve_gain(study: Study) -> CurveGain:
    summary = study.need(fit).summary
    value = {name: each for name, each in summary.items() if isinstance(each, float)}
    if "linear_sigma" in value:
        gain = 1 - value["sigma"] / value["linear_sigma"]
        return CurveGain([], gain, gain >= cut_off("curve_gain"))
    smooths = summary.get("smooths")
    edf = {name: each["edf"] for name, each in smooths.items()} if isinstance(smooths, Mapping) else {}
    gain = value.get("linear_aic", math.nan) - value.get("aic", math.nan)
    return CurveGain(
        [name for name in edf if edf[name] < cut_off("straight_edf")], gain, gain > cut_off("aic_gain")
    )
