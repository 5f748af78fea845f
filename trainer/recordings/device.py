"""The CSV in which a sensor's recordings are downloaded."""

import io
import re

import numpy as np

from trainer.arrays import Floats, Ints, Mask
from trainer.recordings.recording import AXES
from trainer.recordings.segments import COUNTS_PER_DPS

VERSION = 1
SIMULATED_DEVICE = b"SIMULATE".hex()
"""The serial number of the emulated board."""
TIME, LABEL = "time_s", "freeze"
COLUMNS = tuple(f"{axis}_{'mg' if axis.startswith('acc') else 'dps'}" for axis in AXES)
TITLE = re.compile(r"#\s*fogkit recording (\d+)( simulated)?", re.IGNORECASE)


def to_text(time_s: Floats, samples: Ints, marked: Mask, *, device: str, axes: str) -> str:
    count = samples.shape[1]
    text = io.StringIO()
    text.write(f"# fogkit recording {VERSION}{' simulated' * (device == SIMULATED_DEVICE)}")
    text.write(f" from device {device} with axes {axes.replace(',', ' ')}\n")
    text.write(",".join((TIME, *COLUMNS[:count], LABEL)) + "\n")
    table = np.column_stack([time_s, samples[:, :3], samples[:, 3:] / COUNTS_PER_DPS, marked])
    np.savetxt(text, table, ["%.6f", *["%d"] * 3, *["%.1f"] * (count - 3), "%d"], delimiter=",")
    return text.getvalue()
