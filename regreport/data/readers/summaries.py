"""Tells which statistics of a column a figure below it could be."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa

from regreport.arrays import Floats, Ints
from regreport.data.readers.grid import Grid
from regreport.data.readers.numbers import parse_numbers

_STATISTICS: dict[str, Callable[[Floats], Any]] = {
    "sum": np.sum,
    "mean": np.mean,
    "median": np.median,
    "sd": lambda values: np.std(values, ddof=1),
    "population sd": np.std,
    "count": len,
    "min": np.min,
    "max": np.max,
}


class Summaries:
    """Compares a grid's figures with the rows above them. A column is parsed once, when first needed."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._parsed: dict[tuple[int, str], Floats] = {}

    def of(self, at: int, column: int, rows: int | None = None, least: int = 2) -> dict[str, float]:
        """Return the statistics that this cell equals, to the digits that it shows.

        They are those of the first `rows` rows, or of all the rows above. With each comes the chance that
        a case would have such a figure.
        """
        cell = self._grid.columns[column][at].as_py()
        found: dict[str, float] = {}
        for decimal in ".,":
            figure = parse_numbers(pa.array([cell]), decimal).values[0]
            digits = re.search(rf"\{decimal}(\d+)", cell)
            if not np.isfinite(figure) or (decimal == "," and not digits and "." not in cell):
                continue
            values = self._column(column, decimal)[: at if rows is None else rows]
            values = values[np.isfinite(values)]
            if np.count_nonzero(values) >= least:
                found |= _agreeing(values, figure, 0.5 * 10.0 ** -len(digits[1] if digits else ""))
        return found

    def _column(self, column: int, decimal: str) -> Floats:
        if (column, decimal) not in self._parsed:
            self._parsed[column, decimal] = parse_numbers(self._grid.columns[column], decimal).values
        return self._parsed[column, decimal]


def total_slack(total: Floats | float, rounding: Floats | float, cases: Ints | int) -> Floats:
    """Return by how much a total may miss the sum of its cases, which may be rounded while it is not."""
    size = np.abs(total)
    return np.asarray(np.minimum(2 * rounding * np.sqrt(cases), 1e-3 * size) + 1e-9 * size)


def _agreeing(values: Floats, figure: float, rounding: float) -> dict[str, float]:
    of_sum, of_others = total_slack(figure, rounding, len(values)), rounding + 1e-9 * abs(figure)
    with np.errstate(all="ignore"):
        chance = min(1.0, max(np.mean(np.abs(values - figure) <= rounding), rounding / np.std(values)))
        return {
            name: float(chance)
            for name, statistic in _STATISTICS.items()
            if abs(statistic(values) - figure) <= (of_sum if name == "sum" else of_others)
        }
