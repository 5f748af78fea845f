"""A text file of numbers, plain or gzipped, with errors that name the line."""

import codecs
import gzip
import io
import math
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

import numpy as np

from trainer.arrays import Floats
from trainer.errors import FogkitError

_LONGEST_FIRST_LINE = 1 << 16
# Above any clock or measurement.
_LARGEST = 1e19


@contextmanager
def _open_text(path: Path) -> Iterator[TextIO]:
    try:
        with path.open("rb") as raw:
            stream = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
            utf16 = stream.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
            with io.TextIOWrapper(stream, "utf-16" if utf16 else "utf-8-sig", errors="replace") as text:
                yield text
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise FogkitError(f"{path} is a damaged gzip file ({error}). Copy or download it again.") from None
    except OSError as error:
        raise FogkitError(f"Cannot read {path}: {error.strerror}. Check the path and its rights.") from None


def _is_blank(line: str) -> bool:
    """Or a comment."""
    return line.lstrip(' \t\n,;"')[:2] in ("", "# ")


def _cells(line: str, separator: str | None) -> list[str]:
    return [cell.strip().strip('"') for cell in line.split(separator)]


def _is_number(cell: str) -> bool:
    try:
        return cell.isascii() and "_" not in cell and math.isfinite(float(cell))
    except ValueError:
        return False


@dataclass(frozen=True)
class Table:
    path: Path
    separator: str | None
    """None stands for any white space."""
    first_row: list[str]
    first_line: str
    """Even if it is a comment."""

    @classmethod
    def open(cls, path: Path) -> "Table":
        with _open_text(path) as text:
            lines = iter(lambda: text.readline(_LONGEST_FIRST_LINE), "")
            top = next(lines, "")
            first = next((line for line in chain([top], lines) if not _is_blank(line)), "")
        separator = next((mark for mark in "\t;," if mark in first.strip()), None)
        return cls(path, separator, _cells(first, separator), top)

    @property
    def name(self) -> str:
        """The path as text that can be stored, even if its bytes are not UTF-8."""
        return str(self.path).encode(errors="replace").decode()

    @property
    def has_header(self) -> bool:
        return not any(map(_is_number, self.first_row))

    def _rows(self, text: TextIO) -> Iterator[tuple[int, str]]:
        """Each row of data, with its line number."""
        filled = ((number, line) for number, line in enumerate(text, 1) if not _is_blank(line))
        return islice(filled, int(self.has_header), None)

    def numbers(self, columns: Sequence[int]) -> Floats:
        """These columns of all rows: at least two rows, all as wide as the first, all finite numbers."""

        def whole_lines(text: TextIO) -> Iterator[str]:
            for _, line in self._rows(text):
                if len(line.split(self.separator)) != len(self.first_row):
                    raise ValueError
                yield line

        with _open_text(self.path) as text:
            if len(list(islice(self._rows(text), 2))) < 2:
                raise FogkitError(f"{self.path} has fewer than two rows of samples. Export it again.")
        try:
            with _open_text(self.path) as text:
                values = np.loadtxt(
                    whole_lines(text),
                    delimiter=self.separator,
                    usecols=columns,
                    comments=None,
                    quotechar='"',
                    ndmin=2,
                )
        except ValueError:
            raise self._first_bad_line(columns) from None
        if not np.isfinite(values).all():
            raise self._first_bad_line(columns)
        if (huge := np.flatnonzero((np.abs(values) > _LARGEST).any(axis=1))).size:
            raise self.error_in_row(
                int(huge[0]), f"a value is beyond {_LARGEST:g}. Mend or remove that line."
            )
        return values

    def error_in_row(self, row: int, problem: str) -> FogkitError:
        with _open_text(self.path) as text:
            number, _ = next(islice(self._rows(text), row, None))
        return FogkitError(f"{self.path}, line {number}: {problem}")

    def _first_bad_line(self, columns: Sequence[int]) -> FogkitError:
        width = len(self.first_row)
        with _open_text(self.path) as text:
            for number, line in self._rows(text):
                cells = _cells(line, self.separator)
                place = f"{self.path}, line {number}"
                if len(cells) != width:
                    return FogkitError(
                        f"{place}: found {len(cells)} columns where the file began with {width}. "
                        "Mend or remove that line."
                    )
                for column, cell in enumerate(cells, 1):
                    if column - 1 in columns and not _is_number(cell):
                        return FogkitError(
                            f"{place}, column {column}: {cell[:40]!r} is not a number. "
                            "Write a plain number, such as -0.25, or remove that line."
                        )
        return FogkitError(f"{self.path} has quotation marks that do not pair up. Export it without them.")
