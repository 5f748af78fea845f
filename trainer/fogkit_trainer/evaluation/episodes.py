"""Cues scored as a patient meets them: episode by episode, and by the time spent cued for nothing.

docs/reference/evaluation.md defines each figure.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fogkit_trainer.arrays import Floats, Ints, Mask
from fogkit_trainer.model.policy import Cue
from fogkit_trainer.recordings.recording import Recording

# All in seconds from an onset, or from the end of an episode.
_HELPFUL_BEFORE = 3
_IN_TIME_AFTER = 1
_SHORTEST_EPISODE = 2
_WARNING_BEFORE = 5
_SETTLING_AFTER = 2


@dataclass(frozen=True)
class CueScores:
    episodes: int
    caught: float
    in_time: float
    early: float
    false_cues: int
    false_per_hour: float
    needless: float | None
    """The share of calm time with the cue sounding; None if there was no calm time."""
    merit: float
    """All of these in one number, for tuning and for comparing. Never cueing gives 0."""
    duration_s: float
    calm_s: float


@dataclass(frozen=True)
class LevelScores(CueScores):
    level: int
    """Of sensitivity."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """One recording's. Arrays are per episode, but for `false`, which is per cue."""

    caught: Mask
    in_time: Mask
    early: Mask
    lead_s: Floats
    """From the start of the cue that caught it to the onset. NaN if missed, or if that cue was left over."""
    false: Mask
    needless_s: float
    calm_s: float
    duration_s: float


def catching_span(onset_s: Floats, end_s: Floats) -> tuple[Floats, Floats]:
    """A cue that sounds at any time in here catches the freeze."""
    return onset_s - _HELPFUL_BEFORE, np.maximum(end_s, onset_s + _SHORTEST_EPISODE)


class Scorer:
    """Scores cues on one recording: all of it, or the spans of time given as rows of start and end."""

    def __init__(self, recording: Recording, spans: Floats | None = None) -> None:
        counted = recording.in_experiment
        onset, end = np.reshape([(found.start_s, found.end_s) for found in recording.episodes], (-1, 2)).T
        scored = np.ones(len(onset), bool)
        if spans is not None:
            counted = counted & _inside(recording.time_s, spans)
            scored = _inside(onset, spans)
        self._time_s, self._rate_hz = recording.time_s[counted], recording.rate_hz
        calm = np.ones(len(self._time_s), bool)
        for start, stop in zip(*self._rows(onset - _WARNING_BEFORE, end + _SETTLING_AFTER), strict=True):
            calm[start:stop] = False
        self._calm_before = np.r_[0, np.cumsum(calm)]
        self._warning_from = np.maximum(onset - _WARNING_BEFORE, np.r_[-np.inf, end[:-1] + _SETTLING_AFTER])[
            scored
        ]
        self._onset, end = onset[scored], end[scored]
        self._catching = self._rows(*catching_span(self._onset, end))
        self._timely = self._rows(self._onset - _HELPFUL_BEFORE, self._onset + _IN_TIME_AFTER)

    def _rows(self, start_s: Floats, end_s: Floats) -> tuple[Ints, Ints]:
        return np.searchsorted(self._time_s, start_s), np.searchsorted(self._time_s, end_s, side="right")

    def calm_rows_between(self, time_s: Floats) -> Ints:
        """From each of these times to the next."""
        return np.diff(self._calm_before[np.searchsorted(self._time_s, time_s)])

    def outcome(self, cues: Sequence[Cue]) -> Outcome:
        """The cues are in order, and do not overlap."""
        start_s, end_s = np.reshape([(cue.start_s, cue.end_s) for cue in cues], (-1, 2)).T
        first, stop = self._rows(start_s, end_s)
        calm_rows = self._calm_before[stop] - self._calm_before[first]
        heard = stop > first

        def first_sounding(rows: tuple[Ints, Ints]) -> Floats:
            """When the first cue that sounds in each range of rows began, or NaN."""
            index = np.searchsorted(stop[heard], rows[0], side="right")
            sounds = np.r_[first[heard], np.inf][index] < rows[1]
            return np.where(sounds, np.r_[start_s[heard], np.nan][index], np.nan)

        began_s = first_sounding(self._catching)
        fresh = began_s >= np.minimum(self._warning_from, self._onset)
        return Outcome(
            caught=~np.isnan(began_s),
            in_time=~np.isnan(first_sounding(self._timely)),
            early=np.searchsorted(start_s, self._onset) > np.searchsorted(start_s, self._warning_from),
            lead_s=np.where(fresh, self._onset - began_s, np.nan),
            false=heard & (calm_rows == stop - first),
            needless_s=float(calm_rows.sum()) / self._rate_hz,
            calm_s=float(self._calm_before[-1]) / self._rate_hz,
            duration_s=len(self._time_s) / self._rate_hz,
        )


def _inside(time_s: Floats, spans: Floats) -> Mask:
    return np.searchsorted(spans[:, 0], time_s, side="right") > np.searchsorted(spans[:, 1], time_s)


def pooled(outcomes: Sequence[Outcome]) -> CueScores:
    def total(name: str) -> float:
        return float(sum(np.sum(getattr(outcome, name)) for outcome in outcomes))

    episodes = sum(len(outcome.caught) for outcome in outcomes)
    caught, in_time, early = (total(name) / max(episodes, 1) for name in ("caught", "in_time", "early"))
    false_per_hour = total("false") / total("duration_s") * 3600
    needless = total("needless_s") / total("calm_s") if total("calm_s") else None
    return CueScores(
        episodes=episodes,
        caught=caught,
        in_time=in_time,
        early=early,
        false_cues=int(total("false")),
        false_per_hour=false_per_hour,
        needless=needless,
        merit=(caught + in_time) / 2 + early / 4 - false_per_hour / 200 - 2 * (needless or 0),
        duration_s=total("duration_s"),
        calm_s=total("calm_s"),
    )


def which_caught(outcomes: Iterable[Outcome]) -> Mask:
    return np.concatenate([outcome.caught for outcome in outcomes])


def lead_times(outcomes: Iterable[Outcome]) -> Floats:
    """For each freeze caught by a cue of its own."""
    leads = np.concatenate([outcome.lead_s for outcome in outcomes])
    return leads[~np.isnan(leads)]


def score_cues(cues: Mapping[Recording, Sequence[Cue]]) -> CueScores:
    return pooled([Scorer(recording).outcome(its_cues) for recording, its_cues in cues.items()])
