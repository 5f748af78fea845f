"""Compares window and label settings on patients that no result is reported on."""

from dataclasses import replace
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from benchmarks.data import recordings_of, require
from trainer.arrays import Floats
from trainer.errors import FogkitError
from trainer.evaluation.episodes import score_cues
from trainer.evaluation.held_out import cues_from, held_out
from trainer.model.forest import LEAF_TOTAL
from trainer.recordings.reader import read_recordings
from trainer.training.dataset import make_dataset
from trainer.training.options import make_options

PATIENTS = ("S03", *(f"SUB{number:02}" for number in (4, 5, 9, 11, 16, 24, 27, 29, 30, 31, 33)))
SETTINGS: dict[str, dict[str, Any]] = {
    "default": {},
    "--windows 1,2,4": {"windows_s": (1, 2, 4)},
    "--pre-freeze 2": {"pre_freeze_s": 2},
    "--label-rule majority": {"label_rule": "majority"},
    "--balance smote": {"balance": "smote"},
    "--preset paper": {"preset": "paper"},
}
THRESHOLDS = np.linspace(1, 0.02, 50)
SEEDS = range(2)
NEEDLESS = 0.1


def sweep(patient: str, setting: dict[str, Any], seed: int) -> Floats | None:
    """Per threshold: episodes, those caught, those in time, calm seconds, and those cued."""
    options = make_options(**setting, seed=seed)
    try:
        dataset = make_dataset(read_recordings(recordings_of(patient)), options)
        scores = held_out(dataset).probabilities * LEAF_TOTAL * options.trees
    except FogkitError:
        return None
    rows = []
    for threshold in THRESHOLDS:
        s = score_cues(cues_from(scores, dataset, replace(options, threshold=threshold).policy))
        rows.append(
            [
                s.episodes,
                s.caught * s.episodes,
                s.in_time * s.episodes,
                s.calm_s,
                (s.needless or 0) * s.calm_s,
            ]
        )
    return np.array(rows)


def main() -> None:
    require(PATIENTS)
    print("| Setting | Patients | Caught | In time | Threshold there |\n|---|---|---|---|---|")
    for name, setting in SETTINGS.items():
        jobs = (delayed(sweep)(patient, setting, seed) for patient in PATIENTS for seed in SEEDS)
        sweeps = [rows for rows in Parallel(-1)(jobs) if rows is not None]
        episodes, caught, in_time, calm_s, cued_s = np.sum(sweeps, axis=0).T
        curves = (caught / episodes, in_time / episodes, THRESHOLDS)
        cells = [f"{np.interp(NEEDLESS, cued_s / calm_s, curve):.2f}" for curve in curves]
        print(f"| `{name}` | {len(sweeps) // len(SEEDS)} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
