"""Choices made on training rows alone, by folds within them: the threshold, and what --tune searches."""

import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fogkit_trainer.arrays import Ints
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.evaluation.episodes import CueScores
from fogkit_trainer.evaluation.folds import Fold, inner_folds
from fogkit_trainer.evaluation.judging import Judged
from fogkit_trainer.evaluation.scope import Scope, best_point, most_time_cued
from fogkit_trainer.model.detector import Detector
from fogkit_trainer.model.forest import FREEZE
from fogkit_trainer.training.budget import forest_shape
from fogkit_trainer.training.dataset import Dataset
from fogkit_trainer.training.fit import fit
from fogkit_trainer.training.options import Options
from fogkit_trainer.training.selection import select

log = logging.getLogger("fogkit")

THRESHOLDS = tuple(round(0.02 * step, 2) for step in range(50, 4, -1))
# False cues an hour on later visits, pooled over patients, at these thresholds. A patient's own few minutes
# scale this curve, as far as their count of false cues outweighs this many.
_TYPICAL = {0.5: 64, 0.6: 51, 0.7: 30, 0.75: 17, 0.8: 9.8, 0.85: 5.5, 0.9: 2.6, 0.95: 0.4, 0.99: 0.01}
_COUNTED_AT = (0.6, 0.7, 0.8)
_PRIOR_CUES = 8
# With no freeze of their own to catch, a patient's threshold goes up if it would give more false cues an hour
# than this, or sound for as much time as they stand for.
_MOST_WITHOUT_FREEZES = 8
# It stops here, from where a higher sensitivity can still make the model sound.
_HIGHEST = 0.98


def calibrate(dataset: Dataset, rows: Ints) -> Options:
    options, limit = dataset.options, dataset.options.max_false_per_hour
    if options.tune:
        return _tuned(dataset, rows)
    if options.threshold is None and FREEZE not in dataset.labels[rows]:
        return replace(options, threshold=_threshold_without_freezes(dataset, rows, limit))
    if limit is not None:
        return replace(
            options, threshold=_threshold_for(limit, Judged.by(dataset, _judges_within(dataset, rows)))
        )
    return options


def _judges_within(dataset: Dataset, rows: Ints) -> list[tuple[Detector, Ints]]:
    """With no freeze, even in a clip, the scores are the cohort's, and all of this time is new to them."""
    learns = FREEZE in dataset.labels[rows] or (dataset.clips and dataset.clips.freezes)
    folds = inner_folds(dataset, rows) if learns else [Fold(rows, rows)]
    return [(fit(dataset, fold.train, dataset.options), fold.test) for fold in folds]


def _threshold_without_freezes(dataset: Dataset, rows: Ints, limit: float | None) -> float:
    """It limits the time cued as well as the count, since a cue that never stops counts only once.

    The second forest has learnt from these few minutes and would hide how readily the model alarms, so they
    are judged without it.
    """
    judges = _judges_within(dataset, rows)
    judged = Judged.by(dataset, [(replace(one, second_forest=None), own) for one, own in judges])
    most = _MOST_WITHOUT_FREEZES if limit is None else limit
    least = _threshold_for(most, judged)
    if limit is None:
        least = max([least, *judged.thresholds])
    tests = [judged]
    if (wear := dataset.wear) and judges:
        tests.append(Judged.by(wear, [(judges[0][0], np.arange(len(wear.labels)))]))

    def quiet_enough(threshold: float) -> bool:
        return all(
            one.sounding_at(threshold).sum() <= most_time_cued(most) * sum(len(own) for _, own in one.judges)
            for one in tests
        )

    higher = (one for one in THRESHOLDS[::-1] if least < one < _HIGHEST)
    return next(filter(quiet_enough, [least, *higher]), max(least, _HIGHEST))


def _threshold_for(false_per_hour: float, judged: Judged) -> float:
    """A gamma-Poisson estimate: the typical curve, times how much more or less this patient gets."""
    seen = due = 0.0
    if judged.judges:
        scope = Scope(judged.dataset, np.sort(np.concatenate([rows for _, rows in judged.judges])))
        for threshold in _COUNTED_AT:
            scores = scope.score(judged.sounding_at(threshold))
            seen += scores.false_cues
            due += _TYPICAL[threshold] * scores.duration_s / 3600
    times_typical = (seen + _PRIOR_CUES) / (due + _PRIOR_CUES)
    wanted = -np.log(max(false_per_hour, 1e-9) / times_typical)
    return round(float(np.interp(wanted, -np.log(list(_TYPICAL.values())), list(_TYPICAL))), 3)


def _tuned(dataset: Dataset, rows: Ints) -> Options:
    options, limit = dataset.options, dataset.options.max_false_per_hour
    if FREEZE not in dataset.labels[rows] or not (folds := inner_folds(dataset, rows)):
        raise FogkitError(
            f"{dataset.name}: too few freezes to hold some out for --tune as well. "
            "Add recordings, or drop that option."
        )
    scope = Scope(dataset, rows)
    selections = [select(dataset, fold.train, options) for fold in folds]

    def at_best_threshold(trial: Options) -> tuple[Options, CueScores]:
        pairs = zip(folds, selections, strict=True)
        judged = Judged.by(
            dataset, [(fit(dataset, fold.train, trial, chosen), fold.test) for fold, chosen in pairs]
        )
        thresholds = THRESHOLDS if limit is None else (_threshold_for(limit, judged),)
        points = [scope.score(judged.sounding_at(threshold)) for threshold in thresholds]
        best = best_point(points, None)
        return replace(trial, threshold=thresholds[best]), points[best]

    return _search(options, at_best_threshold)


def _search(options: Options, at_best_threshold: Callable[[Options], tuple[Options, CueScores]]) -> Options:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    shape, tried = forest_shape(options), []
    # The depths stop where the budget does, so that every trial fits what selection planned for.
    deepest = min(shape.depth, shape.leaves.bit_length() - 1)

    def objective(trial: optuna.Trial) -> float:
        depth = trial.suggest_int("depth", min(2, deepest), deepest + 1)
        candidate = replace(
            options,
            min_leaf=trial.suggest_int("min_leaf", 1, 40, log=True),
            depth=options.depth if depth > deepest else depth,
            confirm=trial.suggest_int("confirm", 1, 3),
            hold_s=trial.suggest_float("hold_s", 0, 4, step=0.5),
        )
        tuned, scores = at_best_threshold(candidate)
        tried.append(tuned)
        log.info("  trial %d of %d: overall score %.3f", len(tried), options.tune, scores.merit)
        return float(scores.merit)

    study = optuna.create_study(direction="maximize", sampler=optuna.samplers.TPESampler(seed=options.seed))
    study.enqueue_trial(
        {
            "depth": deepest + 1,
            "min_leaf": options.min_leaf,
            "confirm": options.confirm,
            "hold_s": round(2 * options.hold * options.step_s) / 2,
        }
    )
    study.optimize(objective, n_trials=options.tune)
    return tried[study.best_trial.number]
