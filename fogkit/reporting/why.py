"""Each class's part of the report: its figures, and one typical window."""

from dataclasses import dataclass

import numpy as np
import scipy
from markupsafe import Markup

from fogkit.reporting.drawing import inline
from fogkit.reporting.review import Review
from fogkit.reporting.why_plots import curve_figure, surface_figure
from fogkit_trainer.arrays import Ints
from fogkit_trainer.explanation.local import Reasons, explain_window
from fogkit_trainer.explanation.overall import ClassView, explain_overall
from fogkit_trainer.features.wording import Wording
from fogkit_trainer.model.decisions import Decisions
from fogkit_trainer.model.forest import CLASSES, FREEZE
from fogkit_trainer.training.labels import sample_labels

_RANKED = 10
_SHADES = 5


@dataclass(frozen=True)
class Example:
    """As scored by the model whose scores the timeline shows."""

    recording: int
    """Its place among the timelines."""
    time_s: float
    alarm: float
    freeze: float
    reasons: Reasons


@dataclass(frozen=True)
class Ranked:
    """A feature with its smoothed and relative forms."""

    topic: str
    importance: float
    dots: list[str]
    """For each shade, from low values to high, an SVG path of its windows' SHAP values, in -100 to 100."""


@dataclass(frozen=True)
class ClassPart:
    name: str
    rises_with: list[str]
    ranking: list[Ranked]
    widest_push: float
    figures: list[Markup]
    example: Example | None


def class_parts(review: Review) -> list[ClassPart]:
    wordings = review.forest.wordings
    classes = np.concatenate([_classes(review, part) for part in review.stretches])
    parts = []
    for key, view in reversed(explain_overall(review.forest, classes).items()):
        name = key.replace("_", "-")
        figures = [
            *(
                inline(curve_figure(one, wordings, name), f"Partial dependence, {name}")
                for one in view.curves
            ),
            *(inline(surface_figure(one, wordings, name), f"Two features, {name}") for one in view.surfaces),
        ]
        rises_with = [wordings[one.features[0]].change(one.mean[-1] > one.mean[0]) for one in view.curves]
        widest = max(float(np.abs(view.shap).max()), 0.01)
        ranking = _ranking(view, wordings, widest) if view.curves else []
        parts.append(ClassPart(name, rises_with, ranking, widest, figures, _example(review, key)))
    return parts


def _ranking(view: ClassView, wordings: list[Wording], widest: float) -> list[Ranked]:
    heights, rows = np.random.default_rng(0).integers(3, 18, len(view.table)), []
    for family in np.argsort(-view.mean_shap, kind="stable")[:_RANKED]:
        column = view.columns[family]
        shades = (scipy.stats.rankdata(view.table[:, column]) - 1) * _SHADES // len(view.table)
        dots = np.array(
            [f"M{x:.1f} {y}h0" for x, y in zip(100 * view.shap[:, family] / widest, heights, strict=True)]
        )
        paths = ["".join(dots[shades == shade]) for shade in range(_SHADES)]
        rows.append(Ranked(wordings[column].topic, float(view.importance[family]), paths))
    return rows


def _classes(review: Review, part: Decisions) -> Ints:
    """As annotated; or, with no annotation, as the model has them."""
    if part.segment.recording.frozen is None:
        return part.scores.argmax(axis=1)
    pre_freeze = round(review.trials[0].dataset.options.pre_freeze_s * part.detector.rate_hz)
    return sample_labels(part.segment.frozen, pre_freeze)[part.ends - 1]


def _example(review: Review, key: str) -> Example | None:
    """Of the class's windows behind the answer, the one with the middle score for it."""
    trial, at = review.trials[0], CLASSES.index(key)
    windows = [
        (part, row)
        for part in trial.stretches
        for row in np.flatnonzero(_classes(review, part) == at).tolist()
    ]
    if not windows:
        return None
    windows.sort(key=lambda pair: pair[0].scores[pair[1], at] / pair[0].detector.score_total)
    part, row = windows[len(windows) // 2]
    return Example(
        review.recordings.index(part.segment.recording),
        float(part.time_s[row]),
        float(part.alarm[row]),
        float(part.scores[row, FREEZE] / part.detector.score_total),
        explain_window(review.forest_of(part), part.table[row], key),
    )
