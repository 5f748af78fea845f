"""The C that answers `fogkit device replay` on any board, and what it says about its export."""

import struct
from dataclasses import dataclass
from importlib.resources import files

from fogkit_codegen.foreign import FORESTS
from fogkit_codegen.front_end.reference import self_test_checksum
from fogkit_codegen.front_end.sensor import Sensor
from fogkit_codegen.front_end.sources import design_for
from fogkit_codegen.generate import render, with_prefix
from fogkit_trainer.model.file import Model

_SENSOR = struct.Struct("<3d3b??I")


@dataclass(frozen=True)
class Exported:
    """With the model, this is all that the reference needs."""

    forest: str
    sensor: Sensor | None
    checksum: int
    """Of the resampler's self-test. It differs if another version of fogkit would design other taps."""

    def packed(self) -> bytes:
        head, sensor = bytes([FORESTS.index(self.forest), self.sensor is not None]), self.sensor
        if sensor is None:
            return head
        scales = sensor.rate_hz, sensor.counts_per_g, sensor.counts_per_dps or 0
        return head + _SENSOR.pack(*scales, *sensor.axes, sensor.gyroscope_first, sensor.lift, self.checksum)


def exported_as(model: Model, forest: str, sensor: Sensor | None) -> Exported:
    return Exported(forest, sensor, self_test_checksum(design_for(model, sensor)) if sensor else 0)


def unpack_exported(data: bytes) -> Exported:
    """Raises ValueError if no export can have said so."""
    try:
        forest = FORESTS[data[0]]
        if not data[1]:
            return Exported(forest, None, 0)
        rate_hz, per_g, per_dps, x, y, z, gyroscope_first, lift, checksum = _SENSOR.unpack_from(data, 2)
    except (IndexError, struct.error) as error:
        raise ValueError(error) from None
    if not (
        1 < rate_hz < 1e4 and 1 < per_g < 1e6 and 0 <= per_dps < 1e6 and {abs(x), abs(y), abs(z)} == {1, 2, 3}
    ):
        raise ValueError("this is no sensor")
    return Exported(
        forest, Sensor(rate_hz, per_g, (x, y, z), per_dps or None, gyroscope_first, lift), checksum
    )


def responder_files(model: Model, prefix: str, forest: str, sensor: Sensor | None) -> dict[str, str]:
    description = list(exported_as(model, forest, sensor).packed())
    header = render("packages/responder.h", {"sensor": sensor, "description": description})
    source = files("fogkit_codegen").joinpath("templates", "packages", "responder.c").read_text("utf-8")
    return {
        f"{prefix}_responder.h": with_prefix(header, prefix),
        f"{prefix}_responder.c": with_prefix(source, prefix),
    }
