"""Kleanthous et al. (2020): walks, transitions and freezes of all patients, one segment for each event."""

import itertools
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from sklearn.decomposition import PCA
from sklearn.tree import DecisionTreeClassifier

from trainer.arrays import Floats, Ints
from trainer.evaluation.classifiers import Classifier, make, standardised
from trainer.evaluation.folds import Fold
from trainer.model.forest import CLASSES, FREEZE, PRE_FREEZE, WALKING
from trainer.recordings.recording import runs
from trainer.recordings.segments import Segment, split
from trainer.signals.lowpass import float_lowpass
from trainer.studies.corpus import DAPHNET_FREEZERS, Corpus, freezers
from trainer.studies.parts import paper_features
from trainer.studies.parts.metrics import Figures, with_interval
from trainer.studies.parts.spans import shuffled_folds
from trainer.studies.study import (
    HELD_OUT,
    PUBLISHED,
    Findings,
    Key,
    Listing,
    Panel,
    Plan,
    Plot,
    Results,
    Row,
    Table,
    published,
    rows_of,
    value_in,
)

PAPER = "Kleanthous et al. (2020)"
PROTOCOLS = {
    PUBLISHED: "Components, scaling and selection are fitted on all segments, which are then shuffled 80/20.",
    HELD_OUT: "A freeze stays with its walk and its transition, and all that is fitted is inside the fold.",
}
DEPARTURES = (
    "The paper's counts fit whole events: a freeze of any length, a transition of fixed length, and the "
    "walk before it. Length then gives the class away, so a tree that sees only the length is a control, "
    "and all is run again on equal lengths: a walk's middle and a freeze's start, without shorter events.",
    "A transition stops at the freeze before it. Segments under 0.25 s are dropped, and each is filtered by "
    "itself, forwards. The tables call the transition pre-freeze.",
    "Five 80/20 splits test every segment once, where the paper has one. Intervals are Wilson's, at 95 %.",
    "Table 1 has no formulas, and they give 161 features here against its 156. Entropy is of the absolute "
    "values as shares of their sum, velocity the running sum, the centre of gravity the time weighted by "
    "size, and an angle that of the mean vector. The power spectrum is the peak density and the two largest "
    "coefficients. The components are of the three axes.",
    "Boruta's confirmed and tentative features go on, filled up to 30 by its ranking. The ten-fold "
    "validation chooses between two or three settings of each classifier; the ensembles have 50 trees.",
    "Table 6's accuracies at 4 s repeat its sensitivities; they are shown as printed.",
)
_CHOICES: dict[str, list[dict[str, Any]]] = {
    "XGBoost": [{"max_depth": 2}, {"max_depth": 4}],
    "RF": [{"max_features": "sqrt"}, {"max_features": 0.5}],
    "GBM": [{"max_depth": 1}, {"max_depth": 3}],
    "SVM": [{"C": 0.5}, {"C": 1}, {"C": 4}],
    "MLP": [{"alpha": 0.1}, {"alpha": 3}],
}
_TABLE_10 = (("MLP", 4, 30), ("GBM", 4, 15), ("XGBoost", 4, 30), ("SVM", 3, 5))
_CUTS, _COUNTS, _CONTROL = ("whole events", "equal lengths"), (30, 15, 5), "length alone"
_RATE_HZ, _SHORTEST, _FEWEST_FREEZES = 64, 16, 10


@dataclass(frozen=True)
class Scale:
    folds: int = 5
    tuning_folds: int = 10
    trees: int = 50
    boruta_rounds: int = 50


@dataclass(frozen=True, eq=False)
class Events:
    signals: list[Floats]
    labels: Ints
    episode: Ints

    def folds(self, protocol: str, count: int) -> list[Fold]:
        if protocol == PUBLISHED:
            return shuffled_folds(self.labels, count)
        dealt = np.unique(self.episode, return_inverse=True)[1] % count
        return [Fold(np.flatnonzero(dealt != at), np.flatnonzero(dealt == at)) for at in range(count)]


