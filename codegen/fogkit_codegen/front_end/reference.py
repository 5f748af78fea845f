"""What the resampler's C must give, bit for bit."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fogkit_codegen.front_end.design import TICKS_PER_S, Design
from fogkit_trainer.arrays import Ints, pieces
from fogkit_trainer.recordings.orientation import AxisMap

TICKS_PER_US = TICKS_PER_S // 1_000_000
PRIOR_SAMPLES, _MEMORY_SAMPLES = 16, 1 << 15
_MEMORY_TICKS, _STEER_TICKS, _PATIENCE_TICKS = 1 << 28, 50_000 * TICKS_PER_US, 150_000 * TICKS_PER_US


def as_int32(value: int) -> int:
    return (value + 2**31) % 2**32 - 2**31


def towards_zero(value: int, divisor: int) -> int:
    return -(-value // divisor) if value < 0 else value // divisor


class Clock:
    """Where one stream's outputs fall among the sensor's samples, in 65,536ths of a sample."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self.period = design.sensor_ticks
        self.stride = self._stride_at(design.sensor_ticks, 0)
        self.span, self.spanned = PRIOR_SAMPLES * design.sensor_ticks, PRIOR_SAMPLES
        self.due = self._ahead = self._unsteered = self._next = 0
        self.places: list[int] = []
        """Of the outputs so far, from the stream's first sample."""

    def _stride_at(self, period: int, more_q13: int) -> int:
        return self._design.output_ticks * (8192 + more_q13) // period << 3

    def time(self, elapsed_us: int, count: int) -> None:
        ticks = elapsed_us * TICKS_PER_US
        self.span, self.spanned = self.span + ticks, self.spanned + count
        self.due, self._ahead = as_int32(self.due - ticks), self._ahead - (count << 16)
        self._unsteered += ticks
        if self._unsteered >= _STEER_TICKS or self.spanned >= _MEMORY_SAMPLES:
            self._steer()

    def _steer(self) -> None:
        patience = _PATIENCE_TICKS + self._unsteered + self.span // 8
        nominal, self._unsteered = self._design.sensor_ticks, 0
        self.period = period = min(max(self.span // self.spanned, nominal // 2), 2 * nominal)
        if self.span >= _MEMORY_TICKS or self.spanned >= _MEMORY_SAMPLES:
            self.span = (self.span + self.spanned % 2 * period) // 2
            self.spanned -= self.spanned // 2
        early = as_int32(64 * self.due - (as_int32(self._ahead) >> 10) * period)
        if not -(2**30) <= early < 2**30:
            self.due, early = as_int32(self.due - (early >> 6)), 0
        self.stride = self._stride_at(period, min(max(towards_zero(early, patience >> 7), -2048), 2048))

    def give(self, samples: int) -> None:
        """Places every output that the stream's first `samples` are enough for."""
        half_phase = 1 << 15 - self._design.phase_bits
        new = range(self._next, (samples + self._design.lead - 1 << 16) + half_phase, self.stride)
        self.places += new
        self._next += len(new) * self.stride
        self._ahead += len(new) * self.stride
        self.due = as_int32(self.due + len(new) * self._design.output_ticks)


def outputs(design: Design, counts: Ints, places: list[int], axes: AxisMap) -> Ints:
    """The samples at those places in one stream, a row each."""
    bits, length, first = design.phase_bits, design.length, design.sensor.accelerometer_at
    phases = (np.array(places, np.int64) + (1 << 15 - bits) >> 16 - bits) + (1 << bits) - 1
    padded = np.concatenate([np.repeat(counts[:1], length - 2 + design.lead, axis=0), counts, counts[-1:]])
    found = np.empty((len(places), design.axes), np.int16)
    for triple, taps in enumerate(design.taps):
        columns = [(first + 3 * triple) % 6 + abs(axis) - 1 for axis in axes]
        windows = sliding_window_view(padded[:, columns], length, axis=0)
        for part in pieces(0, len(places)):
            pairs, rows = np.divmod(phases[part], 2 << bits)
            sums = np.einsum("oat,ot->oa", windows[2 * pairs], taps.rows[rows]) * np.sign(axes)
            rounded = sums + (1 << taps.shift - 1) >> taps.shift
            found[part, 3 * triple : 3 * triple + 3] = rounded.clip(-32768, 32767)
    return found


def self_test_checksum(design: Design) -> int:
    """What `fog_resampler_self_test` must arrive at."""
    noise, values = 1, []
    for _ in range(4 * design.history * design.sensor.values):
        noise = (noise * 1664525 + 1013904223) % 2**32
        values.append((noise >> 20) - 2048)
    counts, clock = np.reshape(values, (-1, design.sensor.values)), Clock(design)
    for index in range(len(counts)):
        if index:
            clock.time(design.sensor_ticks // 15, 1)
        clock.give(index + 1)
    tables = np.stack([taps.rows for taps in design.taps], axis=1)
    total = 0
    for value in [
        *tables.ravel().tolist(),
        *outputs(design, counts, clock.places, (2, -3, 1)).ravel().tolist(),
    ]:
        total = (total * 31 + value % 2**16) % 2**32
    return (total ^ clock.due ^ clock.stride) % 2**32
