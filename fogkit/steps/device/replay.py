"""Recordings through the model on a sensor."""

import logging
from collections.abc import Mapping
from typing import Any

from fogkit.link.memory import meet
from fogkit.link.ports import find_port
from fogkit.link.replay import Replay, replay
from fogkit.options import PathLike, Recordings
from fogkit.steps.inputs import read_segments
from fogkit.steps.models import load_model
from fogkit_trainer.reading.options import make_reading

log = logging.getLogger("fogkit")


def run(model: PathLike, recordings: Recordings, port: str | None, reading: Mapping[str, Any]) -> Replay:
    loaded = load_model(model)
    segments = read_segments(loaded, recordings, make_reading(**reading))
    with meet(find_port(port)) as connection:
        log.info("Streaming %d samples through the sensor", sum(len(part.samples) for part in segments))
        return replay(connection, loaded, segments)
