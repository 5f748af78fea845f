"""What the default model costs, for every patient: the first tables of docs/evidence/performance.md."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from benchmarks.data import lower_back_visits, read, recordings_of, require, table
from fogkit.steps.recipe import train_checked
from fogkit_codegen.compilers import TARGETS
from fogkit_hostsim.emulator.chip import INPUT, Chip
from fogkit_hostsim.emulator.image import build_image
from fogkit_hostsim.emulator.meter import metering
from fogkit_hostsim.profiling import profile
from fogkit_trainer.arrays import Ints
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


def trained(files: Files, cohort: CohortModel | None = None) -> Model:
    return train_checked(make_dataset(read(files), make_options(), cohort=cohort))[0]


def costs(files: Files, cohort: CohortModel | None) -> list[list[float]]:
    """A row of FIGURES for each core. It fails if any window differs from the reference."""
    model = trained(files, cohort)
    segments = [segment for one in read(files) for segment in model.detector.segments(one)]
    results = [profile(model, segments, core) for core in TARGETS]
    for result in results:
        result.check()
    return [[getattr(result, figure) for figure in FIGURES] for result in results]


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


def pushed(model: Model, samples: Ints, core: str, at_once: int) -> tuple[int, int]:
    """Mean cycles a step, and RAM, of a program that pushes so many samples and runs no self-test."""
    image = build_image(model, core)
    chip, steps = Chip(model.detector, image, core), len(samples) // model.detector.step
    with metering(chip.engine, image.flash_start + len(image.flash)) as meter:
        meter.learn(image, core)
        chip.call("init", chip.state.start)
        meter.reset()
        for piece in samples[: steps * model.detector.step].reshape(-1, at_once * samples.shape[1]):
            chip.engine.mem_write(INPUT, piece.astype("<i2").tobytes())
            chip.call("push", chip.state.start, INPUT, at_once, chip.result.start)
        return round(meter.counts.cycles / steps), len(image.ram) + chip.stack_bytes


def show_parts(files: Files) -> None:
    model, rows = trained(files), []
    segments = model.detector.segments(read(files)[0])
    for core in TARGETS:
        result = profile(model, segments, core)
        stages = [round(share * result.cycles_mean) for share in result.stage_shares.values()]
        singly, _ = pushed(model, segments[0].samples, core, 1)
        _, ram = pushed(model, segments[0].samples, core, model.detector.step)
        rows.append([core, *stages, singly, ram])
    table(["Core", *result.stage_shares, "All, a sample at a time", "RAM without the self-test"], rows)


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
            rows.append([name, len(jobs), core, *(f"{figure:,.0f}" for figure in figures)])
    table(["Patients", "Models", "Core", *FIGURES], rows)
    show_parts(daphnet[0])


if __name__ == "__main__":
    main()
