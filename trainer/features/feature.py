"""One feature: a kind, on a channel, over a window."""

import difflib
from dataclasses import dataclass

from trainer.arrays import Array, Floats
from trainer.errors import FogkitError
from trainer.features import logcode
from trainer.features.catalogue import KINDS
from trainer.signals.channels import CHANNELS, unit_of


@dataclass(frozen=True)
class Feature:
    kind: str
    channel: str
    window: int
    """In samples."""

    def __post_init__(self) -> None:
        if self.kind not in KINDS or self.channel not in CHANNELS:
            raise ValueError(f"there is no feature {self.kind!r} on a channel {self.channel!r}")

    def name(self, rate_hz: int) -> str:
        return f"{self.channel}.{self.kind}@{self.window / rate_hz:g}s"

    def title(self, rate_hz: int) -> str:
        sensor, direction = self.channel.split("_")
        source = {"acc": "acceleration", "gyr": "rotation"}[sensor]
        return f"{KINDS[self.kind].title}, {source} ({direction}), last {self.window / rate_hz:g} s"

    @property
    def unit(self) -> str:
        return KINDS[self.kind].unit.format(u=unit_of(self.channel).name).replace("(mg)", "mg")

    @property
    def unit_per_count(self) -> float:
        """From a value worked out on counts to the value in `unit`."""
        return unit_of(self.channel).per_count ** KINDS[self.kind].degree

    def decode(self, codes: Array, rate_hz: int) -> Floats:
        """The chip's integers in `unit`."""
        code = KINDS[self.kind].code
        if code == "log":
            return logcode.decode(codes) * self.unit_per_count
        per_code = {"linear": 1.0, "bin": rate_hz / self.window, "count": rate_hz / (self.window - 1)}[code]
        return codes * per_code * self.unit_per_count


def candidates(axes: int, windows: tuple[int, ...]) -> tuple[Feature, ...]:
    """Every kind on every channel of a three- or six-axis sensor, over each window."""
    channels = CHANNELS[: axes // 3 * 4]
    return tuple(Feature(kind, channel, n) for channel in channels for n in windows for kind in KINDS)


def split_name(name: str) -> tuple[str, str, float | None]:
    """`channel.kind@2s` to its channel, kind and window in seconds, which may be left out."""
    head, at, window = name.strip().partition("@")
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
        return channel, kind, float(window.removesuffix("s")) if at else None
    except ValueError:
        raise FogkitError(f"--features: {name!r} has no window after the @. Write it as {head}@2s.") from None
