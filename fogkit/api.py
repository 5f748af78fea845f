"""The steps, one for each command. docs/commands.md lists their options and results."""

import logging
from pathlib import Path
from typing import Any

from codegen.generate import DEFAULT_PREFIX, generate, read_sources
from codegen.packages import package
from fogkit import building, cohorts, sweeping
from fogkit.inputs import PathLike, Recordings, load_model, read, read_segments
from fogkit.outputs import check_writable, write_all
from fogkit.ownership import sealed
from fogkit.results import Build, Export, ModelSummary, Prediction, summarise
from fogkit.training import make_recipe, train_checked
from hostsim import profiling, verification
from trainer.errors import FogkitError
from trainer.evaluation.held_out import Evaluation, held_out
from trainer.model import file as model_file
from trainer.recordings import inspection
from trainer.recordings.simulated import simulate

log = logging.getLogger("fogkit")


def inspect(recordings: Recordings) -> inspection.Inspection:
    """What is read from these files or folders, and what is assumed."""
    return inspection.inspect(read(recordings))


def build(recordings: Recordings, output: PathLike, *, prefix: str = DEFAULT_PREFIX, **options: Any) -> Build:
    """Train, evaluate, verify and profile; then write model.json, c/ and report.html in `output`."""
    return building.build(lambda: read(recordings), Path(output), make_recipe(**options), prefix)


def demo(output: PathLike = "fogkit-demo") -> Build:
    """`build` on a simulated patient."""
    return building.build(
        lambda: [simulate(1, 420), simulate(2, 420)], Path(output), make_recipe(), DEFAULT_PREFIX
    )


def train(recordings: Recordings, output: PathLike, **options: Any) -> ModelSummary:
    """Fit one patient's model on all of the recordings, and write it to the file `output`."""
    recipe = make_recipe(**options)
    check_writable([Path(output)])
    model, _ = train_checked(recipe.dataset(read(recordings)))
    write_all({Path(output): model_file.to_text(model)})
    return summarise(model)


def evaluate(recordings: Recordings, *, floating_point: bool = False, **options: Any) -> Evaluation:
    """Held-out results for one patient, in the chip's integers or, to compare, in floating point."""
    recipe = make_recipe(**options)
    return held_out(recipe.dataset(read(recordings), exact=not floating_point)).evaluation


def sweep(recordings: Recordings, **options: Any) -> sweeping.Sweep:
    """Held-out results and measured cost, for more and more features and for more and more cycles."""
    recipe = make_recipe(**options)
    return sweeping.sweep(recipe.dataset(read(recordings)))


def cohort(
    folder: PathLike,
    output: PathLike = "fogkit-cohort",
    *,
    jobs: int = -1,
    scheduler: str | None = None,
    **options: Any,
) -> cohorts.Cohort:
    """Train and evaluate each patient under `folder`, resuming any earlier run into `output`."""
    if jobs == 0:
        raise FogkitError("--jobs cannot be 0. Give the number of patients to work on at once.")
    return cohorts.run(Path(folder), Path(output), make_recipe(**options), jobs, scheduler)


def export(
    model: PathLike,
    output: PathLike,
    *,
    prefix: str = DEFAULT_PREFIX,
    format: str = "c",
    forest: str = "native",
) -> Export:
    """Write the model in the folder `output`: as a C header and source, or as a library with an example."""
    loaded = load_model(model)
    files = {
        Path(output, name): sealed(text) if name.endswith((".c", ".h", ".ino")) else text
        for name, text in package(loaded, prefix, format, forest).items()
    }
    write_all(files)
    return Export(loaded.hash, tuple(map(str, files)))


def verify(
    model: PathLike,
    recordings: Recordings,
    *,
    c_dir: PathLike | None = None,
    prefix: str = DEFAULT_PREFIX,
    forest: str = "native",
) -> verification.BackendVerification:
    """Compare the C (fresh, or from `c_dir`) with Python. The result's `check()` raises if they differ."""
    loaded = load_model(model)
    sources = generate(loaded, prefix, forest) if c_dir is None else read_sources(Path(c_dir), prefix)
    return verification.verify_backend(loaded, sources, read_segments(loaded, recordings), forest)


def profile(model: PathLike, recordings: Recordings, *, target: str = "cortex-m4") -> profiling.Profile:
    """The model's cost on an emulated core. The result's `check()` raises if that core's outputs differ."""
    loaded = load_model(model)
    return profiling.profile(loaded, read_segments(loaded, recordings), target)


def predict(model: PathLike, recording: PathLike, *, cues: PathLike | None = None) -> Prediction:
    """Run the C over one recording, and write its cues to the CSV file `cues` if that is given."""
    loaded = load_model(model)
    check_writable([] if cues is None else [Path(cues)])
    only, *others = read(recording)
    if others:
        raise FogkitError(f"{recording} holds several recordings, each with its own clock. Name one of them.")
    if only.sha256 in {source.sha256 for source in loaded.provenance.inputs}:
        log.warning("The model was trained on %s, so these cues look better than new ones will.", only.name)
    found = tuple(verification.predict(loaded, loaded.detector.segments(only)))
    if cues is not None:
        text = "start_s,end_s\n" + "".join(f"{cue.start_s!r},{cue.end_s!r}\n" for cue in found)
        write_all({Path(cues): text})
    return Prediction(found)
