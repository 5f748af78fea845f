"""Saves a sensor's log as files, and only then tells the sensor that it is saved."""

import hashlib
import logging
import struct
import time
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from fogkit.link import flash_log
from fogkit.link.connection import Command, Connection
from fogkit.link.flash_log import read_log, records_from
from fogkit.link.log import Log, decode
from fogkit.link.memory import LastDownload, last_download, meet, note_download
from fogkit.link.ports import find_port
from fogkit.link.records import LOG_VERSION, RECORDED, Type, type_of
from fogkit.link.state import Identity, read_identity, read_status, whose
from fogkit.options import PathLike
from fogkit.steps.device import folders
from fogkit.steps.device.patient_files import PatientFiles, save_files
from fogkit.steps.outputs import check_writable
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.recordings.patient_code import same_code

log = logging.getLogger("fogkit")


@dataclass(frozen=True)
class OtherPatient:
    patient: str
    """Empty for what was logged with no code."""
    folder: str


@dataclass(frozen=True)
class Download:
    recordings: tuple[str, ...]
    log: str
    cues: int
    marks: int
    faults: int
    erased: bool = False
    clips: tuple[str, ...] = ()
    patient: str = ""
    """The code of all the above; empty if there is none."""
    other_patients: tuple[OtherPatient, ...] = ()
    """Where the rest of the log was saved."""


def run(output: PathLike, port: str | None, erase: bool) -> Download:
    with meet(find_port(port)) as connection:
        saved: list[Download] = []

        def save() -> bool:
            saved.append(download(connection, Path(output), pause=erase))
            return True

        save()
        if erase:
            flash_log.erase(connection, save)
        return replace(saved[-1], erased=erase)


def download(
    connection: Connection, folder: Path, *, pause: bool = False, patient: str | None = None
) -> Download:
    """With `pause`, the sensor then gives no cue for five seconds, so that its log stays as it was saved.

    The folder gets the data of `patient`: by default, of the folder's own, or else of the sensor's.
    """
    identity = read_identity(connection)
    if identity.log_version > LOG_VERSION:
        raise FogkitError(f"The sensor on {connection.name} has a log of a later version. Upgrade fogkit.")
    check_writable([folder / "log-.csv"])
    records = _read_all(connection, identity, pause)
    found = _decoded(records.values(), connection, identity)
    if patient is None:
        patient = folders.patient_for(folder, found.patients, identity.patient)
    before = last_download(connection, identity)
    if before and _checksum(records.get(before.offset, b"")) != before.record_crc:
        before = None
    earlier = {} if not before else {"": (before.folder,)} if before.files is None else before.folders

    def as_it_was() -> Log:
        saved = (record for offset, record in records.items() if before and offset <= before.offset)
        return _decoded(saved, connection, identity).of_patient("")

    own = found.of_patient(patient)
    files = save_files(own, identity, folder)
    kept = {patient: (folder, files)} if folders.holds_data(own) else {}
    others = []
    for code in found.patients:
        if not same_code(code, patient) and folders.holds_data(part := found.of_patient(code)):
            place = folders.folder_of_other(part, code, folder, earlier.get(code.casefold(), ()), as_it_was)
            kept[code] = place, save_files(part, identity, place)
            others.append(OtherPatient(code, str(place)))
            log.warning("The log also holds %s. That is saved apart, in %s.", whose(code), place)
    if records:
        offset, last = next(reversed(records.items()))
        note = LastDownload(str(folder.absolute()), time.time(), offset, _checksum(last), patient)
        note_download(connection, identity, _with_copies(note, earlier, kept))
        flash_log.mark_saved(connection, offset + len(last))

    if before:
        folders.warn_of_earlier(folder, patient, earlier)
    elif len(found.patients) == 1 and Type.DOWNLOADED in map(type_of, records.values()):
        log.warning(
            "The sensor was not erased after a download on another computer, so %s gets that data too. "
            "Check that it is all one patient's.",
            folder,
        )
    _warn_of_losses(found)
    cues, marks, faults = (sum(one.event == kind for one in own.events) for kind in ("cue", "mark", "fault"))
    recordings, clips = tuple(map(str, files.recordings)), tuple(map(str, files.clips))
    return Download(recordings, str(files.log), cues, marks, faults, False, clips, patient, tuple(others))


