"""A model's cost on an emulated core."""

from collections.abc import Mapping
from typing import Any

from fogkit.options import ModelLike, Recordings
from fogkit.steps.inputs import read_segments
from fogkit.steps.models import load_model
from fogkit_codegen.front_end.sensor import make_sensor, split_flags
from fogkit_hostsim import profiling
from fogkit_trainer.reading.options import make_reading


def run(
    model: ModelLike, recordings: Recordings, target: str, options: Mapping[str, Any]
) -> profiling.ChipProfile:
    loaded = load_model(model)
    flags, reading = split_flags(options)
    sensor = make_sensor(loaded.detector.axes, **flags)
    segments = read_segments(loaded, recordings, make_reading(**reading))
    return profiling.profile_any(loaded, segments, target, sensor)
