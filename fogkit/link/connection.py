"""Requests and replies over a serial port, asked again until a sound answer comes."""

import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import Any, TypeVar

import serial

from fogkit.link import frames
from fogkit_trainer.errors import FogkitError

PROTOCOL_VERSION = 1
_REPLY = 0x80
# A reply takes up to 0.15 s when the sensor is erasing a page; a boot takes up to 2 s.
SILENCE_S = 0.3
ATTEMPTS = 12
_RESTARTS = 3
_T = TypeVar("_T")


class Command(IntEnum):
    INFO = 1
    STATUS = 2
    RECORD = 3
    READ_LOG = 4
    DOWNLOADED = 5
    ERASE = 6
    REPLAY = 7
    REPLAY_SAMPLES = 8
    CHECK = 9
    CHECK_LOG = 10
    SET_CLOCK = 11
    SET = 12
    READ_STORED = 13
    STORED_SAVED = 14
    LOG_COUNTS = 15
    # Only the exported responder knows these.
    DESCRIBE = 64
    REPLAY_SENSOR = 65
    REPLAY_COUNTS = 66


class Outcome(IntEnum):
    OK = 0
    BAD_VERSION = 1
    BAD_REQUEST = 2
    NO_MODEL = 3
    OUT_OF_STEP = 4
    NO_ROOM = 5
    UNSAVED = 6
    LOW_SUPPLY = 7
    ONLY_REPLAYS = 8


class SilentError(FogkitError):
    """The port is open, and no fogkit firmware answers on it."""


class RefusedError(FogkitError):
    def __init__(self, port: str, outcome: int) -> None:
        reasons: dict[int, str] = {
            Outcome.NO_MODEL: "is a recorder with no model. Flash one first.",
            Outcome.OUT_OF_STEP: "keeps restarting during the replay. Check its cable and power.",
            Outcome.NO_ROOM: "has no room left for recordings. Download its log, then erase it.",
            Outcome.UNSAVED: "has data that has not been downloaded. Run fogkit device download -o DIR "
            "--erase, which saves all of it and then erases; or give --force to lose it.",
            Outcome.LOW_SUPPLY: "has too low a voltage to write its flash. Try another USB port or cable, "
            "or fresh batteries.",
            Outcome.ONLY_REPLAYS: "is a board that runs the exported responder, so it only replays. Run "
            "fogkit device replay on it. The other commands need a micro:bit with fogkit's firmware.",
        }
        other = "does not understand this fogkit. Upgrade fogkit, or flash the sensor again."
        super().__init__(f"The sensor on {port} {reasons.get(outcome, other)}")
        self.outcome = outcome


class Connection:
    def __init__(self, name: str, port: Any) -> None:
        self.name, self._port = name, port
        # A reply meant for an earlier program is unlikely to match.
        self._sequence = secrets.randbelow(256)
        self._decoder = frames.Decoder()

    def ask(self, command: Command, payload: bytes = b"") -> bytes:
        self._sequence = (self._sequence + 1) % 256
        request = frames.encode(bytes([PROTOCOL_VERSION, self._sequence, command]) + payload)
        try:
            for _ in range(ATTEMPTS):
                self._port.write(request)
                if reply := self._await(bytes([self._sequence, command | _REPLY])):
                    if reply[0] != PROTOCOL_VERSION or reply[3] != Outcome.OK:
                        raise RefusedError(
                            self.name, reply[3] if reply[0] == PROTOCOL_VERSION else Outcome.BAD_VERSION
                        )
                    return reply[4:]
        except OSError as error:
            raise FogkitError(
                f"The connection to {self.name} broke ({error}). Plug the sensor in again."
            ) from None
        raise SilentError(f"No fogkit sensor answers on {self.name}. Check the port, or run fogkit flash.")

    def _await(self, tag: bytes) -> bytes | None:
        # The longest reply takes under a second. The deadline is for a device that only chatters.
        deadline = time.monotonic() + 4 * SILENCE_S
        while data := self._port.read(max(1, self._port.in_waiting)):
            for content in self._decoder.feed(data):
                if content[1:3] == tag and len(content) >= 4:
                    return content
            if time.monotonic() > deadline:
                break
        return None


def from_the_start(stream: Callable[[], _T]) -> _T:
    """A sensor that restarts has forgotten the stream, so that stream starts again."""
    for _ in range(_RESTARTS):
        try:
            return stream()
        except RefusedError as refusal:
            if refusal.outcome != Outcome.OUT_OF_STEP:
                raise
    return stream()


@contextmanager
def connect(name: str) -> Iterator[Connection]:
    try:
        port = serial.serial_for_url(name, 115200, timeout=SILENCE_S, write_timeout=5, exclusive=True)
    except (OSError, ValueError) as error:
        raise FogkitError(
            f"Cannot open {name} ({error}). Check the name, that no other program has it open, and that you "
            "may use serial ports (on Linux, the group dialout)."
        ) from None
    with port:
        yield Connection(name, port)
