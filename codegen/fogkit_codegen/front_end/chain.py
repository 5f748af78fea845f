"""What the whole chain's C must give after each read of the sensor, bit for bit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from fogkit_codegen.front_end.design import Design
from fogkit_codegen.front_end.reference import (
    PRIOR_SAMPLES,
    TICKS_PER_US,
    Clock,
    as_int32,
    outputs,
    towards_zero,
)
from fogkit_trainer.arrays import Ints
from fogkit_trainer.model.detector import Detector

_SECOND_US, _BEEP_US = 1_000_000, 100_000
_SETTLED_TICKS, _TELL_US = 1 << 26, 550_000
_NEAR_1_G_MG, _WEIGHTLESS_S = (750, 1300), 20


class Fault(IntEnum):
    OK = 0
    UNSOUND = 1
    NO_SAMPLES = 2
    GAP = 3
    WRONG_RATE = 4
    WRONG_SCALE = 5


@dataclass(frozen=True)
class CueSettings:
    sensitivity: int = 5
    tempo_bpm: int = 100
    shortest_cue_ms: int = 0
    longest_cue_ms: int = 20_000


@dataclass(frozen=True, eq=False)
class Read:
    """One push of at least one sample, and a look at the beat after it."""

    counts: Ints
    now_us: int
    """It does not go back, and here it does not wrap around."""
    silences: bool = False
    """Whether the wearer presses the button just before."""


@dataclass(frozen=True, eq=False)
class State:
    """The chain after one read."""

    given: int
    """Samples that the resampler has given in this stream."""
    samples: Ints
    """The latest step's worth of them, or none while the C is putting them off."""
    decisions: int
    """That this read brought."""
    features: Ints
    """With the scores and the model's cue, of the stream's latest decision. Empty if it has none."""
    scores: Ints
    wanted: bool
    cue: bool
    beat: bool
    wait_us: int
    fault: Fault


