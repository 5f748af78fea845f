"""The steps, one for each command. docs/commands.md lists their options and results."""

import logging
from pathlib import Path
from typing import Any

from codegen.generate import DEFAULT_PREFIX, generate, read_sources
from codegen.packages import package
from fogkit import building, cohorts, diaries, explaining, reviewing, studying, sweeping
from fogkit.inputs import PathLike, Recordings, load_model, paths_of, read, read_segments, segments_for
from fogkit.outputs import check_writable, write_all
from fogkit.ownership import sealed
from fogkit.reporting import drawing, signal_plot
from fogkit.results import Build, Export, ModelSummary, Prediction, Report, summarise
from fogkit.training import make_recipe, train_checked
from hostsim import profiling, verification
from trainer.errors import FogkitError
from trainer.evaluation import rivals
from trainer.evaluation.held_out import Evaluation, held_out
from trainer.extras import require
from trainer.model import file as model_file
from trainer.recordings import inspection
from trainer.recordings.elan import cues_as_eaf
from trainer.recordings.options import make_reading
from trainer.recordings.reader import AnnotationFileError, check_pairing, read_file
from trainer.recordings.simulated import simulate

log = logging.getLogger("fogkit")


def inspect(recordings: Recordings, *, plot: PathLike | None = None, **reading: Any) -> inspection.Inspection:
    """What is read from recordings or annotation files, and what is assumed; drawn in the file `plot`."""
    flags, paths = make_reading(**reading), paths_of(recordings)
    if plot is not None:
        drawing.check_format(Path(plot))
        check_writable([Path(plot)])
    found, annotations = [] if paths else read(paths, flags), []
    for path in paths:
        try:
            found += read(path, flags)
        except AnnotationFileError as error:
            annotations.append(inspection.summarise_annotations(error.source, flags))
    check_pairing(found, flags)
    if plot is not None:
        write_all({Path(plot): signal_plot.plot(found, Path(plot))})
    return inspection.inspect(found, annotations)


def build(
    recordings: Recordings,
    output: PathLike,
    *,
    prefix: str = DEFAULT_PREFIX,
    patient: str = "",
    **options: Any,
) -> Build:
    """Train, evaluate, verify and profile; then write model.json, c/ and report.html in `output`."""
    recipe = make_recipe(**options)
    return building.build(lambda: read(recordings, recipe.reading), Path(output), recipe, prefix, patient)


def demo(output: PathLike = "fogkit-demo") -> Build:
    """`build` on a simulated patient."""
    return building.build(
        lambda: [simulate(1, 420), simulate(2, 420)], Path(output), make_recipe(), DEFAULT_PREFIX, ""
    )


def train(recordings: Recordings, output: PathLike, **options: Any) -> ModelSummary:
    """Fit one patient's model on all of the recordings, and write it to the file `output`."""
    recipe = make_recipe(**options)
    check_writable([Path(output)])
    model, _ = train_checked(recipe.dataset(read(recordings, recipe.reading)))
    write_all({Path(output): model_file.to_text(model)})
    return summarise(model)


def evaluate(
    recordings: Recordings, *, floating_point: bool = False, compare: bool = False, **options: Any
) -> Evaluation:
    """Held-out results for one patient, in the chip's integers or in floating point.

    `compare` sets the papers' classifiers beside the forest.
    """
    recipe = make_recipe(**options)
    if compare:
        require("studies", "--compare")
    dataset = recipe.dataset(read(recordings, recipe.reading), exact=not floating_point)
    return rivals.compare(dataset) if compare else held_out(dataset).evaluation


def sweep(recordings: Recordings, **options: Any) -> sweeping.Sweep:
    """Held-out results and measured cost, for more and more features and for more and more cycles."""
    recipe = make_recipe(**options)
    return sweeping.sweep(recipe.dataset(read(recordings, recipe.reading)))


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


def study(
    name: str, data: PathLike, output: PathLike, *, quick: bool = False, jobs: int = -1, **reading: Any
) -> studying.Study:
    """Rerun a paper on the recordings under `data`, resuming any earlier run into `output`."""
    if jobs == 0:
        raise FogkitError("--jobs cannot be 0. Give the number of jobs to work on at once.")
    return studying.run(name, Path(data), Path(output), quick, jobs, make_reading(**reading))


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
    **reading: Any,
) -> verification.BackendVerification:
    """Compare the C (fresh, or from `c_dir`) with Python. The result's `check()` raises if they differ."""
    loaded = load_model(model)
    sources = generate(loaded, prefix, forest) if c_dir is None else read_sources(Path(c_dir), prefix)
    segments = read_segments(loaded, recordings, make_reading(**reading))
    return verification.verify_backend(loaded, sources, segments, forest)


def profile(
    model: PathLike, recordings: Recordings, *, target: str = "cortex-m4", **reading: Any
) -> profiling.Profile:
    """The model's cost on an emulated core. The result's `check()` raises if that core's outputs differ."""
    loaded = load_model(model)
    return profiling.profile(loaded, read_segments(loaded, recordings, make_reading(**reading)), target)


def predict(
    model: PathLike, recording: PathLike, *, cues: PathLike | None = None, **reading: Any
) -> Prediction:
    """Run the C over one recording, and write its cues to `cues`: as CSV, or for ELAN if it ends in .eaf."""
    loaded = load_model(model)
    check_writable([] if cues is None else [Path(cues)])
    only = read_file(Path(recording), make_reading(**reading))
    if loaded.provenance.learnt_from(only):
        log.warning("The model was trained on %s, so these cues look better than new ones will.", only.name)
    found = tuple(verification.predict(loaded, segments_for(loaded, only)))
    if cues is not None and Path(cues).suffix.lower() == ".eaf":
        spans = [(cue.start_s - only.video_start_s, cue.end_s - only.video_start_s) for cue in found]
        if early := sum(end <= 0 for _, end in spans):
            log.warning("%d cues end before the video begins, and are not in %s.", early, cues)
        write_all({Path(cues): cues_as_eaf([(max(a, 0), b) for a, b in spans if b > 0], loaded.hash)})
    elif cues is not None:
        text = "start_s,end_s\n" + "".join(f"{cue.start_s!r},{cue.end_s!r}\n" for cue in found)
        write_all({Path(cues): text})
    return Prediction(found)


def report(
    model: PathLike,
    recordings: Recordings = (),
    output: PathLike = "report.html",
    *,
    patient: str = "",
    cohort: PathLike | None = None,
    **reading: Any,
) -> Report | diaries.Diary:
    """Write a model's results and explanations as one page; or, given a sensor's logs instead, a diary."""
    flags, paths = make_reading(**reading), paths_of(recordings)
    check_writable([Path(output)])
    if logs := diaries.logs_among(Path(model), paths):
        return diaries.write(logs, Path(output), patient)
    loaded = load_model(model)
    lenders = None if cohort is None else Path(cohort)
    return reviewing.report(loaded, read(paths, flags), Path(output), patient, lenders, flags)


def explain(
    model: PathLike, recording: PathLike, at_s: float, *, plot: PathLike | None = None, **reading: Any
) -> explaining.Explanation:
    """Why the cue was on or off at this time on the recording's clock; drawn in the file `plot`."""
    loaded, picture = load_model(model), None if plot is None else Path(plot)
    if picture:
        drawing.check_format(picture)
        check_writable([picture])
    return explaining.explain(loaded, read_file(Path(recording), make_reading(**reading)), at_s, picture)
