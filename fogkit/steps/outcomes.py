"""From a study's folder to its tables and its page."""

import logging
import os
from collections.abc import Mapping, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from fogkit.options import ModelLike, PathLike, Paths
from fogkit.reporting.outcomes import tables, words
from fogkit.reporting.outcomes.content import Outcomes
from fogkit.reporting.outcomes.design import Assignment, Design, read_design, same_patient
from fogkit.reporting.outcomes.page import render_outcomes
from fogkit.reporting.outcomes.periods import CUEING, Period
from fogkit.reporting.outcomes.statistics import agreements, compared_columns, differences, grouped
from fogkit.steps.inputs import paths_of
from fogkit.steps.models import load_model
from fogkit.steps.outputs import check_apart, check_writable, write_all
from fogkit.steps.parallel import as_finished
from fogkit.steps.patient_outcomes import Done, Work, measure
from fogkit.steps.study_files import absolute, by_patient, files_in, is_log_file
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.model.file import Model
from fogkit_trainer.progress import Progress
from fogkit_trainer.reading.notes import listed
from fogkit_trainer.reading.options import ReadingFlags, make_reading

log = logging.getLogger("fogkit")


def run(
    paths: Paths,
    output: PathLike,
    design: PathLike | None,
    model: ModelLike | None,
    jobs: int,
    scheduler: str | None,
    reading: Mapping[str, Any],
) -> Outcomes:
    given, output, flags = paths_of(paths), Path(output), make_reading(**reading)
    targets, page = {name: output / f"{name}.csv" for name in tables.NAMES}, output / "outcomes.html"
    for path in given:
        check_apart(path, output)
    check_writable([*targets.values(), page])
    planned = Design() if design is None else read_design(Path(design), tables.TAKEN)
    models = _models(model)
    stored = [one for one in models.values() if isinstance(one, Path)]
    root, files = files_in(given, [output, *([Path(design)] if design else []), *stored])
    # The tables of an earlier run may lie in the study's folder too.
    earlier = {file.parent for file in files if file.name == page.name}
    files = [x for x in files if not (x.parent in earlier and x.stem in (*tables.NAMES, page.stem))]
    headings = ({CUEING: ""} if any(map(is_log_file, files)) else {}) | planned.columns
    assigned = Assignment(planned, root, files)
    work = [
        Work(
            patient,
            root,
            {file: assigned.conditions_of(file, patient) for file in own},
            models.get("") or models.get(same_patient(patient)),
            list(headings),
        )
        for patient, own in by_patient(root, files, assigned).items()
    ]
    done = _measured(work, flags, jobs, scheduler)
    periods = [period for one in done for period, _ in one.measured.periods]
    left_out = tuple(line for one in done for line in one.measured.left_out)
    if not periods:
        raise FogkitError(
            " ".join([f"Nothing in {root} can be measured.", *left_out[:3]])
            + " Give annotated recordings, recordings with --model, or sensors' logs."
        )
    compared = differences(periods, list(headings))
    without_row, without_file = _unmatched(planned, assigned, root, done)
    result = Outcomes(
        patients=len({one.patient for one in periods}),
        periods=len(periods),
        episodes={
            source: sum(one.episodes for one in own)
            for source, own in sorted(grouped(periods, lambda one: one.source).items())
        },
        conditions=tuple(headings),
        comparisons=tuple(compared),
        agreement=tuple(agreements([shared for one in done for shared in one.measured.shared])),
        files_without_row=without_row,
        rows_without_file=without_file,
        left_out=left_out,
        cautions=(
            *words.cautions(periods, compared),
            *_blanks(planned, periods, without_row),
            *_copies(done),
            *_without_model(work if models else [], periods),
            *(line for one in done for line in one.measured.cautions),
        ),
        simulated=any(one.simulated for one in periods),
        tables=tuple(map(str, targets.values())),
        page=str(page),
    )
    _warn(result)
    contents = _tables(result, periods, done) | {"dictionary": tables.dictionary(headings).encode()}
    written: dict[Path, str | bytes] = {targets[name]: content for name, content in contents.items()}
    write_all(written | {page: render_outcomes(result, periods)})
    return result


