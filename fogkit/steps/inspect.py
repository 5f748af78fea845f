"""What is read from recordings or annotation files, and what is assumed."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fogkit.options import PathLike, Recordings
from fogkit.reporting import drawing, signal_plot
from fogkit.steps.inputs import opened, read
from fogkit.steps.outputs import check_writable, write_all
from fogkit_trainer.reading import inspection
from fogkit_trainer.reading.clip_search import recordings_or_clips
from fogkit_trainer.reading.options import make_reading
from fogkit_trainer.reading.reader import AnnotationFileError, check_pairing, in_turn
from fogkit_trainer.recordings.recording import Recording


def run(recordings: Recordings, plot: PathLike | None, reading: Mapping[str, Any]) -> inspection.Inspection:
    flags, annotations = make_reading(**reading), []
    if plot is not None:
        drawing.check_format(Path(plot))
        check_writable([Path(plot)])

    def read_files(*files: Path) -> list[Recording]:
        try:
            return recordings_or_clips(files, flags)
        except AnnotationFileError as error:
            annotations.append(inspection.summarise_annotations(error.source, flags))
            return []

    given = opened(recordings, flags)
    found = in_turn(given, read_files) if given else read((), flags)
    check_pairing(found, flags)
    if plot is not None:
        write_all({Path(plot): signal_plot.plot(found, Path(plot))})
    return inspection.inspect(found, annotations)
