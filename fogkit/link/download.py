"""Saves a sensor's log as files, and only then tells the sensor that it is saved."""

import csv
import hashlib
import io
import logging
import struct
from dataclasses import astuple, dataclass, fields
from pathlib import Path

import numpy as np

from fogkit.link.connection import Command, Connection
from fogkit.link.log import LOG_VERSION, Event, Log, decode
from fogkit.link.state import read_identity, read_status, unpack
from fogkit.outputs import check_writable, write_all
from trainer.errors import FogkitError
from trainer.recordings import device

log = logging.getLogger("fogkit")


@dataclass(frozen=True)
class Download:
    recordings: tuple[str, ...]
    log: str
    cues: int
    marks: int
    faults: int


def download(connection: Connection, folder: Path) -> Download:
    identity = read_identity(connection)
    if identity.log_version > LOG_VERSION:
        raise FogkitError(f"The sensor on {connection.name} has a log of a later version. Upgrade fogkit.")
    check_writable([folder / "log-.csv"])
    if read_status(connection).recording:
        log.warning("The sensor was recording. That recording is stopped, so that it is saved whole.")
        connection.ask(Command.RECORD, b"\0")
    records, read_to = read_records(connection)
    try:
        found = decode(records)
    except (struct.error, ValueError):
        raise FogkitError(
            f"The log on {connection.name} has a record that fogkit cannot read. Upgrade fogkit."
        ) from None

    files = as_files(found, identity.device_id)
    # A name comes from the content, so a file that is there is this one, perhaps since annotated.
    new = {folder / name: text for name, text in files.items() if not _is_there(folder / name, text)}
    write_all(new, replaceable=False)
    connection.ask(Command.DOWNLOADED, struct.pack("<I", read_to))
    *recordings, events = (str(folder / name) for name in files)
    kinds = [event.event for event in found.events]
    if "log full" in kinds:
        log.warning("The log filled up, so later events are missing. Erase it to make room.")
    return Download(tuple(recordings), events, *map(kinds.count, ("cue", "mark", "fault")))


def read_records(connection: Connection) -> tuple[list[bytes], int]:
    """Every sound record, and the offset at which the log ends."""
    total = read_status(connection).log_used_bytes
    records: list[bytes] = []
    offset = shown = 0
    while True:
        reply = connection.ask(Command.READ_LOG, struct.pack("<I", offset))
        (following,) = unpack("I", reply, connection)
        if following < offset + len(reply) - 4:
            raise FogkitError(f"The log on {connection.name} changed while it was read. Download it again.")
        if len(reply) == 4:
            return records, following
        records.append(reply[4:])
        offset = following
        if offset - shown > 32_000:
            log.info("Downloaded %d of %d KB", (shown := offset) // 1000, max(total, offset) // 1000)


def as_files(found: Log, device_id: str) -> dict[str, str]:
    """The recordings, and last the events."""

    def named(stem: str, text: str) -> dict[str, str]:
        return {f"{stem}-{hashlib.sha256(text.encode()).hexdigest()[:10]}.csv": text}

    files: dict[str, str] = {}
    for number, take in enumerate(found.takes, 1):
        time_s = np.concatenate(take.times)
        marked = found.marked(take, time_s)
        text = device.to_text(time_s, np.concatenate(take.blocks), marked, device=device_id, axes=take.axes)
        files |= named(f"recording-{number:02}", text)
        if not marked.any():
            log.warning(
                "Recording %d has no marks. If the patient froze in it, fill in its freeze column.", number
            )
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    writer.writerow([*(column.name for column in fields(Event)), "device"])
    source = "simulated" if device_id == device.SIMULATED_DEVICE else device_id
    writer.writerows([*astuple(event), source] for event in found.events)
    return files | named("log", table.getvalue())


def _is_there(path: Path, text: str) -> bool:
    if not (path.is_file() and path.stat().st_size):
        return False
    if path.read_bytes() != text.encode():
        log.warning("%s was downloaded before and has been edited. It is kept as it is.", path)
    return True
