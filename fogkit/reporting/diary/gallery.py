"""The clips as the page shows them: by day, each with a small plot, and with its signal for a large one."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Any

import numpy as np

from fogkit.reporting.diary.clips import DiaryClip
from fogkit.reporting.diary.days import Place, Sheet, place_of
from fogkit.reporting.diary.words import clock, date_name, day_name
from fogkit_trainer.arrays import Floats
from fogkit_trainer.reading.clips.clip import Clip
from fogkit_trainer.recordings.recording import Episode

WIDTH = 300
HALF_HEIGHT = 28
_GAP_S = 0.5
_FULL_BYTE = 127


@dataclass(frozen=True)
class Sketch:
    """For SVG, WIDTH wide. The signal lies about zero."""

    signal: str
    bars: dict[str, list[tuple[int, int]]]
    """The left edge and width of each freeze, mark, cue and silenced cue."""
    ticks: list[tuple[int, int]]
    """Places, and their seconds."""


@dataclass(frozen=True)
class Shown:
    entry: DiaryClip
    number: int
    marks: list[str]
    """When each of the wearer's marks in it began."""
    sketch: Sketch
    signal: dict[str, Any]
    """What diary.js draws."""


@dataclass(frozen=True)
class ClipDay:
    name: str
    place: Place | None
    logged_marks: int
    clips: list[Shown]


def gallery(clips: Sequence[tuple[DiaryClip, Clip]], sheets: Sequence[Sheet]) -> tuple[list[ClipDay], float]:
    """In the order of the days; with the reach in g of the small plots, which all have one scale."""
    days: dict[Place | None, ClipDay] = {
        sheet.place: ClipDay(day_name(sheet.day), sheet.place, sheet.day.marks, []) for sheet in sheets
    }
    signals = [(clip.samples[:, :3] - np.median(clip.samples[:, :3], axis=0)) / 1000 for _, clip in clips]
    reach_g = _reach_g(np.concatenate([[0], *(signal[:, 0] for signal in signals)]), 0.95)
    for number, ((entry, clip), signal) in enumerate(zip(clips, signals, strict=True), 1):
        place = _place(entry)
        name = date_name(place) if isinstance(place, date) else "Day unknown"
        day = days.setdefault(place if place in days or entry.time else None, ClipDay(name, None, 0, []))
        heights = np.rint(-HALF_HEIGHT * (signal[:, 0] / reach_g).clip(-1, 1)).astype(int).tolist()
        marks = [_time(entry, mark.start_s) for mark in clip.spans(clip.marked)]
        day.clips.append(
            Shown(entry, number, marks, _sketch(entry, clip, heights), _packed(entry, clip, signal))
        )
    return [day for day in days.values() if day.clips], reach_g


def _place(entry: DiaryClip) -> Place | None:
    if not (entry.time or entry.session):
        return None
    return place_of(entry.session or 0, max(entry.start_s or 0, 0), entry.time)


def _time(entry: DiaryClip, into_s: float) -> str:
    if entry.time:
        return f"{datetime.fromisoformat(entry.time) + timedelta(seconds=round(into_s)):%H:%M:%S}"
    return "unknown time" if entry.start_s is None else f"+{clock(max(entry.start_s + into_s, 0))}"


def _reach_g(signal: Floats, share: float) -> float:
    """In halves of g. A lone spike is cut off, so that it does not flatten the steps."""
    return float(max(np.ceil(2 * np.quantile(np.abs(signal), share)) / 2, 0.5))


def _spans(entry: DiaryClip, clip: Clip) -> dict[str, Sequence[Episode]]:
    return {
        "freeze": entry.freezes,
        "mark": clip.spans(clip.marked),
        "cue": clip.spans(clip.cued),
        "silenced": clip.spans(clip.silenced),
    }


def _after_gaps(clip: Clip) -> list[int]:
    """With the first sample."""
    firsts: list[int] = np.flatnonzero(np.diff(clip.time_s, prepend=-np.inf) > _GAP_S).tolist()
    return firsts


def _packed(entry: DiaryClip, clip: Clip, signal: Floats) -> dict[str, Any]:
    """Every sample of the three axes, as a signed byte each."""
    reach_g, since_s = _reach_g(signal, 0.998), (clip.time_s - clip.time_s[0]).round(3).tolist()
    packed = np.rint(_FULL_BYTE * (signal / reach_g).clip(-1, 1)).astype(np.int8)
    return {
        "seconds": max(entry.duration_s, 1),
        "reach": reach_g,
        "stretches": [
            (since_s[first], since_s[end - 1], base64.b64encode(packed[first:end].tobytes()).decode())
            for first, end in pairwise([*_after_gaps(clip), len(signal)])
        ],
        "spans": {
            name: [(round(one.start_s, 2), round(one.end_s, 2)) for one in found]
            for name, found in _spans(entry, clip).items()
        },
    }


def _sketch(entry: DiaryClip, clip: Clip, heights: list[int]) -> Sketch:
    per_s = WIDTH / max(clip.duration_s, 1)
    columns = np.rint((clip.time_s - clip.time_s[0]) * per_s).astype(int).tolist()
    after_gap = set(_after_gaps(clip))
    # Each column keeps its lowest and highest sample, so that a trembling is not thinned away.
    starts = np.flatnonzero(np.diff(columns, prepend=-1)).tolist()
    kept = set(after_gap)
    for start, stop in zip(starts, [*starts[1:], len(columns)], strict=True):
        kept |= {pick(range(start, stop), key=heights.__getitem__) for pick in (min, max)}
    steps, x, y = [], 0, 0
    for at in sorted(kept):
        if at in after_gap or (columns[at], heights[at]) != (x, y):
            steps.append(f"{'m' if at in after_gap else ' '}{columns[at] - x} {heights[at] - y}")
        x, y = columns[at], heights[at]

    bars = {
        name: [
            (round(one.start_s * per_s), max(round((one.end_s - one.start_s) * per_s), 2)) for one in found
        ]
        for name, found in _spans(entry, clip).items()
    }
    step_s = 2 if clip.duration_s <= 16 else 5 * int(np.ceil(clip.duration_s / 40))
    ticks = [(round(second * per_s), second) for second in range(0, int(clip.duration_s + 0.1) + 1, step_s)]
    return Sketch("".join(steps).replace(" -", "-"), bars, ticks)
