"""Why the cue was on or off at one moment."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fogkit.options import ModelLike, PathLike, RecordingLike
from fogkit.reporting import drawing
from fogkit.reporting.drawing import as_file
from fogkit.reporting.moment_plot import moment_figure
from fogkit.reporting.pushes import pushes
from fogkit.steps.inputs import read_one, segments_for
from fogkit.steps.models import load_model
from fogkit.steps.outputs import check_writable, write_all
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.explanation.chip_forest import ChipForest
from fogkit_trainer.explanation.local import Reasons, explain_window
from fogkit_trainer.explanation.second_forest import reason_for
from fogkit_trainer.model.decisions import Decisions, find_moment
from fogkit_trainer.model.file import Model
from fogkit_trainer.model.forest import CLASSES
from fogkit_trainer.reading.options import make_reading
from fogkit_trainer.recordings.recording import Recording
from fogkit_trainer.shown import Shown, html_of, simulated_if

log = logging.getLogger("fogkit")


@dataclass(frozen=True)
class Explanation(Reasons, Shown):
    at_s: float
    cue: bool
    reason: str
    frozen: bool | None
    window_end_s: float
    """Of the window that is explained: the one in force, or the last alarming one if the cue was held."""
    threshold: float
    scores: dict[str, int]
    """The chip's own."""
    probabilities: dict[str, float]
    hash: str
    simulated: bool

    def _repr_html_(self) -> str:
        said = f"At {self.at_s:.13g} s. {self.reason}"
        names = ("words", "amount", "in_walking", "shap", "lime")
        return html_of(pushes(self), names, said, simulated_if(self.simulated))


def run(
    model: ModelLike, recording: RecordingLike, at_s: float, plot: PathLike | None, reading: Mapping[str, Any]
) -> Explanation:
    loaded, picture = load_model(model), None if plot is None else Path(plot)
    if picture:
        drawing.check_format(picture)
        check_writable([picture])
    return _explain(loaded, read_one(recording, make_reading(**reading)), at_s, picture)


def _explain(model: Model, recording: Recording, at_s: float, plot: Path | None) -> Explanation:
    detector = model.detector
    stretches = [Decisions.over(segment, detector) for segment in segments_for(model, recording)]
    if not (found := find_moment(stretches, at_s)):
        spans = [f"{part.time_s[0]:.1f} to {part.time_s[-1]:.1f} s" for part in stretches]
        raise FogkitError(
            f"{recording.name}: the model makes no decision at {at_s:.13g} s. Give --at a time on the "
            f"recording's own clock, within {', '.join(spans[:8])}{' and more' if len(spans) > 8 else ''}."
        )
    if model.provenance.learnt_from(recording):
        log.warning("The model was trained on %s, so it may have learnt this very moment.", recording.name)
    part, asked = found
    row = part.deciding_row(asked)
    forest = ChipForest(detector, np.concatenate([each.table for each in stretches]))
    scores = dict(zip(CLASSES, part.scores[row].tolist(), strict=True))
    result = Explanation(
        **vars(explain_window(forest, part.table[row])),
        at_s=at_s,
        cue=bool(part.cue[asked]),
        reason=reason_for(part, asked, forest.windows),
        frozen=None
        if recording.frozen is None
        or not recording.in_experiment[recording.time_s.searchsorted(at_s, "right") - 1]
        else any(e.start_s <= at_s <= e.end_s for e in recording.episodes),
        window_end_s=float(part.time_s[row]),
        threshold=float(part.threshold[row]),
        scores=scores,
        probabilities={name: score / detector.score_total for name, score in scores.items()},
        hash=model.hash,
        simulated=model.provenance.simulated,
    )
    if plot:
        write_all({plot: as_file(moment_figure(part, asked, result, result.simulated), plot)})
    return result
