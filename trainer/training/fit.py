"""Selection, balancing and the forest, on the given training rows and no others."""

import logging
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestClassifier

from trainer.arrays import Array, Ints
from trainer.model.detector import Detector
from trainer.model.file import Input, Model, Provenance
from trainer.model.forest import CLASSES, LEAF_TOTAL, class_scores, from_sklearn
from trainer.signals.lowpass import Lowpass
from trainer.training.dataset import Dataset
from trainer.training.options import Options
from trainer.training.selection import select

log = logging.getLogger("fogkit")

_MIN_LEAF_WINDOWS = 5
_SMOTE_NEIGHBOURS = 5


@dataclass(frozen=True, eq=False)
class Fitted:
    columns: list[int]
    forest: Any

    def scores(self, dataset: Dataset, rows: Ints) -> Array:
        """On the chip's scale: the chip's own integers, or scikit-learn's floats for a float dataset."""
        table = dataset.table[:, self.columns][rows]
        if dataset.exact:
            return class_scores(from_sklearn(self.forest), table)
        scores = np.zeros((len(rows), len(CLASSES)))
        scores[:, self.forest.classes_] = self.forest.predict_proba(table)
        return scores * LEAF_TOTAL * dataset.options.trees


def fit(dataset: Dataset, rows: Ints) -> Fitted:
    options = dataset.options
    table, labels = dataset.table[rows], dataset.labels[rows]
    columns = select(table, labels, dataset.features, options)
    table = table[:, columns]
    if options.balance == "smote":
        table, labels = _smote(table, labels, options)
    forest = RandomForestClassifier(
        options.trees,
        max_depth=options.depth,
        min_samples_leaf=_MIN_LEAF_WINDOWS,
        class_weight="balanced" if options.balance == "weights" else None,
        random_state=options.seed,
    )
    return Fitted(columns, forest.fit(table, labels))


def _smote(table: Array, labels: Ints, options: Options) -> tuple[Array, Ints]:
    """Fill each class up to the largest, with neighbours found on standardised features."""
    from imblearn.over_sampling import SMOTE
    from sklearn.preprocessing import StandardScaler

    counts = np.bincount(labels)
    # A class of one window has no neighbour to be blended with.
    wanted = {label: int(counts.max()) for label, count in enumerate(counts) if 1 < count < counts.max()}
    if not wanted:
        return table, labels
    neighbours = min(_SMOTE_NEIGHBOURS, int(counts[list(wanted)].min()) - 1)
    scaler = StandardScaler().fit(table)
    smote = SMOTE(sampling_strategy=wanted, k_neighbors=neighbours, random_state=options.seed)
    scaled, labels = smote.fit_resample(scaler.transform(table), labels)
    filled = scaler.inverse_transform(scaled)
    return (np.rint(filled).astype(table.dtype) if table.dtype.kind == "i" else filled), labels


def train(dataset: Dataset) -> Model:
    """The model from all of the patient's windows."""
    log.info("Selecting features and fitting the forest on all windows")
    options, recordings = dataset.options, dataset.recordings
    fitted = fit(dataset, np.arange(len(dataset.labels)))
    detector = Detector(
        rate_hz=options.model_rate_hz,
        step=options.step,
        lowpass=Lowpass.design(options.model_rate_hz),
        features=tuple(dataset.features[column] for column in fitted.columns),
        trees=from_sklearn(fitted.forest),
        policy=options.policy,
    )
    acceleration = np.concatenate([segment.samples[:, :3] for segment in dataset.segments])
    forward, vertical, lateral = map(round, acceleration.mean(axis=0).tolist())
    provenance = Provenance(
        inputs=tuple(Input(Path(recording.name).name, recording.sha256) for recording in recordings),
        simulated=any(recording.simulated for recording in recordings),
        episodes=sum(len(recording.episodes) for recording in recordings),
        gravity_mg=(forward, vertical, lateral),
        options=asdict(options),
        versions={name: version(name) for name in ("fogkit", "numpy", "scipy", "scikit-learn")},
    )
    return Model(detector, provenance)
