"""What a sensor says about itself."""

import struct
import time
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Any

from fogkit.link.connection import Command, Connection, Outcome, RefusedError
from fogkit.link.dating import as_local_time
from fogkit_firmware.boards import BOARDS
from fogkit_firmware.settings import Settings
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.model.sensitivity import LEVELS, OWN_LEVEL
from fogkit_trainer.reading.tables.device import SIMULATED_DEVICE
from fogkit_trainer.recordings.orientation import UPRIGHT_MG, axes_for, axes_text, axis_map
from fogkit_trainer.recordings.patient_code import is_code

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
_POLL_S = 0.05
# As in the firmware, which itself pays no heed to the battery while USB powers it.
_LOW_MV = 2400
DECISION = "3H?I"
SETTINGS = "HH3b?"
# Firmware from before the sensitivity has none of these.
_LATER_SETTINGS = "HB?16s"
_SCHEDULE = "II"
LATER_SETTINGS = ("shortest_cue_s", "sensitivity", "silent", "patient", "schedule_minutes", "schedule_seed")
_INFO = "BB8s16s16sIHBHH?3b3hH"
_STATUS = "IHBI3hIII" + DECISION


def unpack(layout: str, payload: bytes, connection: Connection) -> tuple[Any, ...]:
    """Later firmware may append fields."""
    try:
        return struct.unpack_from("<" + layout, payload)
    except struct.error:
        raise FogkitError(
            f"The sensor on {connection.name} sent too short a reply. Flash it again."
        ) from None


def _appended(layout: str, payload: bytes, before: str, missing: tuple[Any, ...]) -> tuple[Any, ...]:
    """The fields that the first firmware did not send."""
    rest = payload[struct.calcsize("<" + before) :]
    return struct.unpack_from("<" + layout, rest) if len(rest) >= struct.calcsize("<" + layout) else missing


def pack_settings(settings: Settings, *, later_ones: bool = True) -> bytes:
    first = settings.tempo_bpm, settings.longest_cue_s, *axis_map(settings.axes), settings.motor
    later = (
        round(10 * settings.shortest_cue_s),
        settings.sensitivity,
        settings.silent,
        settings.patient.encode(),
        settings.schedule_minutes,
        settings.schedule_seed,
    )
    return (
        struct.pack("<" + SETTINGS, *first)
        + struct.pack("<" + _LATER_SETTINGS + _SCHEDULE, *later) * later_ones
    )


def _later_settings(payload: bytes, before: str) -> dict[str, Any]:
    """Empty if the firmware has none. Raises ValueError if no firmware can have given them."""
    if not (values := _appended(_LATER_SETTINGS, payload, before, ())):
        return {}
    shortest_ds, sensitivity, silent, code = values
    patient = code.rstrip(b"\0").decode()
    if sensitivity not in LEVELS or (patient and not is_code(patient)):
        raise ValueError("these are no settings")
    schedule = _appended(_SCHEDULE, payload, before + _LATER_SETTINGS, (0, 0))
    return dict(zip(LATER_SETTINGS, (shortest_ds / 10, sensitivity, silent, patient, *schedule), strict=True))


def unpack_settings(payload: bytes) -> Settings:
    tempo_bpm, longest_cue_s, x, y, z, motor = struct.unpack_from("<" + SETTINGS, payload)
    return Settings(
        tempo_bpm, longest_cue_s, motor, axes_text((x, y, z)), **_later_settings(payload, SETTINGS)
    )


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
    _: KW_ONLY
    shortest_cue_s: float = 0
    sensitivity: int = OWN_LEVEL
    silent: bool = False
    patient: str = ""
    """The patient code; empty if it has none."""
    schedule_minutes: int = 0
    """The length of its schedule's blocks; 0 if it runs none. It never says which block is running."""
    schedule_seed: int = 0
    cadence_spm: float | None = None
    """The patient's steps a minute in the model's training, if that was measured."""
    has_levels: bool = False
    """Whether the firmware has a sensitivity, silent wear, a shortest cue, a patient code and a schedule."""

    @property
    def settings(self) -> Settings:
        later = {name: getattr(self, name) for name in LATER_SETTINGS}
        return Settings(
            self.tempo_bpm, self.longest_cue_s, self.motor, self.axes, self.channels == 6, **later
        )

    @property
    def expected_gravity_mg(self) -> tuple[int, ...]:
        """As in training; for a recorder, upright."""
        return self.trained_gravity_mg if any(self.trained_gravity_mg) else UPRIGHT_MG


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
    _: KW_ONLY
    saving_settings: bool = False
    battery_low: bool = False
    battery_mv: int | None = None
    """None if the board cannot measure it, or has no battery."""
    clock: str | None = None
    """The sensor's time in ISO 8601, with this computer's offset. None if it has none."""


