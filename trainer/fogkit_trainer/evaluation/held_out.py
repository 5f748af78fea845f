"""Run the whole of training inside each fold, and score what it never saw."""

import logging
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from fogkit_trainer.arrays import Floats, Mask
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.evaluation.agreement import Chance, Severity, chance, severity
from fogkit_trainer.evaluation.baseline import FreezeIndexDetector
from fogkit_trainer.evaluation.calibration import THRESHOLDS, calibrate
from fogkit_trainer.evaluation.cautions import alert, cautions, false_cue_cautions, label_cautions
from fogkit_trainer.evaluation.episodes import CueScores, LevelScores, lead_times, pooled
from fogkit_trainer.evaluation.folds import Fold, make_folds
from fogkit_trainer.evaluation.intervals import Interval, class_figures, episode_intervals, window_intervals
from fogkit_trainer.evaluation.judging import Judged
from fogkit_trainer.evaluation.scope import Scope
from fogkit_trainer.evaluation.tabulated import Tabulated
from fogkit_trainer.model.clip_counts import ClipCounts
from fogkit_trainer.model.file import hashes_of
from fogkit_trainer.model.forest import CLASSES, FREEZE
from fogkit_trainer.model.sensitivity import LEVELS, OWN_LEVEL
from fogkit_trainer.training.dataset import Dataset
from fogkit_trainer.training.fit import fit

log = logging.getLogger("fogkit")

UNKNOWN_SENSITIVITY = (
    "Sensitivity is unknown: these recordings have no freeze, so only false cues are scored. "
    "Record some freezes, and make a report on them."
)


@dataclass(frozen=True)
class Point(CueScores):
    threshold: float


@dataclass(frozen=True)
class Evaluation(Severity, CueScores, Tabulated):
    """Held-out results for one patient."""

    lead_s: tuple[float, ...]
    """For each freeze caught by a cue of its own, in rising order. Negative if that came late."""
    classes: dict[str, dict[str, float]]
    confusion: dict[str, dict[str, int]]
    """Windows by annotated class, then by the class with the highest score."""
    auc_freeze: float
    intervals: dict[str, Interval]
    baseline: CueScores
    beats_baseline: bool
    trade_off: tuple[Point, ...]
    thresholds: tuple[float, ...]
    """Each fold's."""
    split: str
    folds: int
    windows: int
    cautions: tuple[str, ...]
    simulated: bool
    chance: Chance
    active_s: float
    """Time away from freezes in which the wearer moved."""
    alert: str | None
    clips: ClipCounts | None = field(default=None, kw_only=True)
    """Those that the folds' models learnt from too. No figure counts them."""
    sensitivity: int = field(default=OWN_LEVEL, kw_only=True)
    """The level that the figures are for."""
    by_sensitivity: tuple[LevelScores, ...] = field(default=(), kw_only=True)

    @property
    def scores(self) -> CueScores:
        return CueScores(**{one.name: getattr(self, one.name) for one in fields(CueScores)})


@dataclass(frozen=True)
class FalseCues(Tabulated):
    """Held-out results for a patient with no freeze to score."""

    false_cues: int
    false_per_hour: float
    needless: float | None
    duration_s: float
    calm_s: float
    active_s: float
    percent_frozen_detected: float
    episodes_detected: int
    intervals: dict[str, Interval]
    split: str
    folds: int
    windows: int
    cautions: tuple[str, ...]
    simulated: bool
    episodes: int = 0
    percent_frozen: float = 0
    caught: None = None
    in_time: None = None
    early: None = None
    alert: str = UNKNOWN_SENSITIVITY
    clips: ClipCounts | None = None
    sensitivity: int = OWN_LEVEL
    by_sensitivity: tuple[LevelScores, ...] = ()


@dataclass(frozen=True, eq=False)
class HeldOut:
    """Arrays have a row for each of the dataset's windows."""

    result: Evaluation | FalseCues
    judged: Judged
    reference_sounding: Mask
    """The freeze-index detector's cue."""

    @property
    def evaluation(self) -> Evaluation:
        if isinstance(self.result, FalseCues):
            raise FogkitError(
                f"{self.judged.dataset.name}: no freeze is annotated. Add recordings with some."
            )
        return self.result

    @property
    def probabilities(self) -> Floats:
        return self.judged.probabilities

    @property
    def sounding(self) -> Mask:
        return self.judged.sounding


def is_in_cohort(dataset: Dataset) -> bool:
    return bool(dataset.cohort and set(dataset.cohort.hashes) & set(hashes_of(dataset.recordings)))


