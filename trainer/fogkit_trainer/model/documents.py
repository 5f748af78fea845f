"""Versioned JSON that can tell when it is damaged, for models and cohort models."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from fogkit_trainer.errors import FogkitError
from fogkit_trainer.model import limits
from fogkit_trainer.validation import adapter

_T = TypeVar("_T")
# Without white space: the most for all else, and for a split with a leaf. And how much indenting can add.
_BESIDE_THE_FOREST_BYTES = 2 << 20
_PAIR_BYTES = 128
_SPACED = 32


@dataclass(frozen=True)
class Format:
    name: str
    version: int
    """The latest. Each earlier one is a part of it."""
    noun: str
    written_by: str
    restore: str

    def refusal(self, name: object) -> FogkitError:
        return FogkitError(
            f"{name} is not a fogkit {self.noun} file. Give the file that {self.written_by} wrote."
        )


def plain(kind: type[_T], value: _T) -> Any:
    """Without the fields that have their default, so that a new optional field changes no stored hash."""
    return adapter(kind).dump_python(value, exclude_defaults=True, by_alias=True)


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def to_text(format: Format, content: dict[str, Any]) -> str:
    document = {"format": format.name, "version": format.version, **content}
    return json.dumps({**document, "checksum": digest(document)}, indent=1) + "\n"


def read(format: Format, path: Path) -> bytes:
    try:
        return _read(format, path)
    except OSError as error:
        raise FogkitError(
            f"Cannot read {path}: {error.strerror}. Give the path of a {format.noun} file."
        ) from None


def _read(format: Format, path: Path) -> bytes:
    """A model is large only by its forest. Junk shows within megabytes, before a parser could swell it."""
    content, printed, splits, leaves = bytearray(), 0, 0, 0
    with path.open("rb") as file:
        while chunk := file.read(1 << 20):
            content += chunk
            bare = chunk.translate(None, b" \t\r\n\0")
            printed += len(bare)
            splits += bare.count(b'"threshold":')
            leaves += bare.count(b'"probabilities":[')
            # A tree has one leaf more than it has splits, and at most this many.
            pairs = min(splits, leaves, limits.MAX_TREES << limits.MAX_DEPTH)
            if printed > _BESIDE_THE_FOREST_BYTES + _PAIR_BYTES * pairs or len(content) > _SPACED * (
                printed + (1 << 16)
            ):
                raise format.refusal(path)
    return bytes(content)


def parse(format: Format, kind: type[_T], content: bytes, name: str) -> tuple[_T, dict[str, Any]]:
    """The value, and the document that it came from."""
    try:
        document = json.loads(content)
    except json.JSONDecodeError as error:
        raise FogkitError(
            f"{name}, line {error.lineno}: this is not a whole fogkit {format.noun} file ({error.msg}). "
            f"Check that it is the {format.noun} and not a recording. {format.restore}"
        ) from None
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or document.get("format") != format.name:
        raise format.refusal(name)
    version = document.get("version")
    if isinstance(version, int) and version > format.version:
        raise FogkitError(
            f"{name} has format version {version}, "
            f"and this fogkit reads up to {format.version}. Upgrade fogkit."
        )
    if version not in range(1, format.version + 1) or document.pop("checksum", None) != digest(document):
        raise FogkitError(f"{name} is damaged or was edited: its checksum does not match. {format.restore}")
    try:
        return adapter(kind).validate_python(document), document
    except ValidationError as error:
        first = error.errors()[0]
        place = f" at {'.'.join(map(str, first['loc']))}" if first["loc"] else ""
        raise FogkitError(f"{name} is damaged{place}: {first['msg']}. {format.restore}") from None
