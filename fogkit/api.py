"""One function for each command, and two for notebooks.

Each loads its step when it is called, so that importing fogkit is quick.
"""

from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Literal, Unpack

from fogkit.options import (
    Board,
    ChainOptions,
    Forest,
    ModelLike,
    PathLike,
    Paths,
    Patients,
    ReadingOptions,
    RecordingLike,
    Recordings,
    SensorOptions,
    SensorSettings,
    SimulationOptions,
    TrainingOptions,
    WindowOptions,
)
from fogkit.signatures import spelled_out

if TYPE_CHECKING:
    from pandas import DataFrame

    from fogkit.notebook.recording import Recording
    from fogkit.reporting.comparison.content import ModelComparison
    from fogkit.reporting.diary.content import Diary
    from fogkit.reporting.outcomes.content import Outcomes
    from fogkit.steps.annotate import Labelling
    from fogkit.steps.build import Build
    from fogkit.steps.cohort import Cohort
    from fogkit.steps.cohort_model import CohortSummary
    from fogkit.steps.explain import Explanation
    from fogkit.steps.export import Export
    from fogkit.steps.firmware import Firmware
    from fogkit.steps.flash import Flashed
    from fogkit.steps.models import Model
    from fogkit.steps.predict import Prediction
    from fogkit.steps.report import Report
    from fogkit.steps.simulate import Simulation
    from fogkit.steps.study import Study
    from fogkit.steps.sweep import Sweep
    from fogkit.steps.sync import Sync
    from fogkit_hostsim.profiling import ChipProfile
    from fogkit_hostsim.verification import BackendVerification
    from fogkit_trainer.evaluation.held_out import Evaluation, FalseCues
    from fogkit_trainer.reading.inspection import Inspection


@spelled_out
def inspect(
    recordings: Recordings, *, plot: PathLike | None = None, **reading: Unpack[ReadingOptions]
) -> "Inspection":
    """Show what is read from recordings or annotation files, and what is assumed.

    Args:
        plot: Draw the signal and its freezes in this PNG, SVG or PDF file.
    """
    from fogkit.steps.inspect import run

    return run(recordings, plot, reading)


@spelled_out
def read(recordings: Recordings, **reading: Unpack[ReadingOptions]) -> "list[Recording]":
    """Read and check recordings. Each has `to_frame()`, `freezes` and `plot()`."""
    from fogkit.notebook.recording import read

    return read(recordings, reading)


@spelled_out
def windows(
    recordings: Recordings, *, integers: bool = False, **options: Unpack[WindowOptions]
) -> "DataFrame":
    """Make a table of one patient's windows, with a row for each.

    The columns are `label` and the features. The index holds `recording`, `visit`, `time_s` and `window`, so
    that no classifier takes those for features. `attrs["units"]` has each feature's unit.

    Args:
        integers: Give the chip's own integers, in place of physical units.
    """
    from fogkit.notebook.windows import make_table

    return make_table(recordings, integers, options)


@spelled_out
def sync(recording: RecordingLike, video: PathLike, **reading: Unpack[ReadingOptions]) -> "Sync":
    """Find the offset between a recording and its video, from taps or the sensor's tones.

    Args:
        video: A video with sound, or a sound file.
    """
    from fogkit.steps.sync import run

    return run(recording, video, reading)


@spelled_out
def annotate(
    recording: PathLike,
    *,
    video: PathLike | None = None,
    model: ModelLike | None = None,
    browser: bool | None = None,
    port: int = 0,
    **reading: Unpack[ReadingOptions],
) -> AbstractContextManager["Labelling"]:
    """Label a recording's freezes, or a sensor's clips, in a page that is served from this computer.

    It is served for as long as the `with` block lasts; as a command, until Ctrl-C.

    Args:
        recording: One recording, or the folder of a download with clips.
        video: Show this video beside the signals.
        model: Offer this model's cues, on request.
        browser: Open the page in the web browser. Default: yes.
        port: The TCP port on this computer; 0 is any free one.
    """
    from fogkit.steps.annotate import run

    return run(recording, video, model, browser is not False, port, reading)


