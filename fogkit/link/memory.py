"""What this computer remembers of the sensors that it has met. docs/internals/firmware.md has the format."""

import hashlib
import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from platformdirs import user_state_path

from fogkit.link.connection import Connection, connect
from fogkit.link.dating import set_clock
from fogkit.link.ports import Port
from fogkit.link.state import Identity, read_identity
from fogkit_firmware.settings import Settings
from fogkit_trainer.validation import adapter

log = logging.getLogger("fogkit")

VERSION = 1
_T = TypeVar("_T")


@dataclass(frozen=True)
class LastDownload:
    folder: str
    unix_s: float
    offset: int
    """Of the last record that was saved."""
    record_crc: int
    patient: str = ""
    """Whose data `folder` got."""
    folders: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """All that this log was ever saved in, by patient code in lower case, the latest last."""
    files: dict[str, str] | None = None
    """The SHA-256 of each file that holds its data, by path. The second release noted none."""


def _path(kind: str, key: str) -> Path:
    return user_state_path("fogkit") / f"{kind}-{hashlib.sha256(key.encode()).hexdigest()[:16]}.json"


def _store(path: Path, value: Any) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(".new")
        draft.write_text(json.dumps({"version": VERSION, "value": asdict(value)}), encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        log.warning("Cannot note this sensor in %s: %s.", path.parent, error.strerror)


def _load(path: Path, kind: type[_T]) -> _T | None:
    with suppress(OSError, ValueError, KeyError, TypeError):
        if (document := json.loads(path.read_bytes()))["version"] == VERSION:
            return adapter(kind).validate_python(document["value"])
    return None


@contextmanager
def meet(port: Port) -> Iterator[Connection]:
    """Connects, sets the sensor's clock, and notes that this board runs fogkit."""
    with connect(port.name) as connection:
        set_clock(connection)
        note_settings(port, connection)
        yield connection


def note_settings(port: Port, connection: Connection) -> None:
    if port.usb_serial:
        _store(_path("board", port.usb_serial), read_identity(connection).settings)


def has_met(port: Port) -> bool:
    return bool(port.usb_serial and _path("board", port.usb_serial).exists())


def last_settings(port: Port) -> Settings | None:
    return _load(_path("board", port.usb_serial), Settings) if port.usb_serial else None


def _download_path(connection: Connection, identity: Identity) -> Path:
    """Every virtual board has the same id."""
    return _path("download", connection.name if identity.simulated else identity.device_id)


def note_download(connection: Connection, identity: Identity, download: LastDownload) -> None:
    _store(_download_path(connection, identity), download)


def last_download(connection: Connection, identity: Identity) -> LastDownload | None:
    return _load(_download_path(connection, identity), LastDownload)
