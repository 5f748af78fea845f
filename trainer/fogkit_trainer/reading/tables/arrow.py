"""Apache Arrow's columns, of a Parquet file or a DataFrame, as the reader's."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from fogkit_trainer.arrays import Floats
from fogkit_trainer.reading.tables.headings import heading
from fogkit_trainer.reading.tables.logged import Column
from fogkit_trainer.reading.tables.stamps import zones_of
from fogkit_trainer.reading.tables.units import TIMES

_TEXTS = (pa.string(), pa.large_string())


def _zones(moments: Any, seconds: Floats) -> list[tuple[float, float]] | None:
    """None where this computer does not know the zone."""
    if not moments.type.tz:
        return []
    try:
        return zones_of(seconds, lambda row: moments[row].as_py().utcoffset().total_seconds())
    except (ValueError, KeyError, OverflowError, ImportError):
        return None


def column_of(name: str, values: Any) -> Column:
    """`values` is a chunked array. One that holds no numbers, times or texts counts as empty."""
    if pa.types.is_dictionary(values.type) and values.type.value_type not in _TEXTS:
        values = values.cast(values.type.value_type)
    kind = values.type
    if pa.types.is_timestamp(kind) or pa.types.is_duration(kind) or pa.types.is_time64(kind):
        own = heading(name)
        per_second = next(unit.factor for unit in TIMES if unit.name == kind.unit)
        seconds = values.cast(pa.int64()).to_numpy() / per_second
        zones = _zones(values, seconds) if pa.types.is_timestamp(kind) else None
        return Column(replace(own, words=(*own.words, "time"), unit=TIMES[0]), seconds, zones=zones)
    if pa.types.is_boolean(kind) or pa.types.is_decimal(kind):
        return Column(name, values.cast(pa.float64()).to_numpy())
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        return Column(name, values.to_numpy())
    if kind in _TEXTS:
        values = values.cast(pa.string()).dictionary_encode()
        kind = values.type
    if not (pa.types.is_dictionary(kind) and len(values)):
        return Column(name, np.broadcast_to(np.nan, len(values)))
    coded = values.combine_chunks()
    texts = np.array([*coded.dictionary.fill_null("").to_pylist(), ""], object)
    return Column(name, texts[coded.indices.cast(pa.int64()).fill_null(-1).to_numpy()])
