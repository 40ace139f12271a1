"""The section on the data: a summary of each column that the analysis draws on."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regreport.data.design import Design
from regreport.passes.study import Study
from regreport.sections.settings import Excerpt, excerpt, row_limit

_LEVELS_SHOWN = 6


@dataclass(frozen=True)
class NumberSummary:
    mean: float
    sd: float
    quantiles: tuple[float, ...]  # the least value, the median and the greatest

    @property
    def digits(self) -> int:
        """Three, or more where the values lie far from zero for their spread, as years do."""
        return int(np.clip(np.floor(np.log10(max(abs(self.mean) / self.sd, 1))) + 3, 3, 12))


@dataclass(frozen=True)
class ColumnSummary:
    """One of `numbers`, `levels` and `dates` is given. They describe the cases that were used."""

    name: str
    missing_count: int  # among the rows that the spec keeps
    numbers: NumberSummary | None = None
    levels: Excerpt[tuple[str, int]] | None = None  # each with its number of cases
    other_count: int = 0  # the cases in the levels that are not shown
    dates: tuple[str, str] | None = None  # the first and the last, in ISO's form


@dataclass(frozen=True)
class DataSection:
    columns: Excerpt[ColumnSummary]  # the response first
    left_out: dict[str, int]  # the number of rows for each cause

    @property
    def has_numbers(self) -> bool:
        return any(column.numbers for column in self.columns.shown)


def data_section(study: Study) -> DataSection:
    design = study.design
    names = excerpt(_columns_of(design), row_limit(study))
    left_out: Counter[str] = Counter()
    for each in study.left_out:
        left_out[each.cause] += len(each.cases)
    factors = {each.columns for each in design.variables.values() if each.kind == "factor"}
    factors -= {each.columns for each in design.variables.values() if each.kind != "factor"}
    summaries = tuple(
        _summary(design.rows[name], int(study.dataset.frame[name].isna().sum()), (name,) in factors)
        for name in names.shown
    )
    return DataSection(Excerpt(summaries, names.total), dict(left_out))


def _columns_of(design: Design) -> list[str]:
    variables = (design.response, *design.variables.values())
    groupings = (name for block in design.random for name in block.grouping.columns)
    return list(dict.fromkeys([*(name for each in variables for name in each.columns), *groupings]))


def _summary(column: pd.Series, missing_count: int, is_factor: bool) -> ColumnSummary:
    name, known = str(column.name), column.dropna()
    if pd.api.types.is_datetime64_any_dtype(known):
        return ColumnSummary(name, missing_count, dates=(known.min().isoformat(), known.max().isoformat()))
    if pd.api.types.is_float_dtype(known):
        values = known.to_numpy()
        low, high = values.min(), values.max()
        is_indicator = not ((values > low) & (values < high)).any()
        if not (is_indicator or (is_factor and known.nunique() <= _LEVELS_SHOWN)):
            numbers = NumberSummary(
                values.mean(), values.std(ddof=1), (float(low), float(np.median(values)), float(high))
            )
            return ColumnSummary(name, missing_count, numbers)
    counts = known.value_counts(sort=False)
    counts = counts[counts > 0].sort_index()
    shown = counts if len(counts) <= _LEVELS_SHOWN else counts.nlargest(_LEVELS_SHOWN - 2)
    levels = tuple(
        (f"{level:g}" if isinstance(level, float) else str(level), int(n)) for level, n in shown.items()
    )
    others = int(counts.sum() - shown.sum())
    return ColumnSummary(name, missing_count, levels=Excerpt(levels, len(counts)), other_count=others)
