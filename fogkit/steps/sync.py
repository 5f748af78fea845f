"""The offset between a recording and a video of it."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from fogkit.options import PathLike, RecordingLike
from fogkit.steps.inputs import opened_one
from fogkit.syncing.matches import Match
from fogkit.syncing.sound import read_sound
from fogkit.syncing.taps import find_taps
from fogkit.syncing.tones import find_tones
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.reading.options import make_reading
from fogkit_trainer.reading.reader import read_unlabelled
from fogkit_trainer.recordings.recording import Recording
from fogkit_trainer.shown import Shown

log = logging.getLogger("fogkit")

_BY_HAND = "match one moment by hand in fogkit annotate"
# Over less, an error of a few milliseconds would pass for drift.
_SHORTEST_FOR_DRIFT_S = {"taps": 60, "tones": 15}
_HARMLESS_DRIFT_S = 0.1


@dataclass(frozen=True)
class SharedMoment:
    """A group of taps, or a tone pattern, by its first sound."""

    video_s: float
    recording_s: float
    sounds: int


@dataclass(frozen=True)
class Sync(Shown):
    offset_s: float
    """What the recording's clock read when the video began, as measured at the first shared moment."""
    method: Literal["taps", "tones"]
    drift_ppm: float | None
    """Microseconds that the recording's clock gains in a second of the video. It takes two moments."""
    moments: list[SharedMoment]


def run(recording: RecordingLike, video: PathLike, reading: Mapping[str, Any]) -> Sync:
    # No annotations are read: without the offset, they may be refused.
    flags = replace(make_reading(**reading), annotations=None)
    if isinstance(given := opened_one(recording, flags), Path):
        given = read_unlabelled(given, flags, annotations=False)[0]
    return offset_of(given, Path(video))


def offset_of(recording: Recording, video: Path) -> Sync:
    sound = read_sound(video)
    method: Literal["taps", "tones"] = "tones"
    if not (found := find_tones(recording.tones, sound)):
        method, found = "taps", find_taps(recording, sound)
    if not found:
        unheard = "the sensor's tones for this recording are not heard, and " if recording.tones else ""
        raise FogkitError(
            f"No match: {unheard}no three taps are in both the sound of {video} and the acceleration of "
            f"{recording.name}, beyond what chance would give. "
            f"Check that the two belong together, or {_BY_HAND}."
        )
    if len(found) > 1:
        offsets = " and ".join(f"{answer[0].offset_s:.3f}" for answer in found[:4])
        raise FogkitError(
            f"The {method} of {recording.name} match the sound of {video} equally well at more than one "
            f"offset: {offsets} s. See which is right, or {_BY_HAND}."
        )
    return _result(found[0], method)


def _result(matches: Sequence[Match], method: Literal["taps", "tones"]) -> Sync:
    first, last = matches[0], matches[-1]
    apart_s, gained_s = last.video_s[0] - first.video_s[0], last.offset_s - first.offset_s
    drift_ppm = round(1e6 * gained_s / apart_s, 1) if apart_s >= _SHORTEST_FOR_DRIFT_S[method] else None
    if abs(gained_s) > _HARMLESS_DRIFT_S:
        log.warning(
            "The two clocks drift apart: the offset is %.3f s at first, and %.3f s after %.0f s. "
            "With --offset %.3f, half way, no annotation between is more than %.2f s out.",
            *(first.offset_s, last.offset_s, apart_s, first.offset_s + gained_s / 2, abs(gained_s) / 2),
        )
    moments = [
        SharedMoment(round(one.video_s[0], 3), round(one.video_s[0] + one.offset_s, 3), len(one.video_s))
        for one in matches
    ]
    return Sync(round(first.offset_s, 3), method, drift_ppm, moments)
