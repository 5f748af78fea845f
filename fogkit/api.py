"""The steps, one for each command. docs/commands.md lists their options and results."""

import logging
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from codegen.generate import DEFAULT_PREFIX, generate, read_sources
from fogkit import building
from fogkit.outputs import check_writable, write_all
from fogkit.ownership import remember, sealed
from fogkit.results import Build, Export, ModelSummary, Prediction, summarise
from hostsim import profiling, verification
from trainer.errors import FogkitError
from trainer.evaluation.held_out import Evaluation, held_out
from trainer.model import file as model_file
from trainer.recordings import inspection
from trainer.recordings.reader import read_recordings
from trainer.recordings.recording import Recording
from trainer.recordings.segments import Segment
from trainer.recordings.simulated import simulate
from trainer.training import fit
from trainer.training.dataset import make_dataset
from trainer.training.options import make_options

log = logging.getLogger("fogkit")

PathLike = str | os.PathLike[str]
Recordings = PathLike | Iterable[PathLike]


def inspect(recordings: Recordings) -> inspection.Inspection:
    """What is read from these files or folders, and what is assumed."""
    return inspection.inspect(_read(recordings))


def build(recordings: Recordings, output: PathLike, *, prefix: str = DEFAULT_PREFIX, **options: Any) -> Build:
    """Train, evaluate, verify and profile; then write model.json, c/ and report.html in `output`."""
    return building.build(lambda: _read(recordings), Path(output), make_options(**options), prefix)


def demo(output: PathLike = "fogkit-demo") -> Build:
    """`build` on a simulated patient."""
    return building.build(lambda: [simulate(1), simulate(2)], Path(output), make_options(), DEFAULT_PREFIX)


def train(recordings: Recordings, output: PathLike, **options: Any) -> ModelSummary:
    """Fit one patient's model on all of the recordings, and write it to the file `output`."""
    settings = make_options(**options)
    check_writable([Path(output)])
    model = fit.train(make_dataset(_read(recordings), settings))
    write_all({Path(output): model_file.to_text(model)})
    return summarise(model)


def evaluate(recordings: Recordings, *, floating_point: bool = False, **options: Any) -> Evaluation:
    """Held-out results for one patient, in the chip's integers or, to compare, in floating point."""
    settings = make_options(**options)
    return held_out(make_dataset(_read(recordings), settings, exact=not floating_point)).evaluation


def export(model: PathLike, output: PathLike, *, prefix: str = DEFAULT_PREFIX) -> Export:
    """Write the model as a C header and source in the folder `output`."""
    loaded = _load(model)
    files = {Path(output, name): sealed(text) for name, text in generate(loaded, prefix).files.items()}
    write_all(files)
    return Export(loaded.hash, tuple(map(str, files)))


def verify(
    model: PathLike, recordings: Recordings, *, c_dir: PathLike | None = None, prefix: str = DEFAULT_PREFIX
) -> verification.Verification:
    """Compare the C (fresh, or from `c_dir`) with Python. The result's `check()` raises if they differ."""
    loaded = _load(model)
    sources = generate(loaded, prefix) if c_dir is None else read_sources(Path(c_dir), prefix)
    return verification.verify(loaded, sources, _segments(loaded, recordings))


def profile(model: PathLike, recordings: Recordings, *, target: str = "cortex-m4") -> profiling.Profile:
    """The model's cost on an emulated core. The result's `check()` raises if that core's outputs differ."""
    loaded = _load(model)
    return profiling.profile(loaded, _segments(loaded, recordings), target)


def predict(model: PathLike, recording: PathLike, *, cues: PathLike | None = None) -> Prediction:
    """Run the C over one recording, and write its cues to the CSV file `cues` if that is given."""
    loaded = _load(model)
    check_writable([] if cues is None else [Path(cues)])
    only, *others = _read(recording)
    if others:
        raise FogkitError(f"{recording} holds several recordings, each with its own clock. Name one of them.")
    if only.sha256 in {source.sha256 for source in loaded.provenance.inputs}:
        log.warning("The model was trained on %s, so these cues look better than new ones will.", only.name)
    found = tuple(verification.predict(loaded, loaded.detector.segments(only)))
    if cues is not None:
        text = "start_s,end_s\n" + "".join(f"{cue.start_s!r},{cue.end_s!r}\n" for cue in found)
        write_all({Path(cues): text})
        remember(text)
    return Prediction(found)


def _read(recordings: Recordings) -> list[Recording]:
    paths = [recordings] if isinstance(recordings, str | os.PathLike) else recordings
    return read_recordings(map(Path, paths))


def _load(path: PathLike) -> model_file.Model:
    model = model_file.load(Path(path))
    if model.provenance.simulated:
        log.warning("%s was trained on a simulated patient. It is not for any real person.", path)
    return model


def _segments(model: model_file.Model, recordings: Recordings) -> list[Segment]:
    return [segment for recording in _read(recordings) for segment in model.detector.segments(recording)]
