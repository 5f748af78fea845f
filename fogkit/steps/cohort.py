"""Many patients: each trained and evaluated on its own, in parallel, into one table."""

import hashlib
import json
import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, fields, replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fogkit.options import PathLike, Patients
from fogkit.reporting.outcomes.recordings import percent_frozen
from fogkit.reporting.spreadsheet import csv_files, for_excel
from fogkit.steps.members import marks_of, name_of, patients_in, read_members
from fogkit.steps.outputs import check_apart, check_writable, write_all
from fogkit.steps.parallel import as_finished
from fogkit.steps.recipe import Recipe, make_recipe, train_checked
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.evaluation.agreement import icc
from fogkit_trainer.evaluation.held_out import Evaluation, held_out
from fogkit_trainer.model.file import load, to_text
from fogkit_trainer.progress import Progress, silenced
from fogkit_trainer.reading.annotations.reviewed import tables_beside
from fogkit_trainer.reading.cohort_folder import Patient, find_patients
from fogkit_trainer.reading.datasets.copies import copies_among
from fogkit_trainer.reading.datasets.tdcs import tables_near
from fogkit_trainer.reading.options import FILE_NAME, ReadingFlags, for_file
from fogkit_trainer.reading.reader import candidates_under
from fogkit_trainer.recordings.recording import Recording, count_freezes, runs
from fogkit_trainer.shown import Shown, html_of, simulated_if
from fogkit_trainer.training.fit import METHOD

if TYPE_CHECKING:
    from pandas import DataFrame

log = logging.getLogger("fogkit")

_RESULT_VERSION = 2


@dataclass(frozen=True)
class Row:
    """With a `problem`, only the annotated figures are known: `episodes` and `percent_frozen`."""

    patient: str
    episodes: int | None = None
    caught: float | None = None
    in_time: float | None = None
    early: float | None = None
    false_per_hour: float | None = None
    needless: float | None = None
    calm_s: float | None = None
    auc_freeze: float | None = None
    merit: float | None = None
    baseline_merit: float | None = None
    simulated: bool = False
    hash: str | None = None
    problem: str | None = None
    chance_caught: float | None = None
    chance_in_time: float | None = None
    percent_frozen: float | None = None
    percent_frozen_detected: float | None = None
    episodes_detected: int | None = None
    alert: str | None = None


@dataclass(frozen=True)
class Cohort(Shown):
    patients: tuple[Row, ...]
    table: str
    excel_table: str
    icc_percent_frozen: float | None
    """Between the annotation and the cues, over the patients."""
    icc_episodes: float | None

    def to_frame(self) -> "DataFrame":
        """A row for each patient, with the columns of cohort.csv."""
        import pandas as pd

        return pd.DataFrame(map(asdict, self.patients), columns=[one.name for one in fields(Row)])

    def _repr_html_(self) -> str:
        names = ("patient", "episodes", "caught", "chance_caught", "in_time", "false_per_hour", "auc_freeze")
        notes = [
            f"{row.patient}: {row.problem or row.alert}" for row in self.patients if row.problem or row.alert
        ]
        return html_of(
            self.patients, names, simulated_if(any(row.simulated for row in self.patients)), *notes
        )


@dataclass(frozen=True)
class _Result:
    row: Row
    marks: list[str]
    """What shows that two patients are the same."""


_Assessed = tuple[Patient, _Result | None, str | None]


