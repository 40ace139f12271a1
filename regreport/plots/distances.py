"""The DD plot, and its variants."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from regreport.arrays import Floats
from regreport.passes.cases.distances import CaseDistances
from regreport.passes.cases.outliers import Search
from regreport.plots.marks import CaseMarks
from regreport.plots.panel import Axis, Labeller, Panel, Plot, grid, matrix, plot

_REGION = 0.9
# Past this ratio of the two axes' ranges, equal ones would squeeze the cases into a sliver.
_EQUAL_UP_TO = 3
# On a log scale, a case at the very centre is drawn at this share of the median distance.
_NEAREST_SHOWN = 0.2


def _logged(distances: Floats) -> Floats:
    return np.asarray(np.log10(np.maximum(distances, _NEAREST_SHOWN * np.median(distances[distances > 0]))))


def _dd_panel(
    classical: Floats, robust: Floats, marks: CaseMarks, words: Mapping[str, str], title: str
) -> Panel:
    x, y = np.sqrt(classical), np.sqrt(robust)
    panel = Panel(Axis(words["classical"], include=(0,)), Axis(words["robust"], include=(0,)), title)
    panel.cases(x, y, marks)
    return panel.identity() if y.max() <= _EQUAL_UP_TO * x.max() else panel.sloped(0, 1, "muted")


def _own(record: CaseDistances, marks: CaseMarks) -> CaseMarks:
    lacks_none = record.positions is None or len(record.positions) == record.model_cases
    return marks if lacks_none or record.positions is None else marks.subset(record.positions)


def _outlier_map(
    search: Search, limit: float, marks: CaseMarks, words: Mapping[str, str], is_log: bool
) -> Panel:
    """Plot the prediction t from the bulk against the robust distance in the predictors."""
    assert search.distances
    x, cut_off, found = np.sqrt(search.distances.rfch), np.sqrt(limit), search.found
    x, cut_off = (_logged(x), np.log10(cut_off)) if is_log else (x, cut_off)
    axis = Axis(words["in_predictors"], is_log=is_log, include=() if is_log else (0,))
    panel = Panel(axis, words["t"], words["map"]).horizontal()
    panel.cases(x, found.t, marks).vertical(cut_off, dash="dashed")
    for size, start in {found.cluster_limit: cut_off, found.limit: min(x.min(), 0)}.items():
        for level in size, -size:
            panel.line([start, x.max()], [level, level], "muted", "dotted", 0.7)
    return panel


@plot
def dd(
    record: CaseDistances,
    marks: CaseMarks,
    words: Mapping[str, str],
    level: float,
    search: Search | None = None,
    is_log: bool = False,
) -> Plot:
    """Draw the DD plot and, with a `search`, its map of the outliers. Both may be on log scales."""
    squared, title, own = record.squared, words["dd"] if search else "", _own(record, marks)
    farthest = int(np.argmax(squared.rfch))
    own = replace(own, names={farthest: str(record.labels[farthest])} | own.names)
    guides = np.sqrt([record.limit, np.quantile(squared.classical, _REGION)])
    if is_log:
        panel = Panel(Axis(words["classical"], is_log=True), Axis(words["robust"], is_log=True), title)
        panel.sloped(0, 1, "muted").cases(_logged(squared.classical**0.5), _logged(squared.rfch**0.5), own)
        guides = np.log10(guides)
    else:
        panel = _dd_panel(squared.classical, squared.rfch, own, words, title)
    panel.horizontal(guides[0], dash="dashed").vertical(guides[1], dash="dotted")
    if search and search.distances:
        return grid([panel, _outlier_map(search, search.distances.limit(level), marks, words, is_log)])
    return grid([panel], height=150)


@plot
def dd_variants(record: CaseDistances, marks: CaseMarks, words: Mapping[str, str]) -> Plot:
    squared, marks, inner = record.squared, _own(record, marks), np.flatnonzero(~record.flagged)
    panels = [
        _dd_panel(
            squared.classical[inner], squared.rfch[inner], marks.subset(inner), words, words["weighted"]
        )
    ]
    if again := record.without_far:
        rest = marks.subset(np.flatnonzero(~record.far))
        panels.append(_dd_panel(again.classical, again.rfch, rest, words, words["recomputed"]))
    return grid(panels)


@plot
def scatterplots(record: CaseDistances, most: int, marks: CaseMarks, label: Labeller) -> Plot:
    columns, marks = record.values.T[:most], _own(record, marks)
    titles = [label(name) for name in record.columns[:most]]
    return matrix(
        titles, lambda i, j: Panel().cases(columns[i], columns[j], marks, named=len(titles) < 5), 0.85
    )
