"""Splits of a patient's windows in which training and test share no sample."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fogkit_trainer.arrays import Ints, Mask
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.features.wavelets import SPANS
from fogkit_trainer.model.forest import FREEZE, WALKING
from fogkit_trainer.recordings.recording import runs
from fogkit_trainer.training.dataset import Dataset
from fogkit_trainer.training.refusals import MIN_EPISODES

MAX_FOLDS = 5
_INNER_FOLDS = 3
# The filters remember samples from before a window; after this long, far less than one count of them.
_FILTER_MEMORY_S = 1


@dataclass(frozen=True, eq=False)
class Fold:
    train: Ints
    test: Ints

    def kept_clear(self, steps: int) -> "Fold":
        """Without the training rows within this many of a test row."""
        near = np.isin(self.train, self.test[:, None] + np.arange(-steps, steps + 1))
        return Fold(self.train[~near], self.test)


def make_folds(dataset: Dataset) -> tuple[str, list[Fold]]:
    """How the windows were split, and the folds. Every window is tested exactly once."""
    if found := split_rows(
        dataset, np.arange(len(dataset.labels)), MAX_FOLDS, 0 if dataset.cohort else MIN_EPISODES - 1
    ):
        return found
    hint = (
        " Short freezes win no majority: try --label-rule last."
        if dataset.options.label_rule == "majority"
        else ""
    )
    raise FogkitError(
        f"{dataset.name}: holding out any part leaves fewer than {MIN_EPISODES - 1} freezes, or no walking, "
        f"to learn from, so no honest result can be given. Add recordings with more of both.{hint}"
    )


def inner_folds(dataset: Dataset, rows: Ints) -> list[Fold]:
    """Folds within training rows, for choices that must not see the test. None if the rows are too few."""
    found = split_rows(dataset, rows, _INNER_FOLDS, 0 if dataset.cohort else 1)
    return found[1] if found else []


def folds_by(dataset: Dataset, rows: Ints, group: Ints) -> list[Fold]:
    """Each group of these rows is held out in turn."""
    return [fold_of(dataset, rows, rows[group == held_out]) for held_out in np.unique(group)]


def split_rows(dataset: Dataset, rows: Ints, most: int, episodes: int) -> tuple[str, list[Fold]] | None:
    """Into at most so many folds, each with so many `episodes` to learn from."""
    recordings = dataset.recordings
    frozen = dataset.labels[rows] == FREEZE

    def dealt(names: Sequence[object]) -> Ints:
        """By each recording's name in this list."""
        of_segment = np.array(
            [names.index(names[recordings.index(one.recording)]) for one in dataset.segments]
        )
        return np.unique(of_segment[dataset.segment_index[rows]], return_inverse=True)[1] % most

    groups = {"recordings": dealt(recordings), "stretches of time": episode_groups(frozen, most)}
    if any(recording.visit for recording in recordings):
        groups = {"visits": dealt([recording.visit or recording for recording in recordings]), **groups}
    if len(runs(frozen)) < 2:
        groups["stretches of time"] = _halves(frozen)
    for name, group in groups.items():
        folds = folds_by(dataset, rows, group)
        if all(can_learn(dataset, fold.train, episodes) for fold in folds):
            return name, folds
    return None


def _halves(frozen: Mask) -> Ints:
    """They meet as near the middle as is not in a freeze."""
    free = np.flatnonzero(~frozen)
    middle = free[np.abs(free - len(frozen) // 2).argmin()] if len(free) else 0
    return (np.arange(len(frozen)) >= middle).astype(int)


def episode_groups(frozen: Mask, most: int) -> Ints:
    """Number each window by its stretch. Stretches hold like numbers of episodes and meet between two."""
    return np.searchsorted(cuts_between(runs(frozen), most), np.arange(len(frozen)), side="right")


def cuts_between(episodes: Sequence[tuple[int, int]] | Ints, most: int) -> list[int]:
    """From each episode's start and stop, the places half way between up to `most` groups of like size."""
    groups = np.array_split(np.arange(len(episodes)), max(1, min(most, len(episodes))))
    return [(episodes[group[0] - 1][1] + episodes[group[0]][0]) // 2 for group in groups[1:]]


def fold_of(dataset: Dataset, rows: Ints, test: Ints) -> Fold:
    """Training keeps clear of the test windows' samples, and of the time that their labels look ahead."""
    options = dataset.options
    memory = max(_FILTER_MEMORY_S * options.model_rate_hz, SPANS[-1])
    guard = options.windows[-1] + options.pre_freeze_s * options.model_rate_hz + memory
    segment, ends = dataset.segment_index[rows], dataset.ends[rows]
    near = np.zeros(len(rows), bool)
    for part in dataset.stretches(test):
        first, last = dataset.ends[part[[0, -1]]]
        near |= (segment == dataset.segment_index[part[0]]) & (ends > first - guard) & (ends < last + guard)
    return Fold(rows[~near], test)


def can_learn(dataset: Dataset, rows: Ints, episodes: int) -> bool:
    frozen = dataset.labels == FREEZE
    number = np.cumsum(np.diff(frozen, prepend=False) & frozen)
    return len(np.unique(number[rows][frozen[rows]])) >= episodes and WALKING in dataset.labels[rows]
