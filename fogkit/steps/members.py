"""A cohort's patients, each read once for all the cohort models that are then made from them."""

import logging
import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from fogkit.options import Patients
from fogkit.steps.inputs import read
from fogkit.steps.parallel import as_finished
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.model.cohort import CohortModel
from fogkit_trainer.progress import Progress, silenced
from fogkit_trainer.reading.cohort_folder import Patient, find_patients
from fogkit_trainer.reading.datasets.copies import copies_among
from fogkit_trainer.reading.options import ReadingFlags
from fogkit_trainer.recordings.patient_code import refuse_mixed_codes
from fogkit_trainer.recordings.recording import Recording
from fogkit_trainer.training.cohort import Contribution, contribution, learn
from fogkit_trainer.training.likeness import unlike_the_rest
from fogkit_trainer.training.options import Options

log = logging.getLogger("fogkit")

_FOLDER_NAME = re.compile(r"\w(?:[\w -]{0,98}\w)?")


@dataclass(frozen=True, eq=False)
class Member:
    marks: frozenset[str]
    """What the patient is known by: see `marks_of`."""
    contributions: dict[bool, Contribution]
    """By whether the features are selected to a budget. Nothing else that a sweep varies changes them."""


@dataclass(frozen=True, eq=False)
class Members:
    by_name: dict[str, Member]
    """In the order of the names."""
    left_out: tuple[str, ...]
    unlike: tuple[str, ...]

    def model(self, options: Options, place: str) -> CohortModel:
        return learn(
            [one.contributions[options.selects_to_budget] for one in self.by_name.values()], options, place
        )

    def model_without(self, own: Sequence[Recording], options: Options, folder: Path) -> CohortModel:
        """Of all but the patient of these recordings, and with no gyroscope unless they all have one."""
        marks = marks_of(own)
        others = [
            one.contributions[options.selects_to_budget]
            for one in self.by_name.values()
            if one.marks.isdisjoint(marks)
        ]
        if not others:
            raise FogkitError(
                f"--cohort {folder} holds no other patient's recordings. Give a folder that does."
            )
        if not options.features and any(len(one.axes) < 6 for one in own):
            others = list(map(_without_gyroscope, others))
        return learn(others, options, f"--cohort {folder}")


def patients_in(given: Patients, flags: ReadingFlags, skip: Path) -> list[Patient]:
    """Of a folder, or of a dictionary that has each patient's recordings under their name."""
    if isinstance(given, str | os.PathLike):
        return find_patients(Path(given), skip)
    if not (isinstance(given, Mapping) and given):
        raise FogkitError(
            f"The patients cannot be this {type(given).__name__}. Give the path of their folder, or a "
            "dictionary with each patient's recordings under their name."
        )
    names = [str(name) for name in given]
    for name, count in Counter(map(str.casefold, names)).items():
        if count > 1 or not _FOLDER_NAME.fullmatch(name):
            raise FogkitError(
                f"The patient {name!r} needs a name that no other has and that can be a folder's. "
                "Use letters, digits, spaces, - and _."
            )
    pairs = sorted(zip(names, given.values(), strict=True), key=lambda pair: pair[0])
    return [Patient(name, (), given=tuple(read(own, flags))) for name, own in pairs]


def name_of(patients: Patients) -> str:
    return os.fspath(patients) if isinstance(patients, str | os.PathLike) else "The dictionary of patients"


def marks_of(recordings: Sequence[Recording]) -> frozenset[str]:
    """The hashes of the samples, and any patient code that a sensor gave them."""
    code = refuse_mixed_codes(
        ((one.name, one.patient) for one in recordings), "Give each a folder of their own."
    )
    return frozenset([*(one.samples_sha256 for one in recordings), *([code.casefold()] if code else [])])


def read_members(
    patients: Sequence[Patient],
    plans: Sequence[Options],
    flags: ReadingFlags,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Members:
    """For cohort models with any of these options. It warns of who is left out, or unlike the rest."""
    kinds = list({plan.selects_to_budget: plan for plan in plans}.values())
    tasks = (partial(_read, one.absolute(), kinds, flags) for one in patients)
    found = {}
    with (
        closing(as_finished(tasks, jobs, scheduler)) as work,
        Progress("Reading", len(patients), "patients") as progress,
    ):
        for name, result in work:
            found[name] = result
            progress.advance(detail=name)
    members, problems = {}, []
    for name, result in sorted(found.items()):
        if isinstance(result, str):
            log.warning("%s is left out of the cohort: %s", name, result)
            problems.append(name)
        elif result:
            members[name] = result
    # Copies that were packed or annotated afresh show only now.
    copies = copies_among({name: one.marks for name, one in members.items()})
    members = {name: one for name, one in members.items() if name not in copies}
    kind = kinds[0].selects_to_budget
    unlike = unlike_the_rest({name: one.contributions[kind].walking for name, one in members.items()})
    for name, how in unlike.items():
        log.warning(
            "%s is unlike the rest of the cohort: %s. Check the body site, the axes and the units, or take "
            "that patient out of the folder.",
            name,
            how,
        )
    return Members(members, tuple(sorted([*problems, *copies])), tuple(unlike))


def _read(patient: Patient, plans: Sequence[Options], flags: ReadingFlags) -> tuple[str, Member | str | None]:
    """May run in a worker. It gives the member, the problem, or None if there is no recording."""
    try:
        with silenced(logging.ERROR):
            if not (recordings := patient.read(flags)):
                return patient.name, None
            contributions = {plan.selects_to_budget: contribution(recordings, plan) for plan in plans}
            return patient.name, Member(marks_of(recordings), contributions)
    except FogkitError as error:
        return patient.name, str(error)


def _without_gyroscope(one: Contribution) -> Contribution:
    columns = [feature for feature in one.columns if feature.channel.startswith("acc")]
    examples = replace(one.examples, table=one.examples.table[:, one.places(columns)])
    return replace(one, columns=columns, examples=examples)
