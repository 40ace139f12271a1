"""The DD plot, and its variants."""

from collections.abc import Mapping

import numpy as np

from regreport.arrays import Floats
from regreport.passes.cases.distances import CaseDistances
from regreport.passes.cases.outliers import Search
from regreport.plots.marks import CaseMarks
from regreport.plots.panel import Axis, Labeller, Panel, Plot, grid, matrix, plot

_REGION = 0.9
# Past this ratio of the two axes' ranges, equal ones would squeeze the cases into a sliver.
_EQUAL_UP_TO = 3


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


def _outlier_map(search: Search, limit: float, marks: CaseMarks, words: Mapping[str, str]) -> Panel:
    """Robust distance in the predictors against the prediction t from the bulk."""
    assert search.distances
    panel = Panel(Axis(words["in_predictors"], include=(0,)), words["t"], words["map"]).horizontal()
    panel.cases(np.sqrt(search.distances.rfch), search.found.t, marks).vertical(np.sqrt(limit), dash="dashed")
    found = search.found
    for size, start in {found.cluster_limit: np.sqrt(limit), found.limit: 0}.items():
        for level in size, -size:
            panel.line([start, np.sqrt(search.distances.rfch.max())], [level, level], "muted", "dotted", 0.7)
    return panel


@plot
def dd(
    record: CaseDistances,
    marks: CaseMarks,
    words: Mapping[str, str],
    level: float,
    search: Search | None = None,
) -> Plot:
    """With a `search`, its map of the outliers stands beside the DD plot."""
    squared = record.squared
    panel = _dd_panel(
        squared.classical, squared.rfch, _own(record, marks), words, words["dd"] if search else ""
    )
    panel.horizontal(np.sqrt(record.limit), dash="dashed")
    panel.vertical(np.sqrt(np.quantile(squared.classical, _REGION)), dash="dotted")
    if search and search.distances:
        return grid([panel, _outlier_map(search, search.distances.limit(level), marks, words)])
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
