"""The clips under the paths that users give, apart from the recordings there."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from fogkit_trainer.errors import FogkitError
from fogkit_trainer.reading.clips.clip import FOLDER, files_in, is_clip
from fogkit_trainer.reading.clips.clip_table import (
    DROP,
    NAME,
    LabelledClip,
    LabelTable,
    corrected_twice,
    is_table,
    label_clips,
    read_table,
    table_beside,
)
from fogkit_trainer.reading.clips.other_tables import tables_in, unread_tables
from fogkit_trainer.reading.options import ReadingFlags
from fogkit_trainer.reading.reader import (
    AnnotationFileError,
    Given,
    check_pairing,
    in_turn,
    read_file,
    read_path,
    read_recordings,
)
from fogkit_trainer.reading.sources import Source, UnknownFormatError, sources_in
from fogkit_trainer.recordings.patient_code import refuse_mixed_codes
from fogkit_trainer.recordings.recording import Recording

log = logging.getLogger("fogkit")


@dataclass
class _Download:
    """Clips that share a table."""

    home: Path
    files: list[Source]
    whole: bool = True
    table: Source | None = None
    """If it is not the home's clips.csv."""
    packed: bool = False

    def read_table(self) -> LabelTable | None:
        if self.table:
            return read_table(self.table)
        return None if self.packed else table_beside(self.home)


def read_with_clips(
    given: Sequence[Given], flags: ReadingFlags
) -> tuple[list[Recording], list[LabelledClip]]:
    """One patient's. Clips alone are refused, since no figure can be counted on them."""
    recordings, clips = _recordings_and_clips(given, flags)
    refuse_mixed_codes(
        [
            *((one.name, one.patient) for one in recordings),
            *((one.path, one.clip.patient) for one in clips if one.label != DROP),
        ],
        "A model is one patient's: give only their files.",
    )
    return recordings, clips


def _recordings_and_clips(
    given: Sequence[Given], flags: ReadingFlags
) -> tuple[list[Recording], list[LabelledClip]]:
    paths = [one for one in given if isinstance(one, Path)]
    downloads = {path: list(_downloads_at(path)) for path in paths}
    if not any(downloads.values()):
        return read_recordings(given, flags), []

    def read(path: Path, *companions: Path) -> list[Recording]:
        log.info("Reading %s", path)
        try:
            return read_path(path, flags, companions)
        except UnknownFormatError as error:
            is_log = isinstance(error, AnnotationFileError) and path.name.startswith("log-")
            if not (downloads[path] or is_log):
                raise
            return []

    if not (recordings := in_turn(given, read)):
        raise FogkitError(
            f"{paths[0]}: there are only clips, which are a biased sample of wear and cannot test a model or "
            "set its threshold. Give a visit's annotated recordings as well."
        )
    check_pairing(recordings, flags)
    folders = [path for path in paths if path.is_dir()]
    return recordings, _labelled([one for found in downloads.values() for one in found], folders)


def recordings_or_clips(given: Sequence[Given], flags: ReadingFlags) -> list[Recording]:
    """For work that learns and scores nothing. A path that holds no recording gives its clips."""

    def read(path: Path, *companions: Path) -> list[Recording]:
        try:
            return read_recordings([path, *companions], flags)
        except UnknownFormatError:
            if not (downloads := list(_downloads_at(path))):
                raise
            return [one.recording for one in _labelled(downloads)]

    found = in_turn(given, read)
    check_pairing(found, flags)
    return found or read_recordings(given, flags)


def recording_or_clip(path: Path, flags: ReadingFlags) -> Recording:
    if not (path.is_file() and is_clip(Source(path))):
        return read_file(path, flags)
    return _labelled(list(_downloads_at(path)))[0].recording


def _home(folder: Path) -> Path:
    """Where the table of this folder's clips lies."""
    if (folder / NAME).is_file() or folder.resolve().name.casefold() != FOLDER:
        return folder
    return folder.parent if folder.name.casefold() == FOLDER else folder.resolve().parent


def _downloads_at(path: Path) -> Iterator[_Download]:
    try:
        if path.is_dir():
            if files := files_in(path / FOLDER) + files_in(path):
                yield _Download(_home(path), files)
            for archive in sorted(path.glob("[!.]*.zip")):
                yield from _packed_in(archive)
        elif not path.is_file():
            return
        elif path.suffix.lower() == ".zip":
            yield from _packed_in(path)
        elif is_clip(Source(path)):
            yield _Download(_home(path.parent), [Source(path)], whole=False)
        elif _may_be_table(path) and (tables := tables_in(path)):
            files = files_in(path.parent / FOLDER) + files_in(path.parent)
            if files:
                yield _Download(path.parent, files, table=None if path.name == NAME else tables[0])
    except OSError as error:
        raise FogkitError(f"Cannot read {path}: {error.strerror}. Check the path and its rights.") from None


def _may_be_table(file: Path) -> bool:
    """A workbook is slow to open, and is most often a recording."""
    return (file.parent / FOLDER).is_dir() or is_table(Source(file))


def _packed_in(archive: Path) -> Iterator[_Download]:
    try:
        members = {PurePosixPath(source.part): source for source in sources_in(archive) if source.part}
    except FogkitError:  # The reader of recordings says what is wrong, if it has any use for the file.
        return
    for name, source in members.items():
        if is_clip(source):
            inside = name.parent.name == FOLDER and name.with_name(NAME) not in members
            home = name.parent.parent if inside else name.parent
            yield _Download(archive / home, [source], table=members.get(home / NAME), packed=True)


def _labelled(downloads: Sequence[_Download], folders: Sequence[Path] = ()) -> list[LabelledClip]:
    """Each once, and in an order that does not depend on how they were named.

    Corrections may have been saved in the wrong place, and are looked for in the `folders` too.
    """
    joined: dict[Path, _Download] = {}
    for one in downloads:
        if (first := joined.setdefault(one.home.resolve(), one)) is not one:
            first.files += one.files
            first.whole, first.table = first.whole or one.whole, first.table or one.table
    found: dict[str, LabelledClip] = {}
    tables = []
    for download in joined.values():
        log.info("Reading the clips in %s", download.home)
        if table := download.read_table():
            tables.append(table)
        else:
            log.warning("%s has no %s, so its clips have their suggested labels.", download.home, NAME)
        for id, clip in label_clips(download.files, table, whole=download.whole).items():
            found[id] = _preferred(found.get(id, clip), clip)
    homes = [one.files[0].path if one.packed else one.home for one in joined.values()]
    for warning in unread_tables([*homes, *folders], tables):
        log.warning("%s", warning)
    return [found[id] for id in sorted(found)]


def _preferred(one: LabelledClip, copy: LabelledClip) -> LabelledClip:
    """Of a clip that was downloaded into two folders, the corrected copy."""
    if problem := corrected_twice(one, copy):
        raise FogkitError(problem)
    return max(one, copy, key=lambda clip: (clip.edited, len(clip.clip.time_s)))
