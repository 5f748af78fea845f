"""From what the user gave to a dataset, and to a model whose cost the emulator has checked."""

import logging
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from fogkit.options import PathLike, Recordings
from fogkit.signatures import checked_path
from fogkit.steps.inputs import opened
from fogkit.steps.members import Members, read_members
from fogkit_firmware.boards import board_named
from fogkit_hostsim.profiling import Profile, profile
from fogkit_trainer.arrays import Ints
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.evaluation.calibration import calibrate
from fogkit_trainer.model import cohort as cohort_file
from fogkit_trainer.model.file import Model
from fogkit_trainer.reading.clips.clip_table import LabelledClip
from fogkit_trainer.reading.cohort_folder import find_patients
from fogkit_trainer.reading.options import ReadingFlags, take_reading
from fogkit_trainer.reading.reader import NO_OPTIONS, Given, read_recordings
from fogkit_trainer.recordings.recording import Recording
from fogkit_trainer.training import fit
from fogkit_trainer.training.budget import budget_of
from fogkit_trainer.training.clips import with_clips
from fogkit_trainer.training.cost import Cost
from fogkit_trainer.training.dataset import Dataset, make_dataset
from fogkit_trainer.training.likeness import unlike
from fogkit_trainer.training.options import Options, make_options
from fogkit_trainer.training.provenance import provenance_of

log = logging.getLogger("fogkit")

# The share of the CPU that a battery can spare.
_CPU_SHARE = 0.01
_ATTEMPTS = 4
# Cost hardly depends on the samples, so a long recording is profiled on its start.
_PROFILED_SAMPLES = 1 << 17


@dataclass(frozen=True)
class Recipe:
    options: Options
    cohort: Path | None = None
    reading: ReadingFlags = NO_OPTIONS
    freeze_free: tuple[Given, ...] = ()
    members: Members | None = None
    """The patients in a `cohort` that is a folder, if they have been read."""

    def absolute(self) -> "Recipe":
        return replace(
            self,
            cohort=self.cohort and self.cohort.absolute(),
            reading=self.reading.absolute(),
            freeze_free=tuple(one.absolute() if isinstance(one, Path) else one for one in self.freeze_free),
        )

    @property
    def reading_of_others(self) -> ReadingFlags:
        """Without what belongs to this patient's own recordings."""
        return replace(self.reading, annotations=None, offset_s=None, subject="")

    def check_for_many_patients(self) -> None:
        if (place := self.reading.annotations) and not self.reading.annotations_folder:
            name = place if isinstance(place, Path) else f"({place.name})"
            raise FogkitError(
                f"--annotations {name} is not a folder. Give one with a file for each recording."
            )

    def wear(self) -> list[Recording]:
        return read_recordings(self.freeze_free, self.reading_of_others) if self.freeze_free else []

    def read_cohort(self, plans: Sequence[Options]) -> Members:
        """The patients in a `cohort` that is a folder, for models with any of these options."""
        return read_members(find_patients(self.cohort) if self.cohort else [], plans, self.reading_of_others)

    def dataset(
        self, recordings: Sequence[Recording], clips: Sequence[LabelledClip] = (), *, exact: bool = True
    ) -> Dataset:
        cohort = None
        if self.cohort and self.cohort.is_dir():
            members = self.members or self.read_cohort([self.options])
            cohort = members.model_without(recordings, self.options, self.cohort)
        elif self.cohort:
            cohort = cohort_file.load(self.cohort)
        dataset = make_dataset(recordings, self.options, exact=exact, cohort=cohort, wear=self.wear())
        if warning := unlike(dataset):
            log.warning("%s", warning)
        return with_clips(dataset, clips)


def make_recipe(
    *,
    board: str | None = None,
    cohort: PathLike | None = None,
    freeze_free: Recordings | None = None,
    **given: Any,
) -> Recipe:
    reading = take_reading(given)
    options = make_options(**given)
    if board:
        found = board_named(board)
        if given.get("target") not in (None, found.core):
            raise FogkitError(f"--board {board} has a {found.core}, against --target. Give one of the two.")
        limits: dict[str, Any] = {
            "target": found.core,
            "max_cycles": round(_CPU_SHARE * found.clock_hz * options.step_s),
            "max_flash_bytes": found.model_flash_bytes,
            "max_ram_bytes": found.model_ram_bytes,
        }
        options = make_options(**given | {name: given.get(name) or most for name, most in limits.items()})
    recipe = Recipe(options, None if cohort is None else checked_path(cohort, "cohort"), reading)
    if freeze_free is None or (isinstance(freeze_free, str) and not freeze_free):
        return recipe
    return replace(recipe, freeze_free=tuple(opened(freeze_free, recipe.reading_of_others)))


def cost_in(result: Profile) -> Cost:
    return Cost(result.cycles_max, result.flash_bytes, result.ram_bytes)


def train_checked(dataset: Dataset, rows: Ints | None = None) -> tuple[Model, Dataset]:
    """If the profile is over a budget that binds, it plans for less and trains again.

    The dataset that comes back has the options that gave this model, for evaluating the same recipe.
    With `rows`, it learns from those windows alone.
    """
    asked = dataset.options
    budget = budget_of(asked)
    binds = asked.has_budget or (asked.selects_to_budget and not asked.depth and asked.trees <= Options.trees)
    # As in an evaluation, the model of a fold is not profiled; but a budget that the user set is a promise.
    binds = binds and (rows is None or asked.has_budget)
    for _ in range(_ATTEMPTS):
        model = _trained(dataset, rows)
        if not binds:
            return model, dataset
        spent = cost_in(profile_start(model, dataset))
        if spent.within(budget):
            return model, dataset
        if not asked.selects_to_budget:
            break
        log.info("The model is over its budget; planning for less")
        planned = zip(astuple(budget_of(dataset.options)), astuple(budget), astuple(spent), strict=True)
        cycles, flash, ram = (
            int(plan * 0.97 * most / used) if used > most else plan for plan, most, used in planned
        )
        options = replace(dataset.options, max_cycles=cycles, max_flash_bytes=flash, max_ram_bytes=ram)
        dataset = replace(dataset, options=options)
    raise over_budget(spent, asked)


def _trained(dataset: Dataset, rows: Ints | None) -> Model:
    if rows is None:
        return fit.train(dataset, calibrate(dataset, np.arange(len(dataset.labels))))
    options = calibrate(dataset, rows)
    used = replace(
        dataset, segments=tuple(dataset.segments[at] for at in np.unique(dataset.segment_index[rows]))
    )
    return Model(fit.fit(dataset, rows, options), provenance_of(used, options, fit.METHOD))


def profile_start(model: Model, dataset: Dataset) -> Profile:
    segments, room = [], _PROFILED_SAMPLES
    for segment in dataset.segments:
        if room >= model.detector.longest_window:
            segments.append(replace(segment, samples=segment.samples[:room, : model.detector.axes]))
            room -= len(segment.samples)
    result = profile(model, segments, dataset.options.target)
    result.check()
    return result


def over_budget(spent: Cost, options: Options) -> FogkitError:
    figures = zip(
        ("cycles", "bytes of flash", "bytes of RAM"), astuple(spent), astuple(budget_of(options)), strict=True
    )
    over = " and ".join(
        f"{used:,} {what} (the budget is {most:,})" for what, used, most in figures if used > most
    )
    return FogkitError(
        f"On a {options.target} the model takes {over}. Raise the budget, or ask for a smaller model."
    )
