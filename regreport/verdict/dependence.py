"""Finds the unused columns along which the errors depend on one another: groupings, and orders in time."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc, ndtri

from regreport.arrays import Floats, Ints
from regreport.data.design import Design, Variable
from regreport.stats.distributions import chi2_limit
from regreport.stats.independence import lag_correlation
from regreport.stats.least_squares import least_squares
from regreport.verdict.predictors import DesignVariables, level_counts, natural_spline, spline_knots
from regreport.verdict.search.unused import restates_the_response
from regreport.verdict.settings import setting

_IDENTIFIER = re.compile(r"(?i:(^|[\W_])(id|no|nr|number|code)$)|[a-z](ID|Id)$")
_PERIOD = re.compile(r"(?i)(^|[\W_])(t|time|date|year|yr|quarter|month|week|day|hour|period)s?($|[\W_])")


@dataclass(frozen=True)
class GroupTest:
    """The F test of a grouping, in an analysis of variance of the residuals."""

    column: str
    codes: Ints  # from 0; a case without a group has one to itself
    p: float
    evidence: float  # the test's deviance beyond its degrees of freedom, which ranks groupings where p is 0
    intraclass_correlation: float
    design_effect: float  # Kish's, for a predictor that is constant within groups

    @property
    def group_count(self) -> int:
        return int(self.codes.max() + 1)


def possible_groupings(design: Design, cells: Iterable[Variable] = ()) -> list[Variable]:
    """Return the unused columns of text or whole numbers, and the cells, with enough groups and repeats."""
    found = []
    for variable in (*design.unused, *cells):
        known = variable.values[~np.isnan(variable.values)]
        if len(known) < (1 - setting("most_missing")) * design.n or (known % 1).any():
            continue
        count = level_counts(variable).size
        has_groups = setting("fewest_groups") <= count <= (1 - setting("repeated_share")) * len(known)
        if has_groups and not _is_an_amount(variable) and not restates_the_response(variable, design):
            found.append(variable)
    # Of two columns that make the same groups, the one with names reads better.
    return sorted(found, key=lambda each: each.kind != "factor")


def is_label(variable: Variable) -> bool:
    """Tell whether the column names things: it holds text, or is called something like an id."""
    return variable.kind == "factor" or bool(_IDENTIFIER.search(variable.name))


def _is_an_amount(variable: Variable) -> bool:
    """Neighbouring values of a count or an age are about equally common. Neighbouring codes need not be."""
    sizes = np.log(level_counts(variable))
    if variable.is_date or is_label(variable):
        return False
    if np.exp(np.ptp(sizes)) < setting("amount_size_ratio"):
        return False
    least = max(setting("amount_smoothness"), setting("amount_z") / np.sqrt(len(sizes)))
    # Few values cannot show smoothness by a correlation, but a count's frequencies fall steadily.
    return bool(lag_correlation(sizes - sizes.mean()) > least or np.all(np.diff(sizes) <= 0))


def group_codes(values: Floats) -> Ints:
    return np.unique(values, return_inverse=True, equal_nan=False)[1]


def normal_scores(residual: Floats) -> Floats:
    """Ranks keep an outlier that is alone in its group from passing for a group effect."""
    _, which, counts = np.unique(residual, return_inverse=True, return_counts=True)
    return np.asarray(ndtri((np.cumsum(counts) - counts / 2) / len(residual))[which])


def group_test(design: Design, matrix: Floats, residual: Floats, grouping: Variable) -> GroupTest | None:
    """Test whether groups differ by more than smooth curves explain. `matrix` goes with the residuals.

    A curve in the grouping's own number, or in a predictor that is constant within groups, would make the
    residuals of a group alike as well. Return None where such a curve is the better account.
    """
    codes = group_codes(grouping.values)
    count, sizes = int(codes.max() + 1), np.bincount(codes)

    def within(values: Floats) -> Floats:
        return np.column_stack([each - (np.bincount(codes, each) / sizes)[codes] for each in values.T])

    centred = within(matrix)
    varies = np.linalg.norm(centred, axis=0) > 1e-9 * np.linalg.norm(matrix, axis=0)
    inner = least_squares(centred[:, varies], within(residual[:, None])[:, 0])
    df_within = design.n - count - inner.p
    numbers = [
        each
        for each in DesignVariables(design).measured_columns.T
        if within(each[:, None]).var() < 0.1 * each.var()
    ]
    if grouping.kind != "factor":
        numbers.append(np.nan_to_num(grouping.values, nan=float(np.nanmedian(grouping.values))))
    df = int(np.clip(count // (4 * max(len(numbers), 1)), 1, 4))
    trends = [_trend(each, df) for each in numbers]
    plain = least_squares(matrix, residual)
    curved = least_squares(np.hstack([matrix, *trends]), residual) if trends else plain
    df_between = count + inner.p - curved.p
    if min(df_within, df_between) < setting("search_df") or inner.sse <= 0:
        return None
    noise = inner.sse / df_within
    ratio = max(curved.sse - inner.sse, 0) / df_between / noise
    excess_before = plain.sse - inner.sse - (count + inner.p - plain.p) * noise
    if (ratio - 1) * df_between * noise < setting("beyond_the_trend") * excess_before:
        return None
    typical_size = (design.n - sizes @ sizes / design.n) / (count - 1)
    correlation = max(ratio - 1, 0) / (ratio - 1 + typical_size)
    return GroupTest(
        grouping.name,
        codes,
        p=float(fdtrc(df_between, df_within, ratio)),
        evidence=round(
            float(design.n * np.log(curved.sse / inner.sse) - df_between * np.log(typical_size * ratio + 1)),
            6,
        ),
        intraclass_correlation=float(correlation),
        design_effect=float(1 + (sizes @ sizes / design.n - 1) * correlation),
    )


def _trend(values: Floats, df: int) -> Floats:
    """Where ties make knots coincide, the curve is one in the values' ranks."""
    if np.diff(spline_knots(values, df)).min() > 0:
        return natural_spline(values, df)
    ranks = np.searchsorted(np.sort(values), values) / len(values)
    return np.column_stack([values, np.vander(ranks, df, increasing=True)[:, 1:]])


def order_in_time(
    design: Design, residual: Floats, alpha: float, *, counters: bool = False
) -> Variable | None:
    """Return an unused column of dates or periods, one a case, along which the residuals are correlated.

    With `counters`, a column that counts up row by row is taken for the periods, whatever its name.
    """
    periods = [
        each
        for each in design.unused
        if each.kind != "factor"
        and (each.is_date or _PERIOD.search(each.name) or (counters and _counts_rows(each, design)))
        if np.isfinite(each.values).all() and _is_a_sequence(each)
    ]
    if design.order is not None or not periods:
        return None
    scores = normal_scores(residual)
    sizes = [design.n * lag_correlation(scores[np.argsort(each.values)]) ** 2 for each in periods]
    return periods[int(np.argmax(sizes))] if max(sizes) > chi2_limit(alpha / len(periods), 1) else None


def _counts_rows(variable: Variable, design: Design) -> bool:
    """In a table that is sorted by the response, a row's number is only the response's rank."""
    return bool((np.diff(variable.values) >= 1).all()) and not restates_the_response(variable, design)


def _is_a_sequence(variable: Variable) -> bool:
    """Periods are distinct and, unlike a measured duration, mostly evenly spaced."""
    steps = np.diff(np.sort(variable.values))
    is_even = np.mean(np.abs(steps / np.median(steps) - 1) < 0.15) > 0.7 if steps.min() > 0 else False
    return bool(steps.min() > 0 and (variable.is_date or is_even))
