"""Reads a pandas DataFrame: the caller's own, or one that another library made from a file."""

from dataclasses import replace
from hashlib import sha256

import pandas as pd
import pyarrow as pa

from regreport.data.readers.cells import cell_text, column_of
from regreport.data.readers.raw import RawTable
from regreport.data.table import Table
from regreport.errors import DataError
from regreport.spec.keys import DataOptions

INDEX = "index"
ROW_NAMES = "row_names"


def raw_from_frame(frame: pd.DataFrame, options: DataOptions) -> RawTable:
    """Read a frame. Its index becomes a column if it has a name, or if the spec asks for it."""
    if not isinstance(frame, pd.DataFrame):
        raise DataError(f"The data is a {type(frame).__name__}.", "Pass a pandas DataFrame.")
    named = [(_name(name), frame.iloc[:, i]) for i, name in enumerate(frame.columns)]
    for level, name in reversed(list(enumerate(frame.index.names))):
        if name is None and level == 0 and ROW_NAMES in (options.id, options.order):
            name = ROW_NAMES
        if name is not None and name not in frame.columns:
            named.insert(0, (_name(name), frame.index.get_level_values(level).to_series()))
    if INDEX in (options.id, options.order) and INDEX not in dict(named):
        labels = frame.index if frame.index.nlevels == 1 else pd.Index(map(_name, frame.index))
        named.insert(0, (INDEX, labels.to_series()))
    columns = [_column(values, options) for _, values in named]
    return RawTable([name for name, _ in named], columns, has_types=True)


def _name(name: object) -> str:
    return " ".join(map(cell_text, name)) if isinstance(name, tuple) else cell_text(name)


def _column(values: pd.Series, options: DataOptions) -> pa.ChunkedArray:
    if isinstance(values.dtype, pd.PeriodDtype):
        values = values.dt.to_timestamp()
    elif isinstance(values.dtype, pd.CategoricalDtype):
        levels = pa.array([cell_text(level) for level in values.cat.categories], pa.string())
        codes = values.cat.codes.to_numpy()
        factor = pa.DictionaryArray.from_arrays(
            codes, levels, mask=codes < 0, ordered=bool(values.cat.ordered)
        )
        return pa.chunked_array([factor])
    try:
        array = pa.array(values, from_pandas=True)
    except (pa.ArrowException, TypeError, ValueError, OverflowError):  # the cells are of several types
        return column_of(values.astype(object).where(values.notna(), None).tolist(), options)
    return array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array])


def fingerprint(table: Table) -> Table:
    """Give a table that came from no file the hash of its content."""
    digest = sha256("\0".join(table.frame.columns).encode())
    digest.update(pd.util.hash_pandas_object(table.frame, index=False).to_numpy().tobytes())
    return replace(table, sha256=digest.hexdigest())
