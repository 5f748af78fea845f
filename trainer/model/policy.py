"""From class scores to a cue that is on or off."""

from dataclasses import dataclass

import numpy as np

from trainer.arrays import Array, Floats, Mask
from trainer.model.forest import FREEZE, PRE_FREEZE
from trainer.model.limits import MAX_POLICY_WINDOWS
from trainer.recordings.recording import runs


@dataclass(frozen=True)
class Policy:
    threshold: int
    """A window alarms when its pre-freeze and freeze scores together reach this."""
    confirm: int
    """The cue starts with this many alarming windows in a row."""
    hold: int
    """A sounding cue outlasts its last alarming window by this many windows."""

    def __post_init__(self) -> None:
        if not (1 <= self.confirm <= MAX_POLICY_WINDOWS and 0 <= self.hold <= MAX_POLICY_WINDOWS):
            raise ValueError("the cue policy's confirm or hold is out of range")

    def apply(self, scores: Array) -> Mask:
        """The cue after each window of one gap-free run."""
        cue = np.zeros(len(scores), bool)
        for start, stop in runs(scores[:, PRE_FREEZE] + scores[:, FREEZE] >= self.threshold):
            if start and cue[start - 1]:
                cue[start : stop + self.hold] = True
            elif stop - start >= self.confirm:
                cue[start + self.confirm - 1 : stop + self.hold] = True
        return cue


@dataclass(frozen=True)
class Cue:
    """On the recording's own clock."""

    start_s: float
    end_s: float


def cue_spans(cue: Mask, decided_s: Floats, last_sample_s: float) -> list[Cue]:
    """A cue sounds from the decision that starts it to the one that stops it, or until the samples end."""
    times = np.append(decided_s, last_sample_s)
    return [Cue(float(times[start]), float(times[stop])) for start, stop in runs(cue)]
