"""What was read from recordings, and what was assumed."""

from collections.abc import Sequence
from dataclasses import dataclass

from fogkit_trainer.reading.annotations.files import read_freezes
from fogkit_trainer.reading.notes import Notes
from fogkit_trainer.reading.options import ReadingFlags, for_file
from fogkit_trainer.reading.sources import Source
from fogkit_trainer.recordings.recording import Episode, Fault, Recording
from fogkit_trainer.recordings.segments import stretches
from fogkit_trainer.shown import Shown, html_of


@dataclass(frozen=True)
class FileSummary:
    name: str
    format: str
    samples: int
    rate_hz: float
    channels: tuple[str, ...]
    labelled: bool
    episodes: int
    duration_s: float
    """Inside the experiment."""
    frozen_s: float
    stretches: int
    assumptions: tuple[str, ...]
    repairs: dict[str, int]
    start_s: float
    freezes: tuple[Episode, ...]
    visit: str | None
    columns_left_out: tuple[str, ...] = ()
    faults: tuple[Fault, ...] = ()


@dataclass(frozen=True)
class AnnotationSummary:
    """An annotation file on its own, on its own clock."""

    name: str
    episodes: int
    freezes: tuple[Episode, ...]
    assumptions: tuple[str, ...]


@dataclass(frozen=True)
class Inspection(Shown):
    """Totals, and each file on its own."""

    samples: int
    rate_hz: float | None
    """None if the files differ."""
    episodes: int
    channels: tuple[str, ...]
    """Those that every file has."""
    recordings: tuple[FileSummary, ...]
    annotations: tuple[AnnotationSummary, ...]

    def _repr_html_(self) -> str:
        names = ("name", "format", "samples", "rate_hz", "duration_s", "labelled", "episodes", "visit")
        tables = ((self.recordings, names), (self.annotations, ("name", "episodes")))
        return "".join(
            html_of(
                files,
                names,
                *(f"{one.name}: {' '.join(one.assumptions)}" for one in files if one.assumptions),
            )
            for files, names in tables
            if files
        )


def summarise_annotations(source: Source, flags: ReadingFlags) -> AnnotationSummary:
    notes = Notes(source.name)
    found = read_freezes(source, for_file(source.path, flags), None, notes)
    spans = [span for own in found.values() for span in own]
    return AnnotationSummary(
        source.name, len(spans), tuple(Episode(*span) for span in spans), tuple(notes.lines)
    )


def inspect(recordings: Sequence[Recording], annotations: Sequence[AnnotationSummary] = ()) -> Inspection:
    files = tuple(map(_summarise, recordings))
    return Inspection(
        samples=sum(file.samples for file in files),
        rate_hz=files[0].rate_hz if len({file.rate_hz for file in files}) == 1 else None,
        episodes=sum(file.episodes for file in files) + sum(file.episodes for file in annotations),
        channels=min((file.channels for file in files), key=len, default=()),
        recordings=files,
        annotations=tuple(annotations),
    )


def _summarise(recording: Recording) -> FileSummary:
    rate_hz, frozen = recording.rate_hz, recording.frozen
    assumptions = list(recording.assumptions)
    if outside := int((~recording.in_experiment).sum()):
        assumptions.append(f"{outside:,} rows are outside the experiment, and are not used.")
    if gaps := int(recording.gaps.sum()):
        assumptions.append(f"Time jumps in {gaps} of the steps between rows; no window reaches across those.")
    return FileSummary(
        name=recording.name,
        format=recording.format,
        samples=recording.rows_read or len(recording.time_s),
        rate_hz=round(rate_hz, 2),
        channels=recording.axes,
        labelled=frozen is not None,
        episodes=len(recording.episodes),
        duration_s=round(int(recording.in_experiment.sum()) / rate_hz, 2),
        frozen_s=0 if frozen is None else round(int(frozen.sum()) / rate_hz, 2),
        stretches=len(stretches(recording)),
        assumptions=tuple(assumptions),
        repairs=recording.repairs,
        start_s=float(recording.time_s[0]),
        freezes=tuple(recording.episodes),
        visit=recording.visit,
        columns_left_out=recording.columns_left_out,
        faults=recording.faults,
    )
