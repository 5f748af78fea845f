"""The day and the time of day with the most cues or marks per hour worn, and whether that could be chance.

Cues come in bursts, so no test here takes them for independent. Each moves whole hours of wear about.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fogkit.reporting.diary.days import (
    LEAST_DAY_WORN_S,
    LEAST_WORN_S,
    Sheet,
    Sum,
    compared,
    figures,
    whole_dated_days,
)
from fogkit.reporting.diary.trend import SIGNIFICANCE
from fogkit_trainer.arrays import Floats

_AMPLE_HOUR_S = 3 * 3600
_MOST_HOURS = 4
_SHUFFLES = 1999
_COUNT_AND_TIME = {"cues": [Sum.WORN_CUES, Sum.READY_WORN_S], "marks": [Sum.WORN_MARKS, Sum.WORN_S]}


@dataclass(frozen=True)
class Worst:
    per_hour_worn: float
    others_per_hour_worn: float
    """Over the other days, or hours of the day, that had enough wear."""
    per_hour_walked: float | None
    others_per_hour_walked: float | None
    worn_s: float
    days: int
    """That were compared."""
    tied: bool
    """Another had just the same rate."""
    p: float
    """How often chance makes any one stand out as far."""
    could_be_chance: bool


@dataclass(frozen=True)
class WorstDay(Worst):
    date: str | None
    session: int | None
    start_s: float | None


@dataclass(frozen=True)
class WorstTime(Worst):
    from_hour: int
    to_hour: int
    """From 1 to 24. It is the smaller if the time spans midnight."""

    @property
    def hours(self) -> list[int]:
        return [(self.from_hour + step) % 24 for step in range((self.to_hour - self.from_hour) % 24)]


def least_hour_s(sheets: Sequence[Sheet]) -> float:
    """The wear that an hour of the day needs over all days: half of the most worn hour's, within limits."""
    most_s = _by_hour(whole_dated_days(sheets))[..., Sum.WORN_S].sum(axis=0).max()
    return float(np.clip(round(most_s / 2), LEAST_WORN_S, _AMPLE_HOUR_S))


def worst_day(sheets: Sequence[Sheet], events: str) -> WorstDay | None:
    """None unless two days have enough wear, and their rates differ."""
    rates = _rates([sheet.quarters for sheet in sheets], events, LEAST_DAY_WORN_S)
    if len(set(rates.values())) < 2:
        return None
    top, cells = max(rates, key=rates.__getitem__), _by_hour(sheets)
    p = _chance_of_day(cells[[*rates]][..., _COUNT_AND_TIME[events]], [*rates].index(top))
    day = sheets[top].day
    shared = _against_others(cells, rates, [top], events, p)
    return WorstDay(**shared, days=len(rates), date=day.date, session=day.session, start_s=day.start_s)


def worst_time(sheets: Sequence[Sheet], events: str) -> WorstTime | None:
    """The hour with the highest rate, and those beside it that are nearer to that than to the median."""
    cells = _by_hour(whole_dated_days(sheets))
    by_hour = cells.swapaxes(0, 1)
    rates = _rates(list(by_hour), events, least_hour_s(sheets))
    if len(set(rates.values())) < 2:
        return None
    span = [max(rates, key=rates.__getitem__)]
    high = (rates[span[0]] + np.median([rate for hour, rate in rates.items() if hour not in span])) / 2
    while len(span) < min(_MOST_HOURS, len(rates) - 1):
        before, after = (span[0] - 1) % 24, (span[-1] + 1) % 24
        best = max(before, after, key=lambda hour: rates.get(hour, -1))
        if rates.get(best, -1) < high:
            break
        span = [best, *span] if best == before else [*span, best]
    counted = cells[..., _COUNT_AND_TIME[events]] * np.isin(range(24), [*rates])[:, None]
    shared = _against_others(by_hour, rates, span, events, _chance_of_time(counted, span))
    days = int(counted[..., 1].any(axis=1).sum())
    return WorstTime(**shared, days=days, from_hour=span[0], to_hour=span[-1] + 1)


