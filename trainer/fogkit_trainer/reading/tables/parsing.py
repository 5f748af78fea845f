"""Some columns of a table, a block at a time. Arrow reads a regular block; any other goes line by line."""

import math
import re
from array import array
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from fogkit_trainer.arrays import Floats
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.reading.tables import cells
from fogkit_trainer.reading.tables.stamps import Stamps
from fogkit_trainer.reading.tables.table import Table

# Nine days at 128 Hz.
MOST_ROWS = 100_000_000
# Above any clock or measurement.
LARGEST = 1e19
_MOST_WORDS = 1000
_NULLS = [*csv.ConvertOptions().null_values, " "]


@dataclass
class Parsed:
    columns: dict[int, Floats] = field(default_factory=dict)
    """NaN for an empty cell. A column of words has places in `words`."""
    words: dict[str, int] = field(default_factory=lambda: {"": 0})
    spellings: dict[str, str] = field(default_factory=dict)
    """The words as the file writes them."""
    text_lines: int = 0
    clock: str = "number"
    """What the time column holds: a number, a date-time or a clock."""
    unpadded: bool = False
    """Its milliseconds lack their leading zeros."""
    zones: list[tuple[float, float]] = field(default_factory=list)
    """Of its date-times, as in `ClockNotes`."""
    ends_in_zeros: bool = False
    added: list[int] = field(default_factory=list)
    """Columns that a logger's module added to others, and that are therefore not left out."""

    def words_in(self, column: int) -> list[str]:
        counts = np.bincount(self.columns[column].astype(np.int16), minlength=len(self.words))
        return list(compress(self.words, counts))


def parse(table: Table, time: int | None, numbers: Collection[int], labels: Collection[int]) -> Parsed:
    return _Parser(table, time, numbers, labels).run()


def code_of(cell: str, words: dict[str, int], name: str) -> int:
    """A label's place in `words`, to which a new one is added."""
    value = cells.number(cell)
    word = cell.casefold() if value is None else f"{value + 0:{'.15g' if value.is_integer() else 'g'}}"
    if len(words) > _MOST_WORDS:
        raise FogkitError(
            f"{name}: the column of labels, subjects or devices has over {_MOST_WORDS} values. "
            "Name the right one with --columns label=NAME, or give label=none, subject=none or device=none."
        )
    return words.setdefault("" if word in cells.EMPTY and word not in ("none", "-") else word, len(words))


def _as_numpy(values: Any, dtype: type[np.generic]) -> Any:
    """NaN for a null. Arrow's `to_numpy` would load pandas, which takes longer than reading most files."""
    valid, data = values.buffers()
    rows = slice(values.offset, values.offset + len(values))
    numbers = np.frombuffer(data or b"", dtype, rows.stop)[rows]
    if not values.null_count:
        return numbers
    return np.where(np.unpackbits(np.frombuffer(valid, np.uint8), bitorder="little")[rows], numbers, np.nan)