def events(segments: Sequence[Segment], cut: str, seconds: int) -> Events:
    found, size, numbers = [], seconds * _RATE_HZ, itertools.count()
    for segment in segments:
        for (_, free), (onset, end) in itertools.pairwise([(0, 0), *runs(segment.frozen)]):
            number, turn = next(numbers), max(onset - size, free)
            for label, start, stop in (
                (WALKING, free, turn),
                (PRE_FREEZE, turn, onset),
                (FREEZE, onset, end),
            ):
                if stop - start < (_SHORTEST if cut == _CUTS[0] else size):
                    continue
                if cut != _CUTS[0]:
                    start += (stop - start - size) // 2 * (label == WALKING)
                    stop = start + size
                filtered = [float_lowpass(axis, _RATE_HZ) for axis in segment.samples[start:stop].T]
                found.append((np.column_stack(filtered), label, number))
    return Events([one[0] for one in found], *(np.array([one[at] for one in found], int) for at in (1, 2)))


def select(data: Events, rows: Ints, scale: Scale) -> tuple[Floats, list[str], dict[int, Ints]]:
    """All segments' features and their names, and the best columns; all fitted on `rows`."""
    from boruta import BorutaPy

    axes = PCA(3).fit(np.concatenate([data.signals[row] for row in rows]))
    found = [paper_features.kleanthous(signal, axes.transform(signal), _RATE_HZ) for signal in data.signals]
    table = standardised(np.array([list(one.values()) for one in found]), rows)
    own, labels = table[rows], np.unique(data.labels[rows], return_inverse=True)[1]
    boruta = BorutaPy(make("RF", max_depth=5), 2 * scale.trees, max_iter=scale.boruta_rounds, random_state=0)
    ranking = boruta.fit(own, labels).ranking_
    kept = np.argsort(ranking, kind="stable")[: max(np.count_nonzero(ranking <= 2), _COUNTS[0])]
    best: dict[int, Ints] = {}
    for count, ranker in zip(_COUNTS, ("GBM", "XGBoost", "XGBoost"), strict=True):
        importance = make(ranker, n_estimators=scale.trees).fit(own[:, kept], labels).feature_importances_
        kept = best[count] = kept[np.argsort(-importance, kind="stable")[:count]]
    return table, list(found[0]), best


def _tuned(name: str, table: Floats, labels: Ints, scale: Scale) -> Classifier:
    size = {} if name in ("SVM", "MLP") else {"n_estimators": scale.trees}

    def fitted(choice: dict[str, Any], rows: Ints | slice) -> Classifier:
        return Classifier.fit(make(name, **choice, **size), table[rows], labels[rows])

    def right(choice: dict[str, Any]) -> int:
        folds = shuffled_folds(labels, scale.tuning_folds)
        return sum(
            (fitted(choice, fold.train).predict(table[fold.test]) == labels[fold.test]).sum()
            for fold in folds
        )

    return fitted(max(_CHOICES[name], key=right), slice(None))


def classify(data: Events, protocol: str, at: int, scale: Scale) -> Any:
    fold = data.folds(protocol, scale.folds)[at]
    table, names, best = select(
        data, np.arange(len(data.labels)) if protocol == PUBLISHED else fold.train, scale
    )
    labels, lengths = data.labels[fold.train], np.array([[len(signal)] for signal in data.signals])
    predicted = {
        f"{name}|, {count} features": _tuned(name, table[fold.train][:, columns], labels, scale).predict(
            table[fold.test][:, columns]
        )
        for count, columns in best.items()
        for name in _CHOICES
    }
    control = Classifier.fit(DecisionTreeClassifier(max_depth=3, random_state=0), lengths[fold.train], labels)
    predicted[f"{_CONTROL}|"] = control.predict(lengths[fold.test])
    return {"predicted": predicted, "best": [names[column] for column in best[_COUNTS[-1]]]}


