"""Files, archives and folders to recordings."""

import logging
import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from fogkit_trainer.errors import FogkitError
from fogkit_trainer.reading.annotations.button_marks import presses_in
from fogkit_trainer.reading.annotations.label_table import is_label_table
from fogkit_trainer.reading.annotations.layout import is_annotation_file
from fogkit_trainer.reading.annotations.placing import annotate, annotation_source, video_start_s
from fogkit_trainer.reading.annotations.reviewed import (
    labels_in,
    warn_of_stray_tables,
    with_labels,
    with_own_table,
)
from fogkit_trainer.reading.clips.clip_table import ClipFileError, refuse_clip
from fogkit_trainer.reading.datasets import daphnet, tdcs, tdcs_labels
from fogkit_trainer.reading.loggers.catalogue import divided, joined, logger_of
from fogkit_trainer.reading.names import VISIT, visit_in
from fogkit_trainer.reading.notes import Notes, listed
from fogkit_trainer.reading.options import (
    FILE_NAME,
    ReadingFlags,
    for_file,
    is_named_as_options,
    warn_of_unread_options,
)
from fogkit_trainer.reading.originals import without_originals
from fogkit_trainer.reading.set_aside import SET_ASIDE
from fogkit_trainer.reading.sources import Source, UnknownFormatError, sources_in
from fogkit_trainer.reading.tables.formats import any_text, read_table
from fogkit_trainer.reading.tables.identities import whose_is_unknown
from fogkit_trainer.reading.tables.logged import Logged
from fogkit_trainer.recordings.clock_notes import ClockNotes
from fogkit_trainer.recordings.recording import Recording

log = logging.getLogger("fogkit")

NO_OPTIONS = ReadingFlags()
Given = Path | Recording
"""What is to be read, or has been."""
_VIDEOS = (".mp4", ".mov", ".m4v", ".mkv", ".webm", ".avi", ".mts")


class AnnotationFileError(UnknownFormatError):
    """The file holds annotations, where a recording was expected."""

    def __init__(self, source: Source) -> None:
        super().__init__(
            f"{source.name} holds annotations, not samples. Give it with --annotations, beside its recording."
        )
        self.source = source


def read_recordings(given: Iterable[Given], flags: ReadingFlags = NO_OPTIONS) -> list[Recording]:
    """Read files in the order given, and those of a folder or an archive in the order of their names."""

    def read(path: Path, *companions: Path) -> list[Recording]:
        log.info("Reading %s", path)
        return read_path(path, flags, companions)

    if not (recordings := in_turn(given, read)):
        raise FogkitError("No recording was given. Name at least one file or folder.")
    check_pairing(recordings, flags)
    return recordings


def in_turn(given: Iterable[Given], read: Callable[..., list[Recording]]) -> list[Recording]:
    """In the order given. `read` gets each path, followed by any others of the same recording."""
    given = list(given)
    sets = {paths[0]: paths for paths in by_recording(one for one in given if isinstance(one, Path))}
    found: list[Recording] = []
    for one in given:
        found += [one] if isinstance(one, Recording) else read(*sets[one]) if one in sets else []
    return found


def by_recording(paths: Iterable[Path]) -> list[list[Path]]:
    """Each path alone, but for files that make one recording, such as acceleration and rotation."""
    paths = list(paths)
    paths = [path for path in paths if not is_label_table(path)] or paths  # As a shell's * gives them.
    files = [Source(path) for path in dict.fromkeys(paths) if os.path.isfile(path)]  # noqa: PTH113
    sets = {one.path: [other.path for other in one.companions] for one in joined(files)}
    taken = {path for companions in sets.values() for path in companions}
    return [[path, *sets.get(path, [])] for path in paths if path not in taken]


def check_pairing(recordings: Sequence[Recording], flags: ReadingFlags) -> None:
    each_listed = len({one.listed_as for one in recordings} - {""}) == len(recordings)
    if len(recordings) > 1 and flags.annotations and not (each_listed or flags.annotations_folder):
        if isinstance(flags.annotations, Source):
            raise FogkitError(
                f"annotations is one table, and there are {len(recordings)} recordings. Give it a file "
                "column that names each; or make each with fogkit.Recording(samples, annotations=table)."
            )
        raise FogkitError(
            f"--annotations {flags.annotations} is one file, and there are {len(recordings)} recordings. "
            "Give a table with a file column that names each, or a folder of files named after them; "
            f"or pair them in {FILE_NAME}."
        )


def read_file(path: Path, flags: ReadingFlags = NO_OPTIONS) -> Recording:
    return _only(path, read_path(path, flags))


