"""A model's cost on an emulated core."""

from collections.abc import Mapping
from typing import Any

from fogkit.options import PathLike, Recordings
from fogkit.steps.inputs import load_model, read_segments
from fogkit_hostsim import profiling
from fogkit_trainer.reading.options import make_reading


def run(
    model: PathLike, recordings: Recordings, target: str, reading: Mapping[str, Any]
) -> profiling.ChipProfile:
    loaded = load_model(model)
    return profiling.profile_any(loaded, read_segments(loaded, recordings, make_reading(**reading)), target)
