"""Reads the data frame in an .rds or .RData file."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regreport.data.readers import problems
from regreport.data.readers.cells import quoted
from regreport.data.readers.r_serialization import RObject, RType, as_arrow, parse_r_object
from regreport.data.readers.raw import RawTable, check_shape, check_unpacked_size, damage_as_error
from regreport.data.readers.value_labels import ValueLabels, with_value_labels
from regreport.data.table import Guess
from regreport.errors import DataError, did_you_mean
from regreport.spec.keys import DataOptions

_WORKSPACE_MARK = len(b"RDX3\n")
_VECTORS = (RType.LOGICAL, RType.INTEGER, RType.DOUBLE, RType.CHARACTER)
_SECONDS_A_DAY = 86_400
_LATEST_SECOND = 2.5e11  # about the year 9999


def read_r(content: bytes, options: DataOptions) -> RawTable:
    with damage_as_error("an R data file"):
        saved = parse_r_object(content, _WORKSPACE_MARK * content.startswith(b"RD"), options.encoding)
        tables = dict(_tables(saved, ""))
        name = _chosen(tables, options.sheet)
        guesses = [Guess("r_object", name)] if name and options.sheet is None else []
        return _raw(tables[name], guesses, options)


def _tables(saved: RObject, name: str) -> Iterator[tuple[str, RObject]]:
    """Yield the object if it is a table, and otherwise the tables in the workspace or the plain list."""
    if _is_frame(saved) or _is_list_of_columns(saved) or (saved.type in _VECTORS and _column_names(saved)):
        yield name, saved
    elif saved.type in (RType.PAIRLIST, RType.LIST) and not saved.texts("class"):
        names = saved.tags or saved.texts("names")
        for place, part in enumerate(saved.value):
            own = (names and names[place]) or str(place + 1)
            yield from _tables(part, f"{name}${own}" if name else own)


def _chosen(tables: dict[str, RObject], stated: str | int | None) -> str:
    if not tables:
        raise DataError(
            "The R file holds no data frame.", "In R, save one with saveRDS(as.data.frame(x), file)."
        )
    names = [name for name, table in tables.items() if _is_frame(table)] or list(tables)
    choices = f"Set data.sheet to one of {', '.join(map(quoted, names[:10]))}."
    if stated is None or "" in tables:
        if len(names) > 1:
            raise DataError(f"The R file holds {len(names)} tables.", choices)
        return names[0]
    if str(stated) not in tables:
        raise DataError(
            f"The R file has no table {quoted(str(stated))}.", did_you_mean(str(stated), names) or choices
        )
    return str(stated)


def _raw(table: RObject, guesses: list[Guess], options: DataOptions) -> RawTable:
    row_names, rows = _row_names(table)
    named = [("", row_names)] if row_names else []
    for column in _columns(table, ""):
        named.append(column)
        check_shape(rows, len(named))
        check_unpacked_size(8 * rows * len(named))
    columns, faults, labels, value_labels = [], {}, {}, {}
    for place, (name, vector) in enumerate(named):
        if vector.type not in _VECTORS:
            faults[place] = problems.not_one_value_a_row()
            columns.append(pa.chunked_array([pa.nulls(rows, pa.float64())]))
            continue
        if len(vector.value) != rows:
            raise ValueError(f"the column {name} is not as long as the table")
        columns.append(_values(vector))
        if label := " ".join(vector.texts("label")).strip():
            labels[name] = label
        value_labels[name] = _value_labels(vector)
    raw = RawTable([name for name, _ in named], columns, guesses, labels, problems=faults, has_types=True)
    return with_value_labels(raw, value_labels, options)


def _is_frame(saved: RObject) -> bool:
    return saved.type == RType.LIST and "data.frame" in saved.texts("class")


def _is_list_of_columns(saved: RObject) -> bool:
    """Tell whether this is a plain list of named vectors of one length, which lm() takes as its data."""
    if saved.type != RType.LIST or saved.texts("class") or not saved.value or not saved.texts("names"):
        return False
    if any(part.type not in _VECTORS or _shape(part) for part in saved.value):
        return False
    return len({len(part.value) for part in saved.value}) == 1 and len(saved.value[0].value) > 1


def _shape(saved: RObject) -> list[int]:
    return [int(size) for size in saved.attributes["dim"].value[:3]] if "dim" in saved.attributes else []


def _column_names(matrix: RObject) -> list[str]:
    if len(_shape(matrix)) != 2 or "dimnames" not in matrix.attributes:
        return []
    names = matrix.attributes["dimnames"].value[1]
    if names.type != RType.CHARACTER:
        return []
    check_shape(0, len(names.value))
    return [name or "" for name in names.value.to_pylist()]


def _row_names(table: RObject) -> tuple[RObject | None, int]:
    """Return the names of the rows, if they have any of their own, and the number of rows."""
    if _is_list_of_columns(table):
        return None, len(table.value[0].value)
    if not _is_frame(table):
        names = table.attributes["dimnames"].value[0]
        return names if names.type == RType.CHARACTER else None, _shape(table)[0]
    names = table.attributes["row.names"]
    if names.type != RType.CHARACTER and len(names.value) == 2 and as_arrow(names).null_count:
        return None, abs(int(names.value[1]))  # R's short form of 1:n
    return names, len(names.value)


def _columns(saved: RObject, name: str) -> Iterator[tuple[str, RObject]]:
    """Yield the vectors of a table. A matrix or a data frame within it gives one for each of its columns."""
    shape = _shape(saved)
    if _is_frame(saved) or (not name and _is_list_of_columns(saved)):
        for own, part in zip(saved.texts("names"), saved.value, strict=True):
            yield from _columns(part, f"{name}.{own}" if name else own)
    elif saved.type in _VECTORS and len(shape) == 2 and (shape[1] != 1 or not name):
        rows, width = shape
        check_shape(rows, width)
        for i, own in enumerate(_column_names(saved) or map(str, range(1, width + 1))):
            yield (
                f"{name}.{own}" if name else own,
                RObject(saved.type, saved.value[i * rows : (i + 1) * rows]),
            )
    else:
        yield name, saved


def _values(vector: RObject) -> pa.ChunkedArray:
    classes = vector.texts("class")
    if "factor" in classes:
        levels = vector.attributes["levels"].value.combine_chunks().fill_null("")
        codes = pc.subtract(as_arrow(vector), 1)
        return pa.chunked_array([pa.DictionaryArray.from_arrays(codes, levels, ordered="ordered" in classes)])
    if "integer64" in classes:
        whole = vector.value.view(vector.value.dtype.byteorder + "i8").astype(np.int64)
        return pa.chunked_array([pa.array(whole, mask=whole == np.iinfo(np.int64).min)])
    values = _plain(vector)
    if "Date" in classes or "POSIXct" in classes:
        seconds = values.to_numpy().astype(float) * (_SECONDS_A_DAY if "Date" in classes else 1)
        is_known = np.abs(seconds) < _LATEST_SECOND
        moments = np.round(np.where(is_known, seconds, 0) * 1e6).astype(np.int64)
        is_zoned = "POSIXct" in classes and vector.texts("tzone")[:1] not in (["UTC"], ["GMT"])
        return pa.chunked_array(
            [pa.array(moments, pa.timestamp("us", "UTC" if is_zoned else None), mask=~is_known)]
        )
    # haven keeps SPSS's own codes for a missing value in two attributes.
    if codes := vector.attributes.get("na_values"):
        values = pc.if_else(pc.is_in(values, _plain(codes).cast(values.type).combine_chunks()), None, values)
    if (ends := vector.attributes.get("na_range")) and vector.type != RType.CHARACTER:
        low, high = map(float, ends.value)
        values = pc.if_else(pc.and_(pc.greater_equal(values, low), pc.less_equal(values, high)), None, values)
    return values


def _plain(vector: RObject) -> pa.ChunkedArray:
    return vector.value if vector.type == RType.CHARACTER else pa.chunked_array([as_arrow(vector)])


def _value_labels(vector: RObject) -> ValueLabels:
    """Return the labels that haven keeps from a Stata, SPSS or SAS file."""
    codes = vector.attributes.get("labels")
    if codes is None or codes.type not in _VECTORS or "factor" in vector.texts("class"):
        return {}
    pairs = zip(_plain(codes).to_pylist(), codes.texts("names"), strict=False)
    return {code: label for code, label in pairs if code is not None}
