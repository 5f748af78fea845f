"""All that a model's report is made from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fogkit.reporting.answer import Answer, answer
from fogkit.reporting.verdict import Verdict, verdict
from fogkit_hostsim.profiling import Profile
from fogkit_hostsim.verification import Verification
from fogkit_trainer.evaluation.trials import Trial
from fogkit_trainer.explanation.chip_forest import ChipForest
from fogkit_trainer.model.decisions import Decisions
from fogkit_trainer.model.file import Model
from fogkit_trainer.recordings.recording import Recording
from fogkit_trainer.recordings.segments import Segment


@dataclass(frozen=True, eq=False)
class Review:
    model: Model
    trials: tuple[Trial, ...]
    """The verdict rests on the first."""
    segments: tuple[Segment, ...]
    verification: Verification
    profiles: dict[str, Profile]
    notes: tuple[str, ...]

    @property
    def recordings(self) -> list[Recording]:
        return [recording for trial in self.trials for recording in trial.dataset.recordings]

    @cached_property
    def answer(self) -> Answer:
        return answer(self.trials, self.model.provenance)

    @cached_property
    def verdict(self) -> Verdict:
        return verdict(self.trials, self.model.provenance)

    @cached_property
    def stretches(self) -> list[Decisions]:
        """The chip's own decisions, on what it learnt from too."""
        detector = self.model.detector.at_sensitivity(self.trials[0].result.sensitivity)
        return [Decisions.over(segment, detector) for segment in self.segments]

    @cached_property
    def forest(self) -> ChipForest:
        return ChipForest(self.model.detector, np.concatenate([part.table for part in self.stretches]))

    @cached_property
    def _forests(self) -> dict[int, ChipForest]:
        """By the identity of their trees, which every level of sensitivity shares."""
        forests = {id(self.model.detector.trees): self.forest}
        for trial in self.trials:
            for detector in (part.detector for part in trial.stretches):
                if id(detector.trees) not in forests:
                    windows = trial.dataset.columns(detector.features, np.arange(len(trial.sounding)))
                    forests[id(detector.trees)] = ChipForest(detector, windows)
        return forests

    def forest_of(self, part: Decisions) -> ChipForest:
        """The chip's own, or that of the fold which made these decisions."""
        return self._forests[id(part.detector.trees)]