@spelled_out
def build(
    recordings: Recordings,
    output: PathLike,
    *,
    prefix: str = "fog",
    patient: str = "",
    **options: Unpack[TrainingOptions],
) -> "Build":
    """Train, evaluate, export, verify, profile and report.

    Args:
        output: The folder for model.json, c/ and report.html.
    """
    from fogkit.steps.build import run

    return run(recordings, output, prefix, patient, options)


@spelled_out
def demo(output: PathLike = "fogkit-demo") -> "Build":
    """Build a model for a simulated patient.

    Args:
        output: The folder for model.json, c/ and report.html.
    """
    from fogkit.steps.demo import run

    return run(output)


@spelled_out
def train(
    recordings: Recordings, output: PathLike | None = None, **options: Unpack[TrainingOptions]
) -> "Model":
    """Fit one patient's model on all of the recordings.

    The result is a `fogkit.Model`, which every function takes in place of a model file.

    Args:
        output: The model file to write.
    """
    from fogkit.steps.train import run

    return run(recordings, output, options)


@spelled_out
def evaluate(
    recordings: Recordings,
    *,
    floating_point: bool = False,
    compare: bool = False,
    **options: Unpack[TrainingOptions],
) -> "Evaluation | FalseCues":
    """Give held-out results for one patient.

    Args:
        floating_point: Use floats in place of the chip's integers, to compare.
        compare: Set the papers' classifiers beside the forest, on the same folds.
    """
    from fogkit.steps.evaluate import run

    return run(recordings, floating_point, compare, options)


@spelled_out
def sweep(recordings: Recordings, **options: Unpack[TrainingOptions]) -> "Sweep":
    """Show held-out results against the number of features, and against cycles."""
    from fogkit.steps.sweep import run

    return run(recordings, options)


@spelled_out
def cohort(
    folder: Patients,
    output: PathLike = "fogkit-cohort",
    *,
    jobs: int = -1,
    scheduler: str | None = None,
    **options: Unpack[TrainingOptions],
) -> "Cohort":
    """Train and evaluate each patient in a folder, into one table.

    Args:
        folder: The folder that holds the patients' recordings; in Python, or a dictionary by patient.
        output: The folder for the table and the models. An earlier run into it is resumed.
        jobs: Patients to work on at once; -1 is one for each core.
        scheduler: The address of a Dask cluster to run on. Its workers must see the folder.
    """
    from fogkit.steps.cohort import run

    return run(folder, output, jobs, scheduler, options)


@spelled_out
def cohort_model(
    folder: Patients,
    output: PathLike,
    *,
    jobs: int = -1,
    scheduler: str | None = None,
    **options: Unpack[TrainingOptions],
) -> "CohortSummary":
    """Learn once from a lab's patients, for adapting to new ones with --cohort.

    Args:
        folder: The folder that holds the patients' recordings; in Python, or a dictionary by patient.
        output: The cohort model file to write. It holds no samples.
        jobs: Patients to work on at once; -1 is one for each core.
        scheduler: The address of a Dask cluster to run on. Its workers must see the folder.
    """
    from fogkit.steps.cohort_model import run

    return run(folder, output, jobs, scheduler, options)


@spelled_out
def outcomes(
    paths: Paths,
    output: PathLike,
    *,
    design: PathLike | None = None,
    model: ModelLike | None = None,
    jobs: int = -1,
    scheduler: str | None = None,
    **reading: Unpack[ReadingOptions],
) -> "Outcomes":
    """Make a study's tables of freezing, and compare its conditions.

    Args:
        paths: The study's folder, with recordings and sensors' logs; or several folders or files.
        output: The folder for the tables, their dictionary and outcomes.html.
        design: A CSV or Excel table with a file column, and a column for each condition.
        model: Also detect episodes in the recordings: a model file, or a folder with each patient's model.
        jobs: Patients to work on at once; -1 is one for each core.
        scheduler: The address of a Dask cluster to run on. Its workers must see the folder.
    """
    from fogkit.steps.outcomes import run

    return run(paths, output, design, model, jobs, scheduler, reading)


