"""Tables as CSV that is safe to open."""

import csv
import io
from collections.abc import Iterable
from dataclasses import astuple, fields
from typing import Any


def as_csv(kind: Any, rows: Iterable[Any]) -> str:
    """A column for each field of the dataclass `kind`."""

    def cell(value: object) -> object:
        # A spreadsheet would run text that begins like a formula.
        if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
            return "'" + value
        if isinstance(value, float):
            return round(value, 4) or float(f"{value:.2g}")
        return value

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(field.name for field in fields(kind))
    writer.writerows(map(cell, astuple(row)) for row in rows)
    return text.getvalue()
