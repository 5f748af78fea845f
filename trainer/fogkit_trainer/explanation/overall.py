"""What moves each class's score, over many windows."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from fogkit_trainer.arrays import Floats, Ints
from fogkit_trainer.explanation.chip_forest import ChipForest
from fogkit_trainer.model.forest import CLASSES

_WINDOWS_PER_CLASS = 120
_SHUFFLES = 3
_CURVES = 3
_CURVE_POINTS = 24
_ICE_LINES = 100
_SURFACE_POINTS = 10


@dataclass(frozen=True, eq=False)
class Dependence:
    """One class's score as one feature or two are set to each point of a grid, and the others kept."""

    features: tuple[int, ...]
    grids: tuple[Floats, ...]
    lines: Floats
    """For each window (ICE), then by the grids."""

    @property
    def mean(self) -> Floats:
        return self.lines.mean(axis=0)


@dataclass(frozen=True, eq=False)
class ClassView:
    table: Floats
    """The windows that were looked at."""
    importance: Floats
    """For each family, a feature with its other forms: the mean change in the score when it is shuffled."""
    shap: Floats
    """By window and family."""
    columns: list[int]
    """Each family's weightiest form."""
    curves: tuple[Dependence, ...]
    surfaces: tuple[Dependence, ...]

    @property
    def mean_shap(self) -> Floats:
        return np.abs(self.shap).mean(axis=0)


def explain_overall(forest: ChipForest, classes: Ints) -> dict[str, ClassView]:
    """`classes` are those of the forest's windows. Each is drawn alike, or freezes would hardly show."""
    from sklearn.inspection import partial_dependence

    rng = np.random.default_rng(0)
    drawn = [rng.permutation(np.flatnonzero(classes == at))[:_WINDOWS_PER_CLASS] for at in np.unique(classes)]
    table = forest.windows[rng.permutation(np.concatenate(drawn))].astype(float)
    values, importance = forest.shap_values(table), _importance(forest, table)

    @cache
    def lines(features: tuple[int, ...]) -> tuple[tuple[Floats, ...], Floats]:
        points = _CURVE_POINTS if len(features) == 1 else _SURFACE_POINTS
        grids = {at: _grid(table[:, at], points) for at in features}
        found = partial_dependence(
            forest, table[:_ICE_LINES], features, custom_values=grids, kind="individual", method="brute"
        )
        return tuple(grids.values()), found["individual"]

    def dependence(at: int, *features: int) -> Dependence:
        grids, by_class = lines(features)
        return Dependence(features, grids, by_class[at])

    views = {}
    for at, name in enumerate(CLASSES):
        weights = np.abs(values[:, :, at]).mean(axis=0)
        columns = [family[weights[family].argmax()] for family in forest.families]
        pushes = np.column_stack([values[:, family, at].sum(axis=1) for family in forest.families])
        leading = _leading(table, np.abs(pushes).mean(axis=0), columns)
        curves = tuple(dependence(at, feature) for feature in leading)
        surfaces = tuple(dependence(at, leading[0], other) for other in leading[1:])
        views[name] = ClassView(table, importance[at], pushes, columns, curves, surfaces)
    return views


def _importance(forest: ChipForest, table: Floats) -> Floats:
    """By class and family: how far the scores move when a feature's forms are shuffled together.

    It is against the model's own scores, so it needs no annotation and scores nothing on training data.
    """
    rng, scores, changes = np.random.default_rng(0), forest.predict_proba(table), []
    for family in forest.families:
        shuffled = np.tile(table, (_SHUFFLES, 1, 1))
        for copy in shuffled:
            copy[:, family] = rng.permutation(table[:, family])
        moved = forest.predict_proba(np.concatenate(shuffled)) - np.tile(scores, (_SHUFFLES, 1))
        changes.append(np.abs(moved).mean(axis=0))
    return np.transpose(changes)


def _grid(codes: Floats, points: int) -> Floats:
    low, high = np.quantile(codes, [0.02, 0.98])
    low, high = (low, high) if high - low >= 1 else (codes.min(), codes.max())
    return np.unique(np.linspace(low, high, points).round())


def _leading(table: Floats, weights: Floats, columns: list[int]) -> list[int]:
    """Of the families that weigh most, the columns that stand for them, if they vary."""
    order = np.argsort(-weights, kind="stable")
    return [columns[at] for at in order if weights[at] > 0 and np.ptp(table[:, columns[at]]) > 0][:_CURVES]
