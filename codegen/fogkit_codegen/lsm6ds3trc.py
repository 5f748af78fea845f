"""The LSM6DS3TR-C's settings for a described sensor. The codes and scales are those of ST's driver."""

from collections.abc import Mapping
from dataclasses import dataclass

from fogkit_codegen.front_end.sensor import Sensor

# Its slower rates are too slow for a model, and its faster ones for I2C.
_RATE_CODES = {52: 3, 104: 4, 208: 5, 416: 6, 833: 7}
# By range: the code, and the mg or mdps of one count.
_RANGES_G = {2: (0, 0.061), 4: (2, 0.122), 8: (3, 0.244), 16: (1, 0.488)}
_RANGES_DPS = {125: (1, 4.375), 250: (0, 8.75), 500: (2, 17.5), 1000: (4, 35), 2000: (6, 70)}
# Lets 2048 stand for 2049, and 14.3 for 14.286.
_TOLERANCE = 0.01


@dataclass(frozen=True)
class Chip:
    rate_hz: int
    rate_code: int
    range_g: int
    range_code: int
    range_dps: int | None
    """None if the gyroscope is off."""
    gyroscope_code: int | None


def suggested_flags(model_axes: int) -> str:
    """For the widest ranges, which an ankle needs."""
    return "--sensor-rate 104 --sensor-scale 2049" + " --gyroscope-scale 14.286" * (model_axes == 6)


def _setting(flag: str, value: float, choices: Mapping[int, float]) -> int:
    for setting, wanted in choices.items():
        if abs(value / wanted - 1) <= _TOLERANCE:
            return setting
    allowed = ", ".join(f"{choice:.5g}" if choice < 1000 else f"{choice:.0f}" for choice in choices.values())
    raise ValueError(f"{flag} {value:g} is not one that it can use ({allowed})")


def _range(flag: str, counts: float, ranges: Mapping[int, tuple[int, float]]) -> tuple[int, int]:
    found = _setting(flag, counts, {reach: 1000 / milli for reach, (_, milli) in ranges.items()})
    return found, ranges[found][0]


def settings_for(sensor: Sensor) -> Chip:
    """Raises ValueError, with the reason, if this chip cannot be that sensor."""
    rate_hz = _setting("--sensor-rate", sensor.rate_hz, {rate: rate for rate in _RATE_CODES})
    accelerometer = _range("--sensor-scale", sensor.counts_per_g, _RANGES_G)
    per_dps = sensor.counts_per_dps
    gyroscope = _range("--gyroscope-scale", per_dps, _RANGES_DPS) if per_dps else (None, None)
    return Chip(rate_hz, _RATE_CODES[rate_hz], *accelerometer, *gyroscope)
