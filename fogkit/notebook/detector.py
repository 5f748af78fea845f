"""fogkit's training as a scikit-learn estimator."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from inspect import cleandoc
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.exceptions import NotFittedError

from fogkit.notebook.windows import LABEL, Windows, in_order, is_windows, located
from fogkit.options import Board, Core, PathLike, Recordings
from fogkit.signatures import described, shared_options
from fogkit.steps.inputs import is_table, named_items, read_for_training
from fogkit.steps.models import Model, held, model_in
from fogkit.steps.recipe import make_recipe, train_checked
from fogkit_trainer.arrays import Array, Floats, Ints
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.evaluation.episodes import CueScores
from fogkit_trainer.evaluation.folds import can_learn, fold_of
from fogkit_trainer.evaluation.judging import Judged
from fogkit_trainer.evaluation.scope import Scope
from fogkit_trainer.model.forest import CLASSES
from fogkit_trainer.reading.frames import MOST_CHANNELS, read_frame
from fogkit_trainer.reading.options import ReadingFlags, make_reading, take_reading
from fogkit_trainer.training.dataset import Dataset, windows_for
from fogkit_trainer.training.options import Options
from fogkit_trainer.training.refusals import names_of

log = logging.getLogger("fogkit")

_UNTESTED = "This model is untested: fit holds nothing out. Run fogkit.evaluate before anybody wears it."


class _NotFittedError(FogkitError, NotFittedError):  # type: ignore[misc]
    """Both libraries' users catch their own."""


