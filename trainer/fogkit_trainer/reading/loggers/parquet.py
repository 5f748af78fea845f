"""Apache Parquet: a table with named columns."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from fogkit_trainer.arrays import Floats
from fogkit_trainer.reading.notes import Notes
from fogkit_trainer.reading.options import ReadingFlags
from fogkit_trainer.reading.sources import Source, Start, check_size
from fogkit_trainer.reading.tables.arrow import column_of
from fogkit_trainer.reading.tables.headings import heading
from fogkit_trainer.reading.tables.logged import Column, Logged, check_rows, from_columns

# What pandas calls its index.
_UNNAMED_INDEX = "__index_level_0__"
_BATCH_BYTES = 64 << 20


def recognises(start: Start) -> bool:
    return start.data.startswith(b"PAR1\x15")


def read(source: Source, reading: ReadingFlags, notes: Notes) -> Logged:
    from pyarrow import parquet

    try:
        with source.as_file() as path, path.open("rb") as stream:
            described = parquet.read_metadata(stream)
            _check_extent(source, described)
            names = [described.schema.column(place).path for place in range(described.num_columns)]
            deltas = _delta_texts(described)
            # As a dictionary, a text that fills a column is held once. Arrow cannot read deltas as one.
            coded = [name for name in names if name not in deltas]
            file = parquet.ParquetFile(stream, read_dictionary=coded, page_checksum_verification=True)
            lists = {field.name for field in file.schema_arrow if _holds_lists(field.type)}
            _check_deltas(
                source, file, {name: deltas[name] for name in deltas if name.split(".")[0] not in lists}
            )
            table = file.read(
                [name for name in file.schema_arrow.names if name not in lists] if lists else None
            )
        table.validate(full=True)
        table = table.flatten()
        columns = list(map(_column, table.column_names, table.columns))
    except (pa.ArrowException, OSError, ValueError, KeyError):
        raise notes.error(
            "it is a Parquet file that is damaged or cut short. Copy or export it again."
        ) from None
    notes.columns_left_out += sorted(lists)
    return from_columns("parquet", source, columns)


def _check_extent(source: Source, described: Any) -> None:
    groups = [described.row_group(place) for place in range(described.num_row_groups)]
    check_rows(source, rows := max(described.num_rows, sum(group.num_rows for group in groups)))
    unpacked = sum(group.total_byte_size for group in groups)
    row_bytes = sum(max(8, column.length) for column in described.schema)
    check_size(source.name, max(unpacked, rows * row_bytes), source.packed_bytes)


def _delta_texts(described: Any) -> dict[str, int]:
    """The columns of texts that are stored as differences, and the bytes of the largest chunk of each."""
    found: dict[str, int] = {}
    for group in map(described.row_group, range(described.num_row_groups)):
        for chunk in map(group.column, range(group.num_columns)):
            if {"DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"} & {*chunk.encodings}:
                name = chunk.path_in_schema
                found[name] = max(found.get(name, 1), chunk.total_uncompressed_size)
    return found


def _check_deltas(source: Source, file: Any, deltas: dict[str, int]) -> None:
    """Each row may repeat the one before, and so be as long as its chunk. They are tried a few at a time."""
    total = 0
    for name, chunk_bytes in deltas.items():
        for batch in file.iter_batches(max(1, _BATCH_BYTES // chunk_bytes), columns=[name]):
            total += batch.nbytes
            check_size(source.name, total, source.packed_bytes)


def _holds_lists(kind: Any) -> bool:
    """Those can hold any number of values, whatever the count of rows."""
    if pa.types.is_struct(kind):
        return any(pa.types.is_nested(field.type) for field in kind)
    return pa.types.is_nested(getattr(kind, "storage_type", kind))


def _is_a_clock(index: Floats) -> bool:
    return bool((np.modf(index)[0] != 0).any() and (index[1:] > index[:-1]).all())


def _column(name: str, values: Any) -> Column:
    if name == _UNNAMED_INDEX and pa.types.is_floating(values.type) and _is_a_clock(values.to_numpy()):
        return Column(replace(heading("time"), text=name), values.to_numpy())
    return column_of(name, values)
