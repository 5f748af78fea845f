"""Each recording's axes over time, with its freezes and the sensor's faults."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fogkit.reporting.drawing import BLUE, GREEN, ORANGE, PURPLE, as_file, new_figure
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.recordings.recording import Recording, runs
from fogkit_trainer.recordings.segments import stretches
from fogkit_trainer.signals.channels import unit_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_RECORDINGS = 12
_POINTS = 1500
_FAULTS = {
    GREEN: (("zeros", "held"), "green hatching is a dead sensor"),
    PURPLE: (("saturated",), "purple is saturation"),
}


def plot(recordings: Sequence[Recording], path: Path) -> bytes:
    return as_file(figure_of(recordings), path)


def figure_of(recordings: Sequence[Recording]) -> "Figure":
    if not 1 <= len(recordings) <= _MOST_RECORDINGS:
        raise FogkitError(
            f"--plot draws 1 to {_MOST_RECORDINGS} recordings, not {len(recordings)}. Name some."
        )
    heights = [len(recording.axes) + 0.8 for recording in recordings]
    figure = new_figure(12, sum(heights))
    parts = figure.subfigures(len(recordings), squeeze=False, height_ratios=heights)[:, 0]
    for part, recording in zip(parts, recordings, strict=True):
        freezes = (
            "not annotated" if recording.frozen is None else f"{len(recording.episodes)} freezes (orange)"
        )
        unused = "" if recording.in_experiment.all() else "; grey is outside the experiment"
        faults = {
            colour: [(one.start_s, one.end_s - one.start_s) for one in recording.faults if one.kind in kinds]
            for colour, (kinds, _) in _FAULTS.items()
        }
        found = "".join(f"; {_FAULTS[colour][1]}" for colour, spans in faults.items() if spans)
        part.suptitle(f"{Path(recording.name).name}: {freezes}{unused}{found}", parse_math=False)
        time_s, every = recording.time_s, len(recording.time_s) // _POINTS + 1
        starts = np.union1d(np.arange(0, len(time_s), every), np.flatnonzero(recording.gaps) + 1)
        starts = np.union1d(starts, [stretch.start for stretch in stretches(recording)]).astype(int)
        after_gap = np.flatnonzero(np.r_[False, recording.gaps][starts])
        shaded = {
            ORANGE: [(one.start_s, one.end_s - one.start_s) for one in recording.episodes],
            "#bbbbbb": [(time_s[a], time_s[b - 1] - time_s[a]) for a, b in runs(~recording.in_experiment)],
        }
        panels = part.subplots(len(recording.axes), sharex=True)
        for panel, name, values in zip(panels, recording.axes, recording.samples.T, strict=True):
            # Down and up each pixel column, and broken at gaps.
            ends = np.c_[np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)]
            line = np.insert(ends, after_gap, np.nan, axis=0).ravel()
            panel.plot(np.insert(time_s[starts], after_gap, np.nan).repeat(2), line, BLUE, linewidth=0.6)
            for colour, spans in shaded.items():
                panel.broken_barh(
                    spans, (0, 1), transform=panel.get_xaxis_transform(), color=colour, alpha=0.5
                )
            for colour, spans in faults.items():
                panel.broken_barh(
                    spans,
                    (0, 1),
                    transform=panel.get_xaxis_transform(),
                    color=colour,
                    alpha=0.3,
                    hatch="//" if colour == GREEN else None,
                )
            panel.set_ylabel(f"{name[4:]}\n{unit_of(name).name}")
            panel.set_xlim(*recording.extent_s)
        panels[-1].set_xlabel("Seconds on the recording's clock")
    return figure
