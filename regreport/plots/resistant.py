"""Plots that set the resistant fits beside least squares."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from regreport.arrays import Floats
from regreport.models.protocols import Model
from regreport.numbers import fixed
from regreport.passes.cases.outliers import Search
from regreport.passes.cases.robust import Robust
from regreport.plots.marks import CaseMarks
from regreport.plots.panel import Panel, Plot, grid, matrix, plot
from regreport.plots.residuals import response_panel
from regreport.stats.resistant.agreement import correlations
from regreport.stats.threads import map_in_threads

# Equal axes are given up where they would be this many times as wide as the values on them.
_OWN_SCALE_FROM = 2


def against_each_other(
    titles: Sequence[str],
    columns: Sequence[Floats],
    marks: CaseMarks,
    width: float,
    *,
    ends_in_response: bool,
) -> Plot:
    """Draw an FF or an RR plot: a scatterplot matrix with identity lines and correlations.

    The response spreads wider than any fit to it, so its row has a range of its own.
    """
    table = correlations(list(columns))
    fits = columns[:-1] if ends_in_response and len(columns) > 2 else columns
    shared_range = max(each.max() for each in fits) - min(each.min() for each in fits)
    are_fits_equal = shared_range <= _OWN_SCALE_FROM * np.ptp(columns[0])

    def cell(i: int, j: int) -> Panel:
        panel = Panel().identity() if are_fits_equal and j < len(fits) else Panel().sloped(0, 1, "muted")
        panel.cases(columns[i], columns[j], marks, named=len(columns) < 5)
        return panel.noted(fixed(table[i, j], 2)) if np.isfinite(table[i, j]) else panel

    pairs = list(combinations(range(len(columns)), 2))
    cells = dict(zip(pairs, map_in_threads(lambda pair: cell(*pair), pairs, len(columns[0])), strict=True))
    return matrix(titles, lambda i, j: cells[i, j], width)


@plot
def ff(record: Robust, titles: Mapping[str, str], observed: str, marks: CaseMarks) -> Plot:
    y = record.model.observed
    columns = [*(y - record.fits[name].residual for name in titles), y]
    return against_each_other([*titles.values(), observed], columns, marks, 0.72, ends_in_response=True)


@plot
def rr(record: Robust, titles: Mapping[str, str], marks: CaseMarks) -> Plot:
    residuals = [record.fits[name].residual for name in titles]
    return against_each_other([*titles.values()], residuals, marks, 0.6, ends_in_response=False)


@plot
def residual_plots(record: Robust, titles: Mapping[str, str], marks: CaseMarks, x: str, y: str) -> Plot:
    residuals = {title: record.fits[name].residual for name, title in titles.items()}
    return grid(
        [
            Panel(x, y, title).horizontal().cases(record.model.observed - residual, residual, marks)
            for title, residual in residuals.items()
        ]
    )


@plot
def trimmed_views(record: Robust, marks: CaseMarks, x: str, y: str, title: str) -> Plot:
    """`title` follows each view's percentage."""
    observed = record.model.observed
    return grid(
        [
            response_panel(record.fitted_in(view), observed, marks, x, y, f"{view.percent}% {title}")
            for view in record.views.views
        ]
    )


@plot
def with_and_without(
    model: Model, search: Search, marks: CaseMarks, x: str, y: str, all_cases: str, bulk: str
) -> Plot:
    fits = (model.fitted, all_cases), (search.fitted, bulk)
    return grid([response_panel(fitted, model.observed, marks, x, y, title) for fitted, title in fits])
