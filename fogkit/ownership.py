"""Tells what fogkit wrote, and nobody has changed since, from everything else.

A model file has its checksum; C and HTML end in a seal. Other files have no room for either (and a
table of cues looks just like one of annotations), so their hashes are noted in the user's cache.
"""

import hashlib
import re
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from trainer.errors import FogkitError
from trainer.model.file import from_bytes

_SEAL = re.compile(rb"(?:/\*|<!--) fogkit seal ([0-9a-f]{16}) (?:\*/|-->)\n\Z")
# No output comes near this, so a larger file need not be read to know that it is not one.
_LARGEST_BYTES = 1 << 29


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def sealed(text: str, comment: tuple[str, str] = ("/*", "*/")) -> str:
    return f"{text}{comment[0]} fogkit seal {_digest(text.encode())} {comment[1]}\n"


def _receipt(content: bytes) -> Path:
    return user_cache_path("fogkit") / "written" / _digest(content)


def remember(content: bytes) -> None:
    # Without the receipt the file is merely never overwritten.
    with suppress(OSError):
        receipt = _receipt(content.replace(b"\r\n", b"\n"))
        receipt.parent.mkdir(parents=True, exist_ok=True)
        receipt.touch()


def may_replace(path: Path) -> bool:
    if not path.is_file() or path.stat().st_size > _LARGEST_BYTES:
        return False
    # Git may have changed the line ends.
    content = path.read_bytes().replace(b"\r\n", b"\n")
    if seal := _SEAL.search(content):
        return seal[1].decode() == _digest(content[: seal.start()])
    if not content or _receipt(content).exists():
        return True
    try:
        from_bytes(content, path.name)
    except FogkitError:
        return False
    return True
