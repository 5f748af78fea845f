"""What detectors that never saw them make of a patient's windows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fogkit_trainer.arrays import Floats, Ints, Mask
from fogkit_trainer.model.detector import Detector
from fogkit_trainer.model.forest import CLASSES
from fogkit_trainer.model.policy import Policy
from fogkit_trainer.model.sensitivity import OWN_LEVEL
from fogkit_trainer.training.dataset import Dataset


@dataclass(frozen=True, eq=False)
class Judged:
    """Arrays have a row for each of the dataset's windows."""

    dataset: Dataset
    judges: tuple[tuple[Detector, Ints], ...]
    """Each detector, at its own threshold, and its rows."""
    probabilities: Floats
    moving: Mask
    armed: Mask
    sensitivity: int = OWN_LEVEL

    @classmethod
    def by(
        cls, dataset: Dataset, judges: Sequence[tuple[Detector, Ints]], sensitivity: int = OWN_LEVEL
    ) -> "Judged":
        probabilities = np.zeros((len(dataset.labels), len(CLASSES)))
        moving, armed = np.zeros((2, len(dataset.labels)), bool)
        for detector, rows in judges:
            table = dataset.columns(detector.features, rows)
            scores = detector.scores(table)
            probabilities[rows] = scores / detector.score_total
            for part in dataset.stretches(rows):
                places = np.searchsorted(rows, part)
                moving[part] = detector.moving(table[places])
                armed[part] = detector.armed(table[places], scores[places], moving[part])
        return cls(dataset, tuple(judges), probabilities, moving, armed, sensitivity)

    @cached_property
    def sounding(self) -> Mask:
        return self.sounding_at_level(self.sensitivity)

    @property
    def thresholds(self) -> tuple[float, ...]:
        return tuple(
            round(one.at_sensitivity(self.sensitivity).policy.threshold / one.score_total, 3)
            for one, _ in self.judges
        )

    def sounding_at(self, threshold: float) -> Mask:
        """With this threshold in place of each detector's own."""
        return self._sounding(lambda detector: detector.policy.moved_to(threshold, detector.score_total))

    def sounding_at_level(self, level: int) -> Mask:
        return self._sounding(lambda detector: detector.policy.at_sensitivity(level, detector.score_total))

    def _sounding(self, policy_of: Callable[[Detector], Policy]) -> Mask:
        cue = np.zeros(len(self.armed), bool)
        for detector, rows in self.judges:
            policy = policy_of(detector)
            for part in self.dataset.stretches(rows):
                cue[part] = policy.apply(
                    np.rint(self.probabilities[part] * detector.score_total), self.armed[part]
                )
        return cue
