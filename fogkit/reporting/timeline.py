"""The shapes of one recording's timeline, with x running from 0 to WIDTH and y from 0 to 1."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from trainer.arrays import Array, Floats
from trainer.evaluation.held_out import HeldOut
from trainer.model.forest import WALKING
from trainer.model.policy import Cue
from trainer.recordings.recording import Episode, Recording
from trainer.training.dataset import Dataset

WIDTH = 900
SIGNAL_MG = 6000
_TICKS_S = (5, 10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 21600, 86400)


@dataclass(frozen=True)
class Timeline:
    name: str
    ticks: list[tuple[float, str]]
    signal: list[str]
    """The points of an outline for each gap-free stretch."""
    score: list[str]
    freezes: list[tuple[float, float]]
    """Left edge and width."""
    cues: list[tuple[float, float]]


def timeline(recording: Recording, dataset: Dataset, unseen: HeldOut) -> Timeline:
    parts = [(segment, rows) for segment, rows in dataset.by_segment() if segment.recording is recording]
    start_s, end_s = recording.time_s[recording.in_experiment][[0, -1]]

    def x(time_s: Array) -> Floats:
        return (time_s - start_s) / (end_s - start_s) * WIDTH

    def bars(spans: Sequence[Cue | Episode]) -> list[tuple[float, float]]:
        edges = x(np.array([(span.start_s, span.end_s) for span in spans])).tolist()
        return [(round(left, 1), round(max(right - left, 1), 1)) for left, right in edges]

    signal, score = [], []
    for segment, rows in parts:
        magnitude = np.linalg.norm(segment.samples[:, :3].astype(float), axis=1)
        signal.append(_outline(x(segment.time_s), np.minimum(magnitude / SIGNAL_MG, 1), filled=False))
        score.append(_outline(x(dataset.time_s[rows]), 1 - unseen.probabilities[rows, WALKING], filled=True))
    every = next((tick for tick in _TICKS_S if tick * 12 >= end_s - start_s), (end_s - start_s) // 10)
    ticks = np.arange(np.ceil(start_s / every) * every, end_s, every)
    return Timeline(
        name=Path(recording.name).name,
        ticks=[(round(at, 1), f"{tick:.0f}") for at, tick in zip(x(ticks).tolist(), ticks, strict=True)],
        signal=signal,
        score=score,
        freezes=bars(recording.episodes),
        cues=bars(unseen.cues[recording]),
    )


def _outline(x: Floats, y: Floats, *, filled: bool) -> str:
    """Along the highest value of each pixel column, and back along the lowest, or along 0 if filled."""
    _, starts = np.unique(np.rint(x), return_index=True)
    columns, high = x[starts], np.maximum.reduceat(y, starts)
    low = np.zeros_like(high) if filled else np.minimum.reduceat(y, starts)
    points = zip(np.r_[columns, columns[::-1]], np.r_[high, low[::-1]], strict=True)
    return " ".join(f"{across:.1f},{up:.3f}" for across, up in points)
