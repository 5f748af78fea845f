"""Reads a downloaded log back, as fogkit wrote it or as a spreadsheet saved it."""

import math
import unicodedata
from dataclasses import dataclass

from fogkit.link.log import Event
from trainer.errors import FogkitError
from trainer.recordings import cells
from trainer.recordings.annotation_files import numbered_rows
from trainer.recordings.sources import Source
from trainer.recordings.table import head_of

_NEEDED = ("boot", "event", "start_s", "end_s")
_EVENTS = ("boot", "cue", "mark", "recording", "fault", "recovery", "log full")
# The sensor counts milliseconds in 32 bits.
_LATEST_S = 2**32 / 1000
_REMEDY = "Mend that row, or download the log again."


@dataclass(frozen=True)
class LogFile:
    name: str
    sha256: str
    events: list[tuple[str, Event]]
    """Each with its device."""


def _plain(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", cell).casefold().split())


def _layout(source: Source) -> tuple[str, int] | None:
    """The separator, and the header's line."""
    for number, line in enumerate(head_of(source)[:10], 1):
        for separator in ",;\t|":
            if set(_NEEDED) <= set(map(_plain, cells.split(line[:1000], separator))):
                return separator, number
    return None


def is_log(source: Source) -> bool:
    return _layout(source) is not None


def read_log(source: Source) -> LogFile:
    if not (layout := _layout(source)):
        raise FogkitError(f"{source.name} is not a sensor's log. Give the log-*.csv that was downloaded.")
    separator, header_line = layout
    rows = numbered_rows(source.name, "".join(source.blocks()), separator)
    names = next([_plain(cell.lstrip("\ufeff")) for cell in row] for line, row in rows if line >= header_line)
    events = []
    for line, row in (pair for pair in rows if pair[0] > header_line):
        place = f"{source.name}, line {line}"
        if len(cells.trimmed(row)) > len(names) or len(row) < len(cells.trimmed(names)):
            raise FogkitError(f"{place}: {len(row)} cells, where the header has {len(names)}. {_REMEDY}")
        named = dict(zip(names, row, strict=False))
        events.append((_plain(named.get("device", "")), _event(named, place)))
    return LogFile(source.name, source.sha256(), events)


def _event(row: dict[str, str], place: str) -> Event:
    def number(column: str, least: float = 0) -> float:
        value = cells.number(_plain(row[column]))
        if (
            value is None
            or not least <= value <= _LATEST_S
            or (column == "boot" and value != math.floor(value))
        ):
            raise FogkitError(f"{place}: {column} cannot be {row[column][:40]!r}. {_REMEDY}")
        return value

    if (event := _plain(row["event"])) not in _EVENTS:
        raise FogkitError(f"{place}: the event {row['event'][:40]!r} is unknown. {_REMEDY}")
    start_s = number("start_s")
    end_s = number("end_s", start_s) if _plain(row["end_s"]) else None
    return Event(
        round(number("boot")), event, start_s, end_s, _plain(row.get("detail", "")), row.get("model", "")
    )
