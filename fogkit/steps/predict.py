"""The cues that the C gives for one recording, and each window's scores."""

import logging
from collections.abc import Mapping
from dataclasses import InitVar, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fogkit.options import ModelLike, PathLike, RecordingLike
from fogkit.steps.inputs import read_one, segments_for
from fogkit.steps.models import load_model
from fogkit.steps.outputs import check_writable, write_all
from fogkit_codegen.generate import generate
from fogkit_hostsim.host import on_host
from fogkit_trainer.arrays import Array, pieces
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.model.detector import Detector, Trace
from fogkit_trainer.model.file import Model
from fogkit_trainer.model.forest import CLASSES
from fogkit_trainer.model.policy import Cue, alarm_scores, cue_spans
from fogkit_trainer.model.sensitivity import OWN_LEVEL, checked_level
from fogkit_trainer.reading.annotations.elan import cues_as_eaf
from fogkit_trainer.reading.options import make_reading
from fogkit_trainer.recordings.recording import Recording
from fogkit_trainer.recordings.segments import Segment
from fogkit_trainer.shown import Shown, html_of

if TYPE_CHECKING:
    from pandas import DataFrame

log = logging.getLogger("fogkit")

_SCORES_VERSION = 1
# Enough to tell any two of the chip's scores apart.
_DECIMALS = 6


@dataclass(frozen=True)
class Prediction(Shown):
    cues: tuple[Cue, ...]
    _windows: InitVar[Mapping[str, Array] | None] = None

    def __post_init__(self, windows: Mapping[str, Array] | None) -> None:
        object.__setattr__(self, "_windows", windows)

    def to_frame(self) -> "DataFrame":
        """A row for each window: its time, its scores from 0 to 1, the threshold in force, and the cue."""
        import pandas as pd

        return pd.DataFrame(vars(self)["_windows"], copy=True)

    def _repr_html_(self) -> str:
        return html_of(self.cues, ("start_s", "end_s"), f"Cues: {len(self.cues)}")


def run(
    model: ModelLike,
    recording: RecordingLike,
    cues: PathLike | None,
    scores: PathLike | None,
    sensitivity: int,
    reading: Mapping[str, Any],
) -> Prediction:
    level, loaded = checked_level(sensitivity), load_model(model)
    outputs = [Path(one) for one in (cues, scores) if one is not None]
    check_writable(outputs)
    if len({one.resolve() for one in outputs}) < len(outputs):
        raise FogkitError(f"--cues and --scores are both {scores}. Give each a file of its own.")
    only = read_one(recording, make_reading(**reading))
    if loaded.provenance.learnt_from(only):
        log.warning("The model was trained on %s, so these cues look better than new ones will.", only.name)
    result, files = predicted(loaded, only, level), dict[Path, str | bytes]()
    if cues is not None and Path(cues).suffix.lower() == ".eaf":
        spans = [(cue.start_s - only.video_start_s, cue.end_s - only.video_start_s) for cue in result.cues]
        if early := sum(end <= 0 for _, end in spans):
            log.warning("%d cues end before the video begins, and are not in %s.", early, cues)
        files[Path(cues)] = cues_as_eaf([(max(a, 0), b) for a, b in spans if b > 0], loaded.hash)
    elif cues is not None:
        files[Path(cues)] = "start_s,end_s\n" + "".join(f"{x.start_s!r},{x.end_s!r}\n" for x in result.cues)
    if scores is not None:
        files[Path(scores)] = _as_csv(vars(result)["_windows"])
    write_all(files)
    return result


def predicted(model: Model, recording: Recording, sensitivity: int = OWN_LEVEL) -> Prediction:
    segments, detector = segments_for(model, recording), model.detector.at_sensitivity(sensitivity)
    cues, parts = [], []
    with on_host(model, generate(model), filtered=False) as host:
        if not host.self_test():
            raise FogkitError("The compiled model fails its self-test. Run fogkit verify to see where.")
        host.set_sensitivity(sensitivity)
        for segment in segments:
            trace = host.run(segment.samples)
            parts.append(_windows(detector, segment, trace))
            cues += cue_spans(trace.cue, parts[-1]["time_s"], segment.time_s[-1])
    return Prediction(tuple(cues), {name: np.concatenate([x[name] for x in parts]) for name in parts[0]})


def _windows(detector: Detector, segment: Segment, trace: Trace) -> dict[str, Array]:
    scores = trace.scores.astype(int)
    whole = dict(zip(CLASSES, scores.T, strict=True))
    whole |= {"score": alarm_scores(scores), "threshold": detector.policy.thresholds(scores)}
    shares = {name: values / detector.score_total for name, values in whole.items()}
    return {"time_s": segment.time_s[trace.ends - 1], **shares, "cue": trace.cue.astype(bool)}


def _as_csv(windows: Mapping[str, Array]) -> str:
    lines = [",".join([*windows, "version"]) + "\n"]
    form = f"%r,{f'%.{_DECIMALS}f,' * (len(windows) - 2)}%d,{_SCORES_VERSION}\n"
    for rows in pieces(0, len(windows["cue"])):
        cells = zip(*(values[rows].tolist() for values in windows.values()), strict=True)
        lines.append("".join(form % row for row in cells))
    return "".join(lines)
