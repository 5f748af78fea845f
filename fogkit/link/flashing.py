"""Check, build, guard the log, upload, and believe only the sensor."""

import logging
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from codegen.generate import generate
from codegen.self_test import made_up_signal
from firmware.boards import Board
from firmware.project import project
from firmware.settings import Settings, generated
from firmware.upload import check_drive
from fogkit.link.connection import SilentError, connect
from fogkit.link.ports import Port, find_drive
from fogkit.link.state import Identity, Status, read_identity, read_status, settled_status, warnings
from hostsim.profiling import profile
from hostsim.verification import verify
from trainer.errors import FogkitError
from trainer.model.file import Model
from trainer.recordings.recording import Recording
from trainer.recordings.segments import Segment

log = logging.getLogger("fogkit")

# After a copy, the board writes its flash and mounts its drive again before it restarts.
CONFIRM_S = 30
_CHECKED_WINDOWS = 200
# A window's work must leave time to read the sensor before its FIFO fills, and for all else.
_LONGEST_WINDOW_S, _MOST_LOAD = 0.06, 0.5


@dataclass(frozen=True)
class Flashed:
    board: str
    port: str
    hash: str | None
    build: str
    upload: str


def check_model(model: Model, board: Board) -> None:
    """On a made-up signal: the same bits on this computer and on the board's core, and in time."""
    detector = model.detector
    samples = made_up_signal(
        detector.longest_window + _CHECKED_WINDOWS * detector.step, detector.axes, detector.step
    )
    time_s, calm = np.arange(len(samples)) / detector.rate_hz, np.zeros(len(samples), bool)
    source = Recording("a made-up signal", "", "simulated", time_s, samples.astype(float), ~calm, calm)
    segments = [Segment(source, time_s, samples, calm)]
    verify(model, generate(model), segments).check()
    cost = profile(model, segments, board.core)
    cost.check()
    needed_s = cost.cycles_max / board.clock_hz
    allowed_s = min(_LONGEST_WINDOW_S, _MOST_LOAD * detector.step / detector.rate_hz)
    if needed_s > allowed_s:
        raise FogkitError(
            f"The model is too slow for {board.name}: an estimated {needed_s * 1000:.0f} ms a window, where "
            f"{allowed_s * 1000:.0f} ms are free. Train with fewer features."
        )


def flash(
    model: Model | None,
    board: Board,
    settings: Settings,
    port: Port,
    upload: str | None,
    drive: Path | None,
    force: bool,
) -> Flashed:
    if port.usb_serial and not port.usb_serial.startswith(board.usb_board_ids):
        raise FogkitError(
            f"The board on {port.name} is not a {board.name}, by its USB serial number. Check --board."
        )
    protocol, target = _route(port, upload, drive)
    if model:
        check_model(model, board)
    expected = model.hash if model else None, generated(model, settings).build
    with project(model, board, settings) as workspace:
        log.info("Building the firmware with PlatformIO")
        workspace.build()
        _guard(port, board, force)
        log.info("Uploading by %s", protocol)
        workspace.upload(protocol, target)

    log.info("Asking the sensor what it runs")
    identity, status = _confirm(port, expected, Path(str(target)) if protocol == "drive" else None)
    if model and not status.self_test:
        raise FogkitError(
            f"The model fails its self-test on {port.name}, so it will never cue. Flash it again."
        )
    for warning in warnings(identity, status):
        log.warning("%s", warning)
    return Flashed(board.name, port.name, identity.hash, identity.build, protocol)


def _route(port: Port, upload: str | None, drive: Path | None) -> tuple[str, str | None]:
    if upload not in (None, "drive", "pyocd") or (upload == "pyocd" and drive):
        raise FogkitError("--upload is pyocd or drive, and --drive goes with drive. Give one way to upload.")
    if upload != "pyocd" and (drive := drive or find_drive(port)):
        check_drive(drive)
        return "drive", str(drive.absolute())
    if upload == "drive" or not (upload or port.usb_serial):
        raise FogkitError(
            f"No drive was found for the board on {port.name}. Give --drive, or --upload pyocd."
        )
    return "pyocd", port.usb_serial


def _guard(port: Port, board: Board, force: bool) -> None:
    try:
        with connect(port.name) as connection:
            identity, status = read_identity(connection), read_status(connection)
    except SilentError:
        log.warning(
            "No fogkit firmware answers on %s, so the board is taken to hold no recordings.", port.name
        )
        return
    except FogkitError:
        if force:
            return
        raise
    if identity.board != board.name:
        raise FogkitError(f"The sensor on {port.name} is a {identity.board}. Give --board {identity.board}.")
    if (status.unsaved or status.recording) and not force:
        raise FogkitError(
            f"The sensor on {port.name} holds recordings or cues that have not been downloaded, and an "
            "upload can wipe them. Run fogkit device download first, or give --force to lose them."
        )


def _confirm(port: Port, expected: tuple[str | None, str], drive: Path | None) -> tuple[Identity, Status]:
    deadline = time.monotonic() + CONFIRM_S
    while True:
        try:
            with connect(port.name) as connection:
                identity = read_identity(connection)
                # Until the board has taken the file, even the right answer is the old firmware's.
                waiting = drive is not None and (drive / "firmware.hex").exists()
                if (identity.hash, identity.build) == expected and not waiting:
                    return identity, settled_status(connection)
            found = f"it reports model {identity.hash or 'none'}, build {identity.build}"
            found += ", and has not taken the file from its drive" * waiting
        except FogkitError:
            found = "it does not answer"
        if time.monotonic() > deadline:
            break
        time.sleep(0.2)
    if drive and (drive / "FAIL.TXT").is_file():
        found += f"; its drive says {' '.join((drive / 'FAIL.TXT').read_text(errors='replace').split())!r}"
    raise FogkitError(
        f"The upload claimed success, but the sensor on {port.name} does not run model "
        f"{expected[0] or 'none'}, build {expected[1]}: {found}. Do not use it; flash it again."
    )
