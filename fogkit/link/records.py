"""The records of a sensor's log, with their whole times. docs/formats/device-log.md has the format."""

import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum

LOG_VERSION = 2
WRAP_MS = 1 << 32
_SHORT_WRAP_MS = 1 << 20


class Type(IntEnum):
    BOOT = 1
    FAULT = 2
    DOWNLOADED = 3
    FULL = 4
    RECORDING_START = 5
    RECORDING_END = 6
    CHECK = 7
    CLOCK = 8
    SETTINGS = 9
    BATTERY = 10
    OFF = 11
    NO_ROOM = 12
    WEAR = 13
    LEVELS = 14
    TONES = 15
    PLAIN_SAMPLES = 16
    CUE_START = 17
    CUE_END = 18
    MARK_START = 19
    MARK_END = 20
    SAMPLES = 21
    MOVEMENT_CLIP = 22
    CUE_CLIP = 23
    SILENCED_CLIP = 24
    MARK_CLIP = 25
    BLOCK = 26


RECORDED = (Type.PLAIN_SAMPLES, Type.SAMPLES)
CLIPPED = (Type.MOVEMENT_CLIP, Type.CUE_CLIP, Type.SILENCED_CLIP, Type.MARK_CLIP)


@dataclass(frozen=True)
class Record:
    type: int
    time_s: float
    """Since the boot, across any wrap of the sensor's counter. For samples, the start of their stream."""
    payload: bytes

    @property
    def value(self) -> int:
        return int.from_bytes(self.payload[:4], "little")


def size_of(stored: bytes, at: int) -> int:
    """Of the record that starts there."""
    return 12 + 4 * stored[at + 1] if stored[at + 3] >> 7 else 4


def type_of(stored: bytes) -> int:
    return stored[0] if len(stored) > 4 else Type.CUE_START + (int.from_bytes(stored, "little") >> 23 & 7)


def read_records(stored: Iterable[bytes]) -> Iterator[Record]:
    now_ms = 0
    for one in stored:
        kind = type_of(one)
        if len(one) == 4:
            word = int.from_bytes(one, "little")
            now_ms += (word - now_ms) % _SHORT_WRAP_MS
            yield Record(kind, now_ms / 1000, bytes([word >> 20 & 7]))
            continue
        (time_ms,), payload = struct.unpack_from("<I", one, 4), one[8:-4]
        if kind in (*RECORDED, *CLIPPED):
            rate_hz, index = struct.unpack_from("<H2xI", payload)
            time_ms += WRAP_MS * round((now_ms - time_ms - 1000 * index / max(rate_hz, 1)) / WRAP_MS)
        elif kind == Type.BOOT:
            now_ms = time_ms
        elif kind == Type.CLOCK:
            now_ms = time_ms = time_ms + WRAP_MS * struct.unpack_from("<8xI", payload)[0]
        elif kind in (Type.FULL, Type.DOWNLOADED):
            # These two are also written in a later run, whose start a full log had no room for.
            ahead_ms = (time_ms - now_ms) % WRAP_MS
            time_ms = now_ms + (ahead_ms if ahead_ms < WRAP_MS // 2 else 0)
        else:
            # A step back is no wrap: it is a restart whose own record was damaged.
            wrapped_ms = now_ms + (time_ms - now_ms) % WRAP_MS
            now_ms = time_ms = wrapped_ms if wrapped_ms - now_ms < WRAP_MS // 2 else time_ms
        yield Record(kind, time_ms / 1000, payload)
