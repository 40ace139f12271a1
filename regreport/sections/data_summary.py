"""The section on the data: a summary of each column that the analysis draws on."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regreport.data.design import Design
from regreport.models.protocols import HasClasses
from regreport.passes.study import Study
from regreport.sections.settings import Excerpt, excerpt, row_limit
from regreport.stats.summaries import median_of

_LEVELS_SHOWN = 6
_MOST_GROUPS = 4
_YEARS = (1500, 2200)
_WRITTEN_OUT_BELOW = 1e12
_MOST_REPEATED = 2_000_000  # cases


@dataclass(frozen=True)
class NumberSummary:
    mean: float
    sd: float
    quantiles: tuple[float, ...]  # the least value, the median and the greatest

    @property
    def are_years(self) -> bool:
        """Whether the values look like years, which are written without a comma."""
        return all(_YEARS[0] <= value <= _YEARS[1] and not (2 * value) % 1 for value in self.quantiles)

    @property
    def are_moderate(self) -> bool:
        return max(map(abs, self.quantiles)) < _WRITTEN_OUT_BELOW

    @property
    def digits(self) -> int:
        """Three, or more where the values lie far from zero for their spread, as years do."""
        return int(np.clip(np.floor(np.log10(max(abs(self.mean) / self.sd, 1))) + 3, 3, 12))


@dataclass(frozen=True)
class ColumnSummary:
    """One of `numbers`, `levels`, `dates` and `groups` is given. They describe the cases that were used."""

    name: str
    missing_count: int  # among the rows that the spec keeps
    numbers: NumberSummary | None = None
    levels: Excerpt[tuple[str, int]] | None = None  # each with its number of cases
    other_count: int = 0  # the cases in the levels that are not shown
    dates: tuple[str, str] | None = None  # the first and the last, in ISO's form
    groups: tuple[int, int, int] | None = None  # their number, and the least and the greatest size


@dataclass(frozen=True)
class GroupedRow:
    """A number, or one level of a category, in each of the goal's groups."""

    column: ColumnSummary
    level: str | None
    cells: list[tuple[float, float]]  # the mean and the standard deviation, or the level's count and share


@dataclass(frozen=True)
class GroupedSummary:
    by: ColumnSummary  # its levels are the groups
    rows: list[GroupedRow]


@dataclass(frozen=True)
class DataSection:
    columns: Excerpt[ColumnSummary]  # the response first
    left_out: dict[str, int]  # the number of rows for each cause
    grouped: GroupedSummary | None
    case_count: int  # more than the rows, where a row counts several cases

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
    groupings = set(_grouping_columns(design)) - {
        name for each in design.variables.values() for name in each.columns
    }
    missing = {name: int(study.dataset.frame[name].isna().sum()) for name in names.shown}
    frame = _cases(study, names.shown)
    summaries = tuple(
        _group_sizes(frame[name], missing[name])
        if name in groupings
        else _summary(frame[name], missing[name], (name,) in factors)
        for name in names.shown
    )
    return DataSection(
        Excerpt(summaries, names.total), dict(left_out), _by_group(study, frame, summaries), len(frame)
    )


def _cases(study: Study, names: Sequence[str]) -> pd.DataFrame:
    """Return a row for each case, even where rows are counted, with levels in the model's order."""
    design, frame = study.design, study.design.rows[list(names)]
    for variable in (design.response, *design.variables.values()):
        if variable.name in frame and isinstance(dtype := frame[variable.name].dtype, pd.CategoricalDtype):
            order = [level for level in variable.levels if level in dtype.categories]
            rest = dtype.categories.difference(order, sort=False)
            frame = frame.assign(
                **{variable.name: frame[variable.name].cat.reorder_categories([*order, *rest])}
            )
    counts = design.weights if isinstance(study.model, HasClasses) else None
    if counts is None or (counts % 1).any() or counts.sum() > _MOST_REPEATED:
        return frame
    return frame.iloc[np.repeat(np.arange(design.n), counts.astype(np.intp))].reset_index(drop=True)


def _by_group(study: Study, frame: pd.DataFrame, columns: Sequence[ColumnSummary]) -> GroupedSummary | None:
    """Compare the groups whose difference the goal asks for, if there are few enough to set side by side."""
    by = next((each for each in columns if each.name in study.spec.effect_columns and each.levels), None)
    if by is None or by.levels is None or by.levels.total > _MOST_GROUPS:
        return None
    rows = []
    groups = [_is_level(frame[by.name], level) for level, _ in by.levels.shown]
    for column in (each for each in columns if each is not by):
        values = frame[column.name]
        if column.numbers:
            rows.append(GroupedRow(column, None, [(values[own].mean(), values[own].std()) for own in groups]))
        levels = [level for level, _ in column.levels.shown] if column.levels else []
        # Of two levels, the second says it all.
        for level in levels[1:] if len(levels) == 2 else levels:
            has_it = _is_level(values, level)
            rows.append(
                GroupedRow(column, level, [(has_it[own].sum(), has_it[own].mean()) for own in groups])
            )
    return GroupedSummary(by, rows) if rows else None


def _is_level(column: pd.Series, level: str) -> pd.Series:
    return column.isin([value for value in column.dropna().unique() if _level_name(value) == level])


def _level_name(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _columns_of(design: Design) -> list[str]:
    variables = (
        design.response,
        *(each for part in (design, design.zeros) if part for each in part.variables.values()),
    )
    own = (name for each in variables for name in each.columns)
    return list(dict.fromkeys([*own, *_grouping_columns(design)]))


def _grouping_columns(design: Design) -> list[str]:
    groupings = [*(block.grouping for block in design.random), *filter(None, [design.strata])]
    return [name for each in groupings for name in each.columns]


def _group_sizes(column: pd.Series, missing_count: int) -> ColumnSummary:
    sizes = column.value_counts().loc[lambda counts: counts > 0]
    return ColumnSummary(str(column.name), missing_count, groups=(len(sizes), sizes.min(), sizes.max()))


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
                values.mean(), values.std(ddof=1), (float(low), median_of(values), float(high))
            )
            return ColumnSummary(name, missing_count, numbers)
    counts = known.value_counts(sort=False)
    counts = counts[counts > 0].sort_index()
    shown = counts if len(counts) <= _LEVELS_SHOWN else counts.nlargest(_LEVELS_SHOWN - 2)
    levels = tuple((_level_name(level), int(n)) for level, n in shown.items())
    others = int(counts.sum() - shown.sum())
    return ColumnSummary(name, missing_count, levels=Excerpt(levels, len(counts)), other_count=others)
