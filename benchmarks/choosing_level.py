"""What the diary's recommended sensitivity gains on another day, with a simulated wearer.

See docs/evidence/wear.md.

A model of the first visit is worn silently on all later visits but one, which is scored; each takes that
turn. The wearer presses button A late, in only some freezes, and at times by mistake. The visits last
minutes, so all their time counts as walking, and the diary's least time of walking is not asked for.
"""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.data import DATA, read, table
from benchmarks.new_patients import Case, lower_back
from benchmarks.simulated_wearer import Habits
from fogkit.reporting.diary.levels import LEAST_MARKS, Level, TradeOff, best_level
from fogkit_firmware.settings import Settings
from fogkit_trainer.evaluation.calibration import calibrate
from fogkit_trainer.evaluation.episodes import Outcome, Scorer, catching_span, pooled
from fogkit_trainer.evaluation.matching import Levels
from fogkit_trainer.model.detector import Detector
from fogkit_trainer.model.sensitivity import LEVELS, OWN_LEVEL
from fogkit_trainer.training.dataset import make_dataset, windows_for
from fogkit_trainer.training.fit import fit
from fogkit_trainer.training.options import make_options

_WEARERS = 10
# A patient counts as better or worse if their overall score moves by more than this.
_CLEAR_GAIN = 0.05
_OWN = "Own model"
_OTHER = "Another patient's model"
# A wrong level stands for a model that cues far too much, or too little, on the wearer's own days.
_STARTS = ((_OWN, OWN_LEVEL), (_OTHER, OWN_LEVEL), (_OWN, 8), (_OWN, 2))
_FIGURES = {"caught": ".2f", "in_time": ".2f", "false_per_hour": ".0f", "needless": ".3f", "merit": ".2f"}


@dataclass(frozen=True)
class Visit:
    """Spans are rows of start and end."""

    freezes_s: np.ndarray
    time_s: np.ndarray
    cues_s: dict[int, np.ndarray]
    outcomes: dict[int, Outcome]


def visits_under(detector: Detector, files: Sequence[Path]) -> list[Visit]:
    recordings = [read((file,))[0] for file in files]
    cues = Levels.of(detector, windows_for(detector, recordings, make_options())).cues
    return [
        Visit(
            np.reshape([(freeze.start_s, freeze.end_s) for freeze in one.episodes], (-1, 2)),
            one.time_s[:: round(one.rate_hz)],
            {at: np.reshape([(cue.start_s, cue.end_s) for cue in cues[at][one]], (-1, 2)) for at in LEVELS},
            {at: Scorer(one).outcome(cues[at][one]) for at in LEVELS},
        )
        for one in recordings
    ]


def counted_in(visits: Sequence[Visit], rng: np.random.Generator, habits: Habits) -> TradeOff:
    """What the sensor would count."""
    counts, marks = np.zeros((len(LEVELS), 3)), 0
    for visit in visits:
        onset_s, end_s = visit.freezes_s[rng.random(len(visit.freezes_s)) < habits.marks].T
        press_s = onset_s + habits.lag_s * rng.lognormal(0, 0.4, len(onset_s))
        release_s = np.where(rng.random(len(end_s)) < habits.taps, press_s, np.maximum(press_s, end_s + 1))
        stray_s = rng.choice(visit.time_s, rng.poisson(habits.mistakes * len(visit.freezes_s)))
        first_s, last_s = catching_span(np.r_[press_s, stray_s], np.r_[release_s, stray_s])
        marks += len(first_s)
        for row, wanted_s in zip(counts, visit.cues_s.values(), strict=True):
            cues_s = np.minimum(wanted_s, wanted_s[:, :1] + Settings().longest_cue_s)
            met = ((cues_s[:, :1] <= last_s) & (cues_s[:, 1:] >= first_s)).any(axis=0)
            row += len(cues_s), np.diff(cues_s).sum(), met.sum()
    seconds = sum(len(visit.time_s) for visit in visits)
    rows = zip(LEVELS, counts.tolist(), strict=True)
    levels = tuple(Level(at, round(cues), cued_s, round(met)) for at, (cues, cued_s, met) in rows)
    return TradeOff("", True, seconds, seconds, marks, levels)


def choices(visits: Sequence[Visit], now: int) -> list[tuple[Visit, int]]:
    """Each scored visit with the level recommended for it, where the others gave enough marks."""
    found, rng = [], np.random.default_rng(0)
    for scored in list(visits) * _WEARERS:
        counts = counted_in([one for one in visits if one is not scored], rng, Habits())
        if counts.marks >= LEAST_MARKS:
            found.append((scored, best_level(counts, now)))
    return found


def row_for(title: str, patients: Sequence[Sequence[Visit]], now: int) -> list[object]:
    chosen = [own for visits in patients if (own := choices(visits, now))]
    before = [[visit.outcomes[now] for visit, _ in own] for own in chosen]
    after = [[visit.outcomes[level] for visit, level in own] for own in chosen]
    gains = np.array([pooled(new).merit - pooled(old).merit for old, new in zip(before, after, strict=True)])
    scores = [pooled([one for own in side for one in own]) for side in (before, after)]
    moves = np.sign([level - now for own in chosen for _, level in own])
    return [
        f"{title}, at level {now}",
        " / ".join(f"{np.mean(moves == way):.0%}" for way in (-1, 0, 1)),
        *(" → ".join(format(getattr(one, name), form) for one in scores) for name, form in _FIGURES.items()),
        f"{(gains > _CLEAR_GAIN).sum()} / {(gains < -_CLEAR_GAIN).sum()} of {len(gains)}",
    ]


def later_visits(cases: Sequence[Case]) -> dict[str, list[list[Visit]]]:
    """Under each patient's own model, and under the next patient's."""
    datasets = (make_dataset(read(case.seen), make_options()) for case in cases)
    detectors = [fit(one, rows := np.arange(len(one.labels)), calibrate(one, rows)) for one in datasets]
    return {
        title: [visits_under(detector, case.unseen) for detector, case in zip(worn, cases, strict=True)]
        for title, worn in ((_OWN, detectors), (_OTHER, detectors[1:] + detectors[:1]))
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--chosen-on", action="store_true", help="only the patients that the rule was chosen on"
    )
    halves = {"chosen on": True} | ({} if parser.parse_args().chosen_on else {"confirmed on": False})
    if not (cases := [case for case in lower_back()[0] if len(case.unseen) > 1]):
        raise SystemExit(f"No lower-back recordings in {DATA}. Set FOGKIT_DATA (see the manual).")
    figures = ["Caught", "In time", "False an hour", "Cued away from freezes", "Overall score"]
    for half, chosen in halves.items():
        worn = later_visits([case for case in cases if case.chosen_on == chosen])
        table(
            [f"Patients {half}", "Lower / same / higher", *figures, "Patients better / worse"],
            [row_for(title, worn[title], now) for title, now in _STARTS],
        )


if __name__ == "__main__":
    main()
