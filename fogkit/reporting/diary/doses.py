"""Cues and marks by the time since the wearer last marked a dose of medication."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from fogkit.reporting.diary.days import Figures, Sum, figures, shares
from fogkit.reporting.diary.sessions import Run

# Finer in the first hour, in which a dose begins to work.
_EDGES_S = (0, 1800, 3600, 7200, 10800, 14400, 21600, math.inf)


@dataclass(frozen=True)
class SinceDose(Figures):
    from_s: float
    to_s: float | None
    """None for all later time, such as a morning before its first dose."""


def _doses_s(runs: Sequence[Run]) -> Iterator[list[float]]:
    """For each session, from its start. A dose counts on after a restart only if both sessions are dated."""
    last_unix_s = None
    for run in runs:
        own = [dose.start_s - run.zero_s for dose in run.of("dose")]
        dated = next((event for event in run.events if event.time), None)
        if not dated:
            last_unix_s = None
            yield own
            continue
        zero_unix_s = datetime.fromisoformat(dated.time).timestamp() - (dated.start_s - run.zero_s)
        if last_unix_s is not None and last_unix_s <= zero_unix_s:
            own.insert(0, last_unix_s - zero_unix_s)
        last_unix_s = zero_unix_s + own[-1] if own else None
        yield own


def by_time_since_dose(runs: Sequence[Run]) -> tuple[SinceDose, ...]:
    """Time before the first known dose is in no row."""
    rows = np.zeros((len(_EDGES_S) - 1, len(Sum)))
    for run, doses_s in zip(runs, _doses_s(runs), strict=True):
        # The times at which one row gives way to another, each with the row that then begins.
        changes = [
            (dose_s + edge_s, row)
            for dose_s, next_s in zip(doses_s, [*doses_s[1:], math.inf], strict=False)
            for row, edge_s in enumerate(_EDGES_S[:-1])
            if dose_s + edge_s < next_s
        ]
        starts_s = [*(start_s for start_s, _ in changes), math.inf]
        for start_s, _, sums in shares(run) if changes else ():
            end_s = start_s + sums[Sum.ON_S]
            for at in range(max(bisect_right(starts_s, start_s) - 1, 0), bisect_right(starts_s, end_s)):
                inside_s = min(end_s, starts_s[at + 1]) - max(start_s, starts_s[at])
                rows[changes[at][1]] += sums * (inside_s / sums[Sum.ON_S] if sums[Sum.ON_S] else 1)
    return tuple(
        SinceDose(**vars(figures(sums)), from_s=from_s, to_s=to_s if to_s < math.inf else None)
        for sums, from_s, to_s in zip(rows, _EDGES_S, _EDGES_S[1:], strict=False)
        if sums.any()
    )


def name_of(row: SinceDose) -> str:
    first = f"{row.from_s / 3600:g}"
    return f"{first} to {row.to_s / 3600:g} h" if row.to_s else f"over {first} h"


def about_doses(doses: int, rows: Sequence[SinceDose]) -> tuple[str, ...]:
    if not doses:
        return ()
    said = [f"The wearer marked {doses:,} dose{'s' * (doses > 1)} of medication."]
    for events in ("cues", "marks"):
        rates = [
            (rate, row) for row in rows if (rate := getattr(row, f"{events}_per_hour_walked")) is not None
        ]
        if len({round(rate, 1) for rate, _ in rates}) > 1:
            (least, fewest), *_, (most, worst) = sorted(rates, key=lambda pair: pair[0])
            said.append(
                f"{events.title()} per hour walked ran from {least:,.1f} ({name_of(fewest)} after a dose) "
                f"to {most:,.1f} ({name_of(worst)})."
            )
    if len(said) > 1:
        said.append("These differences are not tested against chance.")
    return (" ".join(said),)
