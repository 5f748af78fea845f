"""What the user says about recordings: by flags, or in a fogkit.toml beside them."""

import logging
import math
import os
import re
import tomllib
from dataclasses import dataclass, fields, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from fogkit_trainer.errors import FogkitError
from fogkit_trainer.reading.freeze_tables import as_annotations
from fogkit_trainer.reading.sources import Source

log = logging.getLogger("fogkit")

FILE_NAME = "fogkit.toml"
_NEARLY_NAMED = re.compile(
    r"(?:\.?(?:copy of )?fog[-_ ]?kit.*\.(?:toml|tml|tom|tmol|toml\.(?:txt|rtf|docx?))"
    r"|\.?fog[-_ ]?kit\.(?:txt|ya?ml|ini|cfg|conf)|fogkit[-_ ,]toml(?:\.txt)?) *",
    re.IGNORECASE,
)
VERSION = 1
_MOST_BYTES = 4 << 20
_KEYS = {
    "sensor": "sensor",
    "columns": "columns",
    "units": "units",
    "rate": "rate_hz",
    "freeze-labels": "freeze_labels",
    "annotations": "annotations",
    "tier": "tier",
    "offset": "offset_s",
    "subject": "subject",
    "annotation-rows": "annotation_rows",
}


@dataclass(frozen=True)
class ReadingFlags:
    """None leaves it to the options file, and then to the recording. Lists are separated by commas."""

    sensor: str | None = None
    columns: str | None = None
    units: str | None = None
    rate_hz: float | None = None
    freeze_labels: str | None = None
    annotations: Path | Source | None = None
    """A file or a folder; or a table that was given in memory."""
    tier: str | None = None
    offset_s: float | None = None
    subject: str | None = None
    """Empty for every subject, whatever the options file says."""
    annotation_rows: str | None = None

    @property
    def annotations_folder(self) -> Path | None:
        return self.annotations if isinstance(self.annotations, Path) and self.annotations.is_dir() else None

    def absolute(self) -> "ReadingFlags":
        """For a cluster's workers, which have another working folder."""
        place = self.annotations
        return replace(self, annotations=place.absolute()) if isinstance(place, Path) else self


def items(listed: str | None) -> list[str]:
    return [item.strip() for item in listed.split(",")] if listed else []


def take_reading(given: dict[str, Any]) -> ReadingFlags:
    """Removes the reading options from `given`."""
    return make_reading(**{field.name: given.pop(field.name, None) for field in fields(ReadingFlags)})


def make_reading(**given: Any) -> ReadingFlags:
    if unknown := given.keys() - _KEYS.values():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    table = None
    if not isinstance(given.get("annotations"), str | os.PathLike | None):
        table = as_annotations(given.pop("annotations"))
    flags = ReadingFlags(annotations=table)
    return _updated(flags, {key: given.get(name) for key, name in _KEYS.items()}, "--", Path())


def _updated(reading: ReadingFlags, given: dict[str, Any], place: str, folder: Path) -> ReadingFlags:
    changes: dict[str, Any] = {}
    for key, value in given.items():
        if key not in _KEYS:
            raise FogkitError(f"{place}{key} is not an option. Use one of {', '.join(_KEYS)}.")
        if value is None:
            continue
        if key in ("rate", "offset"):
            value = value.item() if hasattr(value, "item") and getattr(value, "ndim", 1) == 0 else value
            number = isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < math.inf
            if not number or (key == "rate" and value <= 0):
                kind = "samples a second, above 0" if key == "rate" else "seconds"
                raise FogkitError(f"{place}{key} is {value!r}. Give a number of {kind}.")
        elif key == "annotations":
            if not isinstance(value, str | os.PathLike) or "\0" in str(value):
                raise FogkitError(f"{place}{key} is {value!r}. Give the path of a file or a folder.")
            value = folder / value
            try:
                value.exists()
            except OSError as error:
                raise FogkitError(f"{place}{key}: {error.strerror}. Check the path and its rights.") from None
        elif isinstance(value, dict):
            value = ",".join(f"{role}={name}" for role, name in value.items())
        else:
            value = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        changes[_KEYS[key]] = value
    return replace(reading, **changes)


def is_named_as_options(name: str) -> bool:
    """Even as an editor, a download or a slip has changed the name: `fogkit.toml.txt`, `fogkit (1).toml`."""
    return bool(_NEARLY_NAMED.fullmatch(name))


def _named_as_options(folder: Path) -> list[Path]:
    try:
        with os.scandir(folder) as entries:
            return sorted(
                folder / one.name for one in entries if is_named_as_options(one.name) and one.is_file()
            )
    except (OSError, ValueError):  # Whatever reads the recording says what is wrong with its folder.
        return []


def _file_in(folder: Path) -> Path | None:
    """In any letter case, so that a folder is read alike on every system."""
    if os.path.isfile(folder / FILE_NAME):  # noqa: PTH113, as Path.is_file raises on a name that is too long
        return folder / FILE_NAME
    return next((one for one in _named_as_options(folder) if one.name.casefold() == FILE_NAME), None)


def warn_of_unread_options(folder: Path) -> None:
    used = _file_in(folder)
    for one in _named_as_options(folder):
        if not (used and one.samefile(used)):
            remedy = f"Move them into {used.name}" if used else f"Save them as {FILE_NAME}, in TOML"
            log.warning("%s is not read, so any options in it are not used. %s.", one, remedy)


def for_file(path: Path, flags: ReadingFlags) -> ReadingFlags:
    """The options file's top, then its sections that match this file, then the flags."""
    if not (place := _file_in(path.parent)):
        return flags
    try:
        if place.stat().st_size > _MOST_BYTES:
            raise ValueError(f"it holds over {_MOST_BYTES >> 20} MiB")
        document = tomllib.loads(place.read_text("utf-8-sig"))
    except (OSError, ValueError, RecursionError) as error:
        raise FogkitError(f"Cannot read {place}: {error}. Mend it, as TOML in UTF-8.") from None
    if (version := document.pop("version", VERSION)) != VERSION:
        raise FogkitError(f"{place} has version {version!r}, and this fogkit reads {VERSION}. Upgrade it.")
    sections = document.pop("files", {})
    if not isinstance(sections, dict) or not all(isinstance(one, dict) for one in sections.values()):
        raise FogkitError(f'{place}: files must hold sections. Begin each like [files."visit1.csv"].')
    reading = _updated(ReadingFlags(), document, f"{place}: ", path.parent)
    for pattern, section in sections.items():
        changed = _updated(reading, section, f"{place}, under {pattern}: ", path.parent)
        if path.name == pattern or fnmatchcase(path.name, pattern):
            reading = changed
    return replace(reading, **{name: value for name, value in vars(flags).items() if value is not None})
