"""The same walk on another day: the strap turned a little, the pace and the vigour changed."""

from fractions import Fraction

import numpy as np
from scipy import signal
from scipy.spatial.transform import Rotation

from trainer.arrays import Ints

# How much longer each copy lasts.
WARPS = (Fraction(22, 25), Fraction(28, 25))
_TURN_DEGREES = 10
_LOG_GAIN = 0.15
_GRAVITY_MG = (0, 1000, 0, 0, 0, 0)


def augment(
    samples: Ints, ends: Ints, longest: int, warp: Fraction, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """A changed copy of the samples, and where the same windows end in it."""
    turn = Rotation.from_rotvec(rng.normal(0, _TURN_DEGREES, 3), degrees=True).as_matrix().astype(np.float32)
    gravity = np.array(_GRAVITY_MG[: samples.shape[1]], np.float32)
    changed = (samples - gravity) * np.float32(np.exp(rng.normal(0, _LOG_GAIN))) + gravity
    changed = (changed.reshape(-1, 3) @ turn.T).reshape(samples.shape)
    changed = signal.resample_poly(changed, warp.numerator, warp.denominator, padtype="edge")
    # A faster copy's first window would begin before the samples do.
    lead = max(longest - int(ends[0] * warp), 0)
    changed = np.pad(changed, ((lead, 0), (0, 0)), "edge")
    return np.rint(changed).clip(-32768, 32767).astype(
        np.int16
    ), lead + ends * warp.numerator // warp.denominator
