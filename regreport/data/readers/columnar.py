"""Reads Parquet and Feather files, Arrow streams, and Arrow tables that are already in memory."""

from collections.abc import Iterable

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from regreport.data.readers.cells import quoted
from regreport.data.readers.raw import RawTable, check_shape, check_unpacked_size, damage_as_error
from regreport.data.values import sorted_levels
from regreport.errors import DataError

_TEXT_TYPES = ("string", "string_view", "large_string")


def read_columnar(content: bytes) -> RawTable:
    is_parquet = content.startswith(b"PAR1")
    with damage_as_error("Parquet" if is_parquet else "Feather"):
        table = _parquet(content) if is_parquet else _arrow(content)
        table.validate(full=True)
        # pandas stores an unnamed index as the last column. It is the rows' names, and belongs first.
        order = sorted(range(table.num_columns), key=lambda i: table.field(i).name != "__index_level_0__")
        table = _plain(table.select(order))
        return RawTable(table.column_names, table.columns, has_types=True)


def frame_from_stream(source: object, place: str) -> pd.DataFrame:
    """Return as a DataFrame any table that offers Arrow's stream interface."""
    try:
        stream = pa.RecordBatchReader.from_stream(source)
        table = _plain(_collect(stream, stream.schema))
        return table.to_pandas(date_as_object=False)
    except DataError as error:
        raise DataError(error.cause, error.fix, place) from None
    except (pa.ArrowException, OSError) as error:
        cause = f"This {type(source).__name__} cannot be read as a table: {quoted(str(error), 120)}."
        raise DataError(cause, "Pass a table whose columns hold numbers, dates or text.", place) from None


def _plain(table: pa.Table) -> pa.Table:
    """Return the table with nested columns flattened, and with factors in the form that pandas takes."""
    table = table.flatten()
    for place, field in enumerate(table.schema):
        if pa.types.is_dictionary(field.type) and str(field.type.value_type) in _TEXT_TYPES:
            chunks = [
                pa.DictionaryArray.from_arrays(
                    chunk.indices.cast(pa.int32()),
                    pa.array(chunk.dictionary.to_pylist(), pa.string()),
                    ordered=field.type.ordered,
                )
                for chunk in table.column(place).chunks
            ]
            column = pa.chunked_array(chunks, pa.dictionary(pa.int32(), pa.string(), field.type.ordered))
            table = table.set_column(
                place, field.name, _in_sorted_order(column) if _is_polars_categorical(field) else column
            )
    return table


def _is_polars_categorical(field: pa.Field) -> bool:
    """Recognize a polars Categorical. Unlike an Enum, it has its levels in the order they were met."""
    return any(key.startswith(b"_PL_CATEGORICAL") for key in field.metadata or {})


def _in_sorted_order(column: pa.ChunkedArray) -> pa.ChunkedArray:
    texts = column.cast(pa.string()).combine_chunks()
    levels = pa.array(sorted_levels(pc.unique(texts).drop_null().to_pylist()), pa.string())
    return pa.chunked_array([pa.DictionaryArray.from_arrays(pc.index_in(texts, levels), levels)])


def _parquet(content: bytes) -> pa.Table:
    from pyarrow.parquet import ParquetFile

    file = ParquetFile(pa.BufferReader(content))
    facts = file.metadata
    _check_size(facts.num_rows, facts.num_columns)
    check_unpacked_size(sum(facts.row_group(i).total_byte_size for i in range(facts.num_row_groups)))
    return _collect(file.iter_batches(batch_size=8192), file.schema_arrow)


def _arrow(content: bytes) -> pa.Table:
    source = pa.BufferReader(content)
    if content.startswith(b"FEA1"):  # the first version, which has no compression
        from pyarrow.feather import read_table

        return read_table(source)
    if not content.startswith(b"ARROW1"):
        stream = pa.ipc.open_stream(source)
        return _collect(stream, stream.schema)
    file = pa.ipc.open_file(source)
    return _collect(map(file.get_batch, range(file.num_record_batches)), file.schema)


def _size_of(batch: pa.RecordBatch) -> int:
    try:
        return int(batch.nbytes)
    except pa.ArrowTypeError:  # Older versions of Arrow cannot measure the views in which polars holds text.
        return int(batch.get_total_buffer_size())


def _collect(batches: Iterable[pa.RecordBatch], schema: pa.Schema) -> pa.Table:
    kept, rows, size = [], 0, 0
    for batch in batches:
        rows, size = rows + batch.num_rows, size + _size_of(batch)
        _check_size(rows, batch.num_columns)
        check_unpacked_size(size)
        kept.append(batch)
    return pa.Table.from_batches(kept, schema)


def _check_size(rows: int, columns: int) -> None:
    check_shape(rows, columns)
    check_unpacked_size(8 * rows * columns)
