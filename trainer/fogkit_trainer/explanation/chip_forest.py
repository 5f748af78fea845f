"""The chip's integer forest, in the forms that scikit-learn's inspection tools, shap and lime take."""

from functools import cached_property
from typing import Any

import numpy as np

from fogkit_trainer.arrays import Array, Floats, Ints
from fogkit_trainer.features.wording import Wording
from fogkit_trainer.model.detector import Detector
from fogkit_trainer.model.forest import CLASSES, LEAF_TOTAL, WALKING, Leaf, to_sklearn

# shap takes no more.
_BACKGROUND = 100
_WALKING_WINDOWS = 4000


class ChipForest:
    """Its probabilities are the chip's scores over their total. `windows` are what counts as usual."""

    def __init__(self, detector: Detector, windows: Ints) -> None:
        self.detector, self.windows = detector, windows
        self.classes_, self.n_features_in_ = np.arange(len(CLASSES)), len(detector.features)
        self._forest = to_sklearn(detector.trees, len(detector.features), Leaf.shares)
        # Half way between two integers, a threshold splits them alike in float32 and in any library.
        for member in self._forest.estimators_:
            member.tree_.threshold[:] = member.tree_.threshold // 1 + 0.5

    def fit(self, *_: Array) -> None:
        """scikit-learn inspects only what has this method. The trees stay as they are."""

    def __sklearn_tags__(self) -> Any:
        """Those of a classifier. Inheriting them would load scikit-learn before any input is checked."""
        return self._forest.__sklearn_tags__()

    def predict_proba(self, table: Array) -> Floats:
        # Tree by tree: the forest's own checks and threads would take most of the time.
        rows = np.ascontiguousarray(table, np.float32)
        trees = self._forest.estimators_
        votes = np.sum([tree.predict_proba(rows, check_input=False) for tree in trees], axis=0)
        if regression := self.detector.regression:
            votes += regression.scores(rows) / LEAF_TOTAL
        return votes / self.detector.votes

    @cached_property
    def families(self) -> list[list[int]]:
        """The columns of each feature with its smoothed and relative forms."""
        bases = [feature.base for feature in self.detector.features]
        return [[at for at, one in enumerate(bases) if one == base] for base in dict.fromkeys(bases)]

    @cached_property
    def wordings(self) -> list[Wording]:
        features = self.detector.features
        several = len({feature.window for feature in features}) > 1
        return [Wording(feature, self.detector.rate_hz, several) for feature in features]

    @cached_property
    def walking(self) -> Floats:
        """Each feature's quartiles where the wearer moves and the model finds no freeze; or else in all."""
        windows = self.spread_evenly(_WALKING_WINDOWS)
        walks = self.predict_proba(windows).argmax(axis=1) == WALKING
        if gate := self.detector.policy.gate:
            walks &= windows[:, gate.feature] > gate.level
        return np.quantile(windows[walks] if walks.any() else windows, [0.25, 0.5, 0.75], axis=0)

    def spread_evenly(self, count: int) -> Floats:
        """Up to `count` of the windows."""
        rows = np.linspace(0, len(self.windows) - 1, min(count, len(self.windows))).round().astype(int)
        return self.windows[rows].astype(float)

    @cached_property
    def _explainer(self) -> Any:
        import shap

        # A model file keeps no counts of training windows, which the path-dependent form would need.
        return shap.TreeExplainer(
            self._forest, self.spread_evenly(_BACKGROUND), feature_perturbation="interventional"
        )

    @cached_property
    def usual(self) -> Floats:
        """Each class's mean score, from which SHAP values start."""
        return self.predict_proba(self.spread_evenly(_BACKGROUND)).mean(axis=0)

    def shap_values(self, table: Array) -> Floats:
        """By row, feature and class."""
        # In small batches, for which shap prints no progress bar.
        batches = np.array_split(np.asarray(table, float), len(table) // 64 + 1)
        return np.concatenate([self._shap_values(batch) for batch in batches])

    def _shap_values(self, rows: Floats) -> Floats:
        values = self._explainer.shap_values(rows) * len(self.detector.trees)
        if regression := self.detector.regression:
            # DeepSHAP's rescale rule: against each background window, the change in its vote is shared out
            # as the change in its log-odds is.
            background = self.spread_evenly(_BACKGROUND)
            terms = regression.terms(rows)[:, None] - regression.terms(background)
            change = (regression.shares(rows)[:, None] - regression.shares(background)) / LEAF_TOTAL
            slope = np.divide(change, terms.sum(axis=2), out=np.zeros_like(change), where=change != 0)
            values += regression.votes * (terms * slope[..., None]).mean(axis=1)[..., None] * [-1, 0, 1]
        return values / self.detector.votes
