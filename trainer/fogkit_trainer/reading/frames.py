"""A DataFrame or an array to a recording, by way of all the checks that a file meets."""

import hashlib
import re
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from fogkit_trainer.errors import FogkitError
from fogkit_trainer.flags import flag_of
from fogkit_trainer.reading.notes import Notes
from fogkit_trainer.reading.options import ReadingFlags
from fogkit_trainer.reading.reader import checked, named_visit
from fogkit_trainer.reading.sources import Source
from fogkit_trainer.reading.tables.arrow import column_of
from fogkit_trainer.reading.tables.header import find_header
from fogkit_trainer.reading.tables.headings import heading
from fogkit_trainer.reading.tables.labelling import IN_EXPERIMENT
from fogkit_trainer.reading.tables.logged import Column, Logged, from_columns
from fogkit_trainer.recordings.recording import Recording

# Under this key of its `attrs`, a frame keeps what its rows cannot say about the recording that it came from.
_ORIGIN = "fogkit_recording"
_KEPT = ("name", "visit", "patient", "sensor_axes", "simulated")
# No recording has so few samples, so such an array has a row for each channel.
MOST_CHANNELS = 16
_FEATURE = re.compile(r"(?:acc|gyr)_[a-z]+\.\w+@[\d.]+s(?::[a-z]+)?")
_GIVEN_LABELS = "freeze labels as given"


def as_frame(recording: Recording) -> pd.DataFrame:
    """`read_frame` gives the same recording back."""
    columns: dict[str, Any] = {"time_s": recording.time_s}
    for axis, values in zip(recording.axes, recording.samples.T, strict=True):
        columns[f"{axis}_{'mg' if axis.startswith('acc') else 'dps'}"] = values
    if recording.frozen is not None:
        columns["freeze"] = recording.frozen.astype(np.int8)
    if not recording.in_experiment.all():
        columns[IN_EXPERIMENT] = recording.in_experiment
    frame = pd.DataFrame(columns, copy=True)
    frame.attrs[_ORIGIN] = {name: getattr(recording, name) for name in _KEPT}
    return frame


def read_frame(
    table: Any, flags: ReadingFlags, name: str | None = None, number: int | None = None, labels: Any = None
) -> Recording:
    """`table` is never changed. `number` is its place among several, and `labels` has one for each sample."""
    kind = "array" if isinstance(table, np.ndarray) else "DataFrame"
    title = f"{kind} {number}" if number else kind
    frame = _frame(table, name or title)
    origin = frame.attrs.get(_ORIGIN, {})
    name, digest = name or origin.get("name"), _digest(frame)
    # Two tables with no name must not pass for one, in a model's list of what it learnt from.
    source = Source(Path(), text=digest.encode(), alias=name or f"{title} ({digest[:6]})")
    notes = Notes(source.name)
    if kind == "array" and len(frame) != len(table):
        notes.assume(f"Each of its {len(table)} rows is a channel.")
    if labels is not None and len(labels) != len(frame):
        raise notes.error(
            f"it has {len(frame):,} samples, and y has {len(labels):,} labels. Give one for each."
        )
    if labels is not None:
        flags = replace(flags, columns=",".join(filter(None, (flags.columns, f"label={_GIVEN_LABELS}"))))
    try:
        recording = checked(
            source,
            lambda reading, notes: _logged(kind, source, frame, labels),
            flags,
            notes,
            stem=source.stem if name else kind,
        )
    except FogkitError as error:
        raise FogkitError(f"{error}{_in_python(str(error))}") from None
    visit = origin.get("visit") if name == origin.get("name") else None
    return replace(
        recording,
        format="simulated" if origin.get("simulated") else recording.format,
        visit=visit or named_visit([Path(name).name] if name else [], notes) or origin.get("visit"),
        patient=recording.patient or origin.get("patient", ""),
        sensor_axes=None if flags.columns and labels is None else origin.get("sensor_axes"),
        assumptions=tuple(notes.lines),
    )


