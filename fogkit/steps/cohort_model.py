"""One model from a lab's patients, to be adapted to each new one."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fogkit.options import PathLike, Patients
from fogkit.steps.members import name_of, patients_in, read_members
from fogkit.steps.outputs import check_writable, write_all
from fogkit.steps.recipe import make_recipe
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.flags import flag_of
from fogkit_trainer.model.cohort import to_text
from fogkit_trainer.shown import Shown

_FOR_ONE_PATIENT = ("cohort", "freeze_free", "threshold", "max_false_per_hour", "tune", "confirm", "hold_s")


@dataclass(frozen=True)
class CohortSummary(Shown):
    patients: int
    episodes: int
    left_out: tuple[str, ...]
    features: tuple[str, ...]
    axes: int
    simulated: bool
    file: str
    members: tuple[str, ...] = ()
    """The names of the patients that it learnt from."""
    unlike: tuple[str, ...] = ()
    """Those of them whose signals are unlike the rest."""

    def __fspath__(self) -> str:
        """So that the result can be given as `cohort`."""
        return self.file


def run(
    folder: Patients, output: PathLike, jobs: int, scheduler: str | None, options: Mapping[str, Any]
) -> CohortSummary:
    if given := [name for name in _FOR_ONE_PATIENT if options.get(name) is not None]:
        raise FogkitError(
            f"{flag_of(given[0])} is for one patient's model. Give it to build or train, with --cohort."
        )
    recipe, output = make_recipe(**options).absolute(), Path(output)
    if recipe.options.balance == "smote":
        raise FogkitError("A cohort model weighs its patients, which SMOTE cannot. Give --balance weights.")
    recipe.check_for_many_patients()
    check_writable([output])
    patients = patients_in(folder, recipe.reading, output)
    members = read_members(patients, [recipe.options], recipe.reading, jobs, scheduler)
    cohort = members.model(recipe.options, name_of(folder))
    write_all({output: to_text(cohort)})
    detector = cohort.detector
    return CohortSummary(
        cohort.patients,
        cohort.episodes,
        members.left_out,
        detector.feature_names,
        detector.axes,
        cohort.simulated,
        str(output),
        tuple(members.by_name),
        members.unlike,
    )
