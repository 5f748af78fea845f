"""Splits of a patient's windows in which training and test share no sample."""

from dataclasses import dataclass

import numpy as np

from trainer.arrays import Ints, Mask
from trainer.errors import FogkitError
from trainer.model.forest import FREEZE, WALKING
from trainer.recordings.recording import runs
from trainer.training.dataset import MIN_EPISODES, Dataset

MAX_FOLDS = 5
# The filters remember samples from before a window; after this long, far less than one count of them.
_FILTER_MEMORY_S = 1


@dataclass(frozen=True, eq=False)
class Fold:
    train: Ints
    test: Ints


def make_folds(dataset: Dataset) -> tuple[str, list[Fold]]:
    """How the windows were split, and the folds. Every window is tested exactly once."""
    recordings = dataset.recordings
    group_of_segment = np.array([recordings.index(segment.recording) for segment in dataset.segments])
    folds = _folds(dataset, group_of_segment[dataset.segment_index] % MAX_FOLDS)
    if all(_can_learn(dataset, fold.train) for fold in folds):
        return "recordings", folds
    folds = _folds(dataset, _stretches(dataset.labels == FREEZE))
    if all(_can_learn(dataset, fold.train) for fold in folds):
        return "stretches of time", folds
    hint = " Short freezes win no majority: try --label-rule last." * (
        dataset.options.label_rule == "majority"
    )
    raise FogkitError(
        f"{dataset.name}: holding out any part leaves fewer than {MIN_EPISODES - 1} freezes, or no walking, "
        f"to learn from, so no honest result can be given. Add recordings with more of both.{hint}"
    )


def _stretches(frozen: Mask) -> Ints:
    """Number each window by its stretch. Stretches hold like numbers of episodes and meet between two."""
    episodes = runs(frozen)
    groups = np.array_split(np.arange(len(episodes)), min(MAX_FOLDS, len(episodes)))
    cuts = [(episodes[group[0] - 1][1] + episodes[group[0]][0]) // 2 for group in groups[1:]]
    return np.searchsorted(cuts, np.arange(len(frozen)), side="right")


def _folds(dataset: Dataset, group: Ints) -> list[Fold]:
    """Training keeps clear of the test windows' samples, and of the time that their labels look ahead."""
    options = dataset.options
    guard = options.windows[-1] + (options.pre_freeze_s + _FILTER_MEMORY_S) * options.model_rate_hz
    folds = []
    for held_out in np.unique(group):
        test = group == held_out
        near = np.zeros_like(test)
        for _, rows in dataset.by_segment():
            if len(tested := dataset.ends[rows][test[rows]]):
                ends = dataset.ends[rows]
                near[rows] = (ends > tested[0] - guard) & (ends < tested[-1] + guard)
        folds.append(Fold(np.flatnonzero(~near), np.flatnonzero(test)))
    return folds


def _can_learn(dataset: Dataset, rows: Ints) -> bool:
    episodes = runs(dataset.labels == FREEZE)
    seen = sum(bool(((rows >= start) & (rows < stop)).any()) for start, stop in episodes)
    return seen >= MIN_EPISODES - 1 and WALKING in dataset.labels[rows]
