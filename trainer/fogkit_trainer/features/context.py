"""A feature beside its own past: smoothed, or relative to the last few seconds.

Both work on codes, so for a log-coded feature they give a geometric mean and a ratio. Both start
afresh with each stream.
"""

from itertools import pairwise

import numpy as np
import scipy

from fogkit_trainer.arrays import Array

# Each step moves the running mean by 2^-shift of its distance to the new value.
SHIFTS = {"smoothed": 2, "relative": 4}
# The running mean has 8 bits of fraction, and an offset that keeps it above 0.
_OFFSET = 32769


def in_context(codes: Array, context: str) -> Array:
    """Rows are consecutive windows of one stream."""
    shift = SHIFTS[context]
    if codes.dtype.kind == "f":
        share = 2.0**-shift
        mean = scipy.signal.lfilter([share], [1, share - 1], codes - codes[:1], axis=0) + codes[:1]
        return mean if context == "smoothed" else codes - mean
    states, by = codes.astype(np.int32, order="C") + _OFFSET << 8, np.array(shift, np.int32)
    states[1:] >>= by
    for before, state in pairwise(states.reshape(len(states), states[:1].size)):
        state += before - (before >> by)
    mean = (states + 128 >> 8) - _OFFSET
    return (mean if context == "smoothed" else np.clip(codes - mean, -32768, 32767)).astype(np.int16)
