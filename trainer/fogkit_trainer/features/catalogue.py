"""Every kind of feature, once.

An entry's `exact` function names its parameters after the terms in `exact.Terms`. The C kernel
`fog_feature_<name>` takes the same terms in the same order, and that is all the wiring there is.
The wavelet kinds are all ratios of `wavelets.Sizes`, and share one kernel.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import scipy

from fogkit_trainer.arrays import Array, Floats, Ints
from fogkit_trainer.features.floating import NO_POWER, Windows
from fogkit_trainer.features.logcode import CODE_OF_ONE, encode, log2
from fogkit_trainer.features.wavelets import FLOOR_COUNTS, SPANS, Sizes, log2_q8


@dataclass(frozen=True)
class Kind:
    name: str
    title: str
    plain: str
    """For a reader who knows no statistics."""
    unit: str
    """{u} stands for the channel's unit."""
    degree: int
    """The power of the channel's unit in `unit`."""
    code: Literal["linear", "log", "bin", "count"]
    """What the integer is: the value in counts, its log code, a DFT bin, or a number of sample pairs."""
    floating: Callable[[Any], Floats]
    """Takes `floating.Windows`; or for a wavelet kind, `wavelets.Sizes` of floats."""
    exact: Callable[..., Ints]
    signed: bool = False
    """A log code that can change its sign, so that the difference of two is no ratio."""
    over: tuple[tuple[str, ...], tuple[str, ...]] | None = None
    """A wavelet kind is the sum of the first terms over that of the second; with none, over the window."""

    def plain_at(self, rate_hz: int) -> str:
        bands = {f"band{span}": f"{rate_hz / span / 2:.3g} to {rate_hz / span:.3g} Hz" for span in SPANS}
        return self.plain.format(**bands)

    @property
    def terms(self) -> tuple[str, ...]:
        if self.over:
            return self.over[0] + self.over[1]
        return tuple(inspect.signature(self.exact).parameters)


