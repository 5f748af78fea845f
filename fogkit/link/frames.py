"""The serial protocol's frames: see docs/formats/protocol.md."""

import re
import zlib

_FLAG = b"\x7e"
# More than any reply, with every byte escaped.
_LONGEST = 1 << 15


def encode(content: bytes) -> bytes:
    body = content + zlib.crc32(content).to_bytes(4, "little")
    return _FLAG + body.replace(b"\x7d", b"\x7d\x5d").replace(b"\x7e", b"\x7d\x5e") + _FLAG


class Decoder:
    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[bytes]:
        """The contents of the sound frames that these bytes complete."""
        *parts, rest = (self._rest + data).split(_FLAG)
        self._rest = rest[-_LONGEST:]
        bodies = (
            re.sub(rb"\x7d(.)", lambda m: bytes([m[1][0] ^ 0x20]), part, flags=re.DOTALL) for part in parts
        )
        return [
            body[:-4]
            for body in bodies
            if len(body) > 4 and zlib.crc32(body[:-4]).to_bytes(4, "little") == body[-4:]
        ]
