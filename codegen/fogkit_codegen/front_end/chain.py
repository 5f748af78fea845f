"""What the whole chain's C must give after each read of the sensor, bit for bit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from fogkit_codegen.front_end.design import TICKS_PER_S, Design
from fogkit_codegen.front_end.reference import PRIOR_SAMPLES, Clock, outputs
from fogkit_trainer.arrays import Ints
from fogkit_trainer.model.detector import Detector

_SECOND_US, _BEEP_US = 1_000_000, 100_000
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
    """The latest of them, a step at most."""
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


@dataclass
class _Stream:
    clock: Clock
    reads: list[Read] = field(default_factory=list)
    given: list[int] = field(default_factory=list)
    wrong_rate: list[bool] = field(default_factory=list)


def _streams(design: Design, reads: Sequence[Read]) -> list[_Stream]:
    """The reads from each gap to the next, with their outputs' places."""
    nominal = design.sensor_ticks
    sample_us = nominal * _SECOND_US // TICKS_PER_S
    most, streams, held = _SECOND_US // 4 // sample_us, list[_Stream](), 0
    for read in reads:
        count = len(read.counts)
        elapsed_us = read.now_us - streams[-1].reads[-1].now_us if streams else 0
        if not streams or elapsed_us > count * (sample_us * 5 // 4) + _SECOND_US // 10:
            streams.append(_Stream(Clock(design)))
            held, count = 1, count - 1
            elapsed_us = count * sample_us
        stream, clock = streams[-1], streams[-1].clock
        for left in range(count, 0, -most) or [0]:
            share_us = elapsed_us // left * most if left > most else elapsed_us
            clock.time(share_us, min(left, most))
            held, elapsed_us = held + min(left, most), elapsed_us - share_us
            clock.give(held)
        stream.reads.append(read)
        stream.given.append(len(clock.places))
        stream.wrong_rate.append(
            clock.spanned > PRIOR_SAMPLES + 4 * most
            and not nominal * 8 // 9 <= clock.span // clock.spanned <= nominal * 8 // 7
        )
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
    low, high = np.square(_NEAR_1_G_MG)
    weightless, none = 0, np.zeros(0, int)
    for index, stream in enumerate(_streams(design, reads)):
        counts = np.concatenate([read.counts for read in stream.reads])
        samples = outputs(design, counts, stream.clock.places, design.sensor.axes)
        trace = detector.reference(samples) if len(samples) >= detector.longest_window else None
        squares = np.square(samples[step - 1 :: step, :3], dtype=np.int64).sum(axis=1).tolist()
        cue, steps, decided = _Cue(settings), 0, 0
        for read, given, wrong_rate in zip(stream.reads, stream.given, stream.wrong_rate, strict=True):
            if read.silences:
                cue.silence()
            before = decided
            while steps < given // step:
                weightless = 0 if low <= squares[steps] <= high else weightless + 1
                steps += 1
                if trace and steps * step >= detector.longest_window:
                    cue.follow(bool(trace.cue[decided]), read.now_us)
                    decided += 1
            cue.expire(read.now_us)
            faults = {
                Fault.GAP: index > 0 and not decided,
                Fault.WRONG_RATE: wrong_rate,
                Fault.WRONG_SCALE: weightless >= _WEIGHTLESS_S * detector.rate_hz // step,
            }
            yield State(
                given,
                samples[max(0, given - step) : given],
                decided - before,
                trace.features[decided - 1] if trace and decided else none,
                trace.scores[decided - 1] if trace and decided else none,
                cue.wanted,
                cue.on,
                *cue.beat(read.now_us),
                next((fault for fault, found in faults.items() if found), Fault.OK),
            )
