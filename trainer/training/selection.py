"""Random-forest feature selection."""

from collections.abc import Sequence

import numpy as np
from sklearn.ensemble import RandomForestClassifier

from trainer.arrays import Array, Ints
from trainer.errors import FogkitError
from trainer.features.feature import Feature
from trainer.training.cost import BUDGET, estimate
from trainer.training.options import Options

DEFAULT_FEATURES = 12
_RANKING_TREES = 100
_RANKING_DEPTH = 8
# Each ranking tree draws at most this many windows, so that long recordings rank in bounded time.
_RANKING_WINDOWS = 10_000


def select(table: Array, labels: Ints, features: Sequence[Feature], options: Options) -> list[int]:
    """Columns of the table, the most important first."""
    if options.features:
        return list(range(len(features)))
    if options.top_k and options.top_k > len(features):
        raise FogkitError(f"--top-k {options.top_k} is more than the {len(features)} features. Lower it.")
    ranked = _rank(table, labels, options)
    if options.top_k:
        return ranked[: options.top_k]
    chosen: list[int] = []
    for column in ranked:
        trial = [features[index] for index in (*chosen, column)]
        if estimate(trial, options.step, options.model_rate_hz).within(BUDGET):
            chosen.append(column)
        if len(chosen) == DEFAULT_FEATURES:
            break
    if not chosen:
        raise FogkitError("With this --step no feature fits the chip budget. Shorten it, or give --top-k.")
    return chosen


def _rank(table: Array, labels: Ints, options: Options) -> list[int]:
    """By mean decrease in impurity."""
    forest = RandomForestClassifier(
        _RANKING_TREES,
        max_depth=_RANKING_DEPTH,
        max_samples=min(len(labels), _RANKING_WINDOWS),
        class_weight=None if options.balance == "none" else "balanced",
        random_state=options.seed,
    )
    return np.argsort(-forest.fit(table, labels).feature_importances_, kind="stable").tolist()
