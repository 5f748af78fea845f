"""Run the whole of training inside each fold, and score what it never saw."""

import logging
from dataclasses import asdict, dataclass

import numpy as np
from sklearn.metrics import confusion_matrix, roc_auc_score

from trainer.arrays import Floats
from trainer.evaluation.episodes import CueScores, score_cues
from trainer.evaluation.folds import make_folds
from trainer.model.forest import CLASSES, FREEZE, LEAF_TOTAL
from trainer.model.policy import Cue, Policy, cue_spans
from trainer.recordings.recording import Recording
from trainer.training.dataset import Dataset
from trainer.training.fit import fit

log = logging.getLogger("fogkit")


@dataclass(frozen=True)
class Evaluation(CueScores):
    """Held-out results for one patient."""

    split: str
    folds: int
    windows: int
    auc_freeze: float
    confusion: dict[str, dict[str, int]]
    """Windows by annotated class, then by the class with the highest score."""
    cautions: tuple[str, ...]
    simulated: bool


@dataclass(frozen=True, eq=False)
class HeldOut:
    evaluation: Evaluation
    probabilities: Floats
    """Per window of the dataset and per class."""
    cues: dict[Recording, list[Cue]]


def held_out(dataset: Dataset) -> HeldOut:
    options = dataset.options
    split, folds = make_folds(dataset)
    scores = np.zeros((len(dataset.labels), len(CLASSES)))
    for number, fold in enumerate(folds, 1):
        log.info("Evaluating on held-out %s: fold %d of %d", split, number, len(folds))
        scores[fold.test] = fit(dataset, fold.train).scores(dataset, fold.test)

    cues = cues_from(scores, dataset, options.policy)
    cue_scores = score_cues(cues)
    auc = float(roc_auc_score(dataset.labels == FREEZE, scores[:, FREEZE]))
    matrix = confusion_matrix(dataset.labels, scores.argmax(axis=1), labels=range(len(CLASSES))).tolist()
    evaluation = Evaluation(
        **asdict(cue_scores),
        split=split,
        folds=len(folds),
        windows=len(scores),
        auc_freeze=auc,
        confusion={
            name: dict(zip(CLASSES, row, strict=True)) for name, row in zip(CLASSES, matrix, strict=True)
        },
        cautions=cautions(cue_scores, auc),
        simulated=any(recording.simulated for recording in dataset.recordings),
    )
    return HeldOut(evaluation, scores / (LEAF_TOTAL * options.trees), cues)


def cues_from(scores: Floats, dataset: Dataset, policy: Policy) -> dict[Recording, list[Cue]]:
    cues: dict[Recording, list[Cue]] = {recording: [] for recording in dataset.recordings}
    for segment, rows in dataset.by_segment():
        cue = policy.apply(scores[rows])
        cues[segment.recording] += cue_spans(cue, dataset.time_s[rows], segment.time_s[-1])
    return cues


def cautions(scores: CueScores, auc: float) -> tuple[str, ...]:
    """Every reason why the figures may look better than the model is."""
    found = []
    if scores.episodes < 10:
        found.append(
            f"With only {scores.episodes} freezes, each moves a share by {100 / scores.episodes:.0f} points. "
            "Record more before trusting these figures."
        )
    if scores.calm_s < 300:
        found.append(
            f"Only {scores.calm_s:.0f} s lie clear of any freeze: too little to tell how often the cue "
            "sounds for nothing. Record more walking, standing and sitting."
        )
    if scores.needless is not None and scores.needless > 0.2:
        found.append(
            f"The cue sounds for {scores.needless:.0%} of calm time, so it catches many freezes by chance. "
            "Raise --threshold, or record more."
        )
    if auc < 0.7:
        found.append(
            f"The model barely tells freezes from the rest (AUC {auc:.2f}; guessing gives 0.5). "
            "Check the annotation, and record more."
        )
    if scores.caught < 0.5:
        found.append("Most freezes are missed. Lower --threshold, or record more of them.")
    return tuple(found)
