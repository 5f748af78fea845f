"""Whether a rate rose or fell over the days, by more than days differ anyway."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np
import scipy

from fogkit.reporting.diary.days import LEAST_DAY_WORN_S, Sheet, compared, total

RATES = ("cues_per_hour_walked", "cues_per_hour_worn", "marks_per_hour_walked", "marks_per_hour_worn")
LEAST_DAYS = 5
"""With fewer, even a rise on every day is within chance."""
SIGNIFICANCE = 0.05
_MOST_DAYS_TO_ENUMERATE = 8


@dataclass(frozen=True)
class Trend:
    rate: str
    days: int
    """That have this rate, and were worn long enough. Undated ones count, as their order is known."""
    lowest: float
    highest: float
    earlier: float
    """Over the first half of those days. The middle one of an odd number is in neither half."""
    later: float
    p: float | None
    """Of the Mann-Kendall test on the daily rates, two-sided; None with too few days."""
    direction: str | None
    """Rising or falling, if the test says so."""


def trends(sheets: Sequence[Sheet]) -> tuple[Trend, ...]:
    """Of each rate that two days have."""
    days = [(sheet, compared(sheet.day, LEAST_DAY_WORN_S)) for sheet in sheets]
    found = []
    for rate in RATES:
        rated = [(sheet, getattr(day, rate)) for sheet, day in days if getattr(day, rate) is not None]
        if half := len(rated) // 2:
            used, values = zip(*rated, strict=True)
            earlier, later = (getattr(total(part), rate) for part in (used[:half], used[-half:]))
            found.append(Trend(rate, len(used), min(values), max(values), earlier, later, *_test(values)))
    return tuple(found)


def _test(values: Sequence[float]) -> tuple[float | None, str | None]:
    if len(values) < LEAST_DAYS:
        return None, None
    # Equal rates must tie, whatever their sums' rounding.
    rates = [round(value, 3) for value in values]
    tau, p = scipy.stats.kendalltau(range(len(rates)), rates)
    if math.isnan(p):
        return 1.0, None
    if len(set(rates)) < len(rates) <= _MOST_DAYS_TO_ENUMERATE:
        p = _exact_p(rates)
    return float(p), None if p >= SIGNIFICANCE else "rising" if tau > 0 else "falling"


def _exact_p(rates: Sequence[float]) -> float:
    """With ties SciPy only approximates, and over few days its p is too small."""
    orders = np.array(list(permutations(rates)))
    pairs = combinations(range(len(rates)), 2)
    rises = np.abs(sum(np.sign(orders[:, later] - orders[:, earlier]) for earlier, later in pairs))
    return float(np.mean(rises >= rises[0]))
