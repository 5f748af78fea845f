"""The C, fresh or as exported, against Python."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fogkit.options import ModelLike, PathLike, Recordings
from fogkit.steps.inputs import read_segments
from fogkit.steps.models import load_model
from fogkit_codegen.front_end.sensor import make_sensor, split_flags
from fogkit_codegen.front_end.sources import chain_files, read_chain_files, sensor_file_names
from fogkit_codegen.generate import generate, read_sources
from fogkit_hostsim import verification
from fogkit_trainer.model.sensitivity import checked_level
from fogkit_trainer.reading.options import make_reading

log = logging.getLogger("fogkit")


def run(
    model: ModelLike,
    recordings: Recordings,
    c_dir: PathLike | None,
    prefix: str,
    forest: str,
    sensitivity: int,
    options: Mapping[str, Any],
) -> verification.BackendVerification:
    level, loaded = checked_level(sensitivity), load_model(model)
    flags, reading = split_flags(options)
    sensor = make_sensor(loaded.detector.axes, **flags)
    sources = generate(loaded, prefix, forest) if c_dir is None else read_sources(Path(c_dir), prefix)
    files = dict(sources.files)
    if sensor:
        files |= (
            chain_files(loaded, sensor, prefix) if c_dir is None else read_chain_files(Path(c_dir), prefix)
        )
    elif c_dir is not None and (unchecked := Path(c_dir, sensor_file_names(prefix)[1])).exists():
        log.warning("%s is not checked. Give the sensor's flags, as they were given to export.", unchecked)
    segments = read_segments(loaded, recordings, make_reading(**reading))
    alone = verification.verify_backend(loaded, sources, segments, forest, level)
    return (
        verification.verify_chain(alone, loaded, sensor, files, prefix, segments, level) if sensor else alone
    )
