"""Plots of the case statistics."""

from collections.abc import Mapping, Sequence

import numpy as np

from regreport.numbers import number
from regreport.passes.cases.influence import Influence
from regreport.plots.distribution import dot_panel
from regreport.plots.marks import CaseMarks, Line
from regreport.plots.panel import Axis, Labeller, Panel, Plot, grid, matrix, plot
from regreport.stats.cases import studentized_at_cooks_d

_STEMS_UP_TO = 300


@plot
def overview(
    influence: Influence, marks: CaseMarks, case: str, cooks_d: str, leverage: str, studentized: str
) -> Plot:
    statistics, limits, model = influence.statistics, influence.limits, influence.model
    places = np.arange(1.0, model.n + 1)
    by_case = Panel(Axis(case, is_count=True), Axis(cooks_d, include=(0,)))
    if model.n <= _STEMS_UP_TO:
        by_case.segments(places, 0, places, statistics.cooks_d, "muted", 0.5)
    by_case.cases(places, statistics.cooks_d, marks).horizontal(limits["cooks_d"], dash="dashed")

    against = Panel(Axis(leverage, include=(0,)), Axis(studentized, include=(-2.5, 2.5))).horizontal()
    against.cases(statistics.leverage, statistics.studentized, marks)
    if limits["leverage"] < 1:
        against.vertical(limits["leverage"], dash="dotted")
    widest = min(1.05 * max(statistics.leverage.max(), limits["leverage"]), 0.999)
    along = np.geomspace(widest / 200, widest, 80)
    for distance in sorted({limits["cooks_d"], 1.0}):
        contour = studentized_at_cooks_d(distance, along, model.p, model.df_residual)
        for sign in (1, -1):
            against.add(Line(along, sign * contour, "muted", "dashed", 0.7, sets_limits=False))
        against.label(along[-4], contour[-4], number(distance, 2, trim=True), "muted")
    return grid([by_case, against], height=120)


@plot
def dot_plots(influence: Influence, marks: CaseMarks, titles: Mapping[str, str]) -> Plot:
    panels = [dot_panel(getattr(influence.statistics, name), marks, title) for name, title in titles.items()]
    return grid(panels, height=70)


@plot
def statistics_matrix(influence: Influence, marks: CaseMarks, titles: Mapping[str, str]) -> Plot:
    columns = [getattr(influence.statistics, name) for name in titles]
    return matrix(list(titles.values()), lambda i, j: Panel().cases(columns[i], columns[j], marks))


@plot
def shifts(
    influence: Influence,
    names: Sequence[str],
    marks: CaseMarks,
    label: Labeller,
    dffits: str,
    dfbetas: str,
    studentized: str,
    leverage: str,
) -> Plot:
    statistics = influence.statistics
    series = [(dffits, "", statistics.dffits)]
    series += [
        (dfbetas, label(name), statistics.dfbetas[:, influence.model.names.index(name)]) for name in names
    ]
    panels = [
        Panel(x_title, y_title, title).horizontal().cases(x, values, marks)
        for y_title, title, values in series
        for x_title, x in ((studentized, statistics.studentized), (leverage, statistics.leverage))
    ]
    return grid(panels, columns=4, height=62)
