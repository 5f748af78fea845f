"""Where the real recordings are, and how figures on them are printed."""

import logging
import os
from functools import cache
from pathlib import Path
from typing import Any

from fogkit_trainer.reading.reader import read_recordings
from fogkit_trainer.recordings.recording import Recording

DATA = Path(os.environ.get("FOGKIT_DATA") or Path(__file__).parents[2] / "shared" / "data")
# The patients that cost and error are reported on.
REPORTED = ("S02", "S07", "S08", "SUB14")


def recordings_of(patient: str) -> list[Path]:
    """A patient's annotated recordings; none if the data is absent."""
    pattern = f"turning/{patient}_[0-9].*" if patient.startswith("SUB") else f"daphnet/{patient}R*"
    return sorted(DATA.glob(pattern))


def lower_back_visits() -> dict[str, tuple[Path, ...]]:
    """Each lower-back patient's recordings, in the order of their visits."""
    return {folder.name: tuple(sorted(folder.iterdir())) for folder in sorted(DATA.glob("lower-back/*/"))}


@cache
def read(paths: tuple[Path, ...]) -> list[Recording]:
    logging.disable()
    return read_recordings(paths)


def require(patients: tuple[str, ...]) -> None:
    if missing := [patient for patient in patients if not recordings_of(patient)]:
        raise SystemExit(
            f"No recordings of {', '.join(missing)} in {DATA}. Set FOGKIT_DATA (see the manual)."
        )


def table(header: list[str], rows: list[list[Any]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