def _by_hour(sheets: Sequence[Sheet]) -> Floats:
    """By day, hour and sum."""
    sums: Floats = np.reshape([sheet.quarters for sheet in sheets], (-1, 24, 4, len(Sum))).sum(axis=2)
    return sums


def _rates(groups: Sequence[Floats], events: str, least_s: float) -> dict[int, float]:
    """Of the groups that have enough wear. Equal rates must tie, whatever their sums' rounding."""
    rates = (getattr(compared(figures(sums), least_s), f"{events}_per_hour_worn") for sums in groups)
    return {at: round(rate, 3) for at, rate in enumerate(rates) if rate is not None}


def _against_others(
    groups: Floats, rates: dict[int, float], worst: list[int], events: str, p: float
) -> dict[str, Any]:
    others = [at for at in rates if at not in worst]
    own, rest = figures(groups[worst]), figures(groups[others])
    return {
        "per_hour_worn": getattr(own, f"{events}_per_hour_worn"),
        "others_per_hour_worn": getattr(rest, f"{events}_per_hour_worn"),
        "per_hour_walked": getattr(own, f"{events}_per_hour_walked"),
        "others_per_hour_walked": getattr(rest, f"{events}_per_hour_walked"),
        "worn_s": own.ready_s if events == "cues" else own.worn_s,
        "tied": max(rates[at] for at in others) == max(rates.values()),
        "p": p,
        "could_be_chance": p >= SIGNIFICANCE,
    }


def _beyond_expected(cells: Floats) -> Floats:
    """Each count less its share of all, with its time. Those two are the last axis."""
    counts, times_s = np.moveaxis(cells, -1, 0)
    return np.stack([counts - times_s * counts.sum() / times_s.sum(), times_s], axis=-1)


def _excess(sums: Floats) -> Floats:
    """On a scale on which chance moves a long time as far as a short one."""
    excess: Floats = sums[..., 0] / np.sqrt(np.maximum(sums[..., 1], 1))
    return excess


def _share_as_high(shuffled: Floats, observed: Floats) -> float:
    """Each row of `shuffled` counts by its highest, since the worst was picked after looking."""
    return float((1 + np.sum(shuffled.max(axis=1) >= observed - 1e-9)) / (1 + _SHUFFLES))


def _chance_of_day(cells: Floats, worst: int) -> float:
    """Deals the hours of wear out among the days at random."""
    worn, random = cells[..., 1] > 0, np.random.default_rng(0)
    hours, firsts = _beyond_expected(cells[worn]), np.cumsum([0, *worn.sum(axis=1)[:-1]])
    dealt = [np.add.reduceat(hours[random.permutation(len(hours))], firsts) for _ in range(_SHUFFLES)]
    return _share_as_high(_excess(np.array(dealt)), _excess(np.add.reduceat(hours, firsts)[worst]))


def _chance_of_time(cells: Floats, span: list[int]) -> float:
    """Shifts each day's hours of wear round by a random number, which keeps its level and its bad spells."""
    random = np.random.default_rng(0)
    shifts = np.vstack([np.zeros(len(cells), int), random.integers(1 << 30, size=(_SHUFFLES, len(cells)))])
    sums = np.zeros((len(shifts), 24, 2))
    for day, shift in zip(cells, shifts.T, strict=True):
        if len(worn := np.flatnonzero(day[:, 1])):
            sums[:, worn] += _beyond_expected(day[worn])[(np.arange(len(worn)) + shift[:, None]) % len(worn)]
    spans = np.cumsum([np.roll(sums[1:], -later, axis=1) for later in range(_MOST_HOURS)], axis=0)
    return _share_as_high(_excess(spans).max(axis=0), _excess(sums[0, span].sum(axis=0)))