def _judged(dataset: Dataset, sensitivity: int = OWN_LEVEL) -> tuple[str, list[Fold], Judged]:
    if is_in_cohort(dataset):
        raise FogkitError(
            f"{dataset.name}: the cohort model learnt from this patient, "
            "so nothing of theirs can be held out. "
            "Make the cohort model again without them, or give --cohort the patients' folder."
        )
    (split, folds), judges = make_folds(dataset), []
    for number, fold in enumerate(folds, 1):
        log.info("Evaluating on held-out %s: fold %d of %d", split, number, len(folds))
        judges.append((fit(dataset, fold.train, calibrate(dataset, fold.train)), fold.test))
    return split, folds, Judged.by(dataset, judges, sensitivity)


def held_out(dataset: Dataset, sensitivity: int = OWN_LEVEL) -> HeldOut:
    split, folds, judged = _judged(dataset, sensitivity)
    reference = FreezeIndexDetector(dataset)
    reference_sounding = np.any([reference.tuned_cue(fold) for fold in folds], axis=0)
    return HeldOut(assess(judged, reference_sounding, split), judged, reference_sounding)


def alert_for(dataset: Dataset) -> str | None:
    """The alert that `held_out` would give, without the rest of its work."""
    if FREEZE not in dataset.labels:
        return UNKNOWN_SENSITIVITY
    try:
        judged = _judged(dataset)[2]
    except FogkitError as error:
        return f"This model is untested. {error}"
    scores = Scope(dataset).score(judged.sounding)
    return alert(scores, chance(dataset, judged.sounding).p, _auc(judged), _remedy(judged))


def _remedy(judged: Judged) -> str | None:
    """For a model that is too quiet by the user's own choice."""
    options = judged.dataset.options
    if judged.sensitivity < OWN_LEVEL:
        return "Choose a higher --sensitivity"
    if options.max_false_per_hour is not None:
        return f"Allow more false cues than --max-false-per-hour {options.max_false_per_hour:g}"
    return "Choose a lower --threshold" if options.threshold else None


def _auc(judged: Judged) -> float:
    from sklearn.metrics import roc_auc_score

    frozen = judged.dataset.labels == FREEZE
    return 0.5 if frozen.all() else float(roc_auc_score(frozen, judged.probabilities[:, FREEZE]))


def assess(judged: Judged, reference_sounding: Mask, split: str) -> Evaluation | FalseCues:
    from sklearn.metrics import confusion_matrix

    dataset, sounding = judged.dataset, judged.sounding
    options, labels, scope = dataset.options, dataset.labels, Scope(dataset)
    outcomes = scope.outcomes(sounding)
    scores, limit = pooled(outcomes), options.max_false_per_hour
    calm = np.concatenate(
        [
            scope.scorers[part.recording].calm_rows_between(np.append(dataset.time_s[rows], part.time_s[-1]))
            for part, rows in dataset.by_segment()
        ]
    )
    active_s = options.step_s * int(np.count_nonzero(judged.moving & (calm > 0)))
    amounts = severity(scope.cues(sounding), judged.judges[0][0].policy, options.step_s)
    shared: dict[str, Any] = vars(amounts) | {
        "active_s": active_s,
        "split": split,
        "clips": dataset.clip_counts,
        "folds": len(judged.judges),
        "windows": len(labels),
        "sensitivity": judged.sensitivity,
        "by_sensitivity": tuple(
            LevelScores(**vars(scope.score(judged.sounding_at_level(level))), level=level) for level in LEVELS
        ),
        "simulated": any(recording.simulated for recording in dataset.recordings),
    }
    if not 0 < np.count_nonzero(labels == FREEZE) < len(labels):
        return FalseCues(
            *(scores.false_cues, scores.false_per_hour, scores.needless, scores.duration_s, scores.calm_s),
            intervals=episode_intervals(scores),
            cautions=tuple(false_cue_cautions(scores, active_s, limit)),
            **shared,
        )

    baseline, shifted = scope.score(reference_sounding), chance(dataset, sounding)
    predicted = judged.probabilities.argmax(axis=1)
    matrix = confusion_matrix(labels, predicted, labels=range(len(CLASSES)))
    figures = class_figures(matrix)
    auc = _auc(judged)
    return Evaluation(
        **vars(scores),
        **shared,
        lead_s=tuple(np.sort(lead_times(outcomes)).round(3).tolist()),
        classes={
            name: {key: float(values[at]) for key, values in figures.items()}
            for at, name in enumerate(CLASSES)
        },
        confusion={
            name: dict(zip(CLASSES, row, strict=True))
            for name, row in zip(CLASSES, matrix.tolist(), strict=True)
        },
        auc_freeze=auc,
        intervals=episode_intervals(scores) | window_intervals(labels, predicted, calm, sounding),
        baseline=baseline,
        beats_baseline=scores.merit > baseline.merit,
        trade_off=tuple(
            Point(**vars(scope.score(judged.sounding_at(at))), threshold=at) for at in THRESHOLDS
        ),
        thresholds=judged.thresholds,
        cautions=label_cautions(dataset.recordings) + cautions(scores, auc, baseline, active_s, limit),
        chance=shifted,
        alert=alert(scores, shifted.p, auc, _remedy(judged)),
    )
