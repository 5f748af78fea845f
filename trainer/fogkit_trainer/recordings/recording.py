"""One file's rows, in physical units and on its own clock."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from fogkit_trainer.arrays import Floats, Mask, pieces
from fogkit_trainer.recordings.clock_notes import ClockNotes
from fogkit_trainer.recordings.tones import Tones

AXES = ("acc_forward", "acc_vertical", "acc_lateral", "gyr_forward", "gyr_vertical", "gyr_lateral")
# A step in time longer than this many sample periods is a gap.
GAP_PERIODS = 1.5


@dataclass(frozen=True)
class Episode:
    """One freeze, on the recording's own clock."""

    start_s: float
    end_s: float


@dataclass(frozen=True)
class Fault:
    """A time in which the sensor did not measure properly, on the recording's own clock."""

    kind: Literal["zeros", "held", "saturated"]
    """Rows of zeros and held rows are not in the recording. Saturated ones are."""
    start_s: float
    end_s: float


@dataclass(frozen=True, eq=False)
class Recording:
    name: str
    sha256: str
    format: str
    time_s: Floats
    samples: Floats
    """One row per time; columns in the order of AXES, in mg and deg/s. May be single precision."""
    in_experiment: Mask
    frozen: Mask | None
    """None when the file has no annotation."""
    assumptions: tuple[str, ...] = ()
    repairs: dict[str, int] = field(default_factory=dict)
    rows_read: int | None = None
    """Before repeated rows were removed and dropped ones filled in."""
    video_start_s: float = 0
    annotation_file: tuple[str, str] | None = None
    """Its name and SHA-256, if the freezes come from another file."""
    sensor_axes: str | None = None
    """If a fogkit sensor made it: that sensor's --axes."""
    visit: str | None = None
    """Equal for one patient's recordings of one visit. In lower case, with no leading zeros."""
    listed_as: str = ""
    """What names it in a table of several recordings' annotations."""
    columns_left_out: tuple[str, ...] = ()
    """By heading, or else by number."""
    faults: tuple[Fault, ...] = ()
    patient: str = ""
    """If a fogkit sensor made it: the patient code that the sensor had then."""
    unreviewed: Mask | None = None
    """The rows that are outside the experiment only because nobody has reviewed them."""
    freezes_from_model: int = 0
    """Those that began as a model's cues, and were accepted."""
    tones: tuple[Tones, ...] = ()
    clock: ClockNotes | None = None
    """For placing other annotations on it later."""

    @property
    def axes(self) -> tuple[str, ...]:
        return AXES[: self.samples.shape[1]]

    @cached_property
    def extent_s(self) -> tuple[float, float]:
        """The times of the file's first and last rows, even if the sensor was dead then."""
        return (
            min([float(self.time_s[0]), *(one.start_s for one in self.faults)]),
            max([float(self.time_s[-1]), *(one.end_s for one in self.faults)]),
        )

    @property
    def simulated(self) -> bool:
        return self.format == "simulated"

    @cached_property
    def samples_sha256(self) -> str:
        """The same after the file is renamed, packed or annotated again."""
        digest = hashlib.sha256()
        for rows in pieces(0, len(self.samples)):
            digest.update(np.ascontiguousarray(self.samples[rows], float).data)
        return digest.hexdigest()

    @cached_property
    def gravity_mg(self) -> Floats:
        """The mean acceleration inside the experiment."""
        worn = self.in_experiment[:, None] if self.in_experiment.any() else True
        return self.samples[:, :3].mean(axis=0, dtype=float, where=worn)

    @cached_property
    def gaps(self) -> Mask:
        """For each step from one row to the next, whether time jumps."""
        steps = np.diff(self.time_s)
        return steps > GAP_PERIODS * np.median(steps[:: len(steps) // 1_000_000 + 1])

    @cached_property
    def rate_hz(self) -> float:
        """The mean rate between gaps, which sees through timestamps rounded to 1 ms."""
        steps, count = np.empty(len(self.gaps)), 0
        for rows in pieces(0, len(steps)):
            own = np.diff(self.time_s[rows.start : rows.stop + 1])[~self.gaps[rows]]
            steps[count : count + len(own)] = own
            count += len(own)
        return float(1 / steps[:count].mean())

    @cached_property
    def episodes(self) -> list[Episode]:
        if self.frozen is None:
            return []
        return [
            Episode(float(self.time_s[start]), float(self.time_s[stop - 1]))
            for start, stop in runs(self.frozen)
        ]


def count_freezes(recordings: Iterable[Recording]) -> int:
    return sum(len(recording.episodes) for recording in recordings)


def sensor_axes_in(recordings: Iterable[Recording]) -> tuple[str, ...]:
    return tuple(sorted({recording.sensor_axes for recording in recordings if recording.sensor_axes}))


def runs(mask: Mask) -> list[tuple[int, int]]:
    """Start and stop (one past the end) of each run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
