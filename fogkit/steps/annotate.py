"""Serves the page in which a recording's freezes, or a sensor's clips, are labelled."""

import logging
import webbrowser
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from threading import Thread
from typing import Any

import numpy as np

from fogkit.labelling.clips_site import ClipsSite
from fogkit.labelling.playback import Playback, Times
from fogkit.labelling.recording_site import RecordingSite
from fogkit.labelling.server import Site, serving
from fogkit.labelling.store import Store, own_labels
from fogkit.labelling.video import Video, open_video
from fogkit.options import ModelLike, PathLike
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.reading.annotations.label_table import MODEL, Label, Labels, tidied
from fogkit_trainer.reading.annotations.placing import annotation_source, video_start_s
from fogkit_trainer.reading.annotations.reviewed import labels_in, own_table
from fogkit_trainer.reading.clips.clip import FOLDER, files_in, is_clip
from fogkit_trainer.reading.clips.clip_table import NAME
from fogkit_trainer.reading.notes import Notes
from fogkit_trainer.reading.options import for_file, make_reading
from fogkit_trainer.reading.reader import read_unlabelled
from fogkit_trainer.reading.sources import Source
from fogkit_trainer.recordings.recording import Recording

log = logging.getLogger("fogkit")


@dataclass(frozen=True)
class Labelling:
    url: str
    table: str
    """The file in which the labels are saved."""


@contextmanager
def run(
    recording: PathLike,
    video: PathLike | None,
    model: ModelLike | None,
    browser: bool,
    port: int,
    reading: Mapping[str, Any],
) -> Iterator[Labelling]:
    with ExitStack() as stack:
        if clips := _clips_at(Path(recording)):
            if video or model:
                raise FogkitError(
                    f"{recording} holds clips, which take no --video or --model. Drop that, "
                    "or name a recording."
                )
            site, table = clips.site(), clips.path
        else:
            site, table = _recording_site(Path(recording), video, model, reading, stack)
        url = stack.enter_context(serving(site, port))
        if browser:
            # Some browsers do not return until they are closed.
            Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        yield Labelling(url, str(table))


def _clips_at(path: Path) -> ClipsSite | None:
    """At a download's folder, its clips/, its table or one of its clips."""
    try:
        is_one = path.is_file() and (path.name == NAME or is_clip(Source(path)))
        folder = path.parent if is_one else path
        if not (files := files_in(folder / FOLDER) + files_in(folder)):
            return None
        inside = folder.resolve().name.casefold() == FOLDER and not (folder / NAME).is_file()
    except OSError as error:
        raise FogkitError(f"Cannot read {path}: {error.strerror}. Check the path and its rights.") from None
    return ClipsSite(folder.resolve().parent if inside else folder, files, path.name)


def _recording_site(
    path: Path, video: PathLike | None, model: ModelLike | None, reading: Mapping[str, Any], stack: ExitStack
) -> tuple[Site, Path]:
    film, flags = None if video is None else open_video(Path(video)), make_reading(**reading)
    log.info("Reading %s", path)
    recording, source = read_unlabelled(path, flags)
    options, notes = for_file(source.path, flags), Notes(recording.name)
    annotations = annotation_source(source, options.annotations) if options.annotations else None
    own = (annotations and labels_in(annotations)) or Labels(own_labels(recording, annotations))
    saved = own_table(recording, source, notes)
    store = Store(recording, source, saved or own)

    notices, playback = notes.warnings, None
    if saved and flags.annotations:
        notices.append(
            f"The labels are those in {store.path.name}. The freezes of {flags.annotations.name} have a row "
            "of their own, from which you can take them."
        )
    if film:
        first_s = recording.extent_s[0]
        given_s = None if flags.offset_s is None else video_start_s(first_s, flags.offset_s)
        playback = stack.enter_context(closing(Playback(film, given_s)))
        if not playback.clock(store.read()):
            find = partial(_synced, recording, film)
            playback.search(find if options.offset_s is None else lambda: (recording.video_start_s, 0))
    cues = None if model is None else _cues_of(model, recording)
    return RecordingSite(recording, store, own.rows, playback, cues, notices).site(), store.path


def _synced(recording: Recording, video: Video) -> Times:
    from fogkit.steps.sync import offset_of

    found = offset_of(recording, video.path)
    first, last = found.moments[0], found.moments[-1]
    # A drift that was measured over a short time is too rough to carry far.
    shared_s = min(video.duration_s, recording.extent_s[1] - recording.extent_s[0])
    drift_ppm = (found.drift_ppm or 0) if 3 * (last.video_s - first.video_s) > shared_s else 0
    return first.recording_s - first.video_s * (1 + drift_ppm / 1e6), drift_ppm


def _cues_of(model: ModelLike, recording: Recording) -> Callable[[], tuple[Label, ...]]:
    """The model is checked at once, and run only when its cues are asked for."""
    from fogkit.steps.models import load_model
    from fogkit.steps.predict import predicted

    loaded = load_model(model)

    def cues() -> tuple[Label, ...]:
        whole = replace(recording, in_experiment=np.ones_like(recording.in_experiment))
        found = predicted(loaded, whole).cues
        return tidied(Label(cue.start_s, cue.end_s, origin=MODEL, source=loaded.hash) for cue in found)

    return cues