def _models(given: ModelLike | None) -> dict[str, Path | Model]:
    """By `same_patient`. One that is for everybody stands under an empty name."""
    if given is None:
        return {}
    if not isinstance(given, str | os.PathLike):
        return {"": load_model(given)}
    if not (model := Path(given)).is_dir():
        load_model(model)
        return {"": absolute(model)}
    found = {same_patient(path.stem): path for path in sorted(model.glob("*.json"))}
    for path in sorted(model.rglob("model.json")):
        parts = path.parent.relative_to(model).parts
        found |= {same_patient("/".join(parts[:end])): path for end in range(1, len(parts) + 1)}
    if (model / "model.json").is_file():
        return _models(model / "model.json")
    if not found:
        raise FogkitError(
            f"--model {model} holds no model. Give a model file, or a folder with PATIENT.json or "
            "PATIENT/model.json for each patient, as cohort writes it."
        )
    return {name: absolute(path) for name, path in found.items()}


def _measured(work: Sequence[Work], flags: ReadingFlags, jobs: int, scheduler: str | None) -> list[Done]:
    done = {}
    results = as_finished([partial(measure, one) for one in work], jobs, scheduler, [flags.absolute()])
    with closing(results), Progress("Outcomes", len(work), "patients") as progress:
        for one in results:
            done[one.patient] = one
            progress.advance(detail=one.patient)
            for warning in one.warnings:
                log.warning("%s", warning)
    return [done[one.patient] for one in work]


def _unmatched(
    design: Design, assigned: Assignment, root: Path, done: Sequence[Done]
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The files with no row, and the rows with no file."""
    rows = {file: [row for _, row in assigned.rows_of(file, x.patient)] for x in done for file in x.files}
    used = {row.line for own in rows.values() for row in own}
    return (
        tuple(file.relative_to(root).as_posix() for file, own in rows.items() if design.rows and not own),
        tuple(
            f"line {row.line}: {', '.join(filter(None, (row.patient, row.file))) or 'no file is named'}"
            for row in design.rows
            if row.line not in used
        ),
    )


def _blanks(design: Design, periods: Sequence[Period], without_row: Sequence[str]) -> list[str]:
    """An empty cell, such as a merged one, takes a file out of that comparison."""
    found = []
    for column in compared_columns(periods, design.columns):
        if files := {one.file for one in periods if column not in one.conditions} - {*without_row}:
            found.append(
                f"The design gives no {column} for {listed(sorted(files))}. That comparison lacks them."
            )
    return found


def _without_model(work: Sequence[Work], periods: Sequence[Period]) -> list[str]:
    recorded = {one.patient for one in periods if one.origin == "recording"}
    lacking = [one.patient for one in work if not one.model and one.patient in recorded]
    return [f"--model has no model for {listed(lacking)}, so nothing is detected there."] if lacking else []


def _copies(done: Sequence[Done]) -> list[str]:
    contents = [pair for one in done for pair in one.contents.items()]
    return [
        f"{listed([name for name, _ in alike])} hold the same data. Remove any that is there by mistake."
        for alike in grouped(contents, lambda pair: pair[1]).values()
        if len(alike) > 1
    ]


def _warn(result: Outcomes) -> None:
    for start, lines in (
        ("Left out: ", result.left_out),
        ("The design table has no row for ", result.files_without_row),
        ("No recording or log matches the design table's ", result.rows_without_file),
        ("", result.cautions),
    ):
        for line in lines:
            log.warning("%s%s", start, line)


def _tables(result: Outcomes, periods: Sequence[Period], done: Sequence[Done]) -> dict[str, bytes]:
    conditions = result.conditions
    rows = {
        "periods": tables.period_rows(periods),
        "patients": tables.patient_rows(periods, conditions),
        "comparisons": tables.figure_rows(result.comparisons),
        "agreement": tables.figure_rows(result.agreement),
    }
    bodies = {name: [tables.body(name, conditions, rows[name]).encode(errors="replace")] for name in rows}
    bodies["episodes"] = [one.episodes for one in done]
    return {name: b"".join([tables.header(name, conditions).encode(), *bodies[name]]) for name in bodies}
