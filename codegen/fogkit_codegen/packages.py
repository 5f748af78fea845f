"""The generated C as a library, with examples, for other people's boards and build systems."""

import logging
from dataclasses import dataclass

from fogkit_codegen.front_end.sensor import Sensor
from fogkit_codegen.front_end.sources import chain_files
from fogkit_codegen.generate import generate, render, with_prefix
from fogkit_codegen.lsm6ds3trc import Chip, settings_for, suggested_flags
from fogkit_codegen.responder import responder_files
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.model.file import Model
from fogkit_trainer.recordings.orientation import axes_text

log = logging.getLogger("fogkit")


@dataclass(frozen=True)
class _Library:
    """Paths inside it."""

    manifests: dict[str, str]
    """With their templates."""
    example: str
    replay: str
    sketch: str | None = None


_LIBRARIES = {
    "cmake": _Library(
        {
            "CMakeLists.txt": "CMakeLists.txt",
            "zephyr/module.yml": "zephyr/module.yml",
            "zephyr/CMakeLists.txt": "zephyr/CMakeLists.txt",
        },
        "example/main.c",
        "example/replay.c",
    ),
    "platformio": _Library(
        {"library.json": "library.json"},
        "examples/basic/main.c",
        "examples/replay/Replay.ino",
        "examples/lsm6ds3trc/LSM6DS3TRC.ino",
    ),
    "arduino": _Library(
        {"library.properties": "library.properties"},
        "examples/Basic/Basic.ino",
        "examples/Replay/Replay.ino",
        "examples/LSM6DS3TRC/LSM6DS3TRC.ino",
    ),
}


def _chip(model: Model, sensor: Sensor | None) -> Chip | None:
    """Says why if there can be no sketch."""
    flags = suggested_flags(model.detector.axes)
    if sensor is None:
        log.warning(
            "The example takes samples in mg at %d Hz, which no sensor gives. For a complete sketch for the "
            "LSM6DS3TR-C, as on the XIAO nRF52840 Sense, add %s and the --axes as worn.",
            *(model.detector.rate_hz, flags),
        )
        return None
    try:
        return settings_for(sensor)
    except ValueError as reason:
        log.warning(
            "The example leaves reading the sensor to you. There is no sketch for the LSM6DS3TR-C, as %s. "
            "For that chip, export with %s.",
            *(reason, flags),
        )
        return None


def _stand_in(sensor: Sensor) -> dict[str, object]:
    """For the examples' sensor, which stands still."""
    up = sensor.axes[1]
    return {
        "period_us": round(1e6 / sensor.rate_hz),
        "poll_us": min(50_000, round(16e6 / sensor.rate_hz)),
        "up_at": sensor.accelerometer_at + abs(up) - 1,
        "up_counts": min(round(sensor.counts_per_g), 32767) * (1 if up > 0 else -1),
        "axes": axes_text(sensor.axes),
    }


def package(
    model: Model, prefix: str, format: str, forest: str, sensor: Sensor | None = None, responder: bool = False
) -> dict[str, str]:
    """Texts by their path inside the package. A library always has the responder."""
    library = _LIBRARIES.get(format)
    if library is None and format != "c":
        raise FogkitError(f"--format {format!r} is unknown. Choose one of c, {', '.join(_LIBRARIES)}.")
    code = generate(model, prefix, forest).files
    if sensor:
        code |= chain_files(model, sensor, prefix)
    if responder or library:
        code |= responder_files(model, prefix, forest, sensor)
    if library is None:
        return code
    templates = library.manifests | {
        path: f"{name}.{path.rpartition('.')[2]}"
        for name, path in (("chain" if sensor else "example", library.example), ("replay", library.replay))
    }
    chip = _chip(model, sensor) if library.sketch else None
    if chip and library.sketch:
        templates[library.sketch] = "lsm6ds3trc.ino"
    values = {
        "hash": model.hash,
        "patient": "a simulated patient" if model.provenance.simulated else "one patient",
        "sources": [f"src/fog{name.removeprefix(prefix)}" for name in code if name.endswith(".c")],
        "sensor": sensor,
        "chip": chip,
        **(_stand_in(sensor) if sensor else {}),
    }
    return {f"src/{name}": text for name, text in code.items()} | {
        path: with_prefix(render(f"packages/{name}", values), prefix) for path, name in templates.items()
    }
