"""Which unused columns could be predictors."""

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Design, Variable
from regreport.stats.inference import added_columns_test
from regreport.stats.least_squares import least_squares
from regreport.verdict.predictors import level_counts
from regreport.verdict.settings import setting


def could_be_predictor(variable: Variable, design: Design) -> bool:
    """Return False for a column that is often missing, constant, an identifier, or the response again."""
    y, known = design.y, ~np.isnan(variable.values)
    values, counts = variable.values[known], level_counts(variable)
    if known.mean() < 1 - setting("most_missing") or counts.size < 2:
        return False
    if variable.kind == "factor" and counts.size > len(values) / 3:
        return False
    if variable.kind == "factor" or counts.size == 2:
        # Bands cut from the response do not overlap in it.
        ranges = sorted((y[known][values == v].min(), y[known][values == v].max()) for v in np.unique(values))
        return not np.all(np.diff(np.ravel(ranges)) >= 0)
    if counts.max() == 1 and not variable.is_date and np.all(values == np.round(values)):
        steps = np.diff(np.sort(values))
        if np.mean(steps == 1) > 0.5:
            return False
    ranks = np.array([np.searchsorted(np.sort(each), each) for each in (values, y[known])], dtype=float)
    likeness = abs(np.corrcoef(ranks)[0, 1]) if np.ptp(ranks[1]) else 0
    if not setting("near_copy") <= likeness < setting("copy"):
        return bool(likeness < setting("near_copy"))
    return _trades_off(values, y[known], ranks[1], least_squares(design.matrix, y).fitted[known])


def _trades_off(values: Floats, y: Floats, ranks: Floats, fitted: Floats) -> bool:
    """At a given response, a predictor gives less where the model's terms give more. A copy does not."""
    given_y = least_squares(np.column_stack([np.vander(ranks / len(y) - 0.5, 4), y - y.mean()]), values)
    test = added_columns_test(given_y, fitted[:, None])
    is_opposed = (given_y.residual @ fitted) * (values @ (ranks - ranks.mean())) < 0
    return bool(is_opposed and test and test.p < setting("trade_off_alpha"))


def is_measurement(variable: Variable) -> bool:
    return variable.kind != "factor" and level_counts(variable).size > setting("few_values")