class _Parser:
    def __init__(
        self, table: Table, time: int | None, numbers: Collection[int], labels: Collection[int]
    ) -> None:
        self._table, self._time, self._labels, self._result = table, time, labels, Parsed()
        self._readers: dict[int, Callable[[str], float | None]] = dict.fromkeys(numbers, self._number)
        self._readers |= dict.fromkeys(labels, self._word)
        self._stamps: Stamps | None = None
        if time is not None:
            self._readers[time] = self._number
            if cells.number(first := next(filter(cells.is_value, table.first_cells(time)), "0")) is None:
                self._stamps = Stamps(first)
                self._result.clock, self._readers[time] = self._stamps.kind, self._stamps.one

    def run(self) -> Parsed:
        # An array grows in place, where joining blocks would need the memory twice.
        stores = {column: array("d") for column in self._readers}
        line, skip, rows, source = 1, self._table.skipped_lines, 0, self._table.source
        size = source.path.stat().st_size if source.part is None else 0
        for block in source.blocks(on_zeros=self._note_zeros):
            if skip:
                *skipped, block = block.split("\n", skip)
                line, skip = line + len(skipped), skip - len(skipped)
            found = self._regular(block) or self._line_by_line(block, line)
            for column, values in found.items():
                stores[column].frombytes(values.tobytes())
            line, rows = line + block.count("\n"), rows + len(values)
            # Judged from the size too, with a margin, so that the refusal comes at once.
            if max(rows, len(values) * (size // max(len(block), 1 << 20)) // 2) > MOST_ROWS:
                raise FogkitError(f"{source.name} has over {MOST_ROWS:,} rows. Split it into shorter files.")
        if rows < 2:
            raise FogkitError(f"{source.name} has fewer than two rows of samples. Export it again.")
        self._result.unpadded = bool(self._stamps and self._stamps.unpadded)
        self._result.zones = self._stamps.zones if self._stamps else []
        self._result.columns = {column: np.frombuffer(store) for column, store in stores.items()}
        return self._result

    def _note_zeros(self) -> None:
        self._result.ends_in_zeros = True

    def _number(self, cell: str) -> float | None:
        foreign = {".": ",", ",": ".", None: "\n"}[self._table.decimal]
        value = None if foreign in cell else cells.number(cell)
        return value if value is not None and abs(value) <= LARGEST else None

    def _word(self, cell: str) -> float:
        if cells.number(cell) is None:
            self._result.spellings[cell.casefold()] = cell
        return code_of(cell, self._result.words, self._table.source.name)

    def _regular(self, block: str) -> dict[int, Floats] | None:
        table = self._table
        if "#" in block:
            return None
        if table.separator == "," and block.endswith(";\n"):
            block = block.replace(";\n", "\n")
        texts = {*self._labels, *([self._time] if self._stamps else [])}
        types = {str(column): pa.string() if column in texts else pa.float64() for column in self._readers}
        try:
            found = csv.read_csv(
                pa.BufferReader(block.encode()),
                csv.ReadOptions(column_names=list(map(str, range(table.width)))),
                csv.ParseOptions(delimiter=table.separator or " "),
                csv.ConvertOptions(
                    column_types=types,
                    include_columns=list(types),
                    decimal_point=table.decimal or ".",
                    null_values=_NULLS,
                ),
                memory_pool=pa.system_memory_pool(),
            )
            columns = {column: self._converted(column, found[str(column)]) for column in self._readers}
        except pa.ArrowException:
            return None
        numbers = [values for column, values in columns.items() if column not in self._labels]
        if any((np.abs(values) > LARGEST).any() for values in numbers):
            return None
        empty = np.isnan(numbers)
        # Between spaces, an empty cell is a shifted one. An open quotation mark swallows lines.
        if (empty.any() and not table.separator) or ('"' in block and len(found) != block.count("\n")):
            return None
        kept = ~empty.all(axis=0)
        return {column: values[kept] for column, values in columns.items()}

    def _converted(self, column: int, values: Any) -> Floats:
        if column in self._labels:
            coded = values.combine_chunks().dictionary_encode()
            codes = np.array([self._word(word.strip(" \t\xa0'\"")) for word in coded.dictionary.to_pylist()])
            return codes[_as_numpy(coded.indices, np.int32)].astype(float)
        if self._stamps and column == self._time:
            return self._stamps.all(values)
        return _as_numpy(values.combine_chunks(), np.float64)

    def _line_by_line(self, block: str, first_line: int) -> dict[int, Floats]:
        table, rows, times = self._table, [], []
        for number, line in enumerate(block.split("\n"), first_line):
            row = cells.split(line, table.separator)
            if not any(row):
                continue
            if row[0].startswith("#") and row[0].casefold() not in cells.EMPTY:
                self._result.text_lines += 1
                continue
            if not any(map(cells.is_value, row)):
                self._result.text_lines += 1
                continue
            place = f"{table.source.name}, line {number}"
            if len(row) < table.least_width or any(row[table.width :]):
                raise FogkitError(
                    f"{place}: found {len(row)} columns where the file began with {table.width}. "
                    "Mend or remove that line."
                )
            row += [""] * (table.width - len(row))
            values = [read(row[column]) for column, read in self._readers.items()]
            if None in values:
                for column, value in zip(self._readers, values, strict=True):
                    if value is None and row[column].casefold() not in cells.EMPTY:
                        raise self._not_a_number(f"{place}, column {column + 1}", column, row[column])
                values = [math.nan if value is None else value for value in values]
            rows.append(values)
            times.append(row[self._time or 0])
        grid = np.array(rows, float).reshape(-1, len(self._readers))
        columns = dict(zip(self._readers, grid.T, strict=True))
        if self._stamps and self._time is not None:
            columns[self._time] = self._stamps.padded(columns[self._time], pa.array(times, pa.string()))
        return columns

    def _not_a_number(self, place: str, column: int, cell: str) -> FogkitError:
        if column == self._time and self._stamps:
            return FogkitError(
                f"{place}: {cell[:40]!r} is not a time like the first. Mend or remove that line."
            )
        if not self._table.first_numbers(column):
            if column == self._time:
                remedy = "If it is a time, give --columns time=none and --rate; or else number the columns."
            elif re.search(r"\d", cell):
                remedy = "Save the file again with only a number in each cell of that column."
            else:
                remedy = "Give the right columns with --columns."
            return FogkitError(f"{place}: {cell[:40]!r} is not a number, nor is any near it. {remedy}")
        return FogkitError(
            f"{place}: {cell[:40]!r} is not a number. Write a plain number, such as "
            f"-1234{self._table.decimal or '.'}5, or remove that line."
        )
