"""The contrasts of one analysis: average differences, ratios, adjusted means and effects by moderator."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import Literal

import numpy as np
from scipy import special

from regreport.arrays import Floats, Mask
from regreport.data.design import Encoded
from regreport.data.focal import Focal, Scenario, is_in_strata
from regreport.inference.averages import Averages, ResponseSurface, average
from regreport.inference.estimates import JointEstimate
from regreport.inference.pooling import pool
from regreport.inference.smearing import Smearing
from regreport.models.effects.curves import curved_transformation
from regreport.models.protocols import RATIO_UNITS, EffectUnit, HasClasses, HasGlm, NormalLinear, Parametric
from regreport.models.time_to_event import HasSurvival
from regreport.published import published
from regreport.stats.inference import estimate
from regreport.stats.studentized_range import range_limit, range_p

Conclusion = Literal["higher", "lower", "unclear"]
_MOST_CRITICAL_VALUES = 15


@published(
    *("variable", "level", "baseline", "estimate", "se", "lower", "upper", "p", "time"),
    **{"class": "outcome"},
)
@dataclass(frozen=True)
class AverageEffect:
    """An average difference in the expected response, or an adjusted mean, in the response's own units."""

    variable: str
    level: str | None  # None for a slope
    baseline: str | None  # None for a slope or a mean
    estimate: float
    se: float
    lower: float
    upper: float
    p: float
    outcome: str | None = None  # the class whose chance it concerns
    time: float | None = None  # the time whose chance of survival it concerns

    @property
    def conclusion(self) -> Conclusion:
        return "higher" if self.lower > 0 else "lower" if self.upper < 0 else "unclear"


@published("variable", "level", "baseline", "kind", "estimate", "lower", "upper")
@dataclass(frozen=True)
class EffectRatio:
    """The same contrast on the link's scale, as a ratio of odds, hazards, rates or typical values."""

    variable: str
    level: str | None
    baseline: str | None
    kind: EffectUnit
    estimate: float
    lower: float
    upper: float


@dataclass(frozen=True)
class TableEffects:
    """One column's averages from the fit to one table."""

    focal: Focal
    averages: Averages
    outcomes: tuple[tuple[int, str | None, float | None], ...]  # each one's column, class and time
    df: Callable[[Floats], Floats]  # of each weighted sum of the parameters
    unit: EffectUnit
    log_of_base: float
    cases: int  # in the fit


def table_effects(
    model: Parametric,
    focal: Focal,
    at: Scenario = (),
    estimates: JointEstimate | None = None,
    rows: int | None = None,
) -> TableEffects:
    """Average the model over its cases, or over the first `rows`. `estimates` may replace the model's own."""
    if isinstance(model, HasSurvival) and focal.time is not None:
        model = model.at_horizons(np.array([focal.time]))
    design, surface = model.design, _surface(model, estimates or model.estimates)
    averages = average(surface, [(setting, *at) for setting in focal.settings], design.rows.iloc[:rows])
    outcomes: list[tuple[int, str | None, float | None]] = [(0, None, focal.time)]
    if averages.values.shape[1] > 1:
        outcomes = [(k, level, None) for k, level in enumerate(design.response.levels)]
    unit, log_of_base = _ratio_unit(model)
    df = partial(_satterthwaite_df, model) if design.random else partial(_same_df, model.df_inference)
    # Strata have no single hazard ratio, and a ratio of the counts alone is not that of the response.
    unit = "link" if is_in_strata(design, focal.name) or focal.is_in_zeros else unit
    return TableEffects(focal, averages, tuple(outcomes), df, unit, log_of_base, design.n)


def _ratio_unit(model: Parametric) -> tuple[EffectUnit, float]:
    """Return what kind of ratio the model gives, and that ratio's log for a unit of the linear predictor."""
    units = curved_transformation(model.design)
    if model.effect_unit not in ("percent", "difference") or units is None:
        return model.effect_unit, 1.0
    # Only where the response is a log does every equal step multiply it by the same factor.
    with np.errstate(all="ignore"):
        steps = np.diff(np.log(units.undo(np.array([0.0, 1.0, 2.0]))))
    is_log = np.isfinite(steps).all() and steps[0] > 0 and np.isclose(steps[0], steps[1], rtol=1e-9)
    return ("percent", float(steps[0])) if is_log else ("difference", 1.0)


def _surface(model: Parametric, estimates: JointEstimate) -> ResponseSurface:
    design, transformation = model.design, curved_transformation(model.design)
    is_plain = not design.random and design.zeros is None
    # Separation leaves some rows without a finite linear predictor.
    is_separated = isinstance(model, HasGlm) and not model.is_regular

    def is_estimable(one: Encoded, other: Encoded) -> Mask:
        known = np.ones(len(one.matrix), dtype=bool)
        if model.columns.dependences:
            known &= ~model.columns.breaks_a_dependence(other.matrix - one.matrix)
        if is_separated:
            known &= np.isfinite(model.expected(one) + model.expected(other))[:, 0]
        return known

    form: Literal["linear", "single_index", "general"] = "general"
    if is_plain and isinstance(model, NormalLinear | HasGlm):
        form = "linear" if isinstance(model, NormalLinear) else "single_index"
    return ResponseSurface(
        design,
        estimates,
        model.expected_at,
        model.expand,
        is_estimable,
        form,
        smearing=Smearing(transformation, model.observed, model.fitted) if transformation else None,
        # In a model of classes, weights are frequencies.
        case_weights=design.weights if isinstance(model, HasClasses) else None,
    )