@dataclass(kw_only=True, eq=False, repr=False)
class FreezeDetector(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """One patient's detector, trained as by `fogkit.train`, with scikit-learn's conventions.

    `X` is rows of the table from `fogkit.windows`, or recordings in any form. Once it is fitted, every
    function takes it in place of a model file. None leaves an option as the table has it, or at its default.

    Attributes:
        model_: The fitted `fogkit.Model`.
        classes_: The classes, in the order of the columns of `predict_proba`.
    """

    preset: Literal["default", "paper"] | None = None
    windows_s: Sequence[float] | None = None
    step_s: float | None = None
    pre_freeze_s: float | None = None
    label_rule: Literal["last", "majority"] | None = None
    model_rate_hz: int | None = None
    gyroscope: bool | None = None
    features: Sequence[str] | None = None
    top_k: int | None = None
    balance: Literal["weights", "smote", "none"] | None = None
    without: Sequence[str] | None = None
    cohort: PathLike | None = None
    freeze_free: Recordings | None = None
    trees: int | None = None
    depth: int | None = None
    min_leaf: int | None = None
    max_cycles: int | None = None
    max_flash_bytes: int | None = None
    max_ram_bytes: int | None = None
    target: Core | None = None
    board: Board | None = None
    max_false_per_hour: float | None = None
    tune: int | None = None
    threshold: float | None = None
    confirm: int | None = None
    hold_s: float | None = None
    seed: int | None = None
    sensor: str | None = None
    columns: str | Mapping[str, str | int] | None = None
    units: str | None = None
    rate_hz: float | None = None
    freeze_labels: str | Sequence[str] | None = None

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn from these windows or recordings, and from no others.

        Args:
            y: For windows: their labels, under any names, and perhaps with two classes joined. For a
                recording with no freezes of its own: a label for each sample, or a table of freezes; and for
                a list of recordings, a list of those.
        """
        given = {name: value for name, value in self.get_params(deep=False).items() if value is not None}
        names, rows = np.array(CLASSES, object), None
        self._learnt: dict[str, Ints] = {}
        if isinstance(X, np.ndarray) and X.ndim == 2 and min(X.shape) > MOST_CHANNELS and not self.columns:
            located(X)  # No sensor has so many axes: these are features that have lost their index.
        if is_windows(X):
            windows, own = located(X)
            _refuse_other_features(windows, own, X)
            self._learnt[windows.digest] = np.unique(own)
            names = names if y is None else _class_names(windows.dataset.labels[own], y)
            dataset, rows = _training_rows(windows, np.unique(own), given)
        else:
            recipe = make_recipe(**given)
            dataset = recipe.dataset(*read_for_training(*_with_labels(X, y, recipe.reading)))
        self.model_: Model = held(train_checked(dataset, rows)[0], _UNTESTED)
        for name in ("feature_names_in_", "n_features_in_"):
            self.__dict__.pop(name, None)
        if is_windows(X):
            self.feature_names_in_ = np.array(list(windows.features), object)
            self.n_features_in_ = len(self.feature_names_in_)
        self.classes_, self._class_of = np.unique(names, return_inverse=True)
        return self

    def predict_proba(self, X: Any) -> Floats:
        """The chip's scores, from 0 to 1: a row for each window, and a column for each of `classes_`."""
        detector = model_in(self._fitted()).detector
        if is_windows(X):
            windows, rows = located(X, annotated=False)
            dataset = self._windows_of(windows, rows)
            rows = windows.rows_in(dataset, rows)
        else:
            dataset = windows_for(detector, read_for_training(X, self._reading())[0], Options())
            rows = np.arange(len(dataset.labels))
        # As on the chip, a window's features follow from all that came before it, whichever rows are given.
        table = dataset.columns(detector.features, np.arange(len(dataset.labels)))[rows]
        return detector.scores(table) @ np.eye(len(self.classes_))[self._class_of] / detector.score_total

    def predict(self, X: Any) -> Array:
        """Each window's class with the highest score. `fogkit.predict` gives the cues."""
        scores = self.predict_proba(X)
        return self.classes_[scores.argmax(axis=1)]

    def score(self, X: Any, y: Any = None) -> float:
        """`fogkit.episode_score`. The share of windows that are right would flatter a silent detector."""
        return self._cue_scores(X, y).merit

    def save(self, path: PathLike) -> None:
        """Write an ordinary model file, to be exported and flashed."""
        self._fitted().save(path)

    def _fitted(self) -> Model:
        if not hasattr(self, "model_"):
            raise _NotFittedError("This FreezeDetector is not fitted yet. Call its fit first.")
        return self.model_

    def _reading(self) -> ReadingFlags:
        return take_reading(self.get_params(deep=False))

    def _windows_of(self, windows: Windows, rows: Ints) -> Dataset:
        segments = windows.dataset.segments
        used = dict.fromkeys(segments[at].recording for at in np.unique(windows.dataset.segment_index[rows]))
        return windows_for(model_in(self._fitted()).detector, list(used), Options())

    def _cue_scores(self, X: Any, y: Any) -> CueScores:
        detector = model_in(self._fitted()).detector
        if is_windows(X):
            windows, rows = located(X)
            dataset = self._windows_of(windows, rows)
            scope = Scope(windows.dataset, rows := in_order(windows, rows))
            _warn_of_overlap(windows, self._learnt.get(windows.digest, rows), rows)
            own, sounding = windows.rows_in(dataset, rows), np.zeros(len(windows.dataset.labels), bool)
            sounding[rows] = Judged.by(dataset, [(detector, own)]).sounding[own]
            return scope.score(sounding)
        recordings = read_for_training(*_with_labels(X, y, self._reading()))[0]
        if unannotated := [one for one in recordings if one.frozen is None]:
            raise FogkitError(f"{names_of(unannotated)}: there is no freeze annotation to score by. Give y.")
        dataset = windows_for(detector, recordings, Options())
        return Scope(dataset).score(Judged.by(dataset, [(detector, np.arange(len(dataset.labels)))]).sounding)


FreezeDetector.__doc__ = described(
    cleandoc(FreezeDetector.__doc__ or ""),
    [one for one in shared_options("TrainingOptions") if hasattr(FreezeDetector, one.parameter.name)],
)


def _training_rows(windows: Windows, rows: Ints, given: dict[str, Any]) -> tuple[Dataset, Ints | None]:
    """The detector's own dataset, and its rows of these windows. None stands for all."""
    inherited = dict(windows.given)
    if "top_k" in given or "windows_s" in given:
        inherited.pop("features", None)
    recipe, own = make_recipe(**inherited | given), windows.dataset
    if recipe.options.pre_freeze_s > own.options.pre_freeze_s:
        raise FogkitError(
            "The detector has a longer pre_freeze_s than the table, so its labels would look into the test "
            "rows. Give fogkit.windows the longest pre_freeze_s."
        )
    dataset = recipe.dataset([one for one in own.recordings if one.frozen is not None], windows.clips)
    found = windows.rows_in(dataset, rows)
    if len(rows) == np.count_nonzero(windows.annotated):
        return dataset, None
    if not can_learn(dataset, found, 0 if dataset.cohort else 1):
        raise FogkitError("These windows hold no freeze, or no walking, to learn from. Give some of both.")
    return dataset, found


def _warn_of_overlap(windows: Windows, train: Ints, test: Ints) -> None:
    """A score on the training rows themselves was asked for as such."""
    if np.isin(test, train).any():
        return
    if len(fold_of(windows.dataset, train, test).train) < len(train):
        log.warning(
            "These windows share samples with those that the detector learnt from, so their score is too "
            "good. Split with cv=fogkit.EpisodeSplit()."
        )


def _refuse_other_features(windows: Windows, rows: Ints, table: pd.DataFrame) -> None:
    """They would be passed over in silence."""
    features = table.drop(columns=LABEL, errors="ignore")
    if list(features) != list(windows.features) or not np.allclose(features, windows.values()[rows]):
        raise FogkitError(
            "FreezeDetector computes the chip's own features, so it cannot learn from columns that were "
            "added, dropped or changed. Give it the table's columns as they are, and choose among them with "
            "its option features."
        )


def _class_names(labels: Ints, y: Any) -> Array:
    """What `y` calls each of the three classes. One that is absent goes with the nearest."""
    y = np.asarray(y).ravel()
    own = [pd.unique(y[labels == at]) for at in range(len(CLASSES))] if len(y) == len(labels) else []
    if not own or any(len(names) > 1 for names in own) or len(pd.unique(y)) < min(2, len({*labels})):
        raise FogkitError(
            "y is not the labels of these windows. Give the table's label column, or a function of it such "
            'as table["label"] == "freeze". To change the labels, annotate the recordings.'
        )
    if all(names[0] == name for names, name in zip(own, CLASSES, strict=True) if len(names)):
        return np.array(CLASSES, object)
    present = [at for at, names in enumerate(own) if len(names)]
    nearest = (min(present, key=lambda other: abs(other - at)) for at in range(len(CLASSES)))
    return np.array([own[at][0] for at in nearest], y.dtype)


def _with_labels(X: Any, y: Any, flags: ReadingFlags) -> tuple[Any, ReadingFlags]:
    """The recordings with `y` as their freezes, and the options with which to read what is left."""
    if y is None:
        return X, flags
    items = named_items(X)
    each = [y] if len(items) == 1 and items[0][1] is X else y
    if not isinstance(each, list | tuple) or len(each) != len(items):
        raise FogkitError(
            f"X has {len(items)} recordings. Give y as a list with the freezes of each, or no y."
        )
    found: list[Any] = []
    for number, ((name, one), labels) in enumerate(zip(items, each, strict=True), 1):
        if is_table(one) and _is_by_sample(labels):
            found.append(read_frame(one, flags, name, number if len(items) > 1 else None, labels))
        else:
            own = make_reading(**vars(flags) | {"annotations": labels})
            found += read_for_training({name: one} if name else one, own)[0]
    return found, ReadingFlags()


def _is_by_sample(labels: Any) -> bool:
    if isinstance(labels, list | tuple):
        return bool(labels) and np.isscalar(labels[0])
    return getattr(labels, "ndim", None) == 1 and not getattr(labels.dtype, "names", None)
