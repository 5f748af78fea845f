"""The boards, as their PlatformIO manifests describe them."""

import json
from dataclasses import dataclass
from pathlib import Path

from fogkit_trainer.errors import FogkitError

ROOT = Path(__file__).parent

# The most that the firmware takes beside a model, with either compiler.
_OWN_FLASH_BYTES = 27_000
_OWN_RAM_BYTES = 4_800
_CLIP_RAM_BYTES = 50_000
# An image may take this much from the log, so that every model fits that did beside the first firmware.
_BORROWED_BYTES = 24 << 10


@dataclass(frozen=True)
class Board:
    name: str
    protocol_id: int
    core: str
    chip: str
    clock_hz: int
    flash_bytes: int
    """For the image, with the log at its full size."""
    chip_flash_bytes: int
    ram_bytes: int
    usb_board_ids: tuple[str, ...]
    """What its USB serial number begins with."""

    @property
    def keeps_clips(self) -> bool:
        return self.ram_bytes > 2 * _CLIP_RAM_BYTES

    @property
    def most_flash_bytes(self) -> int:
        return self.flash_bytes + _BORROWED_BYTES

    @property
    def model_flash_bytes(self) -> int:
        return self.flash_bytes - _OWN_FLASH_BYTES

    @property
    def model_ram_bytes(self) -> int:
        return self.ram_bytes - _OWN_RAM_BYTES - self.keeps_clips * _CLIP_RAM_BYTES


def _read(path: Path) -> Board:
    manifest = json.loads(path.read_text(encoding="utf-8"))
    build, upload = manifest["build"], manifest["upload"]
    return Board(
        name=path.stem,
        protocol_id=build["protocol_id"],
        core=build["cpu"],
        chip=build["mcu"],
        clock_hz=int(build["f_cpu"].removesuffix("L")),
        flash_bytes=upload["maximum_size"],
        chip_flash_bytes=build["chip_flash_size"],
        ram_bytes=upload["maximum_ram_size"],
        usb_board_ids=tuple(upload["usb_board_ids"]),
    )


BOARDS = {path.stem: _read(path) for path in sorted((ROOT / "platform" / "boards").glob("*.json"))}


def board_named(name: str) -> Board:
    if name not in BOARDS:
        raise FogkitError(f"--board {name!r} is unknown. Choose one of {', '.join(BOARDS)}.")
    return BOARDS[name]
