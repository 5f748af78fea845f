"""A sensor's clips in the diary: the session and the time to which each belongs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from fogkit.reporting.diary.downloads import most_drift_s
from fogkit.reporting.diary.sessions import Run
from fogkit_trainer.reading.clips.clip import Clip
from fogkit_trainer.reading.clips.clip_table import LabelledClip
from fogkit_trainer.reading.tables.device import SIMULATED_DEVICE
from fogkit_trainer.recordings.recording import Episode


@dataclass(frozen=True)
class DiaryClip:
    file: str
    time: str | None
    session: int | None
    """Counted from 1; None if the logs do not say which."""
    start_s: float | None
    """From that session's start."""
    duration_s: float
    kind: str
    """Why it was saved: mark, silenced, cue or movement."""
    label: str | None
    """None if the table could not be read there."""
    suggested: str
    edited: bool
    freezes: tuple[Episode, ...]
    """In seconds from the clip's start."""
    note: str


def placed(clips: Sequence[LabelledClip], runs: Sequence[Run]) -> list[tuple[DiaryClip, Clip]]:
    """In the order of time. Those of a sensor that has no log here may be another wearer's."""
    devices = {run.session.device for run in runs}
    found = []
    for one in clips:
        if _device(clip := one.clip) not in devices:
            continue
        folder = Path(one.path).parent.parent
        if _has_guessed_date(clip, folder, runs):
            clip = replace(clip, time="")
        number = _session(clip, folder, runs)
        entry = DiaryClip(
            file=one.name,
            time=clip.time or None,
            session=number,
            start_s=number and round(float(clip.time_s[0]) - runs[number - 1].zero_s, 3),
            duration_s=round(clip.duration_s, 3),
            kind=clip.kind,
            label=one.label or None,
            suggested=one.suggested,
            edited=one.edited,
            freezes=one.freezes,
            note=one.note,
        )
        found.append((entry, clip))
    return sorted(found, key=lambda pair: (pair[0].session or len(runs) + 1, pair[0].start_s or 0))


def _device(clip: Clip) -> str:
    """As a log names it."""
    return "simulated" if clip.device == SIMULATED_DEVICE else clip.device.casefold()


def _has_guessed_date(clip: Clip, folder: Path, runs: Sequence[Run]) -> bool:
    return any(
        one.spoils(clip.time_s[0])
        for run in runs
        if (run.events[0].boot, Path(run.log.name).parent) == (clip.boot, folder)
        for one in run.disagreements
    )


def _session(clip: Clip, folder: Path, runs: Sequence[Run]) -> int | None:
    """Boots are counted anew after each erase. A date, a cue, a mark or the folder tells two apart."""
    own = {
        number: run
        for number, run in enumerate(runs, 1)
        if (run.session.device, run.events[0].boot) == (_device(clip), clip.boot)
    }
    first_s, last_s = clip.time_s[[0, -1]].tolist()

    def dates_agree(run: Run) -> bool:
        if not (clip.time and (dated := next((event for event in run.events if event.time), None))):
            return not clip.time
        apart_s = (datetime.fromisoformat(clip.time) - datetime.fromisoformat(dated.time)).total_seconds()
        return abs(apart_s - (first_s - dated.start_s)) < most_drift_s(run.session.logged_s)

    def events_agree(run: Run) -> bool:
        masks = {"cue": clip.cued, "mark": clip.marked}
        begun = [(kind, first_s + span.start_s) for kind, mask in masks.items() for span in clip.spans(mask)]
        logged = [event for event in run.of(*masks) if first_s <= event.start_s <= last_s]
        return all(
            any(event.event == kind and abs(event.start_s - start_s) < 1 for event in logged)
            for kind, start_s in begun
            if start_s > first_s
        )

    numbers = [number for number, run in own.items() if dates_agree(run)]
    if len(numbers) > 1:
        numbers = [number for number in numbers if events_agree(own[number])]
    if len(numbers) > 1:
        numbers = [number for number in numbers if Path(own[number].log.name).parent == folder]
    return numbers[0] if len(numbers) == 1 else None
