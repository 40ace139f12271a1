"""From a table to the rows that the spec asks for: order, transforms, `where`, `exclude`."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from regreport.arrays import Floats, Ints, Mask
from regreport.data.columns import Columns, listing
from regreport.data.design import CaseLabel
from regreport.data.interpreter import Interpreter
from regreport.data.labels import Labels, case_labels, locate
from regreport.data.table import Table
from regreport.data.values import to_column
from regreport.errors import DataError
from regreport.published import published
from regreport.resources import limit
from regreport.spec.loader import LoadedSpec
from regreport.spec.parser import parse
from regreport.spec.term_algebra import too_many_columns
from regreport.spec.validation import Invalid, shorten

# The name of the index of the data's own rows, which tells them from new ones.
DATA_ROW = "data row"
# Text whose order is plain: "week 3", "2024-Q1".
_NUMBERED = re.compile(r"(?:([0-9]{4})(?=[^0-9]))?([^0-9]*)([0-9]{1,15})")


@published("cause", "column", "cases")
@dataclass(frozen=True)
class LeftOut:
    cause: str  # "where", "exclude", "missing", "zero_weight", or "lag" for rows with no earlier one
    column: str | None
    cases: list[CaseLabel]


@dataclass(frozen=True)
class Dataset:
    loaded: LoadedSpec
    table: Table
    left_out: tuple[LeftOut, ...]
    # Every row, in order, so that a lag reaches the rows that were left out.
    columns: Columns
    all_rows: pd.DataFrame
    all_labels: Labels
    remains: Mask

    @cached_property
    def positions(self) -> Ints | None:
        """Return the positions of the remaining rows, or None if all remain."""
        return positions_of(self.remains)

    @cached_property
    def frame(self) -> pd.DataFrame:
        """Return the remaining rows, named transforms included."""
        return self.all_rows if self.positions is None else self.all_rows.take(self.positions)

    @cached_property
    def labels(self) -> Labels:
        return self.all_labels[self.remains]

    def interpreter(self) -> Interpreter:
        return Interpreter(len(self.remains), self.columns.operand, {}, self.counted, self.positions)

    @property
    def counted(self) -> Ints | None:
        """Return the positions of the rows that fix a model's means and knots, or None for all rows."""
        return self.positions if self.columns.counted is None else self.columns.counted

    def over(self, frame: pd.DataFrame, counted: Ints | None = None) -> "Dataset":
        """Redo the transforms on a frame with the same rows, taking means from the `counted` rows alone."""
        columns = Columns(self.loaded, self.table, frame, counted)
        return replace(self, columns=columns, all_rows=_with_transforms(columns))


def positions_of(rows: Mask) -> Ints | None:
    return None if rows.all() else np.flatnonzero(rows)


def prepare(loaded: LoadedSpec, table: Table) -> Dataset:
    options = loaded.spec.data
    if table.frame.empty:
        raise DataError("The table has no rows of data.", "Check the file or the query.", table.source)
    columns, has_order = _ordered(Columns(loaded, table, table.frame.rename_axis(DATA_ROW)))
    all_rows = _with_transforms(columns)
    _check_names(columns)
    labels = case_labels(all_rows, options.id)
    remains = np.ones(len(labels), dtype=bool)
    left_out = []

    def leave_out(rows: Mask, cause: str, column: str | None = None) -> None:
        if (rows := rows & remains).any():
            left_out.append(LeftOut(cause, column, labels[rows].tolist()))
            remains[rows] = False
        if not remains.any():
            key = "order" if column else cause
            raise DataError(
                f"No row is left after '{key}'.", "Check it against the data.", loaded.place("data", key)
            )

    if options.where is not None:
        with loaded.at("data", "where"):
            leave_out(~_condition(columns, options.where), "where")
    if options.exclude:
        excluded = np.zeros(len(labels), dtype=bool)
        with loaded.at("data", "exclude"):
            excluded[locate(labels, options.exclude, "the cases")] = True
        leave_out(excluded, "exclude")
    leave_out(~has_order, "missing", options.order)
    if options.id is not None:
        _check_distinct(columns, labels, remains, options.id)
    return Dataset(loaded, table, tuple(left_out), columns, all_rows, labels, remains)


