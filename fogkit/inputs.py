"""The paths that users give, opened."""

import logging
import os
from collections.abc import Iterable
from pathlib import Path

from trainer.model import file as model_file
from trainer.recordings.reader import read_recordings
from trainer.recordings.recording import Recording
from trainer.recordings.segments import Segment

log = logging.getLogger("fogkit")

PathLike = str | os.PathLike[str]
Recordings = PathLike | Iterable[PathLike]


def read(recordings: Recordings) -> list[Recording]:
    paths = [recordings] if isinstance(recordings, str | os.PathLike) else recordings
    return read_recordings(map(Path, paths))


def load_model(path: PathLike) -> model_file.Model:
    model = model_file.load(Path(path))
    if model.provenance.simulated:
        log.warning("%s was trained on a simulated patient. It is not for any real person.", path)
    return model


def read_segments(model: model_file.Model, recordings: Recordings) -> list[Segment]:
    return [segment for recording in read(recordings) for segment in model.detector.segments(recording)]