def run(
    folder: Patients, output: PathLike, jobs: int, scheduler: str | None, options: Mapping[str, Any]
) -> Cohort:
    output, recipe = Path(output), make_recipe(**options)
    if home := Path(folder) if isinstance(folder, str | os.PathLike) else None:
        check_apart(home, output)
    recipe.check_for_many_patients()
    patients, table = patients_in(folder, recipe.reading, output), output / "cohort.csv"
    lenders = None
    if recipe.cohort and recipe.cohort.is_dir():
        same = home and recipe.cohort.samefile(home)
        lenders = patients if same else find_patients(recipe.cohort, skip=output)
    common = _common_key(recipe, lenders)
    keys = {
        patient: _key(common + _digests(patient.given), patient.files, recipe.reading) for patient in patients
    }
    results = {one: result for one in patients if (result := _resumed(output / one.name, keys[one]))}
    waiting = [patient for patient in patients if patient not in results]
    check_writable(
        [
            table,
            for_excel(table),
            *(output / patient.name / name for patient in waiting for name in ("model.json", "result.json")),
        ]
    )
    if results:
        log.info("Resuming: %d of %d are done", len(results), len(patients))
    if waiting and lenders is not None:
        members = read_members(lenders, [recipe.options], recipe.reading_of_others, jobs, scheduler)
        recipe = replace(recipe, members=members)

    # A cluster's workers have another working folder.
    located = {one.absolute() if scheduler else one: one for one in waiting}
    tasks = [partial(_assess, patient) for patient in located]
    work = as_finished(tasks, jobs, scheduler, [recipe.absolute() if scheduler else recipe])
    with closing(work), Progress("Cohort", len(waiting), "patients", every_s=0) as progress:
        for there, result, model in work:
            patient = located[there]
            progress.advance(detail=patient.name if result else f"{patient.name} holds no recording")
            if result:
                results[patient], place = result, output / patient.name
                stored = {"version": _RESULT_VERSION, "key": keys[patient], **asdict(result)}
                write_all(
                    ({place / "model.json": model} if model else {})
                    | {place / "result.json": json.dumps(stored)}
                )
    if not results:
        raise FogkitError(
            f"{name_of(folder)} holds no recording that fogkit can read. Give the patients' folder."
        )
    # Copies that were packed or annotated afresh show only now.
    copies = copies_among({patient.name: set(result.marks) for patient, result in results.items()})
    ordered = tuple(results[one].row for one in patients if one in results and one.name not in copies)
    write_all(csv_files(table, Row, ordered))
    scored = [row for row in ordered if not row.problem]
    return Cohort(
        ordered,
        str(table),
        str(for_excel(table)),
        icc([(row.percent_frozen or 0, row.percent_frozen_detected or 0) for row in scored]),
        icc([(row.episodes or 0, row.episodes_detected or 0) for row in scored]),
    )


def _assess(patient: Patient, recipe: Recipe) -> _Assessed:
    """Runs in a worker. Gives the row, and the model file's text."""
    episodes, percent, marks = None, None, list[str]()
    try:
        with silenced(logging.ERROR):
            if not (recordings := patient.read(recipe.reading)):
                return patient, None, None
            episodes, marks = count_freezes(recordings), sorted(marks_of(recordings))
            percent = percent_frozen(recordings)
            model, dataset = train_checked(recipe.dataset(recordings))
            result = held_out(dataset).result
    except FogkitError as error:
        row = Row(patient.name, episodes, problem=str(error), percent_frozen=percent)
        return patient, _Result(row, marks), None
    shared = {field.name: getattr(result, field.name) for field in fields(Row) if hasattr(result, field.name)}
    if isinstance(result, Evaluation):
        shared |= {
            "baseline_merit": result.baseline.merit,
            "chance_caught": result.chance.caught,
            "chance_in_time": result.chance.in_time,
        }
    return patient, _Result(Row(patient.name, **shared, hash=model.hash), marks), to_text(model)


def _common_key(recipe: Recipe, lenders: Sequence[Patient] | None) -> str:
    """Changes with the options, the files that every patient's model learns from, or fogkit."""
    files = [path for one in lenders or () for path in one.files]
    start = repr((recipe.options, recipe.reading, version("fogkit"), METHOD))
    for one in filter(None, (recipe.cohort if lenders is None else None, *recipe.freeze_free)):
        if isinstance(one, Path):
            files += candidates_under(one) if one.is_dir() else [one]
        else:
            start += _digests([one])
    return _key(start, files, recipe.reading)


def _digests(recordings: Iterable[Recording]) -> str:
    """Of what was given in memory, with all that the options may have changed in it."""
    return "".join(
        repr(
            (
                one.name,
                one.sha256,
                one.samples_sha256,
                one.extent_s,
                one.visit,
                one.frozen is None,
                one.episodes,
            )
        )
        + repr(runs(one.in_experiment))
        for one in recordings
    )


def _key(start: str, files: Iterable[Path], flags: ReadingFlags) -> str:
    digest = hashlib.sha256(start.encode())
    for path in dict.fromkeys(needed for file in files for needed in _read_with(file, flags)):
        try:
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        except OSError:
            digest.update(b"unreadable")
    return digest.hexdigest()


def _read_with(file: Path, flags: ReadingFlags) -> list[Path]:
    """A recording, its options file, and the files that may hold its annotations."""
    try:
        place = for_file(file, flags).annotations
    except FogkitError:
        place = None
    theirs = [] if not isinstance(place, Path) else sorted(place.glob("*")) if place.is_dir() else [place]
    theirs += tables_beside(file)
    return [file, file.with_name(FILE_NAME), *tables_near(file.parent), *filter(Path.is_file, theirs)]


def _resumed(place: Path, key: str) -> _Result | None:
    try:
        result = json.loads((place / "result.json").read_text(encoding="utf-8"))
        row = Row(**result["row"])
        return (
            _Result(row, result.get("marks", []))
            if result["key"] == key and not row.problem and load(place / "model.json").hash == row.hash
            else None
        )
    except (OSError, ValueError, KeyError, TypeError, FogkitError):
        return None
