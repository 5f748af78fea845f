"""One recording's timeline: what the page's script draws, and its moments with their explanations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fogkit.reporting.pushes import held_back, main_reasons
from fogkit.reporting.review import Review
from fogkit.reporting.traces import lanes, ranges, series
from fogkit_trainer.evaluation.episodes import CueScores, pooled
from fogkit_trainer.evaluation.moments import Moment, moments
from fogkit_trainer.evaluation.trials import Trial
from fogkit_trainer.explanation.local import Reasons, explain_window
from fogkit_trainer.explanation.second_forest import reason_for
from fogkit_trainer.model.decisions import Decisions, find_moment
from fogkit_trainer.model.forest import FREEZE
from fogkit_trainer.model.policy import Cue, cue_spans
from fogkit_trainer.recordings.recording import Episode, Recording
from fogkit_trainer.recordings.segments import Segment

# Of each axis, over all recordings: 2.2 hours at 64 Hz. Beyond it, only the signal's outline is kept.
_MOST_POINTS = 500_000


@dataclass(frozen=True)
class Account:
    rule: str
    end_s: float
    threshold: float
    reasons: Reasons

    @property
    def against_threshold(self) -> str:
        """With as many places as it takes to tell them apart."""
        score = self.reasons.score
        places = next((n for n in (2, 3, 4) if round(score, n) != round(self.threshold, n)), 2)
        return f"{score:.{places}f} / {self.threshold:.{places}f}"


@dataclass(frozen=True)
class Explained:
    anchor: str
    moment: Moment
    decided: Account | None
    on_chip: Account | None
    """If another model decided: what the chip's own makes of the same window."""

    @property
    def why(self) -> str:
        if not self.decided:
            return "The model made no decision here: the recording begins, ends or has a gap too close by."
        counts, reasons = self.moment.held_back, self.decided.reasons
        if self.moment.kind != "missed freeze":
            return main_reasons(reasons, upwards=True)
        too_low = main_reasons(reasons, upwards=False) if set(counts) == {"threshold"} else ""
        return f"{held_back(counts)} {too_low}".strip()


@dataclass(frozen=True)
class Timeline:
    anchor: str
    name: str
    trial: Trial
    scores: CueScores
    moments: list[Explained]
    shapes: dict[str, Any]


@dataclass(frozen=True)
class SharedTimeline:
    """Of several models, by their names."""

    anchor: str
    name: str
    scores: dict[str, CueScores]
    shapes: dict[str, Any]


def side_by_side(trials: Mapping[str, Trial]) -> list[SharedTimeline]:
    """The trials are of the same recordings."""
    dataset, lines = next(iter(trials.values())).dataset, []
    for number, recording in enumerate(dataset.recordings, 1):
        rows = [
            _model_shapes(name, trial, recording, [("", one) for one in moments(trial, recording)])
            for name, trial in trials.items()
        ]
        segments = [segment for segment in dataset.segments if segment.recording is recording]
        shapes = _shapes(recording, segments, _bucket(dataset.segments), rows)
        scores = {name: pooled([trial.outcomes[recording]]) for name, trial in trials.items()}
        lines.append(SharedTimeline(f"recording-{number}", Path(recording.name).name, scores, shapes))
    return lines


def timelines(review: Review) -> list[Timeline]:
    bucket = _bucket(review.segments)
    lines: list[Timeline] = []
    for trial in review.trials:
        for recording in trial.dataset.recordings:
            anchor = f"recording-{len(lines) + 1}"
            own = [part for part in review.stretches if part.segment.recording is recording]
            explained = []
            for number, moment in enumerate(moments(trial, recording), 1):
                decided = _account(moment.window, review)
                again = find_moment(own, decided.end_s) if decided and trial.by_folds else None
                explained.append(Explained(f"{anchor}-{number}", moment, decided, _account(again, review)))
            row = _model_shapes("", trial, recording, [(one.anchor, one.moment) for one in explained])
            shapes = _shapes(recording, [part.segment for part in own], bucket, [row])
            scores = pooled([trial.outcomes[recording]])
            lines.append(Timeline(anchor, Path(recording.name).name, trial, scores, explained, shapes))
    return lines


def _account(window: tuple[Decisions, int] | None, review: Review) -> Account | None:
    if not window:
        return None
    part, row = window
    cause = part.deciding_row(row)
    forest = review.forest_of(part)
    reasons = explain_window(forest, part.table[cause], lime=False)
    return Account(
        reason_for(part, row, forest.windows),
        float(part.time_s[cause]),
        float(part.threshold[cause]),
        reasons,
    )


def _spans(spans: Sequence[Cue | Episode]) -> list[tuple[float, float]]:
    return [(round(span.start_s, 3), round(span.end_s, 3)) for span in spans]


def _held_back(part: Decisions) -> list[tuple[float, float]]:
    """Where the score reached the threshold, and another rule kept the cue off."""
    last_s = part.time_s[-1] + part.detector.step / part.detector.rate_hz
    return _spans(cue_spans((part.alarm >= part.threshold) & ~part.cue, part.time_s, last_s))


def _bucket(segments: Sequence[Segment]) -> int:
    """The samples that one pair of points stands for, or 1 if all are kept."""
    return sum(len(segment.samples) for segment in segments) // _MOST_POINTS * 2 + 1


def _model_shapes(
    name: str, trial: Trial, recording: Recording, marked: Sequence[tuple[str, Moment]]
) -> dict[str, Any]:
    """Each moment comes with the anchor of its explanation, if it has one."""
    return {
        "name": name,
        "scores": [
            series(
                part.time_s, part.alarm, part.scores[:, FREEZE] / part.detector.score_total, part.threshold
            )
            for part in trial.stretches_of(recording)
        ],
        "cues": _spans(trial.cues[recording]),
        "held": [span for part in trial.stretches_of(recording) for span in _held_back(part)],
        "moments": [[anchor, moment.kind, moment.start_s] for anchor, moment in marked],
    }


def _shapes(
    recording: Recording, segments: Sequence[Segment], bucket: int, models: Sequence[dict[str, Any]]
) -> dict[str, Any]:
    low, high = ranges(np.concatenate([one.samples[:, :3] for one in segments]))
    signal = []
    for segment in segments:
        shares = (segment.samples[:, :3] - low) / (high - low)
        if bucket > 1:
            starts = np.arange(0, len(shares), bucket)
            shares = np.hstack([edge.reduceat(shares, starts) for edge in (np.minimum, np.maximum)])
        signal.append(series(segment.time_s, *shares.reshape(-1, 3).T))
    return {
        "start": signal[0]["start"],
        "end": signal[-1]["end"],
        "lanes": lanes(low, high),
        "signal": signal,
        "freezes": _spans(recording.episodes),
        "annotated": recording.frozen is not None,
        "models": models,
    }
