"""Finds a micro:bit's serial port and its drive."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from serial.tools import list_ports

from fogkit_firmware.drive import SIMULATED_PORT, details, mounted, unique_id
from fogkit_trainer.errors import FogkitError

# Arm's DAPLink, which every micro:bit's USB interface runs.
_USB_ID = (0x0D28, 0x0204)


@dataclass(frozen=True)
class Port:
    name: str
    usb_serial: str | None
    """In lower case. Known only if it is a micro:bit on USB."""


def _call_out(name: str) -> str:
    """macOS has two names for a port. Opening the tty. one can wait for a carrier, so cu. is used."""
    return re.sub(r"^/dev/tty\.", "/dev/cu.", name)


def _plugged_in() -> list[Port]:
    ports = (
        Port(_call_out(port.device), (port.serial_number or "").lower() or None)
        for port in list_ports.comports()
        if (port.vid, port.pid) == _USB_ID
    )
    return list(dict.fromkeys(ports))


def find_port(name: str | None) -> Port:
    if name and "://" in name:
        return Port(name, None)
    boards = _plugged_in()
    if name:
        wanted = os.path.realpath(_call_out(name))
        same = (board for board in boards if os.path.realpath(board.name) == wanted)
        return next(same, Port(name, None))
    if len(boards) == 1:
        return boards[0]
    if boards:
        raise FogkitError(
            f"There are several boards ({', '.join(b.name for b in boards)}). Choose one with --port."
        )
    raise FogkitError("No micro:bit is plugged in. Use a USB cable that carries data, or name the --port.")


def may_restart_on_opening(port: Port) -> bool:
    """As many boards behind a USB serial converter do. A micro:bit does not."""
    wanted = os.path.realpath(_call_out(port.name))
    return "://" not in port.name and any(
        other.vid is not None
        and (other.vid, other.pid) != _USB_ID
        and os.path.realpath(_call_out(other.device)) == wanted
        for other in list_ports.comports()
    )


def find_drive(port: Port) -> Path | None:
    """The drive of that very board, so that no other gets the image."""
    return next((drive for drive in mounted() if port.usb_serial and same_board(port, drive)), None)


def same_board(port: Port, drive: Path) -> bool | None:
    """None if there is no telling."""
    serial = unique_id(drive)
    if serial and port.usb_serial:
        return serial == port.usb_serial
    if address := (details(drive) or {}).get(SIMULATED_PORT):
        return address == port.name.replace("//localhost:", "//127.0.0.1:")
    return False if serial and serial in (other.usb_serial for other in _plugged_in()) else None
