"""The FF and RR plots of a model and its rivals."""

from collections.abc import Sequence

from regreport.passes.building.comparison import Comparison
from regreport.plots.marks import CaseMarks
from regreport.plots.panel import Plot, plot
from regreport.plots.resistant import against_each_other


def _width(panels: int) -> float:
    return 0.9 if panels > 4 else 0.7


@plot
def ff(record: Comparison, names: Sequence[str], titles: Sequence[str], marks: CaseMarks, y: str) -> Plot:
    """The response comes last, so that the bottom row holds each model's response plot."""
    columns = [*(record.contenders[name].fitted for name in names), record.observed]
    return against_each_other(
        [*titles, y], columns, marks.subset(record.cases), _width(len(columns)), ends_in_response=True
    )


@plot
def rr(record: Comparison, names: Sequence[str], titles: Sequence[str], marks: CaseMarks) -> Plot:
    columns = [record.contenders[name].residual for name in names]
    return against_each_other(
        titles, columns, marks.subset(record.cases), _width(len(columns)), ends_in_response=False
    )