def _read_all(connection: Connection, identity: Identity, pause: bool) -> dict[int, bytes]:
    if read_status(connection).recording:
        log.warning("The sensor was recording. That recording is stopped, so that it is saved whole.")
        connection.ask(Command.RECORD, b"\0")
    records = read_log(connection)
    if identity.hash:
        if pause:
            connection.ask(Command.REPLAY, b"\1")
        if identity.has_levels:
            connection.ask(Command.LOG_COUNTS)
        records |= records_from(connection, max(records, default=0))
    return records


def _decoded(records: Iterable[bytes], connection: Connection, identity: Identity) -> Log:
    try:
        return decode(records, simulated=identity.simulated)
    except (struct.error, ValueError):
        raise FogkitError(
            f"The log on {connection.name} has a record that fogkit cannot read. Upgrade fogkit."
        ) from None


def _with_copies(
    note: LastDownload, earlier: Mapping[str, tuple[str, ...]], kept: Mapping[str, tuple[Path, PatientFiles]]
) -> LastDownload:
    places, hashes = dict(earlier), {}
    for code, (folder, files) in kept.items():
        key, name = code.casefold(), str(folder.absolute())
        places[key] = (*(one for one in places.get(key, ()) if one != name), name)
        for path in (*files.recordings, files.log, *files.clips):
            hashes[str(path.absolute())] = _sha256(path)
    return replace(note, folders=places, files=hashes)


def _warn_of_losses(found: Log) -> None:
    kinds = {event.event for event in found.events}
    if "log full" in kinds:
        log.warning("The log filled up, so later events are missing. Erase it to make room.")
    elif "no room" in kinds:
        log.warning("The room for recordings and clips ran out. Cues and marks were logged all the same.")
    if clashes := [event.detail for event in found.events if event.event == "clock" and event.detail]:
        log.warning(
            "The sensor's clock was set by two clocks that disagree, by more than it can drift: the later "
            "%s. %s Check the date and time of each computer that it was connected to.",
            clashes[-1],
            f"Nothing says which was right, so {found.contradicted_s / 3600:.1f} hours are undated."
            if found.contradicted_s
            else "The dates are those of the latest, which agrees with an earlier one over most of the log.",
        )


def _sha256(path: Path) -> str:
    """Empty if the file is gone."""
    with suppress(OSError):
        return hashlib.sha256(path.read_bytes()).hexdigest()
    return ""


def _checksum(record: bytes) -> int:
    """Without the record's own CRC, with which all give the same. A record of one word has none."""
    return zlib.crc32(record[:-4] or record)


def _since_last_download(connection: Connection) -> tuple[LastDownload, set[int]] | None:
    """This computer's last download of this very log, and the types of the records that came after it."""
    before = last_download(connection, read_identity(connection))
    if not before or before.offset >= read_status(connection).log_used_bytes:
        return None
    later = (record for _, record in records_from(connection, before.offset))
    return (before, set(map(type_of, later))) if _checksum(next(later, b"")) == before.record_crc else None


def _download_again(connection: Connection, before: LastDownload, since: set[int]) -> Download | None:
    """To the same folder, unless what came since could be somebody else's."""
    same_visit = abs(time.time() - before.unix_s) < folders.SAME_VISIT_S
    has_news = max(since - {Type.BLOCK}, default=0) >= Type.PLAIN_SAMPLES or read_status(connection).unsaved
    recorded = since.intersection(RECORDED) or read_status(connection).recording
    if recorded or (has_news and not same_visit) or not Path(before.folder).is_dir():
        return None
    return download(connection, Path(before.folder), pause=True, patient=before.patient)


def complete_download(connection: Connection) -> bool:
    """If this log was just downloaded and has since gained only events, saves those beside the rest."""
    found = _since_last_download(connection)
    if saved := found and _download_again(connection, *found):
        log.warning("The sensor has logged events since its download. They are now saved in %s.", saved.log)
    return bool(saved)


def secure_copy(connection: Connection) -> None:
    """For a sensor that holds nothing new: makes sure that the files of its download are still whole.

    Only those that this computer wrote can be checked.
    """
    if not (found := _since_last_download(connection)):
        return
    before = found[0]
    if before.files is not None and all(_sha256(Path(path)) == sha for path, sha in before.files.items()):
        return
    log.info("Comparing the log with its download")
    if not _download_again(connection, *found):
        raise FogkitError(
            f"The log on {connection.name} was downloaded to {before.folder}, and those files have since "
            "been moved or changed, so the sensor may hold the only whole copy. Run fogkit device download "
            "-o DIR --erase, or give --force to lose it."
        )
    log.warning("The log was compared with its download, and %s now holds all of it.", before.folder)
