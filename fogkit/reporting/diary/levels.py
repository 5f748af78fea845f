"""What each level of sensitivity would have done in the wear that was logged, and which one to set."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fogkit.link.log import Event
from fogkit.reporting.diary.days import LEAST_WALKING_S
from fogkit.reporting.diary.sessions import Run
from fogkit_trainer.evaluation.scope import SECONDS_PER_FALSE_CUE
from fogkit_trainer.model.sensitivity import LEVELS

LEAST_MARKS = 10
# As in a model's overall score, so many unwanted cues an hour undo the meeting of every mark.
_CUES_PER_HOUR_FOR_ALL_MARKS = 200
# docs/evidence/wear.md says on which patients the rest was chosen, and what it does on others.

# The cues, and their seconds, that are wanted for each mark met: if the wearer marks every freeze and those
# are short, and if they mark two in three and those are longer. Nothing tells which, so a gain must hold
# for both.
_WANTED = ((1, 3), (1.5, 10))
_STANDARD_ERRORS = 1.5
# The counts cannot tell long freezes from a cue that never stops. So no level is turned down to under this
# share of the marks, nor up to over this share of the time.
_LEAST_MET = 0.5
_MOST_CUED = 0.5
# Never cueing costs nothing, and is of no use. A level that meets a smaller share of the marks is left
# for any gain, however unsure.
_OF_ANY_USE = 0.25
# A level is stuck only if it meets less than this share of the marks that a lower one does.
_STUCK_MET = 0.75


@dataclass(frozen=True)
class Level:
    level: int
    cues: int
    cued_s: float
    marks_cued: int


@dataclass(frozen=True)
class TradeOff:
    """The counts of one model. Another's do not add to them."""

    model: str
    silent: bool | None
    """None for silent and cueing wear together."""
    worn_s: float
    walking_s: float
    marks: int
    by_sensitivity: tuple[Level, ...]

    @property
    def moving_s(self) -> float:
        """The sensor's count of walking misses the smallest steps, and a cue starts only in movement."""
        return max(self.walking_s, *(one.cued_s for one in self.by_sensitivity))

    @property
    def is_enough(self) -> bool:
        return self.marks >= LEAST_MARKS and self.moving_s >= LEAST_WALKING_S

    def at(self, level: int) -> Level:
        return self.by_sensitivity[LEVELS.index(level)]

    def is_stuck(self, level: int) -> bool:
        """Whether it does less than a lower level: it seldom lets go, and the longest cue cuts it off."""
        own = self.at(level)
        lower = self.by_sensitivity[: LEVELS.index(level)]
        return any(_STUCK_MET * one.marks_cued > own.marks_cued and one.cued_s > own.cued_s for one in lower)


def trade_offs(runs: Sequence[Run]) -> tuple[TradeOff, ...]:
    """For each model, of its silent and of its cueing wear, in the order of their last use."""
    kinds = [(event.model, event.silent) for run in runs for event in run.of("levels")]
    found = [trade_off(runs, *kind) for kind in [*dict.fromkeys(reversed(kinds))][::-1]]
    # The minutes on the clinic's desk, before a sensor is set to silent, need no table of their own.
    worn = [one for one in found if one.marks or one.moving_s]
    return tuple(one for one in found if one in worn or all(other.model != one.model for other in worn))


def trade_off(runs: Sequence[Run], model: str, silent: bool | None = None) -> TradeOff:
    def own(events: Iterable[Event]) -> list[Event]:
        return [one for one in events if one.model == model and silent in (None, one.silent)]

    periods = own(event for run in runs for event in run.of("levels"))
    marks = [one.levels_met for run in runs for one in own(run.of("mark")) if one.levels_met is not None]
    wear = [row for run in runs for row in _wear_in(own(run.of("levels")), run)]
    levels = (
        Level(
            level,
            sum(period.cues_by_level[at] for period in periods if period.cues_by_level),
            round(sum(period.cued_s_by_level[at] for period in periods if period.cued_s_by_level), 3),
            sum(level in met for met in marks),
        )
        for at, level in enumerate(LEVELS)
    )
    worn_s, walking_s = (
        round(sum(getattr(row, name) for row in wear), 3) for name in ("worn_s", "walking_s")
    )
    return TradeOff(model, silent, worn_s, walking_s, len(marks), tuple(levels))


def _wear_in(periods: Sequence[Event], run: Run) -> list[Event]:
    """A loss of power takes the unfinished period's counts, and so its wear must not count either."""
    starts_s, ends_s = np.reshape([(one.start_s, one.end_s or 0) for one in periods], (-1, 2)).T
    middles_s = ((row, (row.start_s + (row.end_s or 0)) / 2) for row in run.of("wear"))
    return [row for row, at_s in middles_s if ((starts_s <= at_s) & (at_s <= ends_s)).any()]


def best_level(counts: TradeOff, now: int) -> int:
    """The level that gains most over the one in force, less what chance may have added; or else that one."""
    per_cue, base = 3600 / (_CUES_PER_HOUR_FOR_ALL_MARKS * counts.moving_s), counts.at(now)
    is_of_use = base.marks_cued >= _OF_ANY_USE * counts.marks and not counts.is_stuck(now)

    def sure_gain(one: Level) -> float:
        return min(gain(one, *wanted) for wanted in _WANTED)

    def gain(one: Level, wanted: float, wanted_s: float) -> float:
        marks = one.marks_cued - base.marks_cued
        cues = max(_unwanted_cues(each, wanted, wanted_s) for each in _on_the_way_up(counts, now, one))
        cues -= _unwanted_cues(base, wanted, wanted_s)
        # One mark more or less is always possible, even where the two levels met just the same.
        error = math.sqrt((abs(marks) + 1) / counts.marks**2 + abs(cues) * per_cue**2)
        return marks / counts.marks - cues * per_cue - is_of_use * _STANDARD_ERRORS * error

    allowed = [one for one in counts.by_sensitivity if _is_allowed(counts, now, one)]
    best = max(allowed, key=lambda one: (sure_gain(one), -abs(one.level - now)))
    return best.level if sure_gain(best) > 0 or base not in allowed else now


def _on_the_way_up(counts: TradeOff, now: int, to: Level) -> list[Level]:
    """Cues run into each other and are cut off, so a higher level may seem quieter than those it passes."""
    return [counts.at(level) for level in range(min(now, to.level), to.level + 1)]


def _is_allowed(counts: TradeOff, now: int, one: Level) -> bool:
    if counts.is_stuck(one.level):
        return False
    if one.level > now:
        cued_s = max(other.cued_s for other in _on_the_way_up(counts, now, one))
        return one.marks_cued > counts.at(now).marks_cued and cued_s <= _MOST_CUED * counts.moving_s
    most_met = max(other.marks_cued for other in counts.by_sensitivity if other.level <= now)
    return one.level == now or one.marks_cued >= min(_LEAST_MET * counts.marks, most_met)


def _unwanted_cues(level: Level, wanted: float, wanted_s: float) -> float:
    """Those beyond what is wanted for its marks, with any time beyond that as further cues."""
    beyond_s = max(level.cued_s - wanted_s * level.marks_cued, 0)
    return max(level.cues - wanted * level.marks_cued, 0) + beyond_s / SECONDS_PER_FALSE_CUE
