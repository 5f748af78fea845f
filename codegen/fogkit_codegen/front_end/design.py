"""The resampler's taps: the trainer's anti-alias filter and its interpolation, as one polyphase filter."""

import math
from dataclasses import dataclass

import numpy as np

from fogkit_codegen.front_end.sensor import Sensor
from fogkit_trainer.arrays import Floats, Ints
from fogkit_trainer.recordings.segments import ANTI_ALIAS_ORDER, COUNTS_PER_DPS, anti_alias_hz

TICKS_PER_S = 16_000_000
# The impulse response is cut at both ends, by up to this share of its root-sum-square.
_LEFT_OUT = 0.04
# Outputs fall on a grid at least this fine, so each is at most 0.3 ms from its time.
_PHASES_PER_S = 1600
# Gait has most of its power below this, so that is where the shortened filter errs least.
_GAIT_HZ = 5
# With 32,768 times this, and the rounding, a sum still fits 32 bits.
_MOST_TOTAL = 65_500
# These give back 2.6 dB at a ninth of the rate. The sensor's own filter delays by a sample and a half.
LIFT, _LIFTED_SENSOR_DELAY = (-0.75, 2.5, -0.75), 1.5
_POINTS = 4096


@dataclass(frozen=True, eq=False)
class Taps:
    """For three axes. An output is (row . samples + half) >> shift, with the oldest sample first."""

    rows: Ints
    """One for each phase of two samples in a row, as the samples are held in pairs."""
    shift: int


@dataclass(frozen=True, eq=False)
class Design:
    sensor: Sensor
    rate_hz: int
    """Of the outputs."""
    phase_bits: int
    lead: int
    """The newest samples would count for next to nothing, so an output is ready so many samples early."""
    taps: tuple[Taps, ...]
    """The accelerometer's, and the gyroscope's if there are six axes of output."""
    room: int
    """Samples that can be pushed before any output has to be pulled."""
    delay_s: float
    """Of slow movement. With `lift`, that of the sensor's own filter is in it."""

    @property
    def axes(self) -> int:
        return 3 * len(self.taps)

    @property
    def length(self) -> int:
        return int(self.taps[0].rows.shape[1])

    @property
    def history(self) -> int:
        """Samples held."""
        return self.length - 2 + self.room

    @property
    def sensor_ticks(self) -> int:
        return round(TICKS_PER_S / self.sensor.rate_hz)

    @property
    def output_ticks(self) -> int:
        return round(TICKS_PER_S / self.rate_hz)


def _butterworth(cutoff: float) -> Floats:
    """The impulse response, for a cut-off in cycles a sample. Loading SciPy for it would slow each export."""
    poles = np.exp(1j * np.pi * (0.5 + (np.arange(ANTI_ALIAS_ORDER) + 0.5) / ANTI_ALIAS_ORDER))
    s = 1j * np.tan(np.pi * np.fft.rfftfreq(_POINTS)) / np.tan(np.pi * cutoff)
    return np.fft.irfft(1 / np.prod(s[:, None] - poles, axis=1))


def _shortest_part(whole: Floats) -> range:
    """Of an even length, and with all but a little of the energy."""
    before = np.r_[0, np.cumsum(whole**2)] / np.sum(whole**2)
    length = 2
    while (inside := before[length:] - before[:-length]).max() < 1 - _LEFT_OUT**2:
        length += 2
    return range(first := int(inside.argmax()), first + length)


def impulse_response(sensor: Sensor, rate_hz: int) -> tuple[Floats, int]:
    """The nearest short filter to the trainer's, by weighted least squares, with a gain of 1 at 0 Hz;
    and how many taps before it are left out."""
    cutoff_hz = anti_alias_hz(sensor.rate_hz, rate_hz)
    whole = _butterworth(cutoff_hz / sensor.rate_hz) if cutoff_hz else np.eye(1, _POINTS)[0]
    if sensor.lift:
        whole = np.convolve(whole, LIFT)[:_POINTS]
    kept = _shortest_part(whole)
    weights = 1 / (1 + (np.fft.rfftfreq(_POINTS, 1 / sensor.rate_hz) / _GAIT_HZ) ** 2)
    weights[0] = 1e6
    lags = np.abs(np.subtract.outer(kept, kept))
    wanted = np.fft.irfft(weights * np.fft.rfft(whole))[kept]
    short: Floats = np.linalg.solve(np.fft.irfft(weights)[lags], wanted)
    return short / short.sum(), kept.start


def _phases(response: Floats, count: int) -> Floats:
    """The first `count` rows end on the first sample of a pair, and the others on the second."""
    behind = (count - 1 - np.arange(count))[:, None] / count
    rows = (1 - behind) * np.r_[0, response[::-1]] + behind * np.r_[response[::-1], 0]
    return np.vstack([np.pad(rows, ((0, 0), (0, 1))), np.pad(rows, ((0, 0), (1, 0)))])


def _in_integers(rows: Floats, units_per_count: float) -> Taps:
    """The finest that cannot overflow. Every row has the same sum, so that gravity gives no ripple."""
    for shift in range(21, 0, -1):
        gain = round(units_per_count * 2**shift)
        sums = np.rint(gain * np.cumsum(rows, axis=1)).astype(np.int64)
        taps = np.diff(sums, axis=1, prepend=0)
        if np.abs(taps).max() < 2**15 and np.abs(taps).sum(axis=1).max() <= _MOST_TOTAL:
            break
    return Taps(taps, shift)


def design(sensor: Sensor, rate_hz: int, axes: int, room: int = 64) -> Design:
    """For outputs of three or six axes."""
    response, lead = impulse_response(sensor, rate_hz)
    phase_bits = max(0, math.ceil(math.log2(_PHASES_PER_S / sensor.rate_hz)))
    rows = _phases(response, 1 << phase_bits)
    scales = [1000 / sensor.counts_per_g]
    if axes == 6:
        assert sensor.counts_per_dps, "six axes need a gyroscope"
        scales.append(COUNTS_PER_DPS / sensor.counts_per_dps)
    delay = lead + response @ np.arange(len(response)) + (_LIFTED_SENSOR_DELAY if sensor.lift else 0)
    taps = tuple(_in_integers(rows, scale) for scale in scales)
    return Design(
        sensor, rate_hz, phase_bits, lead, taps, max(room, rows.shape[1]), float(delay / sensor.rate_hz)
    )
