"""A guided minute that tries each part of a board, with the user's answers given on its buttons."""

import logging
import platform
import secrets
import time
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version

import numpy as np

from fogkit.link.connection import Command, Connection, Outcome, RefusedError
from fogkit.link.flash_log import records_from
from fogkit.link.memory import meet
from fogkit.link.ports import Port, find_drive, find_port
from fogkit.link.records import Type, type_of
from fogkit.link.state import (
    Identity,
    Status,
    read_identity,
    read_status,
    settled_status,
    suggested_axes,
    unpack,
)
from fogkit_firmware.drive import details
from fogkit_firmware.sensors import SENSORS
from fogkit_trainer.errors import FogkitError

log = logging.getLogger("fogkit")

_ON = 1
_SOUND = 2
_LEFT = 4
_MIDDLE = 8
_RIGHT = 16
# On the sensor's clock. Its gravity is a mean over two seconds.
_ANSWER_S = 20
_LISTEN_S = 2
_MEASURE_S = 8
_POLL_S = 0.02
_GRAVITY_MG = (700, 1400)
# A sensor's rate can be some per cent off. The board's crystal is far better than USB's timing can show.
_RATE_ERROR = 0.1
_CLOCK_ERROR = 0.02


@dataclass(frozen=True)
class Finding:
    part: str
    passed: bool
    detail: str


@dataclass(frozen=True)
class BoardCheck:
    passed: bool
    findings: tuple[Finding, ...]
    board: str
    simulated: bool
    hash: str | None
    build: str
    programmer: str | None
    """The board's USB id, and the version of its DAPLink."""
    computer: str

    def check(self) -> None:
        if failed := [finding.part for finding in self.findings if not finding.passed]:
            raise FogkitError(
                f"The board failed its check of: {', '.join(failed)}. If the advice beside each does not "
                "help, paste the whole result into a bug report."
            )


class _Session:
    def __init__(self, connection: Connection) -> None:
        self.connection, self.flags = connection, _ON | _LEFT | _RIGHT

    def _presses(self) -> dict[str, int]:
        """Asking also keeps the check going."""
        reply = self.connection.ask(Command.CHECK, bytes([self.flags]))
        return dict(zip("AB", unpack("BB", reply, self.connection), strict=True))

    def wait(self, seconds: float, buttons: str = "") -> str | None:
        """For so long, or until one of these buttons is pressed."""
        before, elapsed_s, uptime_s = self._presses(), 0.0, read_status(self.connection).uptime_s
        while elapsed_s < seconds:
            time.sleep(_POLL_S)
            earlier_s, uptime_s = uptime_s, read_status(self.connection).uptime_s
            if uptime_s < earlier_s:
                raise FogkitError(
                    f"The sensor on {self.connection.name} restarted during the check. Check its cable and "
                    "power, and run the check again."
                )
            elapsed_s += uptime_s - earlier_s
            now = self._presses()
            if pressed := [button for button in buttons if now[button] != before[button]]:
                return pressed[0]
        return None

    def ask(self, question: str, buttons: str) -> str | None:
        log.info("%s", question, extra={"prompt": True})
        return self.wait(_ANSWER_S, buttons)


def run(port: str | None) -> BoardCheck:
    found = find_port(port)
    with meet(found) as connection:
        return _check_board(connection, found)


def _check_board(connection: Connection, port: Port) -> BoardCheck:
    identity, status = read_identity(connection), settled_status(connection)
    if status.recording:
        raise FogkitError(
            f"The sensor on {connection.name} is recording. Stop it with fogkit device record --stop."
        )
    session = _Session(connection)
    try:
        findings = [*_panel(session), _log(connection), *_motion(session, identity)]
    finally:
        with suppress(FogkitError):
            connection.ask(Command.CHECK, b"\0")
    if identity.hash:
        findings.append(
            Finding("self-test", status.self_test, "passed" if status.self_test else "flash it again")
        )
    drive = find_drive(port)
    daplink = (drive and details(drive)) or {}
    return BoardCheck(
        passed=all(finding.passed for finding in findings),
        findings=tuple(findings),
        board=identity.board,
        simulated=identity.simulated,
        hash=identity.hash,
        build=identity.build,
        programmer=port.usb_serial
        and f"{port.usb_serial[:4]}, DAPLink {daplink.get('Interface Version', 'unknown')}",
        computer=f"fogkit {version('fogkit')}, Python {platform.python_version()}, {platform.platform()}",
    )