def _same_df(df: float, rows: Floats) -> Floats:
    return np.full(len(rows), df, dtype=float)


def _satterthwaite_df(model: Parametric, rows: Floats) -> Floats:
    """Read the degrees of freedom off the model's own intervals for these sums of its parameters."""
    df, normal = _same_df(model.df_inference, rows), -special.ndtri(model.alpha / 2) * (1 + 1e-9)
    for k, each in enumerate(model.combinations(np.nan_to_num(rows))):
        if each.se > 0:
            limit = (each.upper - each.estimate) / each.se
            df[k] = special.stdtridf(1 - model.alpha / 2, limit) if limit > normal else np.inf
    return df


def contrasts_of(tables: Sequence[TableEffects], alpha: float) -> list[AverageEffect]:
    """Compare each level with the baseline, or give the average slope, pooled over the tables."""
    focal = tables[0].focal
    return _pooled(tables, focal.weights, _contrast_names(focal), alpha)


def adjusted_means(tables: Sequence[TableEffects], alpha: float) -> list[AverageEffect]:
    levels = tables[0].focal.levels
    means = _pooled(tables, np.eye(len(levels)), [(level, None) for level in levels], alpha)
    return [replace(each, p=np.nan) for each in means]


def pairwise_differences(tables: Sequence[TableEffects], alpha: float) -> list[AverageEffect]:
    """Compare each level with each earlier one, with Tukey's allowance for the number of pairs."""
    levels = tables[0].focal.levels
    pairs, unit = list(combinations(range(len(levels)), 2)), np.eye(len(levels))
    weights = np.array([unit[later] - unit[earlier] for earlier, later in pairs])
    plain = _pooled(tables, weights, [(levels[later], levels[earlier]) for earlier, later in pairs], alpha)
    dfs = _pool(tables, weights)[2].ravel()
    # Each critical value takes a search, so many pairs share the least of their degrees of freedom.
    dfs = np.full(len(dfs), dfs.min()) if len(np.unique(dfs)) > _MOST_CRITICAL_VALUES else dfs
    limits = {df: range_limit(alpha, len(levels), df) / np.sqrt(2) for df in np.unique(dfs)}
    return [
        replace(
            each,
            lower=each.estimate - limits.get(df, np.nan) * each.se,
            upper=each.estimate + limits.get(df, np.nan) * each.se,
            p=range_p(np.sqrt(2) * abs(each.estimate) / each.se, len(levels), df) if each.se > 0 else np.nan,
        )
        for each, df in zip(plain, dfs, strict=True)
    ]


def ratios_of(tables: Sequence[TableEffects], alpha: float) -> list[EffectRatio]:
    """Return nothing where the model's scale has no ratio."""
    first, focal = tables[0], tables[0].focal
    if first.unit not in (*RATIO_UNITS, "percent"):
        return []
    rows = [(focal.weights @ table.averages.mean_rows, table.averages.estimates) for table in tables]
    pooled = pool(
        first.log_of_base * np.array([weights @ estimates.values for weights, estimates in rows]),
        first.log_of_base * np.array([estimates.standard_errors(weights) for weights, estimates in rows]),
        first.df(rows[0][0]),
    )
    logs = (estimate(*numbers, alpha) for numbers in zip(pooled.estimate, pooled.se, pooled.df, strict=True))
    with np.errstate(over="ignore"):
        return [
            EffectRatio(
                focal.name, *names, first.unit, *np.exp([log.estimate, log.lower, log.upper]).tolist()
            )
            for names, log in zip(_contrast_names(focal), logs, strict=True)
            if log.se > 0
        ]


def same_conclusions(one: Iterable[AverageEffect], other: Iterable[AverageEffect]) -> bool:
    return [each.conclusion for each in one] == [each.conclusion for each in other]


def _contrast_names(focal: Focal) -> list[tuple[str | None, str | None]]:
    return [(level, focal.levels[0]) for level in focal.levels[1:]] if focal.levels else [(None, None)]


def _pool(tables: Sequence[TableEffects], weights: Floats) -> tuple[Floats, Floats, Floats]:
    values, errors, _ = zip(*(table.averages.combined(weights) for table in tables), strict=True)
    df = np.mean([table.df(weights @ table.averages.mean_rows) for table in tables], axis=0)
    pooled = pool(np.array(values), np.array(errors), df[:, None])
    return pooled.estimate, pooled.se, pooled.df


def _pooled(
    tables: Sequence[TableEffects],
    weights: Floats,
    names: Sequence[tuple[str | None, str | None]],
    alpha: float,
) -> list[AverageEffect]:
    values, errors, df = _pool(tables, weights)
    effects = []
    for row, (level, baseline) in enumerate(names):
        for k, outcome, time in tables[0].outcomes:
            found = estimate(values[row, k], errors[row, k], df[row, k], alpha)
            numbers = (found.estimate, found.se, float(found.lower), float(found.upper), found.p)
            effects.append(AverageEffect(tables[0].focal.name, level, baseline, *numbers, outcome, time))
    return effects
