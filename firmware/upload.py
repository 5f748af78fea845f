"""The two ways onto a board. Neither can be trusted to say whether it worked."""

import os
import subprocess
import sys
from pathlib import Path

from firmware.boards import Board
from trainer.errors import FogkitError

DETAILS = "DETAILS.TXT"


def check_drive(drive: Path) -> None:
    if not (drive / DETAILS).is_file():
        raise FogkitError(
            f"{drive} is not a micro:bit's drive: it has no {DETAILS}. Give the MICROBIT drive."
        )


def copy_to_drive(image: Path, drive: Path) -> None:
    check_drive(drive)
    try:
        with (drive / image.name).open("wb") as file:
            file.write(image.read_bytes())
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise FogkitError(f"Cannot copy to {drive}: {error.strerror}. Plug the board in again.") from None


def pyocd_arguments(image: Path, board: Board, probe: str | None) -> list[str]:
    """Erasing by sector leaves the log alone."""
    which = [f"--uid={probe}"] if probe else []
    return [
        "load",
        "--no-wait",
        "--no-config",
        f"--target={board.chip}",
        "--erase=sector",
        *which,
        str(image),
    ]


def load_with_pyocd(image: Path, board: Board, probe: str | None) -> None:
    command = [sys.executable, "-m", "pyocd", *pyocd_arguments(image, board, probe)]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
    if done.returncode:
        said = (done.stderr.strip() or done.stdout.strip() or "no message").splitlines()[-1]
        raise FogkitError(
            f"pyOCD could not upload ({said}). Check the cable, or upload to the board's drive."
        )
