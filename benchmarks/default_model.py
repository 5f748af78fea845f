"""What the default model costs, for every patient: the first tables of docs/evidence/performance.md."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from benchmarks.data import lower_back_visits, read, recordings_of, require, table
from benchmarks.peers.from_sensor import SENSOR
from fogkit.steps.recipe import train_checked
from fogkit_codegen.compilers import ALL_TARGETS, TARGETS
from fogkit_hostsim.profiling import profile, profile_any
from fogkit_trainer.model.cohort import CohortModel
from fogkit_trainer.model.file import Model
from fogkit_trainer.recordings.recording import count_freezes
from fogkit_trainer.training.cohort import contribution, learn
from fogkit_trainer.training.dataset import make_dataset
from fogkit_trainer.training.options import make_options
from fogkit_trainer.training.refusals import MIN_EPISODES

Files = tuple[Path, ...]
DAPHNET = ("S02", "S03", "S07", "S08")
FIGURES = ("cycles_mean", "cycles_max", "cycles_hardest", "flash_bytes", "ram_bytes")
PARTS = (
    "cycles_per_s",
    "cycles_mean",
    "single_sample_cycles_mean",
    "instructions_per_s",
    "flash_bytes",
    "ram_bytes",
)


def trained(files: Files, cohort: CohortModel | None = None) -> Model:
    return train_checked(make_dataset(read(files), make_options(), cohort=cohort))[0]


def costs(files: Files, cohort: CohortModel | None) -> list[list[float]]:
    """For each core, FIGURES; and for the M4, the whole chain's cycles a second on the longest stretch.

    It fails if any window differs from the reference.
    """
    model = trained(files, cohort)
    segments = [segment for one in read(files) for segment in model.detector.segments(one)]
    results = [profile(model, segments, core) for core in TARGETS]
    sensor = replace(SENSOR, counts_per_dps=16.4) if model.detector.axes == 6 else SENSOR
    chain = profile_any(model, [max(segments, key=lambda one: len(one.samples))], "cortex-m4", sensor)
    for result in (*results, chain):
        result.check()
    return [
        [
            *(getattr(result, key) for key in FIGURES),
            (result.target == chain.target and chain.cycles_per_s) or 0,
        ]
        for result in results
    ]


def alone(patients: Sequence[Files]) -> list[tuple[Files, CohortModel | None]]:
    return [(files, None) for files in patients if count_freezes(read(files)) >= MIN_EPISODES]


def with_cohorts(patients: Sequence[Files]) -> list[tuple[Files, CohortModel | None]]:
    """Every other patient gets a cohort model of the rest."""
    halves, options = (patients[::2], patients[1::2]), make_options()
    cohorts = Parallel(-1)(
        delayed(learn)([contribution(read(files), options) for files in half], options, "The cohort")
        for half in halves[::-1]
    )
    return [(files, cohort) for half, cohort in zip(halves, cohorts, strict=True) for files in half]


def show_parts(files: Files) -> None:
    model, rows = trained(files), []
    segments = model.detector.segments(read(files)[0])
    for sensor in (None, SENSOR):
        results = [profile_any(model, segments, core, sensor) for core in ALL_TARGETS]
        for result in results:
            result.check()
            rows.append([bool(sensor), result.target, *(_text(getattr(result, key)) for key in PARTS)])
            shares = {stage: f"{share:.0%}" for stage, share in result.stage_shares.items()}
            print(result.target, "from the sensor" if sensor else "alone", shares)
    table(["From the sensor", "Core", *PARTS], rows)


def _text(figure: float | None) -> str:
    return "" if figure is None else f"{figure:,.0f}"


def main() -> None:
    require((*DAPHNET, "SUB14"))
    daphnet = [tuple(recordings_of(name)) for name in DAPHNET]
    lower_back = list(lower_back_visits().values())
    groups = {
        "Daphnet": alone(daphnet),
        "Daphnet, with a cohort model": with_cohorts(daphnet),
        "Lower back": alone(lower_back),
        "Lower back, with a cohort model": with_cohorts(lower_back),
        "Six axes: turning SUB14": alone([tuple(recordings_of("SUB14"))]),
    }
    rows = []
    for name, jobs in groups.items():
        highest = np.max(Parallel(-1)(delayed(costs)(*job) for job in jobs), axis=0)
        for core, figures in zip(TARGETS, highest, strict=True):
            rows.append([name, len(jobs), core, *(_text(figure or None) for figure in figures)])
    table(["Patients", "Models", "Core", *FIGURES, "From the sensor, cycles a second"], rows)
    show_parts(daphnet[0])


if __name__ == "__main__":
    main()
