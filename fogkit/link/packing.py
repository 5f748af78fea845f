"""Unpacks the samples that a sensor stores as coded differences.

docs/formats/device-log.md has the format.
"""

import struct

import numpy as np

from fogkit_trainer.arrays import Ints

_FINEST_SHIFT = 2
_COARSEST_SHIFT = 6
_ESCAPE_ONES = 10
_ESCAPED_BITS = 16


def unpack_samples(payload: bytes, count: int, axes: int) -> Ints:
    """From the first sample's words, and the codes after them."""
    first = struct.unpack_from("<" + "hH" * axes, payload)
    values, sizes = list(first[::2]), list(first[1::2])
    bits, used = int.from_bytes(payload[4 * axes :], "little"), 32 * axes
    for at in range((count - 1) * axes):
        size = sizes[at % axes]
        shift = min(max(size.bit_length() - 2, _FINEST_SHIFT), _COARSEST_SHIFT)
        plain, ones = (size >> shift).bit_length(), (bits ^ bits + 1).bit_length() - 1
        if ones < _ESCAPE_ONES:
            number, length = ones << plain | bits >> ones + 1 & (1 << plain) - 1, ones + 1 + plain
        else:
            number, length = bits >> _ESCAPE_ONES & (1 << _ESCAPED_BITS) - 1, _ESCAPE_ONES + _ESCAPED_BITS
        bits, used = bits >> length, used + length
        change = (~(number >> 1) if number & 1 else number >> 1) << shift
        values.append(values[at] + change)
        sizes[at % axes] = 3 * size + abs(change) >> 2
    if used > 8 * len(payload) or max(values) >> 15 > 0 or min(values) >> 15 < -1:
        raise ValueError("the codes do not fit the record")
    return np.array(values, np.int16).reshape(count, axes)
