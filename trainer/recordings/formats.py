"""The layouts of the Daphnet and turning data sets and of the sensor's downloads, told apart by content."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from trainer.arrays import Floats
from trainer.errors import FogkitError
from trainer.recordings import device
from trainer.recordings.recording import Recording
from trainer.recordings.table import Table

_DAPHNET_COLUMNS = 11
_TURNING_TIME = "Time [s]"
_TURNING_LABEL = "Freezing event [flag]"
# In the order of recording.AXES: antero-posterior is forward, superior-inferior is vertical.
_TURNING_AXES = [
    f"{sensor} {direction} [{unit}]"
    for sensor, unit in (("ACC", "g"), ("GYR", "deg/s"))
    for direction in ("AP", "SI", "ML")
]
# Twice the top of the freeze band, and far above any body-worn logger.
_RATES_HZ = (16, 10_000)
# A worn accelerometer reads about 1 g most of the time. Far from it, the unit is not the format's.
_TYPICAL_MG = (300, 3000)


class UnknownFormatError(FogkitError):
    """The file is not a recording at all, as opposed to a damaged one."""


def read_file(path: Path) -> Recording:
    table = Table.open(path)
    if not table.first_row:
        raise UnknownFormatError(f"{path} is empty. Export the recording again.")
    if table.has_header and any(cell.upper().startswith("ACC ") for cell in table.first_row):
        recording = _read_turning(table)
    elif device.COLUMNS[0] in (cell.casefold() for cell in table.first_row):
        recording = _read_device(table)
    elif not table.has_header and len(table.first_row) == _DAPHNET_COLUMNS:
        recording = _read_daphnet(table)
    else:
        raise UnknownFormatError(
            f"{path} does not begin like a Daphnet file (11 numbers a line, no header) or a turning file "
            f"(a header with '{_TURNING_TIME}', '{_TURNING_AXES[0]}' and so on). "
            "Save it as text in one of these layouts."
        )
    _check_plausible(recording, table)
    return recording


def _read_daphnet(table: Table) -> Recording:
    values = table.numbers([0, 1, 2, 3, _DAPHNET_COLUMNS - 1])
    annotation = _codes(table, values[:, -1], {0: "outside the experiment", 1: "no freeze", 2: "freeze"})
    return Recording(
        name=table.name,
        sha256=_sha256(table.path),
        format="daphnet",
        time_s=values[:, 0] / 1000,
        samples=values[:, 1:4].copy(),
        in_experiment=annotation > 0,
        frozen=annotation == 2,
        assumptions=(
            "Column 1 is time in ms; columns 2 to 4 are the ankle (forward, vertical, lateral) in mg.",
            "The thigh and trunk columns are not used.",
        ),
    )


def _read_turning(table: Table) -> Recording:
    recording = _read_named(table, "turning", _TURNING_TIME, _TURNING_AXES, _TURNING_LABEL)
    recording.samples[:, :3] *= 1000
    return replace(recording, assumptions=("AP is forward, SI is vertical and ML is lateral.",))


def _read_device(table: Table) -> Recording:
    title = device.TITLE.search(table.first_line)
    if title and int(title[1]) > device.VERSION:
        raise FogkitError(
            f"{table.path}, line 1: this fogkit reads no version {title[1]} recording. Upgrade it."
        )
    axes = device.COLUMNS[
        : 6 if any(cell.casefold() in device.COLUMNS[3:] for cell in table.first_row) else 3
    ]
    return _read_named(
        table, "simulated" if title and title[2] else "fogkit", device.TIME, axes, device.LABEL
    )


def _read_named(table: Table, format: str, time: str, axes: Sequence[str], label: str) -> Recording:
    header = [cell.casefold() for cell in table.first_row]

    def column(name: str) -> int:
        if (count := header.count(name.casefold())) != 1:
            raise FogkitError(
                f"{table.path}: the header has {count} columns named '{name}'. "
                "Name exactly one so, with its values in that unit."
            )
        return header.index(name.casefold())

    labelled = label.casefold() in header
    values = table.numbers([column(name) for name in (time, *axes, *[label] * labelled)])
    return Recording(
        name=table.name,
        sha256=_sha256(table.path),
        format=format,
        time_s=values[:, 0].copy(),
        samples=values[:, 1 : 1 + len(axes)].copy(),
        in_experiment=np.ones(len(values), bool),
        frozen=_codes(table, values[:, -1], {0: "no freeze", 1: "freeze"}) == 1 if labelled else None,
    )


def _codes(table: Table, values: Floats, meanings: dict[int, str]) -> Floats:
    if (bad := np.flatnonzero(~np.isin(values, list(meanings)))).size:
        allowed = ", ".join(f"{code} ({meaning})" for code, meaning in meanings.items())
        raise table.error_in_row(int(bad[0]), f"the annotation is {values[bad[0]]:g}. Use one of {allowed}.")
    return values


def _check_plausible(recording: Recording, table: Table) -> None:
    time_s = recording.time_s
    if (bad := np.flatnonzero(time_s[1:] <= time_s[:-1])).size:
        row = int(bad[0]) + 1
        raise table.error_in_row(
            row,
            f"time goes from {time_s[row - 1]:.10g} s to {time_s[row]:.10g} s. It must rise: "
            "remove repeated rows, and keep separate runs in separate files.",
        )
    if not _RATES_HZ[0] < recording.rate_hz <= _RATES_HZ[1]:
        raise FogkitError(
            f"{table.path}: the time column gives {recording.rate_hz:.4g} samples a second, and fogkit needs "
            f"more than {_RATES_HZ[0]} and at most {_RATES_HZ[1]}. Check its unit (Daphnet: ms, turning: s)."
        )
    worn = recording.samples[recording.in_experiment, :3]
    typical_mg = np.median(np.hypot.reduce(worn, axis=1)) if len(worn) else 1000
    if not _TYPICAL_MG[0] <= typical_mg <= _TYPICAL_MG[1]:
        raise FogkitError(
            f"{table.path}: the median acceleration is {typical_mg:.4g} mg, where gravity alone gives 1000. "
            "Export it with gravity, in the format's unit (Daphnet: mg, turning: g)."
        )


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