def _frame(table: Any, name: str) -> pd.DataFrame:
    if not isinstance(table, np.ndarray):
        frame = table if isinstance(table, pd.DataFrame) else table.to_pandas()
    elif table.ndim == (1 if table.dtype.names else 2):
        wide = table.ndim == 2 and len(table) <= MOST_CHANNELS < table.shape[1]
        native = table.astype(table.dtype.newbyteorder("="), copy=False)
        frame = pd.DataFrame(native.T if wide else native, copy=False)
    else:
        raise FogkitError(
            f"{name} has the shape {table.shape}. Give an array with a row for each sample and a column for "
            "each axis, or a list of such arrays."
        )
    if not isinstance(frame, pd.DataFrame) or frame.shape[0] < 2 or frame.shape[1] < 3:
        raise FogkitError(
            f"{name} has the shape {frame.shape}. Give a row for each sample, and at least the three columns "
            "of acceleration. A table of freezes goes in annotations."
        )
    if has_features(frame):
        raise FogkitError(
            f"{name} is a table of windows, and samples are needed. Give the recordings that it was made "
            "from, or fit a fogkit.FreezeDetector on it."
        )
    return frame


def has_features(frame: pd.DataFrame) -> bool:
    return any(_FEATURE.fullmatch(str(name)) for name in frame.columns)


def _digest(frame: pd.DataFrame) -> str:
    digest = hashlib.sha256(repr(list(frame.columns)).encode(errors="replace"))
    for values in (frame.index.to_frame().iloc[:, -1], *(own for _, own in frame.items())):
        plain = values.astype(str) if values.dtype == object else values
        digest.update(pd.util.hash_pandas_object(plain, index=False).to_numpy().tobytes())
    return digest.hexdigest()


def _logged(kind: str, source: Source, frame: pd.DataFrame, labels: Any) -> Logged:
    columns = [_column(_title(name), values) for name, values in frame.items()]
    if unnamed := not any(isinstance(name, str | tuple) for name in frame.columns):
        # As in a file with no header, the columns are known by their order.
        guessed = find_header(from_columns(kind, source, columns).table).headings
        columns = [
            replace(one, heading=name) if isinstance(one.heading, str) else one
            for one, name in zip(columns, guessed, strict=True)
        ]
    columns += _index(frame.index, columns)
    if labels is not None:
        columns.append(_column(_GIVEN_LABELS, pd.Series(labels)))
    logged = from_columns(kind, source, columns)
    return replace(logged, header=replace(logged.header, written=not unnamed))


def _title(name: object) -> str:
    parts = name if isinstance(name, tuple) else [name]
    return " ".join(str(part) for part in parts if not str(part).startswith("Unnamed: ")).strip()


def _column(name: str, values: "pd.Series[Any] | pd.Index[Any]") -> Column:
    """Arrow's views of the caller's numbers cannot be written to, so the reader copies what it changes."""
    try:
        held = pa.array(values, from_pandas=True)
    except (pa.ArrowException, TypeError, ValueError, OverflowError):
        held = pa.array([None if one is None or one is pd.NA else _text(one) for one in values])
    column = column_of(name, held if isinstance(held, pa.ChunkedArray) else pa.chunked_array([held]))
    if column.values.dtype.kind == "f" and np.isinf(column.values).any():
        # As text, it is refused with its row, if the column is used.
        return replace(column, values=column.values.astype(str))
    return column


def _text(value: object) -> str:
    return str(value).encode(errors="replace").decode()


def _is_clock(column: Column) -> bool:
    own = heading(column.heading) if isinstance(column.heading, str) else column.heading
    return own.is_time


def _index(index: "pd.Index[Any]", others: list[Column]) -> list[Column]:
    """Its levels that have a name; and the last as the clock, if there is no other."""
    levels = [index.get_level_values(place) for place in range(index.nlevels)]
    columns = [_column("index" if one.name is None else _title(one.name), one) for one in levels]
    named = [one for one, level in zip(columns, levels, strict=True) if level.name is not None]
    last, values = columns[-1], columns[-1].values
    if any(map(_is_clock, [*others, *named])) or (isinstance(index, pd.RangeIndex) and index.name is None):
        return named
    if not _is_clock(last) and values.dtype.kind in "iuf":
        if np.mean(values[1:] > values[:-1]) < 0.5:
            return named
        # Whole numbers may count the rows, and then show where some were taken out.
        role = heading("time" if values.dtype.kind == "f" else "sample")
        last = replace(last, heading=replace(role, text=str(last.heading)))
    return [*(one for one in named if one is not columns[-1]), last]


def _in_python(message: str) -> str:
    """The reader's messages name the command line's flags."""
    named = set(re.findall(r"--[a-z-]+", message))
    names = [f"{one.name}=..." for one in fields(ReadingFlags) if flag_of(one.name) in named]
    return f" In Python, write {' or '.join(names)}" if names else ""
