"""A model as C files, or as a library with an example."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fogkit.options import ModelLike, PathLike
from fogkit.reporting.seal import sealed
from fogkit.steps.models import load_model
from fogkit.steps.outputs import write_all
from fogkit_codegen.front_end.sensor import make_sensor
from fogkit_codegen.packages import package
from fogkit_trainer.shown import Shown


@dataclass(frozen=True)
class Export(Shown):
    hash: str
    files: tuple[str, ...]


def run(
    model: ModelLike,
    output: PathLike,
    prefix: str,
    format: str,
    forest: str,
    responder: bool,
    sensor: Mapping[str, Any],
) -> Export:
    loaded = load_model(model)
    described = make_sensor(loaded.detector.axes, **sensor)
    files = {
        Path(output, name): sealed(text) if name.endswith((".c", ".h", ".ino")) else text
        for name, text in package(loaded, prefix, format, forest, described, responder).items()
    }
    write_all(files)
    return Export(loaded.hash, tuple(map(str, files)))
