"""Check, build, guard the log, upload, and believe only the sensor."""

import logging
import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from fogkit.link.memory import meet, note_settings
from fogkit.link.ports import Port, find_drive, find_port
from fogkit.link.settings import store_settings
from fogkit.link.state import Identity, Status, read_identity, settled_status, warnings
from fogkit.options import ModelLike, PathLike
from fogkit.steps.firmware import check_model, warn_of_mismatch
from fogkit.steps.guard import guard
from fogkit.steps.models import load_model
from fogkit_firmware.boards import Board, board_named
from fogkit_firmware.drive import FAILURE, check_drive, details, failure, holds_image
from fogkit_firmware.project import project
from fogkit_firmware.settings import Settings, cadence_of, changes_in, channels_of, generated, make_settings
from fogkit_firmware.upload import upload as send
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.model.file import Model
from fogkit_trainer.model.sensitivity import OWN_LEVEL
from fogkit_trainer.shown import Shown

log = logging.getLogger("fogkit")

# The board restarts as the copy ends, and its drive is back after three seconds and the time to mount it.
CONFIRM_S = 30
REMOUNT_S = 10
_COPY_S = 3


@dataclass(frozen=True)
class Flashed(Shown):
    board: str
    port: str
    hash: str | None
    build: str
    upload: str
    settings: Settings
    kept: tuple[str, ...]
    """The settings that were not given, and stay as the sensor had them."""


def run(
    model: ModelLike | None,
    board: str,
    port: str | None,
    upload: str | None,
    drive: PathLike | None,
    force: bool,
    settings: Mapping[str, Any],
) -> Flashed:
    target, changes = board_named(board), changes_in(settings)
    loaded = None if model is None else load_model(model)
    return _flash(loaded, target, changes, find_port(port), upload, Path(drive) if drive else None, force)


def _flash(
    model: Model | None,
    board: Board,
    changes: Mapping[str, Any],
    port: Port,
    upload: str | None,
    drive: Path | None,
    force: bool,
) -> Flashed:
    """`changes` are the settings that were given. The others stay as the sensor has them."""
    drive = _drive_for(port, upload, drive)
    held = guard(port, board, drive, force)
    kept = {name: value for name, value in asdict(held).items() if name not in changes} if held else {}
    settings = make_settings(cadence_of(model), **kept, **changes)
    warn_of_mismatch(model, settings)
    if model and "silent" in kept and settings.silent:
        log.warning("The sensor stays silent, as it was. To have it cue, run fogkit device set --no-silent.")
    if model and "schedule_minutes" in kept and settings.schedule_minutes:
        log.warning(
            "The sensor keeps its schedule, so half of its blocks are silent. Flashing may send that back to "
            "its first block. To end it, run fogkit device set --schedule-minutes 0."
        )
    if model and "sensitivity" in kept and settings.sensitivity != OWN_LEVEL:
        log.warning(
            "The sensor keeps --sensitivity %d. If that was chosen for another model, choose again: this "
            "model's own threshold is level %d.",
            settings.sensitivity,
            OWN_LEVEL,
        )
    if held and "axes" in kept and held.gyroscope != (channels_of(model, settings) == 6):
        log.warning("The axes %s were set for the board's other motion sensor. Check them.", held.axes)
    if model:
        check_model(model, board)
    expected = model.hash if model else None, generated(model, settings).build
    protocol = "drive" if drive else "pyocd"
    log.info("Building the firmware with PlatformIO")
    with project(model, board, settings) as workspace:
        image = workspace.folder / "firmware.hex"
        image.write_text(workspace.build()[1], encoding="utf-8")
        # The sensor has run on while the firmware was built.
        if guard(port, board, drive, force) not in (held, None):
            raise FogkitError(f"The board on {port.name} has changed or woken up meanwhile. Flash it again.")
        log.info("Uploading by %s", protocol)
        send(image, board, protocol, str(drive) if drive else port.usb_serial)

    log.info("Asking the sensor what it runs")
    identity, status = _confirm(port, expected, drive)
    if replace(identity.settings, gyroscope=settings.gyroscope) != settings:
        # An upload that erases only the image leaves what was set under this very build.
        with meet(port) as connection:
            store_settings(connection, settings)
            note_settings(port, connection)
            identity, status = read_identity(connection), settled_status(connection)
    if model and not status.self_test:
        raise FogkitError(
            f"The model fails its self-test on {port.name}, so it will never cue. Flash it again."
        )
    for warning in warnings(identity, status):
        log.warning("%s", warning)
    return Flashed(board.name, port.name, identity.hash, identity.build, protocol, settings, tuple(kept))


def _drive_for(port: Port, upload: str | None, drive: Path | None) -> Path | None:
    """None stands for pyOCD."""
    if upload not in (None, "drive", "pyocd") or (upload == "pyocd" and drive):
        raise FogkitError("--upload is pyocd or drive, and --drive goes with drive. Give one way to upload.")
    if upload != "pyocd" and (drive := drive or find_drive(port)):
        check_drive(drive)
        return drive.absolute()
    if upload == "drive" or not (upload or port.usb_serial):
        raise FogkitError(
            f"No drive was found for the board on {port.name}. Give --drive, or --upload pyocd."
        )
    return None


def _confirm(port: Port, expected: tuple[str | None, str], drive: Path | None) -> tuple[Identity, Status]:
    started = time.monotonic()
    if drive:
        _await_remount(drive)
    while True:
        try:
            with meet(port) as connection:
                identity, status = read_identity(connection), settled_status(connection)
            # An image that is still on the drive may only be in the computer's cache. If it is, the sensor
            # has restarted; if not, even the right answer is the old firmware's.
            restarted = status.uptime_s < time.monotonic() - started + _COPY_S
            waiting = drive is not None and holds_image(drive) and not restarted
            if (identity.hash, identity.build) == expected and not waiting:
                return identity, status
            found = f"it reports model {identity.hash or 'none'}, build {identity.build}"
            if waiting:
                found += ", and has not taken the file from its drive"
        except FogkitError:
            found = "it does not answer"
        if drive:
            _raise_any_failure(drive)
        if time.monotonic() > started + CONFIRM_S:
            raise FogkitError(
                f"The upload claimed success, but the sensor on {port.name} does not run model "
                f"{expected[0] or 'none'}, build {expected[1]}: {found}. Press its reset button, and "
                "look with fogkit device info. If it is still wrong, do not use it; flash it again."
            )
        time.sleep(0.2)


def _await_remount(drive: Path) -> None:
    """Not every computer mounts the drive again, so its staying away is no failure."""
    deadline = time.monotonic() + REMOUNT_S
    while (holds_image(drive) or details(drive) is None) and time.monotonic() < deadline:
        time.sleep(0.05)
    _raise_any_failure(drive)


def _raise_any_failure(drive: Path) -> None:
    """While the image is still listed, a FAIL.TXT is that of an earlier upload."""
    if not holds_image(drive) and (said := failure(drive)):
        locked = (
            " If it says so again, give --upload pyocd, which unlocks the chip." if "halt" in said else ""
        )
        raise FogkitError(
            f"The board refused the upload: {drive / FAILURE} says {said!r}. It may have erased itself. "
            f"Plug it in again, and flash it with --force.{locked}"
        )
