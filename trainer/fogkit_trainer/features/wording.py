"""A feature and its values as a clinician reads them: in the words of gait, and in physical units."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fogkit_trainer.arrays import Array, Floats
from fogkit_trainer.features.catalogue import KINDS
from fogkit_trainer.features.feature import Feature
from fogkit_trainer.features.logcode import CODES_PER_OCTAVE
from fogkit_trainer.features.wavelets import SPANS

_SOURCES = {
    "acc_forward": "forward",
    "acc_vertical": "vertical",
    "acc_lateral": "sideways",
    "acc_magnitude": "",
    "gyr_forward": "sideways tilt",
    "gyr_vertical": "turning",
    "gyr_lateral": "leg swing",
    "gyr_magnitude": "rotation",
}
_CONTEXTS = {"": "", "smoothed": ", smoothed", "relative": ", against just before"}
_UNITS = {"ratio": "", "1/s": "per second"}
TIMES = "×"  # noqa: RUF001


class Words(NamedTuple):
    """What a feature measures, and what a low and a high value mean."""

    topic: str
    low: str
    high: str


def _amount(thing: str, low: str = "less", high: str = "more") -> Words:
    return Words(thing, f"{low} {thing}", f"{high} {thing}")


def _balance(fast: str, slow: str) -> Words:
    if (fast, slow) == ("steps", "strides"):
        return Words("quickness of the steps", "longer, slower strides", "shorter, quicker steps")
    topic = f"balance of {fast} and {slow}"
    return Words(topic, f"a shift from {fast} to {slow}", f"a shift from {slow} to {fast}")


# What movement mostly is in walking and freezing, below each frequency in Hz.
_BANDS = (
    (0.5, "sway", "less", "more"),
    (1, "strides", "smaller", "larger"),
    (2, "steps", "weaker", "stronger"),
    (4, "shuffling", "less", "more"),
    (8, "trembling", "less", "more"),
    (16, "jolts", "softer", "harder"),
    (np.inf, "vibration", "less", "more"),
)
# A kind that is neither here nor a wavelet band is told by the catalogue's plain name.
_GAIT = {
    "activity": _amount("movement"),
    "axis_share": _amount("share of the movement", "a smaller", "a larger"),
    "std": _amount("movement"),
    "variance": _amount("movement power"),
    "peak_to_peak": _amount("swings", "smaller", "wider"),
    "iqr": _amount("typical swings", "smaller", "wider"),
    "zcr": _amount("changes of direction", "fewer"),
    "kurtosis": Words("jerkiness", "smoother movement", "jerkier movement"),
    "dominant_frequency": Words("strongest rhythm", "a slower rhythm", "a faster rhythm"),
    "peak_psd": Words("strength of the main rhythm", "a weaker rhythm", "a stronger rhythm"),
    "peak_frequency": Words("rate of trembling", "slower trembling", "faster trembling"),
    "locomotor_power": _amount("stepping at 0.5 to 3 Hz", "weaker", "stronger"),
    "freeze_power": _amount("trembling at 3 to 8 Hz"),
    "freeze_index": _balance("trembling", "stepping"),
}


def words_for(kind: str, rate_hz: int) -> Words:
    def band(span: int) -> tuple[str, str, str]:
        middle_hz = rate_hz / span / 2**0.5
        return next((thing, low, high) for below_hz, thing, low, high in _BANDS if middle_hz < below_hz)

    for span in SPANS:
        thing, *sizes = band(span)
        if kind == f"haar{span}":
            return _amount(f"{thing} at {rate_hz / span / 2:.3g} to {rate_hz / span:.3g} Hz", *sizes)
        if kind == f"haar{span}_ratio":
            return _balance(thing, band(2 * span)[0])
    if kind == "haar_index":
        return _balance(band(8)[0], band(32)[0])
    return _GAIT.get(kind) or _amount(KINDS[kind].plain_at(rate_hz), "lower", "higher")


@dataclass(frozen=True)
class Wording:
    feature: Feature
    rate_hz: int
    name_window: bool = True
    """False if all of a model's features have the same."""

    @property
    def _words(self) -> Words:
        return words_for(self.feature.kind, self.rate_hz)

    @property
    def _source(self) -> str:
        window = f"last {self.feature.window / self.rate_hz:g} s" * self.name_window
        said = ", ".join(filter(None, (_SOURCES[self.feature.channel], window)))
        return f" ({said})" if said else ""

    @property
    def topic(self) -> str:
        """The same for a feature and its smoothed and relative forms."""
        return self._words.topic + self._source

    @property
    def title(self) -> str:
        return self.topic + _CONTEXTS[self.feature.context]

    @property
    def as_in_walking(self) -> str:
        return f"walking-like {self.topic}"

    def change(self, higher: bool) -> str:
        """What it means that the value is higher, or lower, than in walking."""
        since = ", compared with just before" if self.feature.context == "relative" else ""
        return (self._words.high if higher else self._words.low) + self._source + since

    @property
    def _relative_log(self) -> bool:
        return self.feature.context == "relative" and KINDS[self.feature.kind].code == "log"

    @property
    def unit(self) -> str:
        if self._relative_log:
            return "powers of 2" if KINDS[self.feature.kind].signed else TIMES
        return _UNITS.get(self.feature.unit, self.feature.unit.replace("^2", "²"))

    def values(self, codes: Array) -> Floats:
        """The chip's integers in `unit`. They rise together."""
        codes = np.asarray(codes, float)
        if not self._relative_log:
            return self.feature.decode(codes, self.rate_hz)
        return codes / CODES_PER_OCTAVE if self.unit != TIMES else 2 ** (codes / CODES_PER_OCTAVE)

    def number(self, code: float) -> str:
        value = float(f"{self.values(np.array(code)).item():.3g}") + 0
        sign = "+" if self.feature.context == "relative" and self.unit != TIMES else ""
        return format(value, sign + (",.0f" if abs(value) >= 1000 else "g"))

    def amount(self, code: float) -> str:
        return f"{self.number(code)} {self.unit}".rstrip()
