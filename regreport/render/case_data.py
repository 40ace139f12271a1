"""Each case's own data: for the page's script to show, and for the workbook."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from regreport.arrays import Ints
from regreport.passes.cases.distances import multivariate_rows
from regreport.passes.cases.influence import influence
from regreport.passes.study import Study
from regreport.plots.marks import CaseMarks, Dots
from regreport.plots.panel import Plot
from regreport.render.cases import labels_of
from regreport.render.filters import cell_text
from regreport.resources import defaults

_LONGEST_TEXT = 60


@dataclass(frozen=True)
class CaseData:
    """Text, a list for each column. The page carries it as JSON."""

    positions: list[int]
    labels: list[str]
    values: dict[str, list[str]]
    statistics: dict[str, list[str]]


def case_values(study: Study) -> pd.DataFrame:
    """The columns that the analysis draws on, a row for each case; no columns if values are withheld."""
    if study.spec.model:
        variables = (study.design.response, *study.design.variables.values())
        values = study.design.rows[list(dict.fromkeys(name for each in variables for name in each.columns))]
    else:
        values = pd.DataFrame(multivariate_rows(study)[0], columns=study.spec.multivariate)
    return values[[]] if "values" in study.spec.report.withhold else values


def case_data(study: Study, marks: CaseMarks, plots: Sequence[Plot]) -> CaseData:
    """Return the data of the cases that have dots of their own."""
    labels, settings = labels_of(study), defaults()["report"]
    cases: Ints = np.arange(len(labels)) if len(labels) <= settings["dots_up_to"] else _worst(marks, plots)
    rows = case_values(study).iloc[cases, : settings["values_of_a_case"]]
    statistics = {}
    if found := study.get(influence):
        if "values" not in study.spec.report.withhold:
            statistics["fitted"] = study.model.fitted
        statistics["residual"] = study.model.residual
        statistics |= {"leverage": found.statistics.leverage, "cooks_d": found.statistics.cooks_d}
    return CaseData(
        cases.tolist(),
        [_clipped(str(label)) for label in labels[cases].tolist()],
        {name: _texts(rows[name]) for name in rows},
        {name: _numbers(values[cases].tolist(), 3) for name, values in statistics.items()},
    )


def _worst(marks: CaseMarks, plots: Sequence[Plot]) -> Ints:
    """Return the flagged cases, and then any that a plot singles out, as the DD plot does."""
    shown = (mark for plot in plots for panel in plot.panels for mark in panel.marks)
    groups = [mark.cases for mark in shown if isinstance(mark, Dots) and mark.cases is not None]
    return np.asarray(
        pd.unique(np.concatenate([marks.worst, *groups]))[: defaults()["report"]["marked_cases"]]
    )


def _texts(column: pd.Series) -> list[str]:
    if pd.api.types.is_float_dtype(column):
        return _numbers(column.tolist(), 6)
    return [_clipped(cell_text(cell)) for cell in column]


def _numbers(values: list[Any], digits: int) -> list[str]:
    """The script sets them in type, as that would take longer here than all else about the page."""
    return [f"{value:.{digits}g}" if abs(value) < 10**digits else f"{value:.0f}" for value in values]


def _clipped(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[: _LONGEST_TEXT - 1]}…"
