"""A recording, as a notebook holds it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, Unpack

import pandas as pd

from fogkit.options import ReadingOptions, RecordingLike, Recordings
from fogkit.reporting import drawing, signal_plot
from fogkit.steps import inputs
from fogkit_trainer.reading.frames import as_frame
from fogkit_trainer.reading.inspection import inspect
from fogkit_trainer.reading.names import unpadded
from fogkit_trainer.reading.options import make_reading
from fogkit_trainer.reading.reader import renamed
from fogkit_trainer.recordings import recording as recordings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Recording:
    """One recording, read and checked, in mg and deg/s and on its own clock. It does not change.

    Args:
        samples: A DataFrame, an array with `rate_hz`, or the path of one recording.
        name: What results and messages call it. As a file's does, `visit2` in it gives the visit.
        visit: Equal for one patient's recordings of one visit, which are held out together.
        **reading: The options of `fogkit.read`, such as `rate_hz`, `columns` and `annotations`.
    """

    def __init__(
        self,
        samples: RecordingLike,
        *,
        name: str | None = None,
        visit: str | int | None = None,
        **reading: Unpack[ReadingOptions],
    ) -> None:
        given: Any = {name: samples} if name and inputs.is_table(samples) else samples
        found = inputs.read_one(given, make_reading(**reading))
        found = renamed(found, str(name)) if name else found
        self._recording = found if visit is None else replace(found, visit=unpadded(str(visit).casefold()))

    @classmethod
    def _of(cls, recording: recordings.Recording) -> Self:
        held = cls.__new__(cls)
        held._recording = recording
        return held

    @property
    def name(self) -> str:
        return self._recording.name

    @property
    def visit(self) -> str | None:
        return self._recording.visit

    @property
    def rate_hz(self) -> float:
        return self._recording.rate_hz

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What was assumed in reading it, such as which columns are the axes, and their unit."""
        return self._recording.assumptions

    @property
    def freezes(self) -> pd.DataFrame | None:
        """A row for each freeze, with `start_s` and `end_s`. None if the recording is not annotated."""
        if self._recording.frozen is None:
            return None
        spans = [(one.start_s, one.end_s) for one in self._recording.episodes]
        return pd.DataFrame(spans, columns=["start_s", "end_s"], dtype=float)

    def to_frame(self) -> pd.DataFrame:
        """A new table with a row for each sample: `time_s`, the axes, and `freeze` if it is annotated.

        If some rows are outside the experiment, `in_experiment` says which.
        """
        return as_frame(self._recording)

    def plot(self) -> "Figure":
        """The axes over time, with the freezes shaded."""
        figure = signal_plot.figure_of([self._recording])
        # Without pyplot, a notebook does not know how to show a figure.
        vars(figure)["_repr_png_"] = partial(drawing.as_file, figure, Path("figure.png"))
        return figure

    def __repr__(self) -> str:
        own = self._recording
        freezes = "not annotated" if own.frozen is None else f"{len(own.episodes)} freezes"
        return f"<Recording {own.name!r}: {len(own.time_s):,} samples at {own.rate_hz:.4g} Hz, {freezes}>"

    def _repr_html_(self) -> str:
        return inspect([self._recording])._repr_html_()


def read(given: Recordings, reading: Mapping[str, Any]) -> list[Recording]:
    return list(map(Recording._of, inputs.read_any(given, make_reading(**reading))))
