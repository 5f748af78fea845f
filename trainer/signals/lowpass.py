"""Elbatanouny's third-order 20 Hz Butterworth low-pass, in integers and in floating point.

Both are causal and start as if the first sample had always been there.
"""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from trainer.arrays import Floats, Ints

ORDER = 3
CUTOFF_HZ = 20


@dataclass(frozen=True)
class Lowpass:
    """y = (gain (x0 + 3 x1 + 3 x2 + x3) - feedback . (y1, y2, y3) + half) >> shift, saturated to int16."""

    gain: int
    feedback: tuple[int, int, int]
    shift: int

    def __post_init__(self) -> None:
        if not (1 <= self.shift <= 15 and _fits_int32(self.gain, self.feedback, self.shift)):
            raise ValueError("the filter's coefficients overflow 32 bits")

    @classmethod
    def design(cls, rate_hz: int) -> "Lowpass":
        """The finest coefficients that cannot overflow, with a gain of exactly 1 at 0 Hz."""
        b, a = signal.butter(ORDER, CUTOFF_HZ, fs=rate_hz)
        for shift in range(15, 0, -1):
            gain, a2, a3 = (round(float(value) * 2**shift) for value in (b[0], a[2], a[3]))
            feedback = (8 * gain - 2**shift - a2 - a3, a2, a3)
            if _fits_int32(gain, feedback, shift):
                break
        return cls(gain, feedback, shift)

    def apply(self, samples: Ints) -> Ints:
        first = int(samples[0])
        padded = np.concatenate([np.full(ORDER, first), samples], dtype=np.int64)
        forward = self.gain * np.convolve(padded, [1, 3, 3, 1], "valid") + (1 << self.shift - 1)
        (a1, a2, a3), shift = self.feedback, self.shift
        y1 = y2 = y3 = first
        filtered = []
        # Rounding inside the recursion rules out scipy.signal.lfilter.
        for drive in forward.tolist():
            y = (drive - a1 * y1 - a2 * y2 - a3 * y3) >> shift
            if not -32768 <= y <= 32767:
                y = 32767 if y > 0 else -32768
            y1, y2, y3 = y, y1, y2
            filtered.append(y)
        return np.array(filtered, np.int16)


def _fits_int32(gain: int, feedback: tuple[int, int, int], shift: int) -> bool:
    return (8 * abs(gain) + sum(map(abs, feedback))) * 2**15 + 2**shift < 2**31


def float_lowpass(samples: Ints, rate_hz: int) -> Floats:
    b, a = signal.butter(ORDER, CUTOFF_HZ, fs=rate_hz)
    first = float(samples[0])
    return signal.lfilter(b, a, samples - first) + first
