"""One feature: a kind, on a channel, over a window."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from fogkit_trainer.arrays import Array, Floats
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.features import logcode
from fogkit_trainer.features.catalogue import KINDS
from fogkit_trainer.features.context import SHIFTS
from fogkit_trainer.signals.channels import CHANNELS, axes_of, unit_of, with_axes


@dataclass(frozen=True)
class Feature:
    kind: str
    channel: str
    window: int
    """In samples."""
    context: str = ""
    """Empty for the window's own value, or a key of context.SHIFTS."""

    def __post_init__(self) -> None:
        if self.kind not in KINDS or self.channel not in CHANNELS or self.context not in ("", *SHIFTS):
            raise ValueError(f"there is no feature {self.kind!r} on a channel {self.channel!r}")

    @property
    def base(self) -> "Feature":
        return _plain(self.kind, self.channel, self.window) if self.context else self

    @cached_property
    def is_wavelet(self) -> bool:
        return KINDS[self.kind].over is not None

    @cached_property
    def axes(self) -> tuple[str, ...]:
        """The input axes that it is made from."""
        return axes_of(f"{self.channel[:3]}_magnitude" if self.kind == "axis_share" else self.channel)

    def name(self, rate_hz: int) -> str:
        return f"{self.channel}.{self.kind}@{self.window / rate_hz:g}s" + (
            f":{self.context}" if self.context else ""
        )

    @property
    def unit(self) -> str:
        return KINDS[self.kind].unit.format(u=unit_of(self.channel).name).replace("(mg)", "mg")

    @property
    def unit_per_count(self) -> float:
        """From a value worked out on counts to the value in `unit`."""
        return unit_of(self.channel).per_count ** KINDS[self.kind].degree

    def _per_code(self, rate_hz: int) -> float:
        per_code = {"bin": rate_hz / self.window, "count": rate_hz / (self.window - 1)}
        return per_code.get(KINDS[self.kind].code, 1.0) * self.unit_per_count

    def decode(self, codes: Array, rate_hz: int) -> Floats:
        """The chip's integers in `unit`. A relative log code is not in it: it stands for a ratio."""
        return (logcode.decode(codes) if KINDS[self.kind].code == "log" else codes) * self._per_code(rate_hz)

    def encode(self, values: Array, rate_hz: int) -> Floats:
        """The inverse of `decode`, without rounding."""
        counts = values / self._per_code(rate_hz)
        return logcode.encode_floats(counts) if KINDS[self.kind].code == "log" else counts


# Selection prices thousands of sets of the same few features.
_plain = lru_cache(None, typed=True)(Feature)


def filtered_channels(features: Sequence[Feature]) -> tuple[str, ...]:
    """The wavelets take the axes as they come. All else is from channels that have passed the low-pass."""
    return with_axes(feature.channel for feature in features if not feature.is_wavelet)


def channels_of(features: Sequence[Feature]) -> tuple[str, ...]:
    """All that a chip holds a step of: those, and any other axis in use."""
    return with_axes([*filtered_channels(features), *(axis for feature in features for axis in feature.axes)])


def candidates(axes: int, windows: tuple[int, ...], *, wavelets: bool = False) -> tuple[Feature, ...]:
    """The papers' kinds or the wavelet kinds, on every channel of a three- or six-axis sensor."""
    return tuple(
        Feature(name, channel, n)
        for channel in CHANNELS[: axes // 3 * 4]
        for n in windows
        for name, kind in KINDS.items()
        if bool(kind.over) == wavelets and not (name == "axis_share" and channel.endswith("magnitude"))
    )


def split_name(name: str) -> tuple[str, str, float | None, str]:
    """`channel.kind@2s:smoothed` to its channel, kind, window in seconds and context."""
    plain, _, context = name.strip().partition(":")
    if context not in ("", *SHIFTS):
        raise FogkitError(f"--features: {name!r} has an unknown ending. Use :smoothed, :relative or none.")
    head, at, window = plain.partition("@")
    channel, _, kind = head.partition(".")
    if channel not in CHANNELS or kind not in KINDS:
        known = [f"{channel}.{kind}" for channel in CHANNELS for kind in KINDS]
        near = difflib.get_close_matches(head, known, n=1)
        raise FogkitError(
            f"--features: there is no feature {name!r}. "
            + (f"Did you mean {near[0]}{at}{window}? " if near else "")
            + f"Write CHANNEL.KIND@2s; channels: {', '.join(CHANNELS)}; kinds: {', '.join(KINDS)}."
        )
    try:
        return channel, kind, float(window.removesuffix("s")) if at else None, context
    except ValueError:
        raise FogkitError(f"--features: {name!r} has no window after the @. Write it as {head}@2s.") from None


def in_families(features: Sequence[Feature]) -> bool:
    """Whether all are wavelet features, each followed by its contexts, as in the default model."""
    keys = [(one.kind, one.channel, one.window, one.context) for one in features]
    bases = [key[:3] for key in keys if KINDS[key[0]].over is not None and not key[3]]
    return keys == [(*base, context) for base in bases for context in ("", *SHIFTS)]