def read_unlabelled(path: Path, flags: ReadingFlags, *, annotations: bool = True) -> tuple[Recording, Source]:
    """One recording, as it is without any table of labels beside it, and where it is stored.

    Without `annotations`, those that the options name are not read either.
    """
    sources = {}

    def read(source: Source) -> Recording:
        sources[source.name] = source
        return _read(source, flags, own_table=False, annotations=annotations)

    only = _only(path, _read_path(path, flags, (), read))
    return only, sources[only.name]


def _only(path: Path, recordings: Sequence[Recording]) -> Recording:
    only, *others = recordings
    if others:
        raise FogkitError(
            f"{path} holds {1 + len(others)} recordings, each with its own clock. "
            f"Name one of them, as fogkit inspect does: {only.name}"
        )
    return only


def read_path(path: Path, flags: ReadingFlags, companions: Sequence[Path] = ()) -> list[Recording]:
    """The path may go on inside a file, to one of its members, sheets or trials."""
    return _read_path(path, flags, companions, lambda source: _read(source, flags))


def _read_path(
    path: Path, flags: ReadingFlags, companions: Sequence[Path], read: Callable[[Source], Recording]
) -> list[Recording]:
    try:
        folder = path.is_dir()
        outer = next((parent for parent in path.parents if parent.is_file()), None)
        files = _files_of_one_patient(path, flags) if folder else [outer or path, *companions]
    except OSError as error:
        raise FogkitError(f"Cannot read {path}: {error.strerror}. Check the path and its rights.") from None
    warn_of_unread_options(path if folder else (outer or path).parent)
    warn_of_stray_tables(path if folder else (outer or path).parent)
    wholes = joined([source for file in files for source in sources_in(file)])
    wholes = wholes if outer else without_originals(wholes)
    sources: Iterable[Source] = (source for whole in wholes for source in divided(whole))
    if outer or (len(wholes) == 1 and not folder):
        sources = found = _inside(outer, path, list(sources)) if outer else list(sources)
        if len(found) == 1:
            return [_with_hint(read(found[0]), found[0])]
    if not (recordings := _read_some(sources, read)):
        if subject := for_file(path / FILE_NAME if folder else path, flags).subject:
            raise whose_is_unknown(str(path), subject)
        raise UnknownFormatError(f"{path} holds no recording. Name the file or the folder that does.")
    return recordings


def _with_hint(recording: Recording, source: Source) -> Recording:
    """A file that is named alone is read alone, even if its gyroscope lies beside it."""
    if len(recording.axes) > 3 or source.part or "acc" not in source.path.name.casefold():
        return recording
    beside = [one for one in source.path.parent.glob("*[Gg][Yy][Rr]*") if is_candidate(one)]
    with suppress(FogkitError):
        for path, *companions in by_recording([source.path, *beside]):
            if path == source.path and companions:
                hint = f"{companions[0].name!r} beside it is not read. For the gyroscope, give their folder."
                log.warning("%s: %s", source.name, hint)
                return replace(recording, assumptions=(*recording.assumptions, hint))
    return recording


def _inside(file: Path, path: Path, sources: list[Source]) -> list[Source]:
    if found := [one for one in sources if Path(one.name).is_relative_to(path)]:
        return found
    names = [one.name.removeprefix(f"{file}/") for one in sources if Path(one.name) != file]
    raise FogkitError(
        f"{file} holds no {path.relative_to(file).as_posix()!r}. "
        + (f"Name one of {listed(names)}." if names else "Give the file alone.")
    )


def is_candidate(path: Path) -> bool:
    aside = path.name.startswith((".", "~$")) or is_named_as_options(path.name) or is_label_table(path)
    return path.is_file() and not aside and path.suffix.casefold() not in _VIDEOS


def candidates_under(folder: Path) -> list[Path]:
    """At any depth, but not in hidden folders or another patient's. A link to elsewhere is followed."""
    found, walked = list[Path](), [folder.resolve()]
    for parent, folders, files in os.walk(folder, followlinks=True):
        found += filter(is_candidate, (Path(parent, name) for name in files))
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name != SET_ASIDE)
        for link in [Path(parent, name) for name in folders if Path(parent, name).is_symlink()]:
            target = link.resolve()
            if any(target.is_relative_to(one) or one.is_relative_to(target) for one in walked):
                folders.remove(link.name)
            else:
                walked.append(target)
    return sorted(found)


def _files_of_one_patient(folder: Path, flags: ReadingFlags) -> list[Path]:
    """Those directly in the folder; or, of a set with a metadata table, one subject's at any depth."""
    direct = [one for one in sorted(folder.iterdir()) if is_candidate(one)]
    return tdcs.files_of_one_subject(folder, candidates_under, flags) or direct


def _names_of(source: Source) -> list[str]:
    """The member's or sheet's, then the file's, then its folder's."""
    inner = [*(source.trial or "").split(".")[::-1], *(source.part or "").split("/")[::-1]]
    return [*inner, source.path.name, source.path.absolute().parent.name]