def _panel(session: _Session) -> list[Finding]:
    findings = []
    for button in "AB":
        pressed = bool(session.ask(f"Press button {button}.", button))
        findings.append(
            Finding(f"button {button}", pressed, "pressed" if pressed else f"no press in {_ANSWER_S} s")
        )
    session.flags |= _SOUND | _MIDDLE
    session.wait(_LISTEN_S)
    answer = session.ask(
        "Is the board beeping, with three lights on in its top row? Press A for yes, or B for no.", "AB"
    )
    session.flags &= ~(_SOUND | _MIDDLE)
    said = {
        "A": "heard and seen",
        "B": "not heard or not seen; a v1 needs a buzzer on pad 0",
        None: "no answer",
    }
    return [*findings, Finding("sound and lights", answer == "A", said[answer])]


def _log(connection: Connection) -> Finding:
    """One record that is not the patient's, so it leaves the log's data as it was."""
    word, offset = secrets.token_bytes(4), read_status(connection).log_used_bytes
    try:
        connection.ask(Command.CHECK_LOG, word)
    except RefusedError as refusal:
        if refusal.outcome != Outcome.NO_ROOM:
            raise
        return Finding("log", False, "it is full; download and erase it")
    if any(
        type_of(record) == Type.CHECK and record[8:12] == word
        for _, record in records_from(connection, offset)
    ):
        return Finding("log", True, "a record was written and read back")
    return Finding("log", False, "a record was written and could not be read back")


def _motion(session: _Session, identity: Identity) -> list[Finding]:
    session.ask("Hold the board upright as it will be worn, or have its wearer stand. Then press A.", "A")
    # The lights ask for a press, and one that came as the check ends would be logged as a mark.
    session.flags = _ON
    log.info("Keep it still for %d s.", _MEASURE_S, extra={"prompt": True})
    first, started = read_status(session.connection), time.monotonic()
    session.wait(_MEASURE_S)
    last, elapsed_s = read_status(session.connection), time.monotonic() - started
    if not (first.streaming and last.sensor_rate_hz):
        return [Finding("sensor", False, last.sensor if first.streaming else first.sensor)]
    gravity_mg, nominal_hz = float(np.linalg.norm(last.gravity_mg)), SENSORS[identity.channels].rate_hz
    rate = f"{last.sensor_rate_hz:g} Hz, where {nominal_hz} is set"
    findings = [
        Finding(
            "sensor",
            _GRAVITY_MG[0] < gravity_mg < _GRAVITY_MG[1],
            f"{identity.channels} channels; gravity is {gravity_mg:.0f} mg, where 1000 is due",
        ),
        Finding("rate", abs(last.sensor_rate_hz / nominal_hz - 1) < _RATE_ERROR, rate),
        _orientation(identity, last),
    ]
    if not identity.simulated:
        error = (last.uptime_s - first.uptime_s) / elapsed_s - 1
        findings.append(Finding("clock", abs(error) < _CLOCK_ERROR, f"{error:+.1%} against this computer's"))
    return findings


def _orientation(identity: Identity, status: Status) -> Finding:
    right = suggested_axes(identity, status)
    seen = f"gravity is {status.gravity_mg} mg with --axes={identity.axes}"
    if right == identity.axes:
        return Finding("orientation", True, seen)
    return Finding("orientation", False, f"{seen}; to wear it like this, flash with --axes={right}")