def _ordered(columns: Columns) -> tuple[Columns, Mask]:
    """Sort by `data.order`. Ties keep the file's order, and rows with no place in it go last."""
    name = columns.loaded.spec.data.order
    if name is None:
        return columns, np.ones(len(columns.frame), dtype=bool)
    with columns.loaded.at("data", "order"):
        if name in columns.loaded.spec.transforms:
            raise Invalid(
                "Rows are ordered before the transforms run.", "Name one of the data's own columns."
            )
        key = order_key(columns, name)
    if not (key[1:] >= key[:-1]).all():
        order = np.argsort(key, kind="stable")
        columns, key = Columns(columns.loaded, columns.table, columns.frame.take(order)), key[order]
    return columns, np.isfinite(key)


def order_key(columns: Columns, name: str) -> Floats:
    value = columns.value(name)
    if value.kind != "text" or value.is_ordered or columns.loaded.spec.data.categorical.get(name):
        return value.data
    found = [match for level in value.levels if (match := _NUMBERED.fullmatch(level))]
    if len(found) < len(value.levels) or len({match[2] for match in found}) > 1:
        cause = (
            f"'{shorten(name)}' holds text, such as '{shorten(value.levels[0])}', whose order is not known."
        )
        raise Invalid(
            cause, "Give 'date_format' if these are dates, or list them in order under 'categorical'."
        )
    keys = [(int(match[1] or 0), int(match[3])) for match in found]
    rank = {key: position + 1 for position, key in enumerate(sorted(keys))}
    return value.look_up(rank[key] for key in keys)


def _with_transforms(columns: Columns) -> pd.DataFrame:
    loaded, made = columns.loaded, {}
    for name, text in loaded.spec.transforms.items():
        with loaded.at("transforms", name):
            if len(loaded.spec.transforms) > limit("design_columns"):
                raise too_many_columns("There are too many transforms", "Remove some.")
            made[name] = to_column(columns.add_transform(name, parse(text)))
    if not made:
        return columns.frame
    return pd.concat([columns.frame, pd.DataFrame(made, index=columns.frame.index, copy=False)], axis=1)


def _check_names(columns: Columns) -> None:
    loaded, names = columns.loaded, set(columns.names)
    named: list[tuple[str | None, tuple[str, ...]]] = [(loaded.spec.data.id, ("data", "id"))]
    named += [(name, ("data", "categorical", name)) for name in loaded.spec.data.categorical]
    # A house style may label columns that this table lacks, but a slip of case is a mistake.
    folded = {name.casefold() for name in names if name not in loaded.spec.labels}
    named += [(name, ("labels", name)) for name in loaded.spec.labels if name.casefold() in folded]
    for name, keys in named:
        if name is not None:
            with loaded.at(*keys):
                columns.require(name)


def _condition(columns: Columns, text: str) -> Mask:
    """Find the rows that meet the condition. A row for which it is unknown does not."""
    node = parse(text)
    value = Interpreter(len(columns.frame), columns.operand, {}).numbers(node)
    if not np.isin(value.data[~np.isnan(value.data)], (0, 1)).all():
        raise Invalid(f"'{shorten(text)}' is not a condition.", "Write a comparison, such as x > 0.")
    return np.asarray(value.data == 1)


def _check_distinct(columns: Columns, labels: Labels, remains: Mask, name: str) -> None:
    index = pd.Index(labels[remains])
    if index.is_unique:
        return
    repeated = index[index.duplicated()].unique().tolist()
    cause = (
        f"The id '{shorten(repeated[0])}' is in {columns.describe_rows((labels == repeated[0]) & remains)}."
    )
    if len(repeated) > 1:
        cause += f" Also repeated: {listing(repeated[1:], 5)}."
    fix = (
        "Each case needs its own label: correct the data, or remove 'id' to use row numbers. "
        "For repeated measurements of one unit, name the column as the model's 'cluster'."
    )
    sharing = columns.frame[remains][index.duplicated(keep=False)]
    if (copies := int(index.duplicated().sum())) == sharing.duplicated().sum():
        cause += f" Each repeat is an exact copy of an earlier row ({copies:,} in all)."
        fix = "The rows seem to have been loaded twice. Remove the copies at the source."
    raise DataError(cause, fix, f"{columns.table.source}, column '{shorten(name)}'")
