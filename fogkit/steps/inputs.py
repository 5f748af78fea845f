"""The recordings that users give, as paths or in memory, opened."""

import logging
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from fogkit.options import Paths, RecordingLike, Recordings
from fogkit.signatures import checked_path
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.model import file as model_file
from fogkit_trainer.model.likeness import unlike_model
from fogkit_trainer.reading.clip_search import read_with_clips, recording_or_clip, recordings_or_clips
from fogkit_trainer.reading.clips.clip_table import LabelledClip
from fogkit_trainer.reading.options import ReadingFlags
from fogkit_trainer.reading.reader import annotated_again, read_recordings, renamed
from fogkit_trainer.recordings.recording import Recording
from fogkit_trainer.recordings.segments import Segment

log = logging.getLogger("fogkit")

_ACCEPTED = "a path, a pandas DataFrame, a NumPy array with rate_hz, or a fogkit.Recording"
# These say how to read samples, which a Recording has behind it.
_FOR_SAMPLES = ("sensor", "columns", "units", "rate_hz", "subject")


def is_path(given: object) -> bool:
    return isinstance(given, str | os.PathLike)


def is_table(given: object) -> bool:
    """Of pandas or NumPy; or of a library, such as Polars or Arrow, that makes a DataFrame of it."""
    kinds = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(given).__mro__}
    return bool(kinds & {("pandas", "DataFrame"), ("numpy", "ndarray")}) or hasattr(type(given), "to_pandas")


def _recording_in(given: object) -> Recording | None:
    inner = getattr(given, "_recording", given)
    return inner if isinstance(inner, Recording) else None


def _is_one(given: object) -> bool:
    return is_path(given) or is_table(given) or _recording_in(given) is not None


def _lists_files(given: Mapping[Any, Any]) -> bool:
    in_memory = any(_is_one(one) and not is_path(one) for one in given.values())
    return not in_memory and all(is_path(key) and os.path.exists(key) for key in given)  # noqa: PTH110


def named_items(recordings: Any) -> list[tuple[str | None, Any]]:
    """Each path, table or recording, with its name if a dictionary gives one."""
    if _is_one(recordings):
        return [(None, recordings)]
    items: list[tuple[str | None, Any]]
    # Of a dictionary whose keys are files, those are the recordings, as of any other collection of paths.
    if isinstance(recordings, Mapping) and not _lists_files(recordings):
        named = all(_is_one(one) and getattr(one, "ndim", 2) > 1 for one in recordings.values())
        items = [(str(name), one) for name, one in recordings.items()] if named else [(None, recordings)]
    elif isinstance(recordings, Iterable) and not isinstance(recordings, bytes):
        # Each call of `fogkit.read` gives a list.
        items = [(None, x) for one in recordings for x in (one if isinstance(one, list) and one else [one])]
    else:
        items = [(None, recordings)]
    for _, one in items:
        if not _is_one(one):
            inside = "" if one is recordings else f" in a {type(recordings).__name__}"
            raise FogkitError(
                f"A recording cannot be this {type(one).__name__}{inside}. Give {_ACCEPTED}; "
                "or several of those, in a list or in a dictionary by name."
            )
    return items


def paths_of(paths: Paths) -> list[Path]:
    """For work that needs files."""
    several = isinstance(paths, Iterable) and not (is_path(paths) or is_table(paths))
    return [checked_path(one, "paths") for one in (paths if several else [paths])]  # type: ignore[union-attr]


def opened(recordings: Recordings, flags: ReadingFlags) -> list[Path | Recording]:
    """What is in memory is read and checked. Paths are left for the reader that the work needs."""
    items = named_items(recordings)
    unused = [name for name in _FOR_SAMPLES if getattr(flags, name)]
    if unused and items and all(_recording_in(one) for _, one in items):
        log.warning("A fogkit.Recording has been read already, so %s does not change it.", unused[0])
    return [
        _opened(one, flags, name, number if len(items) > 1 else None)
        for number, (name, one) in enumerate(items, 1)
    ]


def _opened(given: Any, flags: ReadingFlags, name: str | None, number: int | None) -> Path | Recording:
    if is_path(given):
        return renamed(recording_or_clip(Path(given), flags), name) if name else Path(given)
    if (recording := _recording_in(given)) is None:
        # pandas is slow to load, and no command needs it.

        from fogkit_trainer.reading.frames import read_frame

        return read_frame(given, flags, name, number)
    recording = renamed(recording, name) if name else recording
    return annotated_again(recording, flags) if flags.annotations else recording


def opened_one(recording: RecordingLike, flags: ReadingFlags) -> Path | Recording:
    """A list of one, as `fogkit.read` gives for most files, is as good as its recording."""
    if len(found := opened(recording, flags)) != 1:
        raise FogkitError(f"One recording is needed, and {len(found)} were given. Give {_ACCEPTED}.")
    return found[0]


def read(recordings: Recordings, flags: ReadingFlags) -> list[Recording]:
    return read_recordings(opened(recordings, flags), flags)


def read_any(recordings: Recordings, flags: ReadingFlags) -> list[Recording]:
    """A path that holds no recording gives its clips."""
    return recordings_or_clips(opened(recordings, flags), flags)


def read_one(recording: RecordingLike, flags: ReadingFlags) -> Recording:
    given = opened_one(recording, flags)
    return recording_or_clip(given, flags) if isinstance(given, Path) else given


def read_for_training(
    recordings: Recordings, flags: ReadingFlags
) -> tuple[list[Recording], list[LabelledClip]]:
    return read_with_clips(opened(recordings, flags), flags)


def read_segments(model: model_file.Model, recordings: Recordings, flags: ReadingFlags) -> list[Segment]:
    return [segment for one in read_any(recordings, flags) for segment in segments_for(model, one)]


def segments_for(model: model_file.Model, recording: Recording) -> list[Segment]:
    """For work that scores nothing, and so has use for unreviewed time too."""
    if recording.unreviewed is not None:
        recording = replace(recording, in_experiment=recording.in_experiment | recording.unreviewed)
    if warning := unlike_model(model, recording):
        log.warning("%s", warning)
    return model.detector.segments(recording)
