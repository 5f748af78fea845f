"""From class scores to a cue that is on or off."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import Field

from fogkit_trainer.arrays import Array, Floats, Ints, Mask
from fogkit_trainer.model.forest import FREEZE, PRE_FREEZE
from fogkit_trainer.model.limits import MAX_POLICY_WINDOWS
from fogkit_trainer.model.sensitivity import threshold_at
from fogkit_trainer.recordings.recording import runs


@dataclass(frozen=True)
class Gate:
    """A cue can start only if this feature was above `level` in one of the last `windows` windows."""

    feature: int
    level: int
    windows: int

    def __post_init__(self) -> None:
        if not (1 <= self.windows <= MAX_POLICY_WINDOWS and -32768 <= self.level < 32767):
            raise ValueError("the gate's level or length is out of range")

    def armed(self, table: Array) -> Mask:
        return _recent_count(table[:, self.feature] > self.level, self.windows) > 0


@dataclass(frozen=True)
class UpperGate:
    """No cue starts while this feature is above `level`."""

    feature: int
    level: int

    def __post_init__(self) -> None:
        if not -32768 <= self.level < 32767:
            raise ValueError("the upper gate's level is out of range")

    def armed(self, table: Array) -> Mask:
        return table[:, self.feature] <= self.level


@dataclass(frozen=True)
class AfterFreeze:
    """Freezes come in runs: for `windows` windows from a freeze score of `trigger`, this threshold holds."""

    trigger: int
    threshold: int
    windows: int

    def __post_init__(self) -> None:
        if not all(
            1 <= value <= MAX_POLICY_WINDOWS for value in (self.trigger, self.threshold, self.windows)
        ):
            raise ValueError("the lower threshold after a freeze is out of range")


@dataclass(frozen=True)
class Hysteresis:
    """A sounding cue goes on at a lower threshold, for up to `windows` windows after the last alarm."""

    threshold: int
    after_freeze_threshold: int
    windows: int
    shortest: int
    """A cue lasts at least this many windows."""

    def __post_init__(self) -> None:
        values = (self.threshold, self.after_freeze_threshold, self.windows, self.shortest)
        if not all(1 <= value < MAX_POLICY_WINDOWS for value in values):
            raise ValueError("the hysteresis is out of range")


def with_odds_times(share: float, ratio: float) -> float:
    return ratio * share / (1 - share + ratio * share)


def alarm_scores(scores: Array) -> Array:
    return scores[:, PRE_FREEZE] + scores[:, FREEZE]


def _recent_count(flags: Mask, length: int) -> Ints:
    """How many of the last `length` flags are set, at each place."""
    totals = flags.cumsum()
    totals[length:] = totals[length:] - totals[:-length]
    return totals


@dataclass(frozen=True)
class Policy:
    threshold: int
    """A window alarms when its pre-freeze and freeze scores together reach this."""
    confirm: int
    """The cue starts with this many alarming windows in a row."""
    hold: int
    """A sounding cue outlasts by this many windows the last one that kept it going."""
    gate: Gate | None = None
    after_freeze: Annotated[AfterFreeze | None, Field(alias="vigilance")] = None
    """Model files have this under its first name, which their hash covers."""
    hysteresis: Hysteresis | None = None
    upper_gate: UpperGate | None = None

    def __post_init__(self) -> None:
        if not (1 <= self.confirm <= MAX_POLICY_WINDOWS and 0 <= self.hold <= MAX_POLICY_WINDOWS):
            raise ValueError("the cue policy's confirm or hold is out of range")
        if (lower := self.hysteresis) and (
            lower.threshold > self.threshold or lower.after_freeze_threshold > self.after_freeze_threshold
        ):
            raise ValueError("the threshold that keeps a cue going is above the one that starts it")

    @property
    def after_freeze_threshold(self) -> int:
        return self.after_freeze.threshold if self.after_freeze else self.threshold

    @property
    def shortest(self) -> int:
        """The windows that every cue lasts."""
        return max(self.hold + 1, self.hysteresis.shortest if self.hysteresis else 0)

    def _moved(self, move: Callable[[int], int]) -> "Policy":
        after, lower = self.after_freeze, self.hysteresis
        if after:
            after = replace(after, threshold=move(after.threshold))
        if lower:
            lower = replace(
                lower,
                threshold=move(lower.threshold),
                after_freeze_threshold=move(lower.after_freeze_threshold),
            )
        return replace(self, threshold=move(self.threshold), after_freeze=after, hysteresis=lower)

    def moved_to(self, share: float, total: int) -> "Policy":
        """With this share of `total` as its threshold. The others keep their ratios of odds to it."""

        def odds(score: int) -> float:
            return score / max(total - score, total / 1000)

        return self._moved(
            lambda score: max(1, round(total * with_odds_times(share, odds(score) / odds(self.threshold))))
        )

    def at_sensitivity(self, level: int, total: int) -> "Policy":
        return self._moved(lambda score: threshold_at(level, score, total))

    def _after_a_freeze(self, scores: Array) -> Mask:
        if not (after := self.after_freeze):
            return np.zeros(len(scores), bool)
        return _recent_count(scores[:, FREEZE] >= after.trigger, after.windows) > 0

    def thresholds(self, scores: Array) -> Ints:
        """The one in force at each window of a gap-free run."""
        return np.where(self._after_a_freeze(scores), self.after_freeze_threshold, self.threshold)

    def apply(self, scores: Array, armed: Mask | None = None) -> Mask:
        """The cue after each window of one gap-free run. `armed` is where one may start."""
        alarm = alarm_scores(scores)
        going = alarming = alarm >= self.thresholds(scores)
        if lower := self.hysteresis:
            least = np.where(self._after_a_freeze(scores), lower.after_freeze_threshold, lower.threshold)
            going = (alarm >= least) & (_recent_count(alarming, lower.windows + 1) > 0)
        starting = alarming if armed is None else alarming & armed
        starts = np.flatnonzero(_recent_count(starting, self.confirm) == self.confirm)
        stops = np.append(np.flatnonzero(_recent_count(going, self.hold + 1) == 0), len(scores))
        cue, stop = np.zeros(len(scores), bool), 0
        while len(starts := starts[starts.searchsorted(stop) :]):
            stop = stops[stops.searchsorted(min(starts[0] + self.shortest, len(scores)))]
            cue[starts[0] : stop] = True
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
