"""Elbatanouny's third-order 20 Hz Butterworth low-pass, in integers and in floating point.

Both are causal and start as if the first sample had always been there.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy

from fogkit_trainer.arrays import Floats, Ints

ORDER = 3
CUTOFF_HZ = 20
_PIECE = 2048
_STRIDE = 64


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
        b, a = _butterworth(rate_hz)
        for shift in range(15, 0, -1):
            gain, a2, a3 = (round(float(value) * 2**shift) for value in (b[0], a[2], a[3]))
            feedback = (8 * gain - 2**shift - a2 - a3, a2, a3)
            if _fits_int32(gain, feedback, shift):
                break
        return cls(gain, feedback, shift)

    def apply(self, samples: Ints) -> Ints:
        first = int(samples[0])
        x = np.concatenate([np.full(ORDER, first), samples], dtype=np.int32)
        drive = self.gain * (x[3:] + x[:-3] + 3 * (x[2:-1] + x[1:-2])) + (1 << self.shift - 1)
        y = np.concatenate([np.full(ORDER, first), samples], dtype=np.int16)
        # Rounding inside the recursion rules out scipy.signal.lfilter, and a Python loop is slow. So
        # the pieces of a long signal are run side by side from guessed states, and then mended in turn.
        guessed = len(samples) // _PIECE * _PIECE if len(samples) >= 16 * _PIECE else 0
        if guessed:
            y[ORDER : ORDER + guessed] = self._side_by_side(
                drive[:guessed].reshape(-1, _PIECE), samples[:guessed:_PIECE]
            ).ravel()
        for start in range(0, guessed, _PIECE):
            self._mend(drive[start : start + _PIECE], y[start : start + _PIECE + ORDER], guess_holds=True)
        self._mend(drive[guessed:], y[guessed:], guess_holds=False)
        return y[ORDER:]

    def _side_by_side(self, drives: Ints, first: Ints) -> Ints:
        (a1, a2, a3), outputs = self.feedback, []
        y1 = y2 = y3 = first.astype(np.int32)
        for drive in np.ascontiguousarray(drives.T):
            y1, y2, y3 = (
                np.minimum(np.maximum(drive - a1 * y1 - a2 * y2 - a3 * y3 >> self.shift, -32768), 32767),
                y1,
                y2,
            )
            outputs.append(y1)
        return np.array(outputs).T

    def _mend(self, drives: Ints, y: Ints, guess_holds: bool) -> None:
        """Runs on from the true start of `y`. Once three in a row are as guessed, so are the rest."""
        (a1, a2, a3), shift = self.feedback, self.shift
        y3, y2, y1 = y[:ORDER].tolist()
        for start in range(0, len(drives), _STRIDE):
            outputs = []
            for drive in drives[start : start + _STRIDE].tolist():
                value = (drive - a1 * y1 - a2 * y2 - a3 * y3) >> shift
                if not -32768 <= value <= 32767:
                    value = 32767 if value > 0 else -32768
                y1, y2, y3 = value, y1, y2
                outputs.append(value)
            place = y[ORDER + start : ORDER + start + len(outputs)]
            met = guess_holds and place[-ORDER:].tolist() == outputs[-ORDER:]
            place[:] = outputs
            if met:
                return


@cache
def _butterworth(rate_hz: int) -> tuple[Floats, Floats]:
    return scipy.signal.butter(ORDER, CUTOFF_HZ, fs=rate_hz)


def _fits_int32(gain: int, feedback: tuple[int, int, int], shift: int) -> bool:
    return (8 * abs(gain) + sum(map(abs, feedback))) * 2**15 + 2**shift < 2**31


def float_lowpass(samples: Ints, rate_hz: int) -> Floats:
    b, a = _butterworth(rate_hz)
    first = float(samples[0])
    return scipy.signal.lfilter(b, a, samples - first) + first
