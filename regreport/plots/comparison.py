"""The FF and RR plots of a model and its rivals."""

from collections.abc import Sequence

from regreport.arrays import Floats
from regreport.passes.building.comparison import Comparison
from regreport.plots.marks import CaseMarks
from regreport.plots.panel import Panel, Plot, matrix, plot


def _pairs(columns: Sequence[Floats], titles: Sequence[str], marks: CaseMarks) -> Plot:
    def cell(i: int, j: int) -> Panel:
        return Panel().identity().cases(columns[i], columns[j], marks, named=len(columns) < 5)

    return matrix(titles, cell, width=0.9 if len(columns) > 4 else 0.7)


@plot
def ff(record: Comparison, names: Sequence[str], titles: Sequence[str], marks: CaseMarks, y: str) -> Plot:
    """The response comes last, so that the bottom row holds each model's response plot."""
    columns = [*(record.contenders[name].fitted for name in names), record.observed]
    return _pairs(columns, [*titles, y], marks.subset(record.cases))


@plot
def rr(record: Comparison, names: Sequence[str], titles: Sequence[str], marks: CaseMarks) -> Plot:
    columns = [record.contenders[name].residual for name in names]
    return _pairs(columns, titles, marks.subset(record.cases))