def plan(corpus: Corpus, quick: bool) -> Plan:
    patients = freezers(corpus.public(DAPHNET_FREEZERS), 2 if quick else None)
    recordings = [one for own in patients.values() for one in own]
    segments = [
        part for one in recordings for part in split(one, rate_hz=_RATE_HZ, axes=3, min_samples=_SHORTEST)
    ]
    scale, lengths = (Scale(2, 2, 10, 8), (3,)) if quick else (Scale(), (2, 3, 4))
    data = {(cut, seconds): events(segments, cut, seconds) for cut in _CUTS for seconds in lengths}
    data = {
        key: own for key, own in data.items() if np.bincount(own.labels, minlength=3).min() >= _FEWEST_FREEZES
    }
    if not data:
        raise corpus.too_little(
            f"Daphnet runs (S02R01.txt and so on) that hold {_FEWEST_FREEZES} freezes or more, apart"
        )
    jobs: dict[Key, Any] = {
        (*key, protocol, at): partial(classify, own, protocol, at, scale)
        for key, own in data.items()
        for protocol in PROTOCOLS
        for at in range(scale.folds)
    }
    count = sum(len(one.episodes) for one in recordings)
    return Plan(
        jobs,
        partial(conclude, data, scale),
        f"{count} of the 237 freezes; {scale.folds} folds; {scale.trees} trees",
    )


def _figures(labels: Ints, predicted: Ints) -> Figures:
    figures = with_interval("accuracy", labels == predicted)
    for at, name in enumerate(CLASSES):
        figures |= with_interval(f"sensitivity_{name}", predicted[labels == at] == at)
        figures |= with_interval(f"specificity_{name}", predicted[labels != at] != at)
    return figures


def conclude(data: Mapping[tuple[str, int], Events], scale: Scale, results: Results) -> Findings:
    rows: list[Row] = []
    fives = [("Segments", "Protocol", "Features, and in how many folds")]
    for ((cut, seconds), own), protocol in itertools.product(data.items(), PROTOCOLS):
        found, setting = (
            [results[cut, seconds, protocol, at] for at in range(scale.folds)],
            f"{cut}, {seconds} s",
        )
        labels = own.labels[np.concatenate([fold.test for fold in own.folds(protocol, scale.folds)])]
        rows += rows_of(
            "all",
            "data",
            setting,
            protocol,
            {f"segments_{name}": (labels == at).sum() for at, name in enumerate(CLASSES)},
        )
        for key in found[0]["predicted"]:
            (model, subset), predicted = (
                key.split("|"),
                np.concatenate([one["predicted"][key] for one in found]),
            )
            rows += rows_of("all", model, setting + subset, protocol, _figures(labels, predicted))
        counts = Counter(name for one in found for name in one["best"]).most_common(7)
        fives.append((setting, protocol, ", ".join(f"{name} {count}" for name, count in counts)))
    metrics = ["accuracy", *(f"{kind}_{name}" for name in CLASSES for kind in ("sensitivity", "specificity"))]
    headline = {
        "model": ["SVM", _CONTROL],
        "setting": [f"{cut}, 3 s{end}" for cut in _CUTS for end in ("", ", 5 features")],
    }
    return Findings(
        rows,
        [
            Table("The paper's best, beside the control", metrics[:1] + metrics[1::2], headline),
            _accuracies(rows, list(dict.fromkeys(seconds for _, seconds in data))),
            Table("Segments", [f"segments_{name}" for name in CLASSES], {"protocol": [PUBLISHED]}),
            Listing("Table 4: the five best features", fives),
            *(
                Table(f"Table {number}: {model}", metrics, {"model": [model]})
                for number, model in enumerate(_CHOICES, 5)
            ),
            *(
                Table(
                    f"Table 10: {model}",
                    metrics[1:],
                    {"model": [model], "setting": [f"{cut}, {seconds} s, {count} features" for cut in _CUTS]},
                )
                for model, seconds, count in _TABLE_10
            ),
            Table("The control", metrics, {"model": [_CONTROL]}),
        ],
    )


def _accuracies(rows: Sequence[Row], lengths: Sequence[int]) -> Plot:
    own, theirs, panels = [row for row in rows if row.metric == "accuracy"], published("kleanthous"), []
    for seconds in lengths:
        series = {
            "paper": [
                theirs["all", model, f"{_CUTS[0]}, {seconds} s, 5 features", "accuracy"] for model in _CHOICES
            ]
        }
        for cut, protocol in itertools.product(_CUTS, PROTOCOLS):
            setting = f"{cut}, {seconds} s, 5 features"
            series[f"{cut}, {protocol}"] = [
                value_in(own, model=model, setting=setting, protocol=protocol) for model in _CHOICES
            ]
        panels.append(Panel("bars", f"Transition of {seconds} s", list(_CHOICES), series, y_label="Accuracy"))
    return Plot("accuracy", "Accuracy with five features", panels, 1)
