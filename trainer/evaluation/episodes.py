"""Cues scored as a patient meets them: episode by episode, and by the time spent cued for nothing."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from trainer.model.policy import Cue
from trainer.recordings.recording import Recording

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
    duration_s: float
    calm_s: float


def score_cues(cues: Mapping[Recording, Sequence[Cue]]) -> CueScores:
    """Pooled over the recordings. docs/training.md defines each figure."""
    total: Counter[str] = Counter()
    duration_s = calm_s = needless_s = 0.0
    for recording, its_cues in cues.items():
        counts, rate_hz = _count(recording, its_cues), recording.rate_hz
        total.update(counts)
        duration_s += counts["rows"] / rate_hz
        calm_s += counts["calm"] / rate_hz
        needless_s += counts["needless"] / rate_hz
    episodes = max(total["episodes"], 1)
    return CueScores(
        episodes=total["episodes"],
        caught=total["caught"] / episodes,
        in_time=total["in_time"] / episodes,
        early=total["early"] / episodes,
        false_cues=total["false"],
        false_per_hour=total["false"] / duration_s * 3600,
        needless=needless_s / calm_s if calm_s else None,
        duration_s=duration_s,
        calm_s=calm_s,
    )


def _count(recording: Recording, cues: Sequence[Cue]) -> Counter[str]:
    time_s = recording.time_s[recording.in_experiment]

    def rows(start_s: float, end_s: float) -> slice:
        return slice(np.searchsorted(time_s, start_s), np.searchsorted(time_s, end_s, side="right"))

    sounding, calm = np.zeros(len(time_s), bool), np.ones(len(time_s), bool)
    for cue in cues:
        sounding[rows(cue.start_s, cue.end_s)] = True

    counts: Counter[str] = Counter()
    settled_s = -np.inf
    for episode in recording.episodes:
        onset = episode.start_s
        last_chance = max(episode.end_s, onset + _SHORTEST_EPISODE)
        warning_from = max(onset - _WARNING_BEFORE, settled_s)
        settled_s = episode.end_s + _SETTLING_AFTER
        calm[rows(onset - _WARNING_BEFORE, settled_s)] = False
        counts.update(
            episodes=1,
            caught=int(sounding[rows(onset - _HELPFUL_BEFORE, last_chance)].any()),
            in_time=int(sounding[rows(onset - _HELPFUL_BEFORE, onset + _IN_TIME_AFTER)].any()),
            early=int(any(warning_from <= cue.start_s < onset for cue in cues)),
        )
    spans = [calm[rows(cue.start_s, cue.end_s)] for cue in cues]
    counts.update(
        false=sum(bool(len(span) and span.all()) for span in spans),
        rows=len(time_s),
        calm=int(calm.sum()),
        needless=int((calm & sounding).sum()),
    )
    return counts
