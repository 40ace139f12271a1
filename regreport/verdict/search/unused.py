"""Which unused columns could be predictors."""

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Design, Variable
from regreport.stats.inference import added_columns_test
from regreport.stats.least_squares import least_squares
from regreport.verdict.predictors import level_counts, untransformed
from regreport.verdict.settings import setting

_NEIGHBOURS = 5  # steps between values, on either side of a cut


def could_be_predictor(variable: Variable, design: Design) -> bool:
    """Return False for a column that is often missing, constant, an identifier, or the response again."""
    known, counts = ~np.isnan(variable.values), level_counts(variable)
    values = variable.values[known]
    if known.mean() < 1 - setting("most_missing") or counts.size < 2:
        return False
    # With more levels, a grouping is a matter of dependence.
    if variable.kind == "factor" and (
        counts.size >= setting("fewest_groups") or counts.size > len(values) / 3
    ):
        return False
    if counts.max() == 1 and not variable.is_date and np.all(values == np.round(values)):
        steps = np.diff(np.sort(values))
        if np.mean(steps == 1) > 0.5:
            return False
    return not restates_the_response(variable, design)


def restates_the_response(variable: Variable, design: Design) -> bool:
    """Return whether the column is the response in bands or on another scale, or the reverse."""
    known = ~np.isnan(variable.values)
    values, y = variable.values[known], design.y[known]
    if _are_bands(values, y) or (variable.kind != "factor" and _are_bands(y, values)):
        return True
    if variable.kind == "factor" or level_counts(variable).size == 2:
        return False
    ranks = np.array([np.searchsorted(np.sort(each), each) for each in (values, y)], dtype=float)
    likeness = abs(np.corrcoef(ranks)[0, 1]) if np.ptp(ranks[1]) else 0
    if not setting("near_copy") <= likeness < setting("copy"):
        return bool(likeness >= setting("copy"))
    return not _trades_off(values, y, ranks[1], least_squares(design.matrix, design.y).fitted[known])


def _are_bands(groups: Floats, values: Floats) -> bool:
    """Return whether few groups were cut from the values, so that their ranges meet and do not overlap."""
    levels, codes = np.unique(groups, return_inverse=True)
    order = np.lexsort((codes, values))
    cuts = np.flatnonzero(np.diff(codes[order]))
    if len(levels) > len(values) / 3 or len(cuts) != len(levels) - 1:
        return False
    distinct = np.unique(values)
    if len(distinct) < len(levels):
        return False
    # Groups that lie far apart, as two species may, made the gaps between them and were not cut there.
    steps, places = np.diff(distinct), np.searchsorted(distinct, values[order][cuts])
    nearby = [
        np.r_[steps[max(at - _NEIGHBOURS, 0) : at], steps[at + 1 : at + 1 + _NEIGHBOURS]] for at in places
    ]
    return not all(
        len(beside) == 2 * _NEIGHBOURS and steps[at] > setting("band_gap") * beside.mean()
        for at, beside in zip(places, nearby, strict=True)
    )


def parts_of_the_response(columns: list[Variable], design: Design) -> set[str]:
    """Return the unused columns that, with the model's own, add up or multiply to the response."""
    numbers = [each for each in columns if each.kind != "factor" and np.isfinite(each.values).all()]
    raw, found = untransformed(design.response)[0], set[str]()
    own = [untransformed(each)[0] for each in design.variables.values() if each.kind != "factor"]
    for scale, lowest in ((np.asarray, -np.inf), (np.log, 0)):
        usable = [each for each in numbers if each.values.min() > lowest]
        known = [scale(each) for each in own if each.min() > lowest]
        if not usable or raw.min() <= lowest or design.n < 2 * (len(known) + len(usable) + 1):
            continue
        matrix = np.column_stack([np.ones(design.n), *known, *(scale(each.values) for each in usable)])
        fit, y = least_squares(matrix, scale(raw)), scale(raw)
        if fit.sse < setting("definition_residual") ** 2 * np.sum((y - y.mean()) ** 2):
            sizes = np.zeros(matrix.shape[1])
            sizes[fit.kept] = np.abs(fit.r_inverse @ fit.effects) * matrix[:, fit.kept].std(axis=0)
            shares = zip(usable, sizes[-len(usable) :] / y.std(), strict=True)
            found |= {each.name for each, share in shares if share > 10 * setting("definition_residual")}
    return found


def _trades_off(values: Floats, y: Floats, ranks: Floats, fitted: Floats) -> bool:
    """At a given response, a predictor gives less where the model's terms give more. A copy does not."""
    given_y = least_squares(np.column_stack([np.vander(ranks / len(y) - 0.5, 4), y - y.mean()]), values)
    test = added_columns_test(given_y, fitted[:, None])
    is_opposed = (given_y.residual @ fitted) * (values @ (ranks - ranks.mean())) < 0
    return bool(is_opposed and test and test.p < setting("trade_off_alpha"))


def is_measurement(variable: Variable) -> bool:
    return variable.kind != "factor" and level_counts(variable).size > setting("few_values")


def may_number_few_groups(variable: Variable) -> bool:
    """Return whether its whole numbers may be codes for groups that are too few for a random term."""
    if variable.kind == "factor" or variable.is_date or np.nansum(variable.values % 1):
        return False
    counts = level_counts(variable)
    return bool(2 < counts.size < setting("fewest_groups") and counts.min() >= 3)
