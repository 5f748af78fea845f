"""Finds a micro:bit's serial port and its drive."""

import os
import string
from dataclasses import dataclass
from pathlib import Path

from serial.tools import list_ports

from firmware.upload import DETAILS
from trainer.errors import FogkitError

# Arm's DAPLink, which every micro:bit's USB interface runs.
_USB_ID = (0x0D28, 0x0204)


@dataclass(frozen=True)
class Port:
    name: str
    usb_serial: str | None
    """Known only if it is a micro:bit on USB."""


def find_port(name: str | None) -> Port:
    if name and "://" in name:
        return Port(name, None)
    boards = [
        Port(port.device, port.serial_number)
        for port in list_ports.comports()
        if (port.vid, port.pid) == _USB_ID
    ]
    if name:
        same = (board for board in boards if os.path.realpath(board.name) == os.path.realpath(name))
        return next(same, Port(name, None))
    if len(boards) == 1:
        return boards[0]
    if boards:
        raise FogkitError(
            f"There are several boards ({', '.join(b.name for b in boards)}). Choose one with --port."
        )
    raise FogkitError("No micro:bit is plugged in. Use a USB cable that carries data, or name the --port.")


def _mounted() -> list[Path]:
    if os.name == "nt":
        return [Path(f"{letter}:/") for letter in string.ascii_uppercase[3:]]
    patterns = ("Volumes/MICROBIT*", "media/MICROBIT*", "media/*/MICROBIT*", "run/media/*/MICROBIT*")
    return [path for pattern in patterns for path in Path("/").glob(pattern)]


def find_drive(port: Port) -> Path | None:
    """The drive of that very board, so that no other gets the image."""
    for drive in _mounted() if port.usb_serial else []:
        try:
            if str(port.usb_serial).lower() in (drive / DETAILS).read_text(errors="replace").lower():
                return drive
        except OSError:
            continue
    return None