def _skewness(n: int, sum: Ints, squares: Ints, cubes: Ints, spread: Ints) -> Ints:
    s1, s2, s3 = (term.astype(object) for term in (sum, squares, cubes))
    moment = n**2 * s3 - 3 * n * s1 * s2 + 2 * s1**3
    return encode(log2(moment) - 3 * log2(spread) // 2, moment)


def _kurtosis(n: int, sum: Ints, squares: Ints, cubes: Ints, fourths: Array, spread: Ints) -> Ints:
    s1, s2, s3 = (term.astype(object) for term in (sum, squares, cubes))
    moment = n**3 * fourths - 4 * n**2 * s1 * s3 + 6 * n * s1**2 * s2 - 3 * s1**4
    return encode(log2(moment) - 2 * log2(spread), moment)


def _crossing_rate(windows: Windows) -> Floats:
    above = windows.rows > windows.rows.mean(axis=1, keepdims=True)
    return np.diff(above, axis=1).mean(axis=1) * windows.rate_hz


def _scaled(power: Ints, log_scale: Ints | int) -> Ints:
    return encode(log2(power) - log_scale, power)


def _wavelet(name: str, title: str, plain: str, above: tuple[str, ...], below: tuple[str, ...] = ()) -> Kind:
    def parts(sizes: Sizes) -> tuple[Any, Any]:
        def total(terms: tuple[str, ...]) -> Any:
            return sum(sizes[term] for term in terms) + FLOOR_COUNTS * sizes.n

        return total(above), total(below) if below else sizes.n

    def exact(sizes: Sizes) -> Ints:
        numerator, denominator = map(log2_q8, parts(sizes))
        return np.maximum(numerator - denominator + CODE_OF_ONE, 0)

    unit, degree = ("ratio", 0) if below else ("{u}", 1)
    return Kind(
        name,
        title,
        plain,
        unit,
        degree,
        "log",
        lambda sizes: np.divide(*parts(sizes)),
        exact,
        over=(above, below),
    )


_FAST = ("haar4", "haar8")
_SLOW = ("haar16", "haar32")

# fmt: off
_KINDS = (
    Kind("mean", "mean", "average level", "{u}", 1, "linear",
         lambda w: w.rows.mean(axis=1),
         lambda n, sum: (sum + n // 2) // n),
    Kind("std", "standard deviation", "amount of movement", "{u}", 1, "log",
         lambda w: w.rows.std(axis=1),
         lambda n, spread: encode(log2(spread) // 2 - log2(n), spread)),
    Kind("variance", "variance", "movement power", "({u})^2", 2, "log",
         lambda w: w.rows.var(axis=1),
         lambda n, spread: _scaled(spread, log2(n * n))),
    Kind("icv", "inverse coefficient of variation", "level over swing", "ratio", 0, "log",
         lambda w: w.unless_flat(lambda rows: rows.mean(axis=1) / rows.std(axis=1)),
         lambda sum, spread: encode(log2(sum) - log2(spread) // 2, sum * (spread > 0)),
         signed=True),
    Kind("min", "minimum", "lowest value", "{u}", 1, "linear",
         lambda w: w.rows.min(axis=1),
         lambda minimum: minimum),
    Kind("max", "maximum", "highest value", "{u}", 1, "linear",
         lambda w: w.rows.max(axis=1),
         lambda maximum: maximum),
    Kind("peak_to_peak", "peak to peak", "widest swing", "{u}", 1, "linear",
         lambda w: np.ptp(w.rows, axis=1),
         lambda minimum, maximum: np.minimum(maximum - minimum, 32767)),
    Kind("median", "median", "middle value", "{u}", 1, "linear",
         lambda w: np.median(w.rows, axis=1),
         lambda quartile2: (quartile2 + 2) // 4),
    Kind("iqr", "interquartile range", "typical swing", "{u}", 1, "linear",
         lambda w: scipy.stats.iqr(w.rows, axis=1),
         lambda quartile1, quartile3: np.minimum((quartile3 - quartile1 + 2) // 4, 32767)),
    Kind("skewness", "skewness", "lopsidedness", "ratio", 0, "log",
         lambda w: w.unless_flat(lambda rows: scipy.stats.skew(rows, axis=1)),
         _skewness,
         signed=True),
    Kind("kurtosis", "kurtosis", "spikiness", "ratio", 0, "log",
         lambda w: w.unless_flat(lambda rows: scipy.stats.kurtosis(rows, axis=1, fisher=False)),
         _kurtosis),
    Kind("zcr", "zero-crossing rate", "rate of reversals", "1/s", 0, "count",
         _crossing_rate,
         lambda crossings: crossings),
    Kind("spectral_energy", "spectral energy", "total energy", "({u})^2", 2, "log",
         lambda w: (np.abs(np.fft.fft(w.rows, axis=1, norm="forward")) ** 2).sum(axis=1),
         lambda n, squares: _scaled(squares, log2(n))),
    Kind("dominant_frequency", "dominant frequency", "strongest rhythm", "Hz", 0, "bin",
         lambda w: w.strongest_hz(slice(None)),
         lambda peak_bin: peak_bin),
    Kind("peak_psd", "peak power spectral density", "strength of the main rhythm", "({u})^2/Hz", 2, "log",
         lambda w: w.density.max(axis=1),
         lambda peak_power, density_scale: _scaled(peak_power, density_scale)),
    Kind("peak_frequency", "peak frequency in 3-8 Hz", "strongest trembling rhythm", "Hz", 0, "bin",
         lambda w: w.strongest_hz(w.freeze_band),
         lambda freeze_peak_bin: freeze_peak_bin),
    Kind("locomotor_power", "power in 0.5-3 Hz", "stepping power", "({u})^2", 2, "log",
         lambda w: w.power(w.locomotor_band),
         lambda locomotor_power, power_scale: _scaled(locomotor_power, power_scale)),
    Kind("freeze_power", "power in 3-8 Hz", "trembling power", "({u})^2", 2, "log",
         lambda w: w.power(w.freeze_band),
         lambda freeze_power, power_scale: _scaled(freeze_power, power_scale)),
    Kind("freeze_index", "freeze index", "trembling over stepping", "ratio", 0, "log",
         lambda w: w.power(w.freeze_band) / np.maximum(w.power(w.locomotor_band), NO_POWER),
         lambda freeze_power, locomotor_power: _scaled(freeze_power, log2(locomotor_power))),
    *(_wavelet(f"haar{span}", f"mean size of the Haar wavelet of {span} samples",
               f"movement at {{band{span}}}", (f"haar{span}",))
      for span in SPANS),
    *(_wavelet(f"haar{span}_ratio", f"haar{span} over haar{2 * span}",
               f"movement at {{band{span}}} over that at {{band{2 * span}}}",
               (f"haar{span}",), (f"haar{2 * span}",))
      for span in SPANS[:-1]),
    _wavelet("activity", "haar4 to haar32 together", "overall activity", _FAST + _SLOW),
    _wavelet("haar_index", "haar4 and haar8 over haar16 and haar32", "fast over slow movement", _FAST, _SLOW),
    _wavelet("axis_share", "an axis's activity over that of all three", "share of the activity",
             _FAST + _SLOW, ("all_axes",)),
)
# fmt: on
KINDS = {kind.name: kind for kind in _KINDS}
