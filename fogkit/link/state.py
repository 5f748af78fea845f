"""What a sensor says about itself."""

import struct
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from firmware.boards import BOARDS
from firmware.settings import axes_text
from fogkit.link.connection import Command, Connection
from trainer.errors import FogkitError
from trainer.recordings.device import SIMULATED_DEVICE

SENSOR_STATES = {
    0: "sensor working",
    1: "sensor absent",
    2: "wrong chip at the sensor's address",
    3: "unsupported accelerometer (FXOS8700 or MMA8653)",
    4: "sensor bus error",
    5: "samples lost",
    6: "sensor stopped measuring",
}
_STARTING = "sensor starting"
DECISION = "3H?I"
# Above what stance and a shifted strap do, and below a quarter turn of the board.
_STRAP_DEGREES = 40


def unpack(layout: str, payload: bytes, connection: Connection) -> tuple[Any, ...]:
    """Later firmware may append fields."""
    try:
        return struct.unpack_from("<" + layout, payload)
    except struct.error:
        raise FogkitError(
            f"The sensor on {connection.name} sent too short a reply. Flash it again."
        ) from None


@dataclass(frozen=True)
class Identity:
    board: str
    device_id: str
    simulated: bool
    hash: str | None
    """The model's; None for a recorder."""
    build: str
    rate_hz: int
    channels: int
    axes: str
    tempo_bpm: int
    longest_cue_s: int
    motor: bool
    trained_gravity_mg: tuple[int, ...]
    score_total: int
    log_version: int
    log_capacity_bytes: int


@dataclass(frozen=True)
class Status:
    uptime_s: float
    self_test: bool
    streaming: bool
    cueing: bool
    recording: bool
    replaying: bool
    out_of_room: bool
    """For recordings; events still fit."""
    log_full: bool
    unsaved: bool
    erasing: bool
    sensor: str
    sensor_rate_hz: float | None
    gravity_mg: tuple[int, ...]
    log_used_bytes: int
    decisions: int
    scores: tuple[int, ...]
    cycles_last: int | None
    cycles_max: int | None


def read_identity(connection: Connection) -> Identity:
    fields = unpack("BB8s16s16sIHBHH?3b3hH", connection.ask(Command.INFO), connection)
    board, log_version, device, model, build, capacity, rate_hz, channels, tempo, longest, motor = fields[:11]
    return Identity(
        board=next((name for name, known in BOARDS.items() if known.protocol_id == board), f"board {board}"),
        device_id=device.hex(),
        simulated=device.hex() == SIMULATED_DEVICE,
        hash=model.rstrip(b"\0").decode(errors="replace") or None,
        build=build.decode(errors="replace"),
        rate_hz=rate_hz,
        channels=channels,
        axes=axes_text(fields[11:14]),
        tempo_bpm=tempo,
        longest_cue_s=longest,
        motor=motor,
        trained_gravity_mg=fields[14:17],
        score_total=fields[17],
        log_version=log_version,
        log_capacity_bytes=capacity,
    )


def read_status(connection: Connection) -> Status:
    fields = unpack("IHBI3hIII" + DECISION, connection.ask(Command.STATUS), connection)
    uptime_ms, flags, sensor, period_ns = fields[:4]
    names = (
        "self_test",
        "streaming",
        "cueing",
        "recording",
        "replaying",
        "out_of_room",
        "log_full",
        "unsaved",
        "erasing",
    )
    bits = {name: bool(flags >> bit & 1) for bit, name in enumerate(names)}
    return Status(
        uptime_s=uptime_ms / 1000,
        **bits,
        sensor=SENSOR_STATES.get(sensor, f"sensor fault {sensor}")
        if sensor or bits["streaming"]
        else _STARTING,
        sensor_rate_hz=round(1e9 / period_ns, 1) if period_ns and bits["streaming"] else None,
        gravity_mg=fields[4:7],
        log_used_bytes=fields[7],
        decisions=fields[8],
        cycles_max=fields[9] or None,
        scores=fields[10:13],
        cycles_last=fields[14] or None,
    )


def settled_status(connection: Connection) -> Status:
    """Opening the port can restart the board, so this gives the sensor a moment to start."""
    for _ in range(20):
        if (status := read_status(connection)).sensor != _STARTING:
            break
        time.sleep(0.05)
    return status


def warnings(identity: Identity, status: Status) -> tuple[str, ...]:
    found = []
    if identity.hash and not status.self_test:
        found.append("The model failed its self-test, so this sensor never cues. Flash it again.")
    if not status.streaming and status.sensor != _STARTING:
        remedy = "Check the LSM6DS3TR-C's wires." if identity.channels == 6 else "It needs an LSM303AGR."
        found.append(f"No samples, and so no cues: {status.sensor}. {remedy}")
    if status.log_full or status.out_of_room:
        lost = "is full, and nothing more is logged" if status.log_full else "has no room left for recordings"
        found.append(f"The log {lost}. Download it, then erase it.")
    now, trained = np.array(status.gravity_mg, float), np.array(identity.trained_gravity_mg, float)
    if status.streaming and now.any() and trained.any():
        degrees = np.degrees(np.arctan2(np.linalg.norm(np.cross(now, trained)), now @ trained))
        if degrees > _STRAP_DEGREES:
            found.append(
                f"Gravity is {degrees:.0f} degrees from where it was in training. If the patient is "
                "standing, the strap is on the wrong way: turn it, or flash with other --axes."
            )
    return tuple(found)
