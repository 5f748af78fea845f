"""The difference between two models' cues on the same recordings, with its 95 % interval.

Freezes come in runs, and so do false cues. So the unit of evidence is a block of time that holds whole runs,
in which both models are scored. docs/reference/report.md has the method.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from fogkit_trainer.arrays import Floats
from fogkit_trainer.evaluation.episodes import Outcome, Scorer, pooled
from fogkit_trainer.evaluation.intervals import Interval
from fogkit_trainer.model.policy import Cue
from fogkit_trainer.recordings.recording import Recording

Cues = Mapping[Recording, Sequence[Cue]]

_BLOCK_S = 30
# No block ends this near to a freeze, so freezes up to twice as far apart share one.
_CLEAR_S = 5
LEAST_RECORDINGS = 5
"""Fewer say too little about how much recordings differ."""
_SHARES = ("caught", "in_time", "early")
# What one event adds to each figure's count. For the time cued, it is a short cue's seconds.
_ONE_EVENT = {**dict.fromkeys(_SHARES, 1), "false_per_hour": 1, "needless": 3}


@dataclass(frozen=True)
class Difference:
    """The new model's figure less the old one's. None where there is no freeze, or no time away from one."""

    caught: float | None
    in_time: float | None
    early: float | None
    false_per_hour: float
    needless: float | None
    intervals: dict[str, Interval]
    """A figure has none if all its evidence lies in one block."""
    caught_only_by_old: int
    caught_only_by_new: int
    blocks: int
    blocks_with_freezes: int

    def sign(self, figure: str) -> int:
        """1 if its whole interval lies above zero, -1 if below, and otherwise 0."""
        low, high = self.intervals.get(figure, (0, 0))
        return (low > 0) - (high < 0)


def difference(old: Cues, new: Cues) -> Difference:
    pairs, by_recording = [], []
    for recording in old:
        scorer, edges_s = Scorer(recording), _edges_s(recording)
        both = [(cues[recording], scorer.outcome(cues[recording])) for cues in (old, new)]
        pairs.append([outcome for _, outcome in both])
        before, after = (_by_block(recording, scorer, edges_s, *one) for one in both)
        by_recording.append(np.stack([after[:, 0] - before[:, 0], after[:, 1]], axis=1))
    blocks = np.concatenate(by_recording, axis=2)
    wholes = np.stack([one.sum(axis=2) for one in by_recording], axis=2)
    scores = [pooled(own) for own in zip(*pairs, strict=True)]
    values: dict[str, float] = {}
    intervals: dict[str, Interval] = {}
    for (name, event), in_blocks, in_wholes in zip(_ONE_EVENT.items(), blocks, wholes, strict=True):
        if not in_blocks[1].any():
            continue
        value = values[name] = getattr(scores[1], name) - getattr(scores[0], name)
        if np.count_nonzero(in_blocks[1]) > 1:
            margin = _margin(in_blocks[0], in_blocks[1], event)
            if np.count_nonzero(in_wholes[1]) >= LEAST_RECORDINGS:
                margin = max(margin, _margin(in_wholes[0], in_wholes[1], event))
            most = np.inf if name == "false_per_hour" else 1
            intervals[name] = (max(value - margin, -most), min(value + margin, most))
    by_old, by_new = (np.concatenate([one.caught for one in own]) for own in zip(*pairs, strict=True))
    return Difference(
        caught=values.get("caught"),
        in_time=values.get("in_time"),
        early=values.get("early"),
        false_per_hour=values["false_per_hour"],
        needless=values.get("needless"),
        intervals=intervals,
        caught_only_by_old=int((by_old & ~by_new).sum()),
        caught_only_by_new=int((by_new & ~by_old).sum()),
        blocks=int(np.count_nonzero(blocks[:, 1].any(axis=0))),
        blocks_with_freezes=int(np.count_nonzero(blocks[0, 1])),
    )


def _edges_s(recording: Recording) -> Floats:
    """Of its blocks. They depend on neither model."""
    time_s = recording.time_s
    inner = time_s[np.flatnonzero(np.diff((time_s - time_s[0]) // _BLOCK_S)) + 1]
    for freeze in recording.episodes:
        inner = inner[(inner < freeze.start_s - _CLEAR_S) | (inner > freeze.end_s + _CLEAR_S)]
    return np.r_[-np.inf, inner, np.inf]


def _by_block(
    recording: Recording, scorer: Scorer, edges_s: Floats, cues: Sequence[Cue], outcome: Outcome
) -> Floats:
    """By figure, then its count and what that is a share of, then block."""

    def summed(time_s: Floats, weights: Floats | None = None) -> Floats:
        blocks = np.searchsorted(edges_s, time_s, "right") - 1
        return np.bincount(blocks, weights, len(edges_s) - 1).astype(float)

    onsets_s = np.array([freeze.start_s for freeze in recording.episodes])
    spans_s = np.reshape([(cue.start_s, cue.end_s) for cue in cues], (-1, 2))
    pieces_s = np.union1d(edges_s, spans_s)
    calm_s = scorer.calm_rows_between(pieces_s) / recording.rate_hz
    cued = np.searchsorted(spans_s.ravel(), pieces_s[:-1], "right") % 2
    hours = summed(recording.time_s[recording.in_experiment]) / recording.rate_hz / 3600
    return np.array(
        [
            *((summed(onsets_s[getattr(outcome, name)]), summed(onsets_s)) for name in _SHARES),
            (summed(spans_s[outcome.false, 0]), hours),
            (summed(pieces_s[:-1], calm_s * cued), summed(pieces_s[:-1], calm_s)),
        ]
    )


def _margin(differences: Floats, sizes: Floats, event: float) -> float:
    """Half the interval of a ratio of sums over units, by its cluster-robust variance and Student's t.

    Where a few units all agree, that variance is zero. So, like Bonett and Price for paired proportions,
    it imagines two more, with one event for each model. Six freezes that only one model catches, each in
    a block of its own, are then the fewest that exclude zero, as in McNemar's exact test.
    """
    units, total = np.count_nonzero(sizes), sizes.sum()
    ratio = differences.sum() / total
    imagined = np.array([event, -event]) - np.clip(differences.sum() / units, -event, event)
    spread = np.square(differences - ratio * sizes).sum() * units / (units - 1) + np.square(imagined).sum()
    return float(scipy.stats.t.ppf(0.975, units - 1) * np.sqrt(spread) / total)