@spelled_out
def study(
    name: Literal["elbatanouny", "kleanthous", "silva", "filtjens", "sukmana"],
    data: PathLike,
    output: PathLike,
    *,
    quick: bool = False,
    jobs: int = -1,
    **reading: Unpack[ReadingOptions],
) -> "Study":
    """Rerun a paper, as published and on held-out data.

    Args:
        name: The paper's first author.
        data: The recordings are in or under this folder.
        output: The folder for the results. An earlier run into it is resumed.
        quick: A small run, to see that it works.
        jobs: Jobs to work on at once; -1 is one for each core.
    """
    from fogkit.steps.study import run

    return run(name, data, output, quick, jobs, reading)


@spelled_out
def export(
    model: ModelLike,
    output: PathLike,
    *,
    prefix: str = "fog",
    format: Literal["c", "platformio", "arduino", "cmake"] = "c",
    forest: Forest = "native",
    responder: bool = False,
    **sensor: Unpack[SensorOptions],
) -> "Export":
    """Write a model as self-contained C.

    Args:
        output: The folder to write in.
        format: Two C files, or a library with an example.
        responder: Add C that answers fogkit device replay over your board's serial port.
    """
    from fogkit.steps.export import run

    return run(model, output, prefix, format, forest, responder, sensor)


@spelled_out
def verify(
    model: ModelLike,
    recordings: Recordings,
    *,
    c_dir: PathLike | None = None,
    prefix: str = "fog",
    forest: Forest = "native",
    sensitivity: int = 5,
    **options: Unpack[ChainOptions],
) -> "BackendVerification":
    """Compare the C with Python, stage by stage, on every window.

    The result's `check()` raises if they differ.

    Args:
        c_dir: Compile and run the C in this folder, and not a fresh export.
        sensitivity: From 1, which cues least, to 9. The model's own threshold is 5.
    """
    from fogkit.steps.verify import run

    return run(model, recordings, c_dir, prefix, forest, sensitivity, options)


@spelled_out
def profile(
    model: ModelLike,
    recordings: Recordings,
    *,
    target: Literal["cortex-m0", "cortex-m4", "rv32imc"] = "cortex-m4",
    **options: Unpack[ChainOptions],
) -> "ChipProfile":
    """Measure a model's cost on an emulated chip.

    The result's `check()` raises if that chip's outputs differ from Python's.

    Args:
        target: The core to emulate. For rv32imc, as in the ESP32-C3, instructions are counted, but no cycles.
    """
    from fogkit.steps.profile import run

    return run(model, recordings, target, options)


@spelled_out
def predict(
    model: ModelLike,
    recording: RecordingLike,
    *,
    cues: PathLike | None = None,
    scores: PathLike | None = None,
    sensitivity: int = 5,
    **reading: Unpack[ReadingOptions],
) -> "Prediction":
    """Run the C over a recording and list its cues.

    The result's `to_frame()` has each window's scores and cue.

    Args:
        cues: Write start_s,end_s in this CSV file, on the recording's own clock; or, if its name ends in
            .eaf, a file for ELAN.
        scores: Write each window's time, scores and cue in this CSV file.
        sensitivity: From 1, which cues least, to 9. The model's own threshold is 5.
    """
    from fogkit.steps.predict import run

    return run(model, recording, cues, scores, sensitivity, reading)


