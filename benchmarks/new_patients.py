"""The default model on the lower back and on Daphnet, in time that it has not seen.

See docs/evidence/results.md.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from benchmarks.data import DATA, lower_back_visits, read, recordings_of, require, table
from fogkit_trainer.evaluation.agreement import Severity, icc, severity, shifted_outcomes
from fogkit_trainer.evaluation.calibration import calibrate
from fogkit_trainer.evaluation.episodes import CueScores, Outcome, pooled
from fogkit_trainer.evaluation.judging import Judged
from fogkit_trainer.evaluation.scope import Scope
from fogkit_trainer.model.cohort import CohortModel
from fogkit_trainer.model.detector import Detector
from fogkit_trainer.model.sensitivity import LEVELS
from fogkit_trainer.recordings.recording import count_freezes
from fogkit_trainer.training.cohort import contribution, learn
from fogkit_trainer.training.dataset import make_dataset, windows_for
from fogkit_trainer.training.fit import fit
from fogkit_trainer.training.options import make_options
from fogkit_trainer.training.refusals import MIN_EPISODES

SEEDS = range(3)
ANKLE = ("S02", "S07", "SUB14", "SUB16", "SUB27")
# Each cohort model leaves out one of this many groups of patients, and is scored on that group.
_GROUPS = 8
HEADER = ["Freezes", "Caught", "In time", "False an hour", "Cued away from freezes", "Chance"]


@dataclass(frozen=True)
class Case:
    patient: str
    seen: tuple[Path, ...]
    unseen: tuple[Path, ...]
    chosen_on: bool = True


@dataclass(frozen=True)
class Result:
    case: Case
    seed: int
    outcomes: list[Outcome]
    shifted: list[Outcome]
    severity: Severity


def lower_back() -> tuple[list[Case], list[Case]]:
    """Those whose first visit has freezes enough for a model, and the rest. Every other one was chosen on."""
    visits = lower_back_visits().values()
    groups: dict[bool, list[Case]] = {True: [], False: []}
    for files in (files for files in visits if len(files) > 1):
        group = groups[count_freezes(read(files[:1])) >= MIN_EPISODES]
        group.append(Case(files[0].parent.name, files[:1], files[1:], len(group) % 2 == 0))
    return groups[True], groups[False]


def daphnet() -> list[Case]:
    runs = [(name, recordings_of(name)[::way]) for name in ANKLE[:2] for way in (1, -1)]
    return [Case(name, (seen,), (unseen,)) for name, (seen, unseen) in runs]


def everyday(half: int) -> list[Case]:
    wear = tuple(sorted(DATA.glob("everyday/*.csv*"))[half::2])
    return [Case(name, tuple(recordings_of(name)), wear, half == 0) for name in ANKLE]


def model_for(
    case: Case, seed: int, cohort: CohortModel | None = None, wear: tuple[Path, ...] = (), **given: Any
) -> Detector:
    options = make_options(**{"seed": seed, "gyroscope": False, **given})
    seen = make_dataset(read(case.seen), options, cohort=cohort, wear=read(wear) if wear else ())
    rows = np.arange(len(seen.labels))
    return fit(seen, rows, calibrate(seen, rows))


def judged_on(detector: Detector, files: tuple[Path, ...]) -> Judged:
    unseen = windows_for(detector, read(files), make_options())
    return Judged.by(unseen, [(detector, np.arange(len(unseen.labels)))])


def run(case: Case, seed: int, cohort: CohortModel | None = None, **given: Any) -> Result:
    detector = model_for(case, seed, cohort, **given)
    judged = judged_on(detector, case.unseen)
    unseen, scope, sounding = judged.dataset, Scope(judged.dataset), judged.sounding
    shifted = [one for outcomes in shifted_outcomes(unseen, sounding) for one in outcomes]
    amounts = severity(scope.cues(sounding), detector.policy, unseen.options.step_s)
    return Result(case, seed, scope.outcomes(sounding), shifted, amounts)


def run_all(cases: Sequence[Case], seeds: Iterable[int] = SEEDS, **given: Any) -> list[Result]:
    jobs = [delayed(run)(case, seed, **given) for seed in seeds for case in cases]
    return list(Parallel(-1)(jobs))


def at_each_level(
    cases: Sequence[Case], seeds: Iterable[int], cohort: CohortModel | None = None, **given: Any
) -> list[CueScores]:
    """The pooled figures at each level of sensitivity."""

    def outcomes(case: Case, seed: int) -> list[list[Outcome]]:
        judged = judged_on(model_for(case, seed, cohort, **given), case.unseen)
        scope = Scope(judged.dataset)
        return [scope.outcomes(judged.sounding_at_level(level)) for level in LEVELS]

    results = Parallel(-1)(delayed(outcomes)(case, seed) for seed in seeds for case in cases)
    return [pooled([one for own in level for one in own]) for level in zip(*results, strict=True)]


def with_cohorts(cases: Sequence[Case]) -> list[Result]:
    patients = {
        name: contribution(read(files), make_options()) for name, files in lower_back_visits().items()
    }

    def left_out(group: Sequence[Case], seed: int) -> list[Result]:
        others = [one for name, one in patients.items() if name not in {case.patient for case in group}]
        cohort = learn(others, make_options(seed=seed), "lower-back")
        return [run(case, seed, cohort) for case in group]

    jobs = (delayed(left_out)(cases[at::_GROUPS], seed) for seed in SEEDS for at in range(_GROUPS))
    return [one for results in Parallel(-1)(jobs) for one in results]


def outcomes_of(results: Iterable[Result]) -> list[Outcome]:
    return [outcome for one in results for outcome in one.outcomes]


def by_patient(results: Sequence[Result]) -> dict[str, list[Result]]:
    names = sorted({one.case.patient for one in results})
    return {name: [one for one in results if one.case.patient == name] for name in names}


def figures_of(results: Sequence[Result]) -> list[Any]:
    """The cells under HEADER."""
    real, chance = pooled(outcomes_of(results)), pooled([shift for one in results for shift in one.shifted])
    figures = f"{real.caught:.3f} {real.in_time:.3f} {real.false_per_hour:.1f} {real.needless:.3f}"
    freezes = real.episodes // len({one.seed for one in results})
    return [freezes, *figures.split(), f"{chance.caught:.2f} / {chance.in_time:.2f}"]


def _rows(title: str, results: Sequence[Result]) -> list[list[Any]]:
    parts: dict[str, Callable[[Result], bool]] = {"": lambda _: True, ", seed 0": lambda one: one.seed == 0}
    if not all(one.case.chosen_on for one in results):
        parts[", chosen on"] = lambda one: one.case.chosen_on
        parts[", confirmed on"] = lambda one: not one.case.chosen_on
    rows = []
    for name, belongs in parts.items():
        own = list(filter(belongs, results))
        rows.append([title + name, len(by_patient(own)), *figures_of(own)])
    return rows


def _over_patients(title: str, results: Sequence[Result]) -> list[Any]:
    scores = {name: pooled(outcomes_of(own)) for name, own in by_patient(results).items()}
    frequent = sorted((one.caught, name) for name, one in scores.items() if one.episodes >= 10 * len(SEEDS))
    first = [one for one in results if one.seed == 0]
    agreements = (
        icc([(one.severity.percent_frozen, one.severity.percent_frozen_detected) for one in first]),
        icc([(pooled(one.outcomes).episodes, one.severity.episodes_detected) for one in first]),
    )
    least = ", ".join(f"{name} {caught:.2f}" for caught, name in frequent[:3])
    return [title, least, *(f"{value:.2f}" for value in agreements)]


def _asked_and_got(cases: Sequence[Case], asked: int) -> list[Any]:
    results = run_all(cases, SEEDS[:1], max_false_per_hour=asked)
    scores, rates = pooled(outcomes_of(results)), [pooled(one.outcomes).false_per_hour for one in results]
    spread = " / ".join(f"{rate:.0f}" for rate in np.quantile(rates, [0.25, 0.5, 0.75, 1]))
    return [asked, f"{scores.false_per_hour:.1f}", spread, f"{scores.caught:.2f}", f"{scores.in_time:.2f}"]


def main() -> None:
    require(ANKLE)
    enough, few = lower_back()
    visits = {"Lower back": run_all(enough), "Lower back with a cohort model": with_cohorts(enough + few)}
    tests = visits | {"Daphnet": run_all(daphnet())}
    table(["Test", "Patients", *HEADER], [row for test in tests.items() for row in _rows(*test)])
    header = ["Test", "Least caught, of ten freezes or more", "ICC, percent time frozen", "ICC, episodes"]
    table(header, [_over_patients(*test) for test in visits.items()])

    chosen, confirmed = (run_all(everyday(half)) for half in (0, 1))
    first = [one for one in chosen + confirmed if one.seed == 0]
    rows = []
    for name, results in {"All": chosen + confirmed, "Seed 0": first, "Confirmed on": confirmed}.items():
        rates = [pooled(outcomes_of(own)).false_per_hour for own in by_patient(results).values()]
        rows.append([name, *(f"{rate:.1f}" for rate in (*rates, np.mean(rates)))])
    table(["False cues an hour", *ANKLE, "Mean"], rows)

    fresh = [case for case in enough if not case.chosen_on]
    header = ["Asked", "Got, pooled", "Got by patient: quartiles and most", "Caught", "In time"]
    table(header, [_asked_and_got(fresh, asked) for asked in (5, 10, 20, 40)])


if __name__ == "__main__":
    main()
