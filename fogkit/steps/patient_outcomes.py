"""One patient's recordings and logs, measured. This runs in a worker."""

import logging
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from fogkit.link.log_file import LogFile, read_log
from fogkit.reporting.diary.sessions import Run
from fogkit.reporting.outcomes import tables
from fogkit.reporting.outcomes.periods import Conditions, Episode, EpisodeSource, Measured, shared_time
from fogkit.reporting.outcomes.recordings import (
    labelled_episodes,
    measure_recording,
    source_of_labels,
    time_s,
    within,
)
from fogkit.reporting.outcomes.wear import logged_episodes, measure_logs
from fogkit.steps.study_files import is_log_file
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.model import file as model_file
from fogkit_trainer.reading.cohort_folder import Patient
from fogkit_trainer.reading.options import ReadingFlags
from fogkit_trainer.reading.reader import by_recording
from fogkit_trainer.reading.sources import Source
from fogkit_trainer.recordings.patient_code import refuse_mixed_codes, same_code
from fogkit_trainer.recordings.recording import Recording

log = logging.getLogger("fogkit")

# A recording's samples begin and end within this time of its row in the log.
_SAME_RECORDING_S = 2


@dataclass(frozen=True)
class Work:
    patient: str
    root: Path
    files: Mapping[Path, Conditions]
    model: Path | model_file.Model | None
    columns: Sequence[str]


@dataclass(frozen=True)
class Done:
    patient: str
    measured: Measured
    """Without the episodes, which come as rows of their table: they are most of a study."""
    episodes: bytes
    files: list[Path]
    """Those that are a recording or a log, even a damaged one."""
    contents: dict[str, str]
    """Each of those by its name, with the hash of its samples or events."""
    warnings: list[str]


@contextmanager
def _warnings_kept() -> Iterator[list[str]]:
    """A worker's own would be lost on a cluster, whose workers may be threads of one process."""
    kept, thread = list[str](), threading.get_ident()

    def passes(record: logging.LogRecord) -> bool:
        if record.thread == thread and record.levelno >= logging.WARNING:
            kept.append(record.getMessage())
        return record.thread != thread

    log.addFilter(passes)
    try:
        yield kept
    finally:
        log.removeFilter(passes)


def measure(work: Work, flags: ReadingFlags) -> Done:
    with _warnings_kept() as warnings:
        reading = _Reading(work)
        reading.read(flags)
    measured = reading.measured
    rows = (
        row
        for number, (period, episodes) in enumerate(measured.periods, 1)
        for row in tables.episode_rows(number, period, episodes)
    )
    episodes = tables.body("episodes", work.columns, rows).encode(errors="replace")
    measured.periods = [(period, []) for period, _ in measured.periods]
    return Done(work.patient, measured, episodes, reading.files, reading.contents, warnings)


class _Reading:
    """Holds one recording at a time."""

    def __init__(self, work: Work) -> None:
        self._work, self.measured = work, Measured()
        self.files: list[Path] = []
        self.contents: dict[str, str] = {}
        self._codes: list[tuple[str, str]] = []

    def _name(self, path: Path | str) -> str:
        name = Path(path)
        inside = name != self._work.root and name.is_relative_to(self._work.root)
        shown = name.relative_to(self._work.root).as_posix() if inside else name.name
        return shown.encode(errors="replace").decode()

    def read(self, flags: ReadingFlags) -> None:
        work = self._work
        paths = [path for path in work.files if is_log_file(path)]
        conditions = {self._name(path): work.files[path] for path in paths}
        logs = [one for path in paths if (one := self._log(path))]
        runs = measure_logs(self.measured, work.patient, logs, conditions)
        model = model_file.load(work.model) if isinstance(work.model, Path) else work.model
        for own in by_recording(path for path in work.files if path not in paths):
            for recording in self._recordings(own, flags):
                name = self._name(recording.name)
                self.contents[name] = recording.samples_sha256
                self._codes.append((name, recording.patient))
                measure_recording(self.measured, work.patient, name, work.files[own[0]], recording, model)
                self._beside_its_log(recording, runs)
        code = refuse_mixed_codes(self._codes, f"They are all filed under {work.patient}. Keep them apart.")
        if model and code and (theirs := model.provenance.patient) and not same_code(code, theirs):
            self.measured.cautions.append(f"The files of {code} are measured with a model for {theirs}.")

    def _log(self, path: Path) -> LogFile | None:
        self.files.append(path)
        try:
            found = replace(read_log(Source(path)), name=self._name(path))
        except FogkitError as error:
            self.measured.left_out.append(str(error))
            return None
        self.contents[found.name] = found.sha256
        self._codes += {(found.name, event.patient) for _, event in found.events}
        return found

    def _recordings(self, paths: Sequence[Path], flags: ReadingFlags) -> list[Recording]:
        try:
            found = Patient(self._work.patient, tuple(paths)).read(flags)
        except FogkitError as error:
            self.files.append(paths[0])
            self.measured.left_out.append(str(error))
            return []
        self.files += paths[: bool(found)]
        return found

    def _beside_its_log(self, recording: Recording, runs: Sequence[Run]) -> None:
        """A sensor's recording is on the clock of its log, so a rater's labels can be set against that."""
        if recording.sensor_axes is None or source_of_labels(recording) != "annotated":
            return
        start_s, end_s = recording.extent_s
        own = [
            run
            for run in runs
            for one in run.of("recording")
            if max(abs(one.start_s - start_s), abs((one.end_s or end_s) - end_s)) < _SAME_RECORDING_S
        ]
        if len(own) != 1 or not (duration_s := time_s(recording, recording.in_experiment)):
            return
        kinds: dict[str, EpisodeSource] = {"mark": "marked"}
        if own[0].session.model:
            kinds["cue"] = "detected"
        for kind, source in kinds.items():
            logged = within(recording, [episode for _, episode in logged_episodes(own[0], kind)])
            both: dict[EpisodeSource, list[Episode]] = {"annotated": labelled_episodes(recording, "")}
            both[source] = logged
            self.measured.shared.append(shared_time(self._work.patient, "log", duration_s, both))
