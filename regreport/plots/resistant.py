"""Plots that set the resistant fits beside least squares."""

from collections.abc import Mapping

import numpy as np

from regreport.arrays import Floats
from regreport.models.base import FittedModel
from regreport.numbers import fixed
from regreport.passes.cases.outliers import Search
from regreport.passes.cases.robust import Robust
from regreport.plots.marks import CaseMarks
from regreport.plots.panel import Panel, Plot, grid, matrix, plot
from regreport.plots.residuals import response_panel
from regreport.stats.resistant.agreement import correlations


def _against_each_other(titles: list[str], columns: list[Floats], marks: CaseMarks, width: float) -> Plot:
    table = correlations(columns)

    def cell(i: int, j: int) -> Panel:
        panel = Panel().identity().cases(columns[i], columns[j], marks, named=False)
        return panel.noted(fixed(table[i, j], 2)) if np.isfinite(table[i, j]) else panel

    return matrix(titles, cell, width)


@plot
def ff(record: Robust, titles: Mapping[str, str], observed: str, marks: CaseMarks) -> Plot:
    y = record.model.observed
    columns = [*(y - record.fits[name].residual for name in titles), y]
    return _against_each_other([*titles.values(), observed], columns, marks, 0.72)


@plot
def rr(record: Robust, titles: Mapping[str, str], marks: CaseMarks) -> Plot:
    return _against_each_other(
        [*titles.values()], [record.fits[name].residual for name in titles], marks, 0.58
    )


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
    model: FittedModel, search: Search, marks: CaseMarks, x: str, y: str, all_cases: str, bulk: str
) -> Plot:
    fits = (model.fitted, all_cases), (search.fitted, bulk)
    return grid([response_panel(fitted, model.observed, marks, x, y, title) for fitted, title in fits])
