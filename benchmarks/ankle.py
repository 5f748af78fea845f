"""The default model at the ankle on later days, and in ordinary activity: docs/evidence/results.md."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed

from benchmarks.data import DATA, read, recordings_of, require, table
from benchmarks.new_patients import (
    ANKLE,
    HEADER,
    SEEDS,
    Case,
    Result,
    at_each_level,
    by_patient,
    daphnet,
    figures_of,
    judged_on,
    model_for,
    run,
    run_all,
)
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.evaluation.episodes import pooled
from fogkit_trainer.evaluation.scope import Scope
from fogkit_trainer.model.cohort import CohortModel
from fogkit_trainer.model.sensitivity import LEVELS
from fogkit_trainer.training.cohort import contribution, learn
from fogkit_trainer.training.dataset import make_dataset
from fogkit_trainer.training.options import make_options

Visits = dict[str, tuple[Path, ...]]
ON_FOOT = (
    "walk-car-park",
    "treadmill-flat",
    "treadmill-slope",
    "stairs-up",
    "stairs-down",
    "running",
    "stepper",
)
# Each cohort model leaves out one of this many groups of patients, and is scored on that group.
_GROUPS = 7


def ankle_visits() -> Visits:
    return {folder.name: tuple(sorted(folder.iterdir())) for folder in sorted(DATA.glob("ankle-visits/*/"))}


def turning() -> Visits:
    names = sorted({path.name.split("_")[0] for path in DATA.glob("turning/SUB*")})
    return {name: tuple(recordings_of(name)) for name in names}


def on_foot(people: range) -> tuple[Path, ...]:
    return tuple(DATA / f"activities/H0{person}/{name}.csv.gz" for person in people for name in ON_FOOT)


def first_to_later(visits: Visits) -> list[Case]:
    return [Case(name, own[:1], own[1:]) for name, own in visits.items() if len(own) > 1]


def others_to_one(visits: Visits) -> list[Case]:
    return [
        Case(name, own[:at] + own[at + 1 :], (one,))
        for name, own in visits.items()
        for at, one in enumerate(own)
    ]


def gets_a_model(case: Case, cohort: CohortModel | None = None) -> bool:
    """Some have too few freezes, and some too little walking."""
    try:
        make_dataset(read(case.seen), make_options().as_recorded, cohort=cohort)
    except FogkitError:
        return False
    return True


def with_own_model(cases: Sequence[Case]) -> list[Case]:
    return list(filter(gets_a_model, cases))


def cohorts_without(visits: Visits, gyroscope: bool) -> dict[str, CohortModel]:
    """For each patient, a cohort model that has not seen them."""
    options, names = make_options(gyroscope=gyroscope), list(visits)
    given = {name: contribution(read(files), options) for name, files in visits.items()}
    groups = [names[at::_GROUPS] for at in range(_GROUPS)]
    models = Parallel(-1)(
        delayed(learn)([one for name, one in given.items() if name not in group], options, "the cohort")
        for group in groups
    )
    return {name: model for group, model in zip(groups, models, strict=True) for name in group}


def _row(title: str, results: Sequence[Result]) -> list[Any]:
    return [title, len(by_patient(results)), *figures_of(results)]


def later_days(gyroscope: bool) -> None:
    rows = []
    for name, visits in {"Ankle visits": ankle_visits(), "Turning": turning()}.items():
        cases, cohorts = first_to_later(visits), cohorts_without(visits, gyroscope)
        own = run_all(with_own_model(cases), gyroscope=gyroscope)
        rows.append(_row(f"{name}, first to later ones", own))
        if name == "Ankle visits":
            rows.append(_row("The same, seed 0", [one for one in own if one.seed == 0]))
            others = run_all(with_own_model(others_to_one(visits)), SEEDS[:1], gyroscope=gyroscope)
            rows.append(_row(f"{name}, all others to one, seed 0", others))
        served = [case for case in cases if gets_a_model(case, cohorts[case.patient])]
        jobs = (delayed(run)(case, 0, cohorts[case.patient], gyroscope=gyroscope) for case in served)
        rows.append(_row(f"{name}, first to later ones, with a cohort model, seed 0", Parallel(-1)(jobs)))
    table(["With the gyroscope" if gyroscope else "Accelerometer alone", "Patients", *HEADER], rows)


def by_level() -> None:
    visits = ankle_visits()
    first = {case.patient: case for case in first_to_later(visits)}
    tests = {
        "First visit to later ones": (with_own_model(list(first.values())), None),
        "All others to one": (with_own_model(others_to_one(visits)), None),
        "A05, with a cohort model": ([first["A05"]], cohorts_without(visits, False)["A05"]),
        "A06": ([first["A06"]], None),
    }
    columns = [
        [
            f"{one.caught:.2f} / {one.false_per_hour:.0f} / {one.needless:.2f}"
            for one in at_each_level(cases, [0], cohort)
        ]
        for cases, cohort in tests.values()
    ]
    table(["Sensitivity", *tests], [list(row) for row in zip(LEVELS, *columns, strict=True)])


def _in_activity(seed: int, wear: tuple[Path, ...]) -> list[Any]:
    cases = daphnet()
    models = [model_for(case, seed, wear=wear) for case in cases]
    cells = []
    for files in (None, on_foot(range(5, 9)), tuple(sorted(DATA.glob("everyday/*.csv*")))):
        judged = [judged_on(model, files or case.unseen) for model, case in zip(models, cases, strict=True)]
        scores = pooled([outcome for one in judged for outcome in Scope(one.dataset).outcomes(one.sounding)])
        freezes = "" if files else f"{scores.caught:.2f} / {scores.in_time:.2f} / "
        cells.append(f"{freezes}{scores.false_per_hour:.1f} / {scores.needless:.3f}")
    return [f"{'`--freeze-free`' if wear else 'Default'}, seed {seed}", *cells]


def ordinary_activity() -> None:
    jobs = (delayed(_in_activity)(seed, wear) for wear in ((), on_foot(range(1, 5))) for seed in SEEDS)
    table(["", "Daphnet's other run", "On foot, H05 to H08", "Everyday walking"], Parallel(-1)(jobs))


def main() -> None:
    require(ANKLE)
    later_days(gyroscope=False)
    later_days(gyroscope=True)
    by_level()
    ordinary_activity()


if __name__ == "__main__":
    main()