class _Stream:
    """The reads from one gap to the next, with their outputs' places."""

    def __init__(self, design: Design, step: int) -> None:
        self.clock, self._step, self._nominal = Clock(design), step, design.sensor_ticks
        self._sample_us = design.sensor_ticks // TICKS_PER_US
        self._piece = _SECOND_US // 4 // self._sample_us
        self._held, self._untold, self._untold_us, self._tell_us = 1, 0, 0, 0
        self._late_us: list[int] = []
        self.reads: list[Read] = []
        self.given: list[int] = []
        self.caught_up: list[bool] = []
        self.wrong_rate: list[bool] = []

    def goes_on_with(self, read: Read) -> bool:
        allowed_us = len(read.counts) * (self._sample_us * 5 // 4) + _SECOND_US // 10
        return read.now_us - self.reads[-1].now_us <= allowed_us

    def add(self, read: Read) -> None:
        count = len(read.counts) - (not self.reads)
        elapsed_us = read.now_us - self.reads[-1].now_us if self.reads else count * self._sample_us
        for left in range(count, 0, -self._piece) or [0]:
            share_us = elapsed_us // left * self._piece if left > self._piece else elapsed_us
            self._take(min(left, self._piece), share_us)
            elapsed_us -= share_us
        clock, nominal = self.clock, self._nominal
        self.reads.append(read)
        self.given.append(len(clock.places))
        self.caught_up.append(not self._late_us)
        self.wrong_rate.append(
            clock.spanned > PRIOR_SAMPLES + 4 * self._piece
            and not nominal * 8 // 9 <= clock.span // clock.spanned <= nominal * 8 // 7
        )

    def _take(self, count: int, elapsed_us: int) -> None:
        clock, steps = self.clock, len(self.clock.places) // self._step
        self._held, self._untold = self._held + count, self._untold + count
        self._untold_us += elapsed_us
        self._late_us.append(self._untold_us - self._untold * clock.period // TICKS_PER_US)
        clock.give(self._held)
        if len(clock.places) // self._step > steps or self._untold_us >= self._tell_us:
            nudge_us = towards_zero(as_int32(sum(self._late_us)), len(self._late_us)) - self._late_us[-1]
            told_us = max(self._untold_us + min(max(nudge_us, -self._sample_us), self._sample_us), 0)
            clock.time(told_us, self._untold)
            self._untold_us, self._untold, self._late_us = self._untold_us - told_us, 0, []
            self._tell_us = 0 if clock.span < _SETTLED_TICKS else _TELL_US


def streams_of(design: Design, step: int, reads: Sequence[Read]) -> list[_Stream]:
    streams: list[_Stream] = []
    for read in reads:
        if not (streams and streams[-1].goes_on_with(read)):
            streams.append(_Stream(design, step))
        streams[-1].add(read)
    return streams


@dataclass
class _Cue:
    settings: CueSettings
    began_us: int = 0
    on: bool = False
    wanted: bool = False
    spent: bool = False

    def silence(self) -> None:
        self.spent, self.on = self.spent or (self.on and self.wanted), False

    def expire(self, now_us: int) -> None:
        length_ms = (now_us - self.began_us) // 1000
        if not self.wanted and length_ms >= self.settings.shortest_cue_ms:
            self.on = False
        elif length_ms >= self.settings.longest_cue_ms:
            self.silence()

    def follow(self, wanted: bool, now_us: int) -> None:
        self.wanted, self.spent = wanted, self.spent and wanted
        self.expire(now_us)
        if wanted and not self.on and not self.spent:
            self.on, self.began_us = True, now_us

    def beat(self, now_us: int) -> tuple[bool, int]:
        """With the time until it changes."""
        if not self.on:
            return False, _SECOND_US
        period_us = (60 * _SECOND_US + self.settings.tempo_bpm // 2) // self.settings.tempo_bpm
        into_us = (now_us - self.began_us) % period_us
        return into_us < _BEEP_US, min((_BEEP_US if into_us < _BEEP_US else period_us) - into_us, _SECOND_US)


def run_chain(
    detector: Detector, design: Design, reads: Sequence[Read], settings: CueSettings
) -> Iterator[State]:
    detector, step = detector.at_sensitivity(settings.sensitivity), detector.step
    (low, high), too_long = np.square(_NEAR_1_G_MG), _WEIGHTLESS_S * detector.rate_hz // step
    weightless, none = 0, np.zeros(0, int)
    for index, stream in enumerate(streams_of(design, step, reads)):
        counts = np.concatenate([read.counts for read in stream.reads])
        samples = outputs(design, counts, stream.clock.places, design.sensor.axes)
        trace = detector.reference(samples) if len(samples) >= detector.longest_window else None
        squares = np.square(samples[:, :3], dtype=np.int64).sum(axis=1)
        cue, steps, decided = _Cue(settings), 0, 0
        for read, given, caught_up, wrong_rate in zip(
            stream.reads, stream.given, stream.caught_up, stream.wrong_rate, strict=True
        ):
            if read.silences:
                cue.silence()
            before = decided
            while steps < given // step:
                near = low <= squares[steps * step + 13 * weightless % step] <= high
                weightless = 0 if near else min(weightless + 1, too_long)
                steps += 1
                if trace and steps * step >= detector.longest_window:
                    cue.follow(bool(trace.cue[decided]), read.now_us)
                    decided += 1
            cue.expire(read.now_us)
            faults = {
                Fault.GAP: index > 0 and not decided,
                Fault.WRONG_RATE: wrong_rate,
                Fault.WRONG_SCALE: weightless == too_long,
            }
            yield State(
                given,
                samples[max(0, given - step * caught_up) : given],
                decided - before,
                trace.features[decided - 1] if trace and decided else none,
                trace.scores[decided - 1] if trace and decided else none,
                cue.wanted,
                cue.on,
                *cue.beat(read.now_us),
                next((fault for fault, found in faults.items() if found), Fault.OK),
            )