def named_visit(names: Iterable[str], notes: Notes) -> str | None:
    """From the first name that has one."""
    for name in names:
        if match := VISIT.search(name):
            visit = visit_in(name)
            notes.assume(f"It is of visit {visit}, by the {match[0]!r} in its path.")
            return visit
    return None


def _read_some(sources: Iterable[Source], read: Callable[[Source], Recording]) -> list[Recording]:
    recordings, left_out = [], []
    for source in sources:
        try:
            recordings.append(read(source))
        except ClipFileError:
            continue
        except UnknownFormatError as error:
            left_out.append(error)
    for reason in left_out:
        if not isinstance(reason, AnnotationFileError) or any(one.frozen is None for one in recordings):
            log.warning("Left out: %s", reason)
    return recordings


def _read(
    source: Source, flags: ReadingFlags, *, own_table: bool = True, annotations: bool = True
) -> Recording:
    refuse_clip(source)
    reading, notes = for_file(source.path, flags), Notes(source.name)
    if reading != flags:
        notes.assume(f"Options come from {FILE_NAME}.")
    if not annotations:
        reading = replace(reading, annotations=None)
    logger = logger_of(source)
    if not logger and is_annotation_file(source):
        raise AnnotationFileError(source)
    if listing := tdcs.checked_listing(source, reading, notes):
        reading = replace(reading, subject=None)
    recording = checked(
        source,
        partial(logger.read, source) if logger else lambda reading, notes: any_text(source),
        reading,
        notes,
        known_hz=listing.rate_hz if listing else None,
        relabel=partial(with_own_table, source=source, given=flags.annotations, notes=notes)
        if own_table
        else None,
    )
    visit = listing.visit if listing and listing.visit else named_visit(_names_of(source), notes)
    return replace(recording, assumptions=tuple(notes.lines), visit=visit)


def checked(
    source: Source,
    load: Callable[[ReadingFlags, Notes], Logged],
    reading: ReadingFlags,
    notes: Notes,
    *,
    stem: str | None = None,
    known_hz: float | None = None,
    relabel: Callable[[Recording], Recording] | None = None,
) -> Recording:
    """What every table goes through, from a file or from memory. Annotations may know it by its `stem`."""

    def read(reading: ReadingFlags, notes: Notes) -> Recording:
        try:
            logged = tdcs_labels.adapted(daphnet.adapted(load(reading, notes)))
            return read_table(logged, reading, notes, known_hz)
        except MemoryError:
            raise notes.error("it does not fit in memory. Split it into shorter recordings.") from None

    def presses_s() -> list[float]:
        return presses_in(recording, reading, lambda flags: read(flags, Notes(source.name)))

    recording = read(reading, notes)
    recording = _annotated(recording, source, stem or source.stem, reading, notes, presses_s)
    recording = relabel(recording) if relabel else recording
    _warn(notes)
    return replace(recording, repairs=notes.repairs)


def renamed(recording: Recording, name: str) -> Recording:
    """As a file's does, the name may give its visit."""
    return replace(recording, name=name, visit=visit_in(name) or recording.visit)


def annotated_again(recording: Recording, flags: ReadingFlags) -> Recording:
    """One that has been read, with the freezes of `flags.annotations` in place of its own."""
    source = Source(Path(), alias=recording.name)
    notes = Notes(source.name, list(recording.assumptions), clock=recording.clock or ClockNotes())
    recording = _annotated(recording, source, source.stem, flags, notes, list)
    for line in notes.warnings:
        log.warning("%s: %s", notes.name, line)
    return replace(recording, assumptions=tuple(notes.lines))


def _annotated(
    recording: Recording,
    source: Source,
    stem: str,
    reading: ReadingFlags,
    notes: Notes,
    presses_s: Callable[[], list[float]],
) -> Recording:
    start_s = video_start_s(recording.extent_s[0], reading.offset_s)
    recording = replace(recording, video_start_s=start_s, clock=notes.clock)
    if not reading.annotations:
        return recording
    theirs = annotation_source(source, reading.annotations)
    if labels := labels_in(theirs):
        return with_labels(recording, labels, theirs, notes)
    return annotate(recording, stem, theirs, reading, notes, presses_s())


def _warn(notes: Notes) -> None:
    if "clock resets" in notes.repairs:
        notes.warn(
            "After each reset of the clock, time is made to run on from a gap of 1 s. If another person or "
            "device begins there, name their column with --columns subject=NAME or device=NAME."
        )
    if any(one.ends_summer_time for one in notes.clock.resets):
        notes.warn(
            "Its clock goes back by an hour, as when summer time ends. Time is made to run on unbroken."
        )
    for line in notes.warnings:
        log.warning("%s: %s", notes.name, line)
    if notes.repairs:
        counts = ", ".join(f"{kind}: {count:,}" for kind, count in notes.repairs.items())
        log.warning("%s needed mending (%s).", notes.name, counts)
