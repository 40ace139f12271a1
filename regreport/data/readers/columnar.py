"""Reads Parquet and Feather files, Arrow streams, and Arrow tables that are already in memory."""

from collections.abc import Iterable

import pyarrow as pa
import pyarrow.compute as pc

from regreport.data.readers.raw import RawTable, check_shape, check_unpacked_size, damage_as_error
from regreport.data.values import sorted_levels


def read_columnar(content: bytes) -> RawTable:
    is_parquet = content.startswith(b"PAR1")
    with damage_as_error("Parquet" if is_parquet else "Feather"):
        table = _parquet(content) if is_parquet else _arrow(content)
        table.validate(full=True)
        return raw_from_arrow(table)


def raw_from_arrow(table: pa.Table) -> RawTable:
    # pandas stores an unnamed index as the last column. It is the rows' names, and belongs first.
    order = sorted(range(table.num_columns), key=lambda i: table.field(i).name != "__index_level_0__")
    table = table.select(order).flatten()
    columns = [
        _in_sorted_order(column) if _is_polars_categorical(field) else column
        for field, column in zip(table.schema, table.columns, strict=True)
    ]
    return RawTable(table.column_names, columns, has_types=True)


def _is_polars_categorical(field: pa.Field) -> bool:
    """Unlike a polars Enum, such a column has its levels in the order in which they were met."""
    keys = field.metadata or {}
    return pa.types.is_dictionary(field.type) and any(key.startswith(b"_PL_CATEGORICAL") for key in keys)


def _in_sorted_order(column: pa.ChunkedArray) -> pa.ChunkedArray:
    chunks = [chunk.dictionary.cast(pa.string()).take(chunk.indices) for chunk in column.chunks]
    texts = pa.chunked_array(chunks, pa.string()).combine_chunks()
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


def _collect(batches: Iterable[pa.RecordBatch], schema: pa.Schema) -> pa.Table:
    kept, rows, size = [], 0, 0
    for batch in batches:
        rows, size = rows + batch.num_rows, size + batch.nbytes
        _check_size(rows, batch.num_columns)
        check_unpacked_size(size)
        kept.append(batch)
    return pa.Table.from_batches(kept, schema)


def _check_size(rows: int, columns: int) -> None:
    check_shape(rows, columns)
    check_unpacked_size(8 * rows * columns)