def read_identity(connection: Connection) -> Identity:
    fields = unpack(_INFO, reply := connection.ask(Command.INFO), connection)
    board, log_version, device, model, build, capacity, rate_hz, channels, tempo, longest, motor = fields[:11]
    log_version, capacity = _appended("BI", reply, _INFO, (log_version, capacity))
    (cadence,) = _appended("H", reply, _INFO + "BI", (0,))
    try:
        later = _later_settings(reply, _INFO + "BIH")
    except ValueError:
        raise RefusedError(connection.name, Outcome.BAD_VERSION) from None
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
        cadence_spm=cadence / 100 or None,
        has_levels=bool(later),
        **later,
    )


def read_status(connection: Connection) -> Status:
    fields = unpack(_STATUS, reply := connection.ask(Command.STATUS), connection)
    used_bytes, battery_mv, unix_ms = _appended("IHQ", reply, _STATUS, (fields[7], 0, 0))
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
        "saving_settings",
        "battery_low",
    )
    bits: dict[str, Any] = {name: bool(flags >> bit & 1) for bit, name in enumerate(names)}
    return Status(
        uptime_s=uptime_ms / 1000,
        **bits,
        battery_mv=battery_mv or None,
        clock=as_local_time(unix_ms / 1000) or None,
        sensor=SENSOR_STATES.get(sensor, f"sensor fault {sensor}")
        if sensor or bits["streaming"]
        else _STARTING,
        sensor_rate_hz=round(1e9 / period_ns, 1) if period_ns and bits["streaming"] else None,
        gravity_mg=fields[4:7],
        log_used_bytes=used_bytes,
        decisions=fields[8],
        cycles_max=fields[9] or None,
        scores=fields[10:13],
        cycles_last=fields[14] or None,
    )


def settled_status(connection: Connection) -> Status:
    """A board that has just been plugged in or flashed needs a moment to start its sensor."""
    for _ in range(20):
        if (status := read_status(connection)).sensor != _STARTING:
            break
        time.sleep(0.05)
    return status


def suggested_axes(identity: Identity, status: Status) -> str | None:
    """The --axes that are right if the wearer is upright now. None while there are no samples."""
    if not status.streaming:
        return None
    return axes_text(axes_for(axis_map(identity.axes), status.gravity_mg, identity.expected_gravity_mg))


def warnings(identity: Identity, status: Status) -> tuple[str, ...]:
    found = []
    if identity.hash and not status.self_test:
        found.append("The model failed its self-test, so this sensor never cues. Flash it again.")
    if not status.streaming and status.sensor != _STARTING:
        remedy = (
            "Check the LSM6DS3TR-C's wires; if the model does not need it, flash with --no-gyroscope."
            if identity.channels == 6
            else "It needs an LSM303AGR."
        )
        found.append(f"No samples, and so no cues: {status.sensor}. {remedy}")
    if status.log_full or status.out_of_room:
        lost = "is full, and nothing more is logged" if status.log_full else "has no room left for recordings"
        found.append(f"The log {lost}. Download it, then erase it.")
    if status.battery_low or (status.battery_mv or _LOW_MV) < _LOW_MV:
        found.append("The battery is low. Put in fresh cells, and connect again so that the clock is set.")
    trained = identity.trained_gravity_mg
    if any(trained) and (better := suggested_axes(identity, status)) not in (None, identity.axes):
        found.append(
            f"Gravity is {status.gravity_mg} mg, and was {trained} in training. If the patient is standing, "
            f"the strap is on the wrong way: turn it, or run fogkit device set --axes={better}."
        )
    return tuple(found)


def watch(connection: Connection, seconds: float | None) -> Iterator[Status]:
    """The status again and again, until the sensor has run for so long."""
    if seconds is not None and not seconds > 0:
        raise FogkitError(f"--seconds cannot be {seconds}. Give a time above 0.")
    status, elapsed_s = read_status(connection), 0.0
    while seconds is None or elapsed_s < seconds:
        yield status
        time.sleep(_POLL_S)
        before_s, status = status.uptime_s, read_status(connection)
        elapsed_s += max(status.uptime_s - before_s, 0)


def whose(code: str) -> str:
    return f"patient {code}'s data" if code else "data with no patient code"
