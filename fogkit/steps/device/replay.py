"""Recordings through the model on a sensor."""

import logging
import time
from collections.abc import Mapping
from typing import Any

from fogkit.link.connection import Outcome, RefusedError, SilentError, connect
from fogkit.link.dating import set_clock
from fogkit.link.memory import note_settings
from fogkit.link.ports import find_port, may_restart_on_opening
from fogkit.link.replay import Replay, replay, replay_on_responder
from fogkit.options import ModelLike, Recordings
from fogkit.steps.inputs import read_segments
from fogkit.steps.models import load_model
from fogkit_trainer.reading.options import make_reading

log = logging.getLogger("fogkit")

# Bytes that come sooner can hold a board in its boot loader.
_BOOT_S = 2.5


def run(model: ModelLike, recordings: Recordings, port: str | None, reading: Mapping[str, Any]) -> Replay:
    loaded = load_model(model)
    segments = read_segments(loaded, recordings, make_reading(**reading))
    found = find_port(port)
    with connect(found.name) as connection:
        if may_restart_on_opening(found):
            time.sleep(_BOOT_S)
        try:
            set_clock(connection)
        except SilentError:
            raise SilentError(
                f"No fogkit sensor answers on {found.name}. Check the port, or run fogkit flash. A board of "
                "your own must run the exported responder, at 115200 baud."
            ) from None
        except RefusedError as refusal:
            if refusal.outcome != Outcome.ONLY_REPLAYS:
                raise
            replay_on = replay_on_responder
        else:
            note_settings(found, connection)
            replay_on = replay
        log.info("Streaming %d samples through the sensor", sum(len(part.samples) for part in segments))
        return replay_on(connection, loaded, segments)
