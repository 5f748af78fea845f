"""fogkit's folds and its scores by episode, for scikit-learn's model selection."""

from collections.abc import Iterator
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import BaseCrossValidator
from sklearn.pipeline import Pipeline

from fogkit.notebook.detector import FreezeDetector
from fogkit.notebook.windows import Windows, in_order, located, refuse_bookkeeping
from fogkit_trainer.arrays import Ints, Mask
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.evaluation.episodes import CueScores
from fogkit_trainer.evaluation.folds import MAX_FOLDS, Fold, folds_by, split_rows
from fogkit_trainer.evaluation.scope import Scope
from fogkit_trainer.features.context import SHIFTS
from fogkit_trainer.model.forest import CLASSES, WALKING
from fogkit_trainer.training.refusals import MIN_EPISODES

# After so many of its time constants, a running mean has forgotten 95 % of a window.
_FORGOTTEN = 3


class EpisodeSplit(BaseCrossValidator):  # type: ignore[misc]
    """The folds of `fogkit.evaluate`, for a table from `fogkit.windows`.

    It holds out whole visits if it can, or else whole recordings, or else stretches of time that meet between
    freezes. Every row is tested once, and no training window shares a sample with a test window. If `groups`
    are given, whole groups are held out.

    Args:
        n_splits: The most folds. There are fewer if there are fewer visits, recordings or freezes.
    """

    def __init__(self, n_splits: int = MAX_FOLDS) -> None:
        if not isinstance(n_splits, Integral) or n_splits < 2:
            raise FogkitError(f"n_splits cannot be {n_splits!r}. Give a whole number from 2 up.")
        self.n_splits: int = n_splits

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Iterator[tuple[Ints, Ints]]:
        """The positions in `X` of each fold's training rows and test rows."""
        windows, rows = located(X)
        refuse_bookkeeping(X)
        for fold in self._folds(windows, rows, groups):
            fold = _forgetting(windows, fold)
            yield np.flatnonzero(np.isin(rows, fold.train)), np.flatnonzero(np.isin(rows, fold.test))

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        """Without `X`, the most that there can be."""
        return self.n_splits if X is None else len(self._folds(*located(X), groups))

    def _folds(self, windows: Windows, rows: Ints, groups: Any) -> list[Fold]:
        dataset, (ordered, first) = windows.dataset, np.unique(rows, return_index=True)
        if groups is not None:
            group = pd.factorize(np.asarray(groups).ravel(), use_na_sentinel=False)[0]
            if len(group) != len(rows) or not group.any():
                raise FogkitError("groups needs a value for each row of X, and at least two different ones.")
            return folds_by(dataset, ordered, group[first] % self.n_splits)
        # As in an evaluation; or, for a search within a fold, as in the folds within training rows.
        whole = len(ordered) == np.count_nonzero(windows.annotated)
        if found := split_rows(dataset, ordered, self.n_splits, MIN_EPISODES - 1 if whole else 1):
            return found[1]
        raise FogkitError(
            f"{dataset.name}: holding out any part of these windows leaves too few freezes, or no walking, "
            "to learn from. Add recordings with more of both."
        )


def _forgetting(windows: Windows, fold: Fold) -> Fold:
    """A smoothed or relative feature in the table remembers earlier windows, so the gap has to be wider."""
    if not (shifts := [SHIFTS[one.context] for one in windows.features.values() if one.context]):
        return fold
    segment, near = windows.dataset.segment_index, np.zeros(len(fold.train), bool)
    for part in windows.dataset.stretches(fold.test):
        apart = np.maximum(part[0] - fold.train, fold.train - part[-1])
        near |= (segment[fold.train] == segment[part[0]]) & (apart <= _FORGOTTEN << max(shifts))
    return Fold(fold.train[~near], fold.test)


def episode_score(estimator: Any, X: Any, y: Any = None) -> float:
    """A scorer for scikit-learn: the overall score of `fogkit.evaluate`, for any classifier's cues.

    Higher is better, and never cueing gives 0. `episode_scores` has its parts.
    """
    return _scores(estimator, X, y).merit


def episode_scores(estimator: Any, X: Any, y: Any = None) -> dict[str, float]:
    """A scorer for `cross_validate`: the freezes caught, the false cues an hour, and the rest.

    The keys are those of `fogkit.evaluate`. A window alarms where the classifier predicts anything but
    walking, and the cue is held for 1.5 s; a `FreezeDetector` gives its own cues. A share of nothing is NaN.
    """
    scores = _scores(estimator, X, y)
    unknown = () if scores.episodes else ("caught", "in_time", "early")
    return {key: np.nan if value is None or key in unknown else value for key, value in vars(scores).items()}


def _scores(estimator: Any, X: Any, y: Any) -> CueScores:
    inner = getattr(estimator, "best_estimator_", estimator)
    if isinstance(inner, Pipeline) and isinstance(inner[-1], FreezeDetector):
        steps = [step for _, step in inner.steps[:-1] if step not in (None, "passthrough")]
        return _scores(inner[-1], inner[:-1].transform(X) if steps else X, y)
    if isinstance(inner, FreezeDetector):
        return inner._cue_scores(X, y)
    windows, rows = located(X)
    refuse_bookkeeping(X)
    alarming = np.zeros(len(windows.dataset.labels), bool)
    alarming[rows] = _alarms(estimator, np.asarray(estimator.predict(X)), windows.dataset.labels[rows], y)
    scope = Scope(windows.dataset, in_order(windows, rows))
    return scope.score(scope.held(alarming))


def _alarms(estimator: Any, predicted: Any, labels: Ints, y: Any) -> Mask:
    """The classes may have any names or codes. That of walking is the one that `y` gives to walking."""
    if predicted.ndim != 1 or (predicted.dtype.kind == "f" and (predicted % 1).any()):
        raise FogkitError(f"{type(estimator).__name__} predicts no class for each window. Give a classifier.")
    if y is not None and (labels == WALKING).any():
        walking = pd.Series(np.asarray(y).ravel()[labels == WALKING]).mode().iloc[0]
    elif CLASSES[WALKING] in (classes := np.asarray(getattr(estimator, "classes_", predicted)).tolist()):
        walking = CLASSES[WALKING]
    elif {*classes} <= {0, 1}:
        walking = 0
    else:
        raise FogkitError(
            "Which class is walking cannot be told. Give y, and rows that include some walking."
        )
    return predicted != walking