@spelled_out
def report(
    model: ModelLike,
    recordings: Recordings = (),
    output: PathLike = "report.html",
    *,
    patient: str = "",
    cohort: PathLike | None = None,
    sensitivity: int = 5,
    **reading: Unpack[ReadingOptions],
) -> "Report | Diary":
    """Write a model's results and explanations as one page, or a sensor's logs as a diary.

    Args:
        model: A model file; or, for a diary, a downloaded log, its folder, or a folder of weekly folders.
        recordings: That patient's recordings; or, for a diary, more logs.
        output: The HTML file to write. Its name ends in .html.
        cohort: The cohort model or the other patients that the model learnt from, as in training.
        sensitivity: The level to report on, from 1, which cues least, to 9. The model's own threshold is 5.
    """
    from fogkit.steps.report import run

    return run(model, recordings, output, patient, cohort, sensitivity, reading)


@spelled_out
def compare(
    old: ModelLike,
    new: ModelLike,
    recordings: Recordings,
    output: PathLike | None = None,
    *,
    old_sensitivity: int = 5,
    new_sensitivity: int = 5,
    patient: str = "",
    **reading: Unpack[ReadingOptions],
) -> "ModelComparison":
    """Say whether a new model is better than an old one, on the same recordings.

    Args:
        old: The model file in use.
        new: The model file that might replace it.
        recordings: That patient's annotated recordings, which neither model learnt from.
        output: Write the figures, and a timeline with both models' cues, in this HTML file.
        old_sensitivity: The level at which the old model is worn, from 1 to 9.
        new_sensitivity: The level at which the new model would be worn.
    """
    from fogkit.steps.compare import run

    return run((old, new), recordings, output, (old_sensitivity, new_sensitivity), patient, reading)


@spelled_out
def explain(
    model: ModelLike,
    recording: RecordingLike,
    at_s: float,
    *,
    plot: PathLike | None = None,
    **reading: Unpack[ReadingOptions],
) -> "Explanation":
    """Say why the cue was on or off at one moment.

    Args:
        at_s: The moment, in seconds on the recording's own clock.
        plot: Draw the answer in this PNG, SVG or PDF file.
    """
    from fogkit.steps.explain import run

    return run(model, recording, at_s, plot, reading)


@spelled_out
def firmware(
    model: ModelLike | None = None, *, board: Board, output: PathLike, **settings: Unpack[SensorSettings]
) -> "Firmware":
    """Build the sensor's firmware.

    Args:
        model: A model file. With none, the sensor is a recorder.
        output: The folder for firmware.elf and firmware.hex.
    """
    from fogkit.steps.firmware import run

    return run(model, board, output, settings)


@spelled_out
def flash(
    model: ModelLike | None = None,
    *,
    board: Board,
    port: str | None = None,
    upload: Literal["drive", "pyocd"] | None = None,
    drive: PathLike | None = None,
    force: bool = False,
    **settings: Unpack[SensorSettings],
) -> "Flashed":
    """Check, build and upload the firmware, and confirm that the sensor runs it.

    Settings that are not given stay as the sensor has them.

    Args:
        model: A model file. With none, the sensor is a recorder.
        upload: How to upload. Default: to the drive if it is found, or else by pyOCD.
        drive: The board's USB drive.
        force: Go ahead even if the board may hold data that has not been downloaded.
    """
    from fogkit.steps.flash import run

    return run(model, board, port, upload, drive, force, settings)


@spelled_out
def simulate(
    model: ModelLike | None = None,
    *,
    recording: RecordingLike | None = None,
    port: int = 0,
    speed: float = 1,
    **settings: Unpack[SimulationOptions],
) -> AbstractContextManager["Simulation"]:
    """Run a virtual micro:bit v2 with the real firmware.

    It runs for as long as the `with` block lasts; as a command, until Ctrl-C. It loops its
    recording. The result's `press()` and `hold()` work its buttons; as a command, the keys a and b do.

    Args:
        model: A model file. With none, the sensor is a recorder.
        recording: What the sensor feels. Default: a simulated patient.
        port: The TCP port on this computer; 0 is any free one.
        speed: Run up to this many times faster than life.
    """
    from fogkit.steps.simulate import run

    return run(model, recording, port, speed, settings)
