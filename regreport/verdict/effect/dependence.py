"""Finds the grouping or the order along which the errors of a contrast are not independent.

The tests are the verdict's, at a more lenient level: an allowance that was not needed costs a little width,
and one that is missed costs much coverage.
"""

import numpy as np

from regreport.arrays import Floats, Ints
from regreport.data.focal import terms_with
from regreport.models.protocols import HasWorkingFit
from regreport.passes.goal.settings import answer_setting
from regreport.passes.goal.version import AnalysisVersion
from regreport.stats.distributions import normal_p
from regreport.verdict.dependence import (
    group_test,
    is_label,
    normal_scores,
    order_in_time,
    possible_groupings,
)


def alike_groups(version: AnalysisVersion) -> str | None:
    """Return the column whose groups most inflate a contrast's variance, if their errors are alike."""
    design, goal = version.model.design, version.study.spec.effect_columns
    unused = possible_groupings(design)
    own = [
        each
        for each in design.variables.values()
        if len(each.levels) >= answer_setting("fewest_groups") and len(each.columns) == 1
        if each.columns[0] not in goal
    ]
    if not unused and not own:
        return None
    residual = np.nan_to_num(version.model.scaled_residual)
    # A slope that differs between groups shows in the contrast's scores, and not in the residuals.
    direction, constant = _focal_direction(version), np.ones((design.n, 1))
    scores, level, inflation = residual * direction, answer_setting("groups_alpha") / len(unused + own), {}
    for grouping in unused + own:
        of_means = group_test(design, design.matrix, normal_scores(residual), grouping)
        of_slopes = group_test(design, constant, normal_scores(scores), grouping)
        # Where the goal's column was set for whole groups, a likeness too faint to prove still misleads.
        least_share = answer_setting("assigned_share" if is_label(grouping) else "assigned_share_of_a_number")
        is_assigned = of_means and _between_share(direction, of_means.codes) > least_share
        alpha_of_means = answer_setting("assigned_alpha") if is_assigned else level
        for test, alpha in ((of_means, alpha_of_means), (of_slopes, level / 10)):
            if test and test.p < alpha:
                variance = float(np.sum(np.bincount(test.codes, scores) ** 2))
                # A number that is constant within the real groups merges a few of them by chance.
                inflation[grouping.columns[0]] = variance * (
                    answer_setting("label_preference") if is_label(grouping) else 1
                )
    return max(inflation, key=inflation.__getitem__, default=None)


def serial_order(version: AnalysisVersion) -> str | None:
    """Return the spec's order, or an unused column of dates or periods, if errors are correlated along it."""
    design, residual = version.model.design, np.nan_to_num(version.model.scaled_residual)
    level = answer_setting("serial_alpha")
    if design.order:
        return design.order.name if lag_one_p(residual) < level else None
    if any(each.is_lagged for each in (design.response, *design.variables.values())):
        return None  # an order would change what the lags mean
    order = order_in_time(design, residual, level / 5, counters=True)
    return order.name if order and lag_one_p(residual[np.argsort(order.values)]) < level else None


def lag_one_p(residual: Floats) -> float:
    """Return the one-sided p-value of a positive correlation between successive residuals."""
    centred = residual - residual.mean()
    correlation = centred[1:] @ centred[:-1] / (centred @ centred or 1)
    is_material = correlation > answer_setting("serial_correlation")
    return normal_p(correlation * np.sqrt(len(residual))) / 2 if is_material else 1.0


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


def _between_share(values: Floats, codes: Ints) -> float:
    """Return the share of the variance that lies between groups, beyond what chance would put there."""
    sizes = np.bincount(codes)
    within = np.sum((values - (np.bincount(codes, values) / sizes)[codes]) ** 2) / (len(values) - len(sizes))
    return float(1 - within / values.var(ddof=1)) if np.ptp(values) else 0.0
