"""The moments of a trial that a reader will ask about, with what the leg was doing around each."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from fogkit_trainer.evaluation.episodes import catching_span
from fogkit_trainer.evaluation.trials import Trial
from fogkit_trainer.explanation.hindrances import Hindrance, hindrances
from fogkit_trainer.model.decisions import Decisions, find_moment
from fogkit_trainer.recordings.recording import Episode, Recording

Activity = Literal["still", "starting", "stopping", "moving"]
_ACTIVITIES: tuple[Activity, ...] = ("still", "starting", "stopping", "moving")
# Before and after a moment, clear of the second in which the change itself falls.
_AROUND_S = ((-4, -1), (1, 4))


@dataclass(frozen=True, eq=False)
class Moment:
    kind: Literal["missed freeze", "false cue", "cue"]
    start_s: float
    end_s: float
    activity: Activity
    window: tuple[Decisions, int] | None
    """The one that began the cue, or in the freeze came nearest to one. None if no decision fell there."""
    held_back: Mapping[Hindrance, int] = field(default_factory=dict)
    """How many of the decisions in a missed freeze each rule settled."""


def moments(trial: Trial, recording: Recording) -> list[Moment]:
    """The mistakes in order of time; without an annotation, every cue."""
    stretches, outcome = trial.stretches_of(recording), trial.outcomes[recording]
    moving_mg = _moving_mg(recording)
    found = [
        Moment(
            "false cue" if trial.annotated else "cue",
            cue.start_s,
            cue.end_s,
            _activity(recording, cue.start_s, moving_mg),
            find_moment(stretches, cue.start_s),
        )
        for cue, false in zip(trial.cues[recording], outcome.false, strict=True)
        if false
    ]
    rules = {part: hindrances(part) for part in stretches}
    for episode, caught in zip(recording.episodes, outcome.caught, strict=True):
        if not caught:
            windows = _windows_in(stretches, episode)
            nearest = max(windows, key=lambda at: at[0].alarm[at[1]] - at[0].threshold[at[1]], default=None)
            held_back = Counter(rule for part, row in windows if (rule := rules[part][row]))
            activity = _activity(recording, episode.start_s, moving_mg)
            found.append(
                Moment("missed freeze", episode.start_s, episode.end_s, activity, nearest, held_back)
            )
    return sorted(found, key=lambda moment: moment.start_s)


def _windows_in(stretches: list[Decisions], episode: Episode) -> list[tuple[Decisions, int]]:
    _, last_s = catching_span(np.array(episode.start_s), np.array(episode.end_s))
    return [
        (part, int(row))
        for part in stretches
        for row in np.flatnonzero((part.time_s >= episode.start_s) & (part.time_s <= last_s))
    ]


def _moving_mg(recording: Recording) -> float:
    """A quarter of the deviation in this recording's livelier seconds."""
    sizes, second = (
        np.linalg.norm(recording.samples[recording.in_experiment, :3], axis=1),
        round(recording.rate_hz),
    )
    seconds = (
        sizes[: len(sizes) // second * second].reshape(-1, second) if len(sizes) >= second else sizes[None]
    )
    return float(np.quantile(seconds.std(axis=1), 0.8) / 4)


def _activity(recording: Recording, time_s: float, moving_mg: float) -> Activity:
    def moving(span: tuple[int, int]) -> bool:
        first, stop = np.searchsorted(recording.time_s, np.add(span, time_s))
        return bool(
            stop > first and np.linalg.norm(recording.samples[first:stop, :3], axis=1).std() > moving_mg
        )

    before, after = map(moving, _AROUND_S)
    return _ACTIVITIES[2 * before + after]
