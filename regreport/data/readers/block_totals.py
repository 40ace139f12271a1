"""Finds, from its figures alone, whether a table is made of blocks of cases that each have a row of totals.

`values` has a row for each of the table's rows and a column for each numeric column. `rounding` is half of
each column's last digit.
"""

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.data.readers.summaries import total_slack

MOST_CASES = 500  # in one block
_MOST_ROWS_AFTER = 3  # a grand total and notes may follow the last block
# Small counts add up by chance, so the totals must hold this many digits between them.
_LEAST_DIGITS = 10


def block_totals(values: Floats, rounding: Floats, *, is_whole: bool) -> Mask:
    """Mark the rows of totals, or none unless the blocks fill the table and chance cannot explain them."""
    for is_total_first in (False, True):
        totals, start, digits, blocks = np.zeros(len(values), bool), 0, 0.0, 0
        while size := _block_size(values[start : start + MOST_CASES + 1], rounding, is_total_first):
            row = start if is_total_first else start + size
            totals[row], start = True, start + size + 1
            if size > 1:  # the total of one case is only a repeated row
                digits += np.nansum(np.log10(np.maximum(np.abs(values[row]) / (2 * rounding), 1)))
                blocks += 1
        is_filled = len(values) - start <= (_MOST_ROWS_AFTER if is_whole else MOST_CASES)
        if is_filled and blocks >= max(2, totals.sum() / 2) and digits >= _LEAST_DIGITS:
            return totals
    return np.zeros(len(values), bool)


def _block_size(values: Floats, rounding: Floats, is_total_first: bool) -> int:
    """Return the number of cases in the block with which these rows start, or 0 if there is none."""
    cases, totals = (values[1:], values[:1]) if is_total_first else (values[:-1], values[1:])
    counts = np.arange(1, len(cases) + 1)[:, None]
    with np.errstate(all="ignore"):
        agrees = np.abs(np.nancumsum(cases, axis=0) - totals) <= total_slack(totals, rounding, counts)
    is_total = (agrees | np.isnan(totals)).all(axis=1) & np.nan_to_num(totals).any(axis=1)
    return int(is_total.argmax()) + 1 if is_total.any() else 0
