"""Finds the grouping or the order along which the errors of a contrast are not independent."""

import numpy as np

from regreport.arrays import Floats, Ints
from regreport.data.focal import terms_with
from regreport.data.values import Value, from_series
from regreport.models.protocols import HasWorkingFit
from regreport.passes.goal.settings import answer_setting
from regreport.passes.goal.version import AnalysisVersion
from regreport.stats.distributions import f_p, normal_p

_ROWS_GLANCED_AT = 200


def alike_groups(version: AnalysisVersion) -> str | None:
    """Return the column whose groups most inflate a contrast's variance, if their errors are alike."""
    design, residual = version.model.design, np.nan_to_num(version.model.scaled_residual)
    # A slope that differs between groups shows in the cases' pulls on the contrast, and not in the residuals.
    pulls = residual * _focal_direction(version)
    own = [each.columns[0] for each in design.variables.values() if each.levels and len(each.columns) == 1]
    names = [
        name for name in (*_unused_columns(version), *own) if name not in version.study.spec.effect_columns
    ]
    groupings = {
        name: codes
        for name in names
        if (codes := _group_codes(from_series(design.rows[name]), design.y)) is not None
    }
    inflation = {}
    for name, codes in groupings.items():
        is_text = design.rows[name].dtype == "category"
        level = answer_setting("groups_alpha") / len(groupings)
        if _alike_p(residual, codes, is_text) < level or _alike_p(pulls, codes, is_text) < level / 10:
            inflation[name] = float(np.sum(np.bincount(codes, pulls) ** 2))
    return max(inflation, key=inflation.__getitem__, default=None)


def serial_order(version: AnalysisVersion) -> str | None:
    """Return the spec's order, or an unused column of dates or periods, if errors are correlated along it."""
    design, residual = version.model.design, np.nan_to_num(version.model.scaled_residual)
    if design.order:
        return design.order.name if lag_one_p(residual) < answer_setting("serial_alpha") else None
    if any(each.is_lagged for each in (design.response, *design.variables.values())):
        return None  # an order would change what the lags mean
    p_values = {}
    for name in _unused_columns(version):
        value = from_series(design.rows[name])
        if _is_time(value):
            order = np.argsort(value.data, kind="stable")
            # A rank of the response puts the residuals in order too.
            if (np.diff(design.y[order]) > 0).any() and (np.diff(design.y[order]) < 0).any():
                p_values[name] = lag_one_p(residual[order])
    best = min(p_values, key=p_values.__getitem__, default=None)
    return best if best and p_values[best] < answer_setting("serial_alpha") / (5 * len(p_values)) else None


def lag_one_p(residual: Floats) -> float:
    """Return the one-sided p-value of a positive correlation between successive residuals."""
    centred = residual - residual.mean()
    correlation = centred[1:] @ centred[:-1] / (centred @ centred or 1)
    is_material = correlation > answer_setting("serial_correlation")
    return normal_p(correlation * np.sqrt(len(residual))) / 2 if is_material else 1.0


def _unused_columns(version: AnalysisVersion) -> list[str]:
    study, design = version.study, version.model.design
    variables = (design.response, *design.variables.values())
    taken = {study.spec.data.id, study.spec.by, *study.table.problems, *study.table.ruled_out}
    taken |= {name for variable in variables for name in variable.columns}
    return [name for name in study.table.frame if name not in taken]


def _focal_direction(version: AnalysisVersion) -> Floats:
    """Return the part of the goal's first column that the model's other columns do not explain."""
    model = version.model
    terms = terms_with(version.study.dataset, model.design, version.focals[0].name)
    fit = model.least_squares if isinstance(model, HasWorkingFit) else model.columns
    positions = np.flatnonzero(np.isin(fit.kept, terms[0].columns if terms else ()))
    return (
        np.asarray(fit.q @ fit.r_inverse[positions[0]])
        if len(positions) and fit.n == model.n
        else np.ones(model.n)
    )


def _is_whole(value: Value) -> bool:
    return not (value.data[:_ROWS_GLANCED_AT] % 1).any() and not (value.data % 1).any()  # NaN is not whole


def _is_time(value: Value) -> bool:
    """Recognize distinct dates, or whole numbers that rise row by row, as a count of periods does."""
    if value.kind == "date":
        return bool(np.isfinite(value.data).all()) and len(np.unique(value.data)) == len(value.data)
    if value.kind != "number" or not _is_whole(value):
        return False
    return bool((np.diff(value.data) > 0).all() or (np.diff(value.data) < 0).all())


def _group_codes(value: Value, y: Floats) -> Ints | None:
    if not _is_whole(value):
        return None
    distinct, codes = np.unique(value.data, return_inverse=True)
    if not answer_setting("fewest_groups") <= len(distinct) <= 0.75 * len(codes):
        return None
    low, high = np.full(len(distinct), np.inf), np.full(len(distinct), -np.inf)
    np.minimum.at(low, codes, y)
    np.maximum.at(high, codes, y)
    order = np.argsort(low)
    # Groups whose responses do not overlap are bins of the response.
    return None if (high[order][:-1] < low[order][1:]).all() else codes


def _alike_p(values: Floats, codes: Ints, is_text: bool) -> float:
    """Test for differences between the groups' means, beyond any smooth trend in a number that names them."""
    sizes = np.bincount(codes)
    means = np.bincount(codes, values) / sizes
    trend = np.vander(np.linspace(-1, 1, len(sizes)), 1 if is_text else 4) * np.sqrt(sizes)[:, None]
    weighted = means * np.sqrt(sizes)
    between = weighted - trend @ np.linalg.lstsq(trend, weighted, rcond=None)[0]
    within = float(np.sum((values - means[codes]) ** 2))
    df_between, df_within = len(sizes) - trend.shape[1], len(values) - len(sizes)
    if within <= 1e-20 * float(values @ values):
        return 0.0 if between.any() else 1.0
    return f_p(between @ between / df_between / (within / df_within), df_between, df_within)
