"""What a sensor's clips add to a first visit, with a simulated wearer.

See docs/evidence/wear.md.

The second visit is worn, and the later ones are scored. `--chosen-on` scores only the patients on whom
defaults may be chosen.
"""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from benchmarks.data import DATA, lower_back_visits, read, table
from benchmarks.new_patients import SEEDS, Case, lower_back
from benchmarks.simulated_wearer import Habits, as_corrected, as_on_the_sensor, as_pressed, wear
from fogkit_trainer.evaluation.calibration import calibrate
from fogkit_trainer.evaluation.episodes import CueScores, Outcome, pooled
from fogkit_trainer.evaluation.judging import Judged
from fogkit_trainer.evaluation.scope import Scope
from fogkit_trainer.features.feature import Feature
from fogkit_trainer.model.cohort import CohortModel
from fogkit_trainer.model.detector import Detector
from fogkit_trainer.reading.clips.clip import KINDS
from fogkit_trainer.recordings.recording import Recording
from fogkit_trainer.training.clips import with_clips
from fogkit_trainer.training.cohort import contribution, learn
from fogkit_trainer.training.dataset import Dataset, make_dataset, windows_for
from fogkit_trainer.training.fit import fit
from fogkit_trainer.training.options import make_options

ALONE = "First visit alone"
CARELESS = Habits(marks=0.4, lag_s=4, silences=0.3, mistakes=0.3)
_FIGURES = {"caught": ".3f", "in_time": ".3f", "false_per_hour": ".1f", "needless": ".3f", "merit": ".3f"}
_HEADER = ["Caught", "In time", "False an hour", "Cued away from freezes", "Overall score"]
# Each cohort model leaves out one of this many groups of patients, and is scored on that group.
_GROUPS = 4
_RESAMPLES = 2000


@dataclass(frozen=True)
class Result:
    case: Case
    outcomes: dict[str, list[Outcome]]
    """By what the model learnt from."""
    kinds: list[str]
    """Of the clips."""


def _worn(path: Path) -> Recording:
    return as_on_the_sensor(read((path,))[0])


def _trained(dataset: Dataset, features: tuple[Feature, ...] | None = None) -> Detector:
    rows = np.arange(len(dataset.labels))
    return fit(dataset, rows, calibrate(dataset, rows), features)


def run(case: Case, seed: int, cohort: CohortModel | None = None) -> Result:
    options = make_options(seed=seed)
    first, second, *later = map(_worn, case.seen + case.unseen)
    visit = make_dataset([first], options, cohort=cohort)
    worn = _trained(visit)
    wearer = 1000 * seed + int(case.patient[1:])
    clips, careless = (wear(worn, [second], habits, wearer) for habits in (Habits(), CARELESS))
    datasets = {
        "With clips": with_clips(visit, [as_pressed(clip) for clip, _ in clips]),
        "With a careless wearer's clips": with_clips(visit, [as_pressed(clip) for clip, _ in careless]),
        "With corrected clips": with_clips(visit, [as_corrected(*pair) for pair in clips]),
    }
    # Clips do not choose the features, so the first model's selection serves again.
    detectors = {ALONE: worn} | {name: _trained(one, worn.features) for name, one in datasets.items()}
    detectors["With the whole second visit"] = _trained(make_dataset([first, second], options, cohort=cohort))
    outcomes = {}
    for name, detector in detectors.items():
        unseen = windows_for(detector, later, options)
        sounding = Judged.by(unseen, [(detector, np.arange(len(unseen.labels)))]).sounding
        outcomes[name] = Scope(unseen).outcomes(sounding)
    return Result(case, outcomes, [clip.kind for clip, _ in clips])


def with_cohorts(cases: Sequence[Case]) -> list[Result]:
    patients = {
        name: contribution([_worn(path) for path in files], make_options())
        for name, files in lower_back_visits().items()
    }

    def left_out(group: Sequence[Case]) -> list[Result]:
        others = [one for name, one in patients.items() if name not in {case.patient for case in group}]
        cohort = learn(others, make_options(), "lower-back")
        return [run(case, seed, cohort) for seed in SEEDS for case in group]

    jobs = (delayed(left_out)(cases[at::_GROUPS]) for at in range(_GROUPS))
    return [one for results in Parallel(-1)(jobs) for one in results]


def _summed(outcomes: Sequence[Outcome]) -> Outcome:
    """One patient's, so that resampling is quick."""
    fields = {name: [getattr(one, name) for one in outcomes] for name in vars(outcomes[0])}
    return Outcome(
        **{name: np.concatenate(own) if np.ndim(own[0]) else sum(own) for name, own in fields.items()}
    )


def _figures(scores: CueScores) -> list[float]:
    return [getattr(scores, name) or 0 for name in _FIGURES]


def _report(title: str, results: Sequence[Result]) -> None:
    """Each change has a 95 % interval, from resampling the patients."""
    patients = sorted({one.case.patient for one in results})
    draws = [
        range(len(patients)),
        *np.random.default_rng(0).choice(len(patients), (_RESAMPLES, len(patients))),
    ]
    figures, merits = {}, {}
    for name in results[0].outcomes:
        own = [
            _summed([each for one in results if one.case.patient == patient for each in one.outcomes[name]])
            for patient in patients
        ]
        figures[name] = np.array([_figures(pooled([own[at] for at in draw])) for draw in draws])
        merits[name] = np.array([pooled([one]).merit for one in own])

    forms = list(_FIGURES.values())
    rows: list[list[Any]] = [[ALONE, *map(format, figures[ALONE][0], forms), ""]]
    for name in list(figures)[1:]:
        changes, gains = figures[name] - figures[ALONE], merits[name] - merits[ALONE]
        spreads = zip(changes[0], *np.quantile(changes[1:], [0.025, 0.975], axis=0), forms, strict=True)
        cells = (f"{mean:+{form}} ({low:+{form}} to {high:+{form}})" for mean, low, high, form in spreads)
        rows.append([name, *cells, f"{(gains > 0).sum()} / {(gains < 0).sum()}"])
    freezes = pooled([each for one in results for each in one.outcomes[ALONE]]).episodes // len(SEEDS)
    kinds = [kind for one in results for kind in one.kinds]
    clips = ", ".join(f"{kinds.count(kind) / len(results):.1f} {kind}" for kind in KINDS)
    print(f"{title}: {len(patients)} patients, {freezes} freezes scored. Clips for each: {clips}.\n")
    table(["Learnt from", *_HEADER, "Patients better / worse"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--chosen-on", action="store_true")
    only_chosen = parser.parse_args().chosen_on
    enough, few = (
        [case for case in cases if len(case.unseen) > 1 and (case.chosen_on or not only_chosen)]
        for cases in lower_back()
    )
    if not enough:
        raise SystemExit(f"No lower-back recordings in {DATA}. Set FOGKIT_DATA (see the manual).")
    for title, results in (
        ("Own model", lambda: Parallel(-1)(delayed(run)(case, seed) for seed in SEEDS for case in enough)),
        ("With a cohort model", lambda: with_cohorts(enough + few)),
    ):
        found = results()
        for half, chosen in {"confirmed on": False, "chosen on": True}.items():
            if own := [one for one in found if one.case.chosen_on == chosen]:
                _report(f"{title}, {half}", own)


if __name__ == "__main__":
    main()
