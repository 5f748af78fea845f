"""The signals that features are taken from: each filtered axis, and each sensor's magnitude."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np

from fogkit_trainer.arrays import Array, Floats, Ints
from fogkit_trainer.recordings.recording import AXES
from fogkit_trainer.recordings.segments import COUNTS_PER_DPS
from fogkit_trainer.signals.lowpass import Lowpass, float_lowpass

CHANNELS = (*AXES[:3], "acc_magnitude", *AXES[3:], "gyr_magnitude")
UNFILTERED = "unfiltered"
"""Beside the channels, this key holds the samples as they came."""


@dataclass(frozen=True)
class Unit:
    name: str
    per_count: float


def unit_of(channel: str) -> Unit:
    return Unit("mg", 1) if channel.startswith("acc") else Unit("deg/s", 1 / COUNTS_PER_DPS)


@cache
def axes_of(channel: str) -> tuple[str, ...]:
    """The input axes that a channel is made from."""
    return (channel,) if channel in AXES else tuple(axis for axis in AXES if axis[:3] == channel[:3])


def with_axes(channels: Iterable[str]) -> tuple[str, ...]:
    """These channels and the axes under them, in the order of CHANNELS."""
    needed = {name for channel in set(channels) for name in (channel, *axes_of(channel))}
    return tuple(channel for channel in CHANNELS if channel in needed)


def exact_channels(samples: Ints, channels: Iterable[str], lowpass: Lowpass) -> dict[str, Ints]:
    def magnitude(axes: Ints) -> Ints:
        # The square root of a whole number below 2^32 never rounds up to the next one in float64.
        return np.minimum(np.sqrt((axes.astype(np.int64) ** 2).sum(axis=0)), 32767).astype(np.int16)

    return _derive(samples, channels, lowpass.apply, magnitude)


def float_channels(samples: Ints, channels: Iterable[str], rate_hz: int) -> dict[str, Floats]:
    return _derive(
        samples,
        channels,
        lambda axis: float_lowpass(axis, rate_hz),
        lambda axes: np.linalg.norm(axes, axis=0),
    )


def _derive(
    samples: Ints,
    channels: Iterable[str],
    lowpass: Callable[[Array], Array],
    magnitude: Callable[[Array], Array],
) -> dict[str, Array]:
    derived: dict[str, Array] = {UNFILTERED: samples}
    for channel in with_axes(channels):
        if channel in AXES:
            derived[channel] = lowpass(samples[:, AXES.index(channel)])
        else:
            derived[channel] = magnitude(np.array([derived[axis] for axis in axes_of(channel)]))
    return derived
