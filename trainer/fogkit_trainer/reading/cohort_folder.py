"""A folder of many patients' recordings."""

import hashlib
import logging
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from fogkit_trainer.errors import FogkitError
from fogkit_trainer.reading.annotations.layout import is_annotation_file
from fogkit_trainer.reading.clips.clip import is_named_as_clip
from fogkit_trainer.reading.clips.clip_table import ClipFileError
from fogkit_trainer.reading.datasets import tdcs
from fogkit_trainer.reading.datasets.patient_names import number_in
from fogkit_trainer.reading.datasets.patients import File, each_once, sort_by_patient
from fogkit_trainer.reading.loggers.catalogue import logger_of
from fogkit_trainer.reading.options import ReadingFlags, for_file
from fogkit_trainer.reading.originals import without_originals
from fogkit_trainer.reading.reader import AnnotationFileError, by_recording, candidates_under, read_path
from fogkit_trainer.reading.sources import Source, UnknownFormatError, sources_in
from fogkit_trainer.reading.tables.device import patient_in
from fogkit_trainer.reading.tables.table import open_table
from fogkit_trainer.recordings.recording import Recording

log = logging.getLogger("fogkit")

# A table with fewer rows than this at its start is a list of patients or the like, and no recording.
_LEAST_ROWS = 100


@dataclass(frozen=True)
class Patient:
    name: str
    files: tuple[Path, ...]
    numbered: bool = True
    """Whether a file that is named by the patient's code, or that a table lists, has to be a recording."""
    given: tuple[Recording, ...] = field(default=(), compare=False)
    """Those that were given in memory."""

    def absolute(self) -> "Patient":
        return replace(self, files=tuple(path.absolute() for path in self.files))

    def read(self, flags: ReadingFlags) -> list[Recording]:
        """Empty if the files are something else, such as notes, or are not those of the chosen subject."""
        recordings = list(self.given)
        for path, *companions in by_recording(self.files):
            subject = for_file(path, flags).subject
            if subject and not ((trial := tdcs.trial_of(path)) and trial.is_of(subject)):
                continue
            try:
                recordings += read_path(path, flags, companions)
            except (AnnotationFileError, ClipFileError):
                continue
            except UnknownFormatError:
                is_named = number_in(path.name) == self.name.rpartition("/")[2]
                if self.numbered and (is_named or tdcs.trial_of(path)):
                    raise
                log.warning("%s is left out: it is not a recording that fogkit can read.", path)
        return recordings


def find_patients(folder: Path, skip: Path | None = None) -> list[Patient]:
    """In the order of their names. What lies at or under `skip` is passed over."""
    return patients_of(folder, files_under(folder, skip))


def files_under(folder: Path, skip: Path | None = None) -> list[Path]:
    """Without clips, and without a logger's own file beside its export."""
    if not folder.is_dir():
        raise FogkitError(f"{folder} is not a folder. Give the folder that holds the patients' recordings.")
    kept = [
        path
        for path in candidates_under(folder)
        if not (skip and path.resolve().is_relative_to(skip.resolve()))
    ]
    if clips := {path for path in kept if is_named_as_clip(path.name)}:
        log.warning("A cohort has only whole recordings. Clips left out under %s: %d.", folder, len(clips))
    return [one.path for one in without_originals([Source(path) for path in kept if path not in clips])]


def patients_of(folder: Path, paths: Sequence[Path]) -> list[Patient]:
    """Files that are no recording, such as notes, come too: only reading them tells for certain."""
    trials, others = tdcs.sort_out(folder, paths)
    sizes = Counter(path.stat().st_size for path in paths)
    found = sort_by_patient(folder, (_looked_at(tuple(own), sizes) for own in by_recording(others)))
    for name, own in tdcs.by_patient(trials).items():
        listed = each_once([File((path,), (path.name, _content(path, sizes))) for path in own])
        found[name] = listed + found.get(name, [])
    counts = {name: sum(file.content is not None for file in found[name]) for name in sorted(found)}
    if shown := [f"{name} ({count})" for name, count in counts.items() if count]:
        log.info("Patients in %s, with their numbers of files: %s.", folder, ", ".join(shown))
    return [Patient(name, tuple(path for file in found[name] for path in file.paths)) for name in counts]


def _looked_at(paths: tuple[Path, ...], sizes: Counter[int]) -> File:
    """By its first lines only. What is wrong with a file is said when it is read."""
    if len(paths) > 1 or paths[0].suffix.casefold() == ".c3d":
        return File(paths, _content(paths[0], sizes))
    try:
        codes = [code for source in sources_in(paths[0]) if (code := _sensor_code(source)) is not None]
    except FogkitError:
        codes = []
    return File(paths, _content(paths[0], sizes), max(codes)) if codes else File(paths, None)


def _sensor_code(source: Source) -> str | None:
    """Empty if a recording has no patient code, and None if this is no recording."""
    if logger_of(source):
        return ""
    try:
        table = None if is_annotation_file(source) else open_table(source)
    except UnknownFormatError:
        return None
    if not table or len(table.rows) < _LEAST_ROWS:
        return None
    return patient_in(" ".join(cell for row in table.above for cell in row), source.name)


def _content(path: Path, sizes: Counter[int]) -> Hashable:
    """Only files of one size can be copies, so the rest are not read."""
    try:
        if sizes[path.stat().st_size] == 1:
            return path
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").digest()
    except OSError:
        return path
