"""The front end as two C files."""

from importlib.resources import files
from pathlib import Path

from fogkit_codegen.front_end.design import Design, design
from fogkit_codegen.front_end.reference import self_test_checksum
from fogkit_codegen.front_end.sensor import Sensor
from fogkit_codegen.generate import DEFAULT_PREFIX, render, with_prefix
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.model.file import Model
from fogkit_trainer.recordings.orientation import axes_text


def sensor_file_names(prefix: str) -> tuple[str, str]:
    """The header's and the source's."""
    return f"{prefix}_sensor.h", f"{prefix}_sensor.c"


def bundled(name: str) -> str:
    """The text of a file in c/."""
    return files(__package__).joinpath("c", name).read_text("utf-8")


def _rendered(designed: Design, model_hash: str | None, prefix: str) -> dict[str, str]:
    shared = ["resampler", "cue", *(["chain"] if model_hash else [])]
    values = {
        "design": designed,
        "sensor": designed.sensor,
        "axes": axes_text(designed.sensor.axes),
        "checksum": self_test_checksum(designed),
        "hash": model_hash,
    }
    found = {}
    for name, kind, parts in zip(
        sensor_file_names(prefix), "hc", (shared, ["multiply", *shared]), strict=True
    ):
        code = [bundled(f"{part}.{kind}") for part in parts]
        text = render(f"front_end/sensor.{kind}", values | {"code": "\n".join(code).strip()})
        found[name] = with_prefix(text, prefix)
    return found


def front_end_files(designed: Design) -> dict[str, str]:
    """The resampler and the cue's timing, for a firmware that puts its own work between them and a model."""
    return _rendered(designed, None, DEFAULT_PREFIX)


def read_chain_files(folder: Path, prefix: str) -> dict[str, str]:
    """As they were exported earlier, and are now."""
    try:
        return {name: (folder / name).read_text("utf-8", "replace") for name in sensor_file_names(prefix)}
    except OSError as error:
        raise FogkitError(
            f"Cannot read {error.filename}: {error.strerror}. Export with the sensor's flags, or verify "
            "without them."
        ) from None


def design_for(model: Model, sensor: Sensor) -> Design:
    """With room for a little over half a second, up to 200 Hz: a pull costs the less, the more it gives."""
    room = 2 * min(round(0.32 * sensor.rate_hz), 64)
    return design(sensor, model.detector.rate_hz, model.detector.axes, room)


def chain_files(model: Model, sensor: Sensor, prefix: str = DEFAULT_PREFIX) -> dict[str, str]:
    """The same, with the functions that join them around the model's C."""
    return _rendered(design_for(model, sensor), model.hash, prefix)
