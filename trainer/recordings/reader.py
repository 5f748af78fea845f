"""Files and folders to recordings."""

import logging
from collections.abc import Iterable
from pathlib import Path

from trainer.errors import FogkitError
from trainer.recordings.formats import UnknownFormatError, read_file
from trainer.recordings.recording import Recording

log = logging.getLogger("fogkit")


def read_recordings(paths: Iterable[Path]) -> list[Recording]:
    """Read files in the order given, and a folder's files in the order of their names."""
    recordings: list[Recording] = []
    for path in paths:
        log.info("Reading %s", path)
        if path.is_dir():
            recordings += _read_folder(path)
        elif path.exists() and not path.is_file():
            raise FogkitError(f"{path} is a pipe or a device. Save the recording as a file first.")
        else:
            recordings.append(read_file(path))
    if not recordings:
        raise FogkitError("No recording was given. Name at least one file or folder.")
    return recordings


def _read_folder(folder: Path) -> list[Recording]:
    try:
        paths = sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith("."))
    except OSError as error:
        raise FogkitError(f"Cannot list {folder}: {error.strerror}. Check its rights.") from None
    recordings = []
    for path in paths:
        try:
            recordings.append(read_file(path))
        except UnknownFormatError:
            log.warning("%s is left out: it is not a Daphnet or turning file.", path)
    if not recordings:
        raise FogkitError(f"{folder} holds no Daphnet or turning file. Name the folder that has them.")
    return recordings
