"""One window's score shared out among its features, by SHAP and by LIME."""

from dataclasses import dataclass

import numpy as np
import scipy

from fogkit_trainer.arrays import Floats, Ints
from fogkit_trainer.explanation.chip_forest import ChipForest
from fogkit_trainer.features.wording import Wording

# What can be explained, as weights on the three classes' scores.
SCORES = {"alarm": (0, 1, 1), "walking": (1, 0, 0), "pre_freeze": (0, 1, 0), "freeze": (0, 0, 1)}
_LIME_WINDOWS = 2000
_LIME_SAMPLES = 5000
_TOP = 5


@dataclass(frozen=True)
class Contribution:
    feature: str
    title: str
    value: float
    unit: str
    amount: str
    """The value and its unit, as printed."""
    shap: float
    lime: float | None
    lime_range: str | None
    """The quarter of the feature's values that LIME's weight is for."""


@dataclass(frozen=True)
class GaitReason:
    """A feature with its smoothed and relative forms. Its words and values are those of the weightiest."""

    words: str
    """Such as "smaller strides", against this patient's walking."""
    features: tuple[str, ...]
    amount: str
    in_walking: str
    shap: float
    lime: float | None


@dataclass(frozen=True)
class Agreement:
    top: int
    shared: int
    """How many of SHAP's `top` weightiest features are among LIME's."""
    same_direction: int
    """How many of SHAP's `top` push the same way in LIME."""
    rank_correlation: float | None
    lime_fit: float
    """R² of LIME's straight-line stand-in for the forest."""


@dataclass(frozen=True)
class Reasons:
    explained: str
    """A key of SCORES."""
    score: float
    usual: float
    """With the SHAP values, it adds up to the score."""
    contributions: tuple[Contribution, ...]
    """The weightiest by SHAP come first."""
    agreement: Agreement | None
    gait: tuple[GaitReason, ...]
    """The contributions, grouped. They add up to the same, and the weightiest come first."""


def explain_window(
    forest: ChipForest, codes: Ints, explained: str = "alarm", *, lime: bool = True
) -> Reasons:
    detector, weights = forest.detector, np.array(SCORES[explained])
    values = forest.shap_values(codes[None])[0] @ weights
    wordings = forest.wordings
    slopes, ranges, fit = _lime(forest, codes, weights, wordings) if lime else (None, None, 0.0)
    contributions = tuple(
        Contribution(
            feature=detector.features[at].name(detector.rate_hz),
            title=wordings[at].title,
            value=wordings[at].values(codes[at]).item(),
            unit=wordings[at].unit,
            amount=wordings[at].amount(codes[at]),
            shap=float(values[at]),
            lime=None if slopes is None else float(slopes[at]),
            lime_range=None if ranges is None else ranges[at],
        )
        for at in np.argsort(-np.abs(values), kind="stable")
    )
    grouped = (_gait_reason(forest, family, codes, values, slopes) for family in forest.families)
    return Reasons(
        explained=explained,
        score=float(forest.predict_proba(codes[None])[0] @ weights),
        usual=float(forest.usual @ weights),
        contributions=contributions,
        agreement=None if slopes is None else agreement(values, slopes, fit),
        gait=tuple(sorted(grouped, key=lambda one: -abs(one.shap))),
    )


def _gait_reason(
    forest: ChipForest, family: list[int], codes: Ints, shap: Floats, lime: Floats | None
) -> GaitReason:
    push = float(shap[family].sum())
    at = max(family, key=lambda one: shap[one] * np.sign(push))
    wording, (low, middle, high) = forest.wordings[at], forest.walking[:, at]
    as_ever = low <= codes[at] <= high
    return GaitReason(
        words=wording.as_in_walking if as_ever else wording.change(codes[at] > high),
        features=tuple(forest.detector.features[one].name(wording.rate_hz) for one in family),
        amount=wording.amount(codes[at]) + (" (smoothed)" if wording.feature.context == "smoothed" else ""),
        in_walking=wording.amount(middle),
        shap=push,
        lime=None if lime is None else float(lime[family].sum()),
    )


def _lime(
    forest: ChipForest, codes: Ints, weights: Ints, wordings: list[Wording]
) -> tuple[Floats, list[str], float]:
    from lime.lime_tabular import LimeTabularExplainer

    windows = forest.spread_evenly(_LIME_WINDOWS)
    explainer = LimeTabularExplainer(windows, mode="regression", feature_selection="none", random_state=0)
    found = explainer.explain_instance(
        codes.astype(float), lambda rows: forest.predict_proba(rows) @ weights, num_samples=_LIME_SAMPLES
    )
    slopes = np.array([slope for _, slope in sorted(found.as_map()[1])])
    ranges = []
    for wording, code, column in zip(wordings, codes, windows.T, strict=True):
        edges = np.unique(np.percentile(column, [25, 50, 75]))
        below, above = edges[edges < code], edges[edges >= code]
        if len(below) and len(above):
            ranges.append(f"{wording.number(below[-1])} to {wording.amount(above[0])}")
        else:
            ranges.append(
                f"over {wording.amount(below[-1])}" if len(below) else f"up to {wording.amount(above[0])}"
            )
    return slopes, ranges, float(found.score)


def agreement(shap: Floats, lime: Floats, lime_fit: float) -> Agreement:
    top = min(_TOP, len(shap))
    by_shap, by_lime = (np.argsort(-np.abs(values), kind="stable")[:top] for values in (shap, lime))
    ranked = np.ptp(shap) > 0 and np.ptp(lime) > 0 and len(shap) > 2
    return Agreement(
        top=top,
        shared=len(set(by_shap) & set(by_lime)),
        same_direction=int((np.sign(shap) == np.sign(lime))[by_shap].sum()),
        rank_correlation=float(scipy.stats.spearmanr(shap, lime).statistic) if ranked else None,
        lime_fit=lime_fit,
    )
