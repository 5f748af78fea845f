"""Changes a sensor's settings without flashing it, and sounds its tempo."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from fogkit.link import state
from fogkit.link.connection import Command, Connection
from fogkit.link.memory import meet, note_settings
from fogkit.link.ports import find_port
from fogkit.link.settings import store_settings
from fogkit.steps.device.info import Info, read_info
from fogkit_firmware.settings import Settings, as_flag, changes_in, make_settings
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.recordings.patient_code import same_code

log = logging.getLogger("fogkit")

_SOUND_S = 8
# The log is planned for no more periods than blocks of this length give.
_SHORT_BLOCK_MINUTES = 30
_SOUND_ON = b"\3"


def run(port: str | None, sound: bool, settings: Mapping[str, Any]) -> Info:
    changes = changes_in(settings)
    if not (changes or sound):
        raise FogkitError("No setting was given. Give one, such as --tempo 96, or --sound to hear the tempo.")
    found = find_port(port)
    with meet(found) as connection:
        identity, unsaved = state.read_identity(connection), state.read_status(connection).unsaved
        held = identity.settings
        wanted = make_settings(identity.cadence_spm, **asdict(held) | changes)
        if wanted.gyroscope != held.gyroscope:
            raise FogkitError(
                f"{as_flag('gyroscope', wanted.gyroscope)} needs the driver of another motion sensor. "
                "Download the log, then give it to fogkit flash."
            )
        if wanted != held:
            store_settings(connection, wanted)
            note_settings(found, connection)
        if wanted.axes != held.axes:
            log.warning(
                "The axes were %s. A model cues rightly only if they point as in training.", held.axes
            )
        if 0 < wanted.schedule_minutes < _SHORT_BLOCK_MINUTES and "schedule_minutes" in changes:
            log.warning(
                "Blocks under %d minutes suit a visit or a rehearsal. At home they may fill the log in less "
                "than a week.",
                _SHORT_BLOCK_MINUTES,
            )
        if held.schedule_minutes and wanted.schedule_minutes and _schedule(wanted) != _schedule(held):
            log.warning("The schedule begins again at its first block, with seed %d.", wanted.schedule_seed)
        if unsaved and not same_code(wanted.patient, held.patient):
            log.warning(
                "The sensor still holds %s, which is not downloaded. A download keeps it apart from what is "
                "logged from now on.",
                state.whose(held.patient),
            )
        if identity.hash and held.patient and not same_code(wanted.patient, held.patient):
            log.warning(
                "A new code changes neither the model nor the other settings. If they are still patient "
                "%s's, flash the new patient's own model, or a recorder.",
                held.patient,
            )
        if sound:
            _sound(connection, wanted.tempo_bpm)
        return read_info(connection)


def _schedule(settings: Settings) -> tuple[int, int, str]:
    return settings.schedule_minutes, settings.schedule_seed, settings.patient


def _sound(connection: Connection, tempo_bpm: int) -> None:
    log.info("Sounding %d beats a minute for %d s", tempo_bpm, _SOUND_S)
    try:
        for _ in state.watch(connection, _SOUND_S):
            connection.ask(Command.CHECK, _SOUND_ON)
    finally:
        # If this cannot get through, the sensor falls silent by itself.
        with suppress(FogkitError):
            connection.ask(Command.CHECK, b"\0")
