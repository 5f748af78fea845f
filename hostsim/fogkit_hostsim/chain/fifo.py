"""Recordings as a sensor's FIFO would give them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from fogkit_codegen.front_end.chain import Read
from fogkit_codegen.front_end.sensor import Sensor
from fogkit_trainer.arrays import Floats, Ints
from fogkit_trainer.recordings.segments import COUNTS_PER_DPS

# The board's clock wraps around 20 s after it, so that the C is tried on that too.
_FIRST_US = 2**32 - 20_000_000


@dataclass(frozen=True)
class Polling:
    intervals_s: Sequence[float]
    """From each read to the next, taken in turn."""
    speed: float = 1
    """The sensor's true rate over its stated one."""
    silences_every: int = 0
    """The wearer presses the button once in so many reads, or never."""


STEADY = Polling((0.1,))
"""As a firmware that sleeps between reads would do it. The profile's figures are for this."""
UNRULY = Polling((0.1, 0.007, 0.043, 0.13, 0.002, 0.081, 0.155), speed=1.03, silences_every=331)


def as_counts(samples: Floats | Ints, sensor: Sensor) -> Ints:
    """From three or six axes in mg and 0.1 deg/s."""
    counts = np.zeros((len(samples), sensor.values))
    scales = (sensor.counts_per_g / 1000, (sensor.counts_per_dps or 0) / COUNTS_PER_DPS)
    for triple in range(min(samples.shape[1], sensor.values) // 3):
        columns = (sensor.accelerometer_at + 3 * triple) % 6 + np.abs(sensor.axes) - 1
        counts[:, columns] = samples[:, 3 * triple : 3 * triple + 3] * np.sign(sensor.axes) * scales[triple]
    return np.rint(counts).clip(-32768, 32767).astype(np.int16)


def cut_into_reads(counts: Ints, true_hz: float, polling: Polling) -> list[Read]:
    """The first read is at the first sample. One that would find the FIFO empty is left out."""
    reads, done, time_s = list[Read](), 0, 0.0
    for interval_s in cycle(polling.intervals_s):
        if (measured := min(int(time_s * true_hz + 1e-6) + 1, len(counts))) > done:
            silences = polling.silences_every > 0 and (len(reads) + 1) % polling.silences_every == 0
            reads.append(Read(counts[done:measured], _FIRST_US + round(1e6 * time_s), silences))
        done, time_s = measured, time_s + interval_s
        if done == len(counts):
            break
    return reads


def reads_of(samples: Ints, rate_hz: int, sensor: Sensor, polling: Polling) -> list[Read]:
    """One gap-free run at a model's rate, interpolated to the sensor's. It goes on at rest for a moment,
    so that its last window is whole."""
    true_hz = sensor.rate_hz * polling.speed
    places = np.arange(int((len(samples) / rate_hz + 0.05) * true_hz)) * rate_hz / true_hz
    motion = np.column_stack([np.interp(places, np.arange(len(samples)), axis) for axis in samples.T])
    return cut_into_reads(as_counts(motion, sensor), true_hz, polling)
