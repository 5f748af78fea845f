"""A motion sensor, as an engineer describes it."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fogkit_trainer.errors import FogkitError
from fogkit_trainer.recordings.orientation import AxisMap, axis_map

log = logging.getLogger("fogkit")

# The ankle signals of public recordings reach these.
_ANKLE_G, _ANKLE_DPS = 8, 1000


@dataclass(frozen=True)
class Sensor:
    rate_hz: float
    counts_per_g: float
    axes: AxisMap = (1, 2, 3)
    counts_per_dps: float | None = None
    """None if its samples hold no gyroscope."""
    gyroscope_first: bool = False
    lift: bool = False
    """Make up for the LSM303AGR's own low-pass, which is 3 dB down at a ninth of its rate."""

    @property
    def values(self) -> int:
        """In each sample of the FIFO."""
        return 3 if self.counts_per_dps is None else 6

    @property
    def accelerometer_at(self) -> int:
        return 3 if self.gyroscope_first else 0


def split_flags(given: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those of `make_sensor`, and the others."""
    own = {name: value for name, value in given.items() if name in (make_sensor.__kwdefaults__ or ())}
    return own, {name: value for name, value in given.items() if name not in own}


def _within(flag: str, value: Any, low: float, high: float, meaning: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise FogkitError(f"{flag} cannot be {value!r}. Give {meaning}, from {low:g} to {high:g}.")
    return float(value)


def make_sensor(
    model_axes: int,
    *,
    sensor_rate_hz: float | None = None,
    sensor_scale: float | None = None,
    axes: str | None = None,
    gyroscope_scale: float | None = None,
    gyroscope_first: bool | None = None,
) -> Sensor | None:
    """From the flags, for a model of three or six axes. None if no flag is given."""
    if (sensor_rate_hz, sensor_scale, axes, gyroscope_scale) == (None,) * 4 and not gyroscope_first:
        return None
    for flag, value in (("--sensor-rate", sensor_rate_hz), ("--sensor-scale", sensor_scale)):
        if value is None:
            raise FogkitError(
                f"{flag} is missing. A sensor is described by its samples a second and its counts for 1 g "
                "together, as in --sensor-rate 104 --sensor-scale 2049."
            )
    if gyroscope_scale is None and (model_axes == 6 or gyroscope_first):
        why = "--gyroscope-first is given" if gyroscope_first else "This model uses a gyroscope"
        raise FogkitError(
            f"{why}, but --gyroscope-scale is missing. Give its counts for 1 deg/s, as in "
            "--gyroscope-scale 14.286; or, for a sensor that has none, train with --no-gyroscope."
        )
    per_g = "the counts for 1 g, which is 1000 over the data sheet's mg per count"
    per_dps = "the counts for 1 deg/s, which is 1000 over the data sheet's mdps per count"
    sensor = Sensor(
        _within("--sensor-rate", sensor_rate_hz, 48, 1700, "the sensor's samples a second"),
        _within("--sensor-scale", sensor_scale, 32, 32768, per_g),
        axis_map("x,y,z" if axes is None else axes),
        None if gyroscope_scale is None else _within("--gyroscope-scale", gyroscope_scale, 1, 1000, per_dps),
        bool(gyroscope_first),
    )
    scales = [("--sensor-scale", sensor.counts_per_g, _ANKLE_G, "g")]
    if sensor.counts_per_dps and model_axes == 6:
        scales.append(("--gyroscope-scale", sensor.counts_per_dps, _ANKLE_DPS, "deg/s"))
    for flag, counts, needed, unit in scales:
        if (reach := 32768 / counts) < needed * 0.85:
            log.warning(
                "At %s %g, the sensor's range ends at about %g %s, and an ankle can pass %g. Choose a wider "
                "range, unless the model's recordings were clipped alike.",
                *(flag, counts, round(reach, 1 - int(math.log10(reach))), unit, needed),
            )
    return sensor
