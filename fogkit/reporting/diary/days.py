"""Sessions as days: the time worn and walked, the cues and marks, and their rates.

Everything is summed by quarter of an hour on the local clock, so that an hour that summer time repeats holds
both its passes, and one that it skips holds nothing.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from enum import IntEnum
from typing import TypeVar

import numpy as np

from fogkit.reporting.diary.history import Span, faults, unlogged
from fogkit.reporting.diary.sessions import Entry, Run
from fogkit_trainer.arrays import Floats

DAY_S = 86400
QUARTER_S = 900
LEAST_WORN_S = 1800
LEAST_WALKING_S = 900
"""Less gives no rate."""
LEAST_DAY_WORN_S = 2 * 3600
"""A shorter day is mostly a visit to the clinic, and says little about the rest."""


class Sum(IntEnum):
    ON_S = 0
    WORN_S = 1
    WALKING_S = 2
    # The part of those in which the sensor was able to cue.
    READY_WORN_S = 3
    READY_WALKING_S = 4
    CUES = 5
    MARKS = 6
    # Those that lie in time worn, which alone count in a rate.
    WORN_CUES = 7
    WORN_MARKS = 8
    SILENCED = 9
    CUED_MARKS = 10
    # Those of silent wear.
    SILENT_WORN_S = 11
    SILENT_CUES = 12


@dataclass(frozen=True)
class Figures:
    """Times are None where no wear was logged, and rates also where there was too little."""

    on_s: float | None
    worn_s: float | None
    walking_s: float | None
    cues: int
    silenced: int
    marks: int
    marks_cued: int
    cues_per_hour_worn: float | None
    cues_per_hour_walked: float | None
    marks_per_hour_worn: float | None
    marks_per_hour_walked: float | None
    silent_worn_s: float | None
    silent_cues: int
    """Those of `cues` that the wearer never heard, as the sensor was set to silent."""
    ready_s: float | None
    """The part of `worn_s` in which the sensor was able to cue."""


@dataclass(frozen=True)
class Day(Figures):
    """A local calendar day, or up to 24 hours of an undated session."""

    date: str | None
    session: int | None
    """If it is undated; counted from 1."""
    start_s: float | None
    """Where in that session its 24 hours begin."""
    clock_change_s: float
    """How far the local clock was put forward while the sensor ran that day."""

    @property
    def is_short(self) -> bool:
        return (self.worn_s or 0) < LEAST_DAY_WORN_S


@dataclass(frozen=True)
class Hour(Figures):
    hour: int
    """On the local clock, over all dated days."""


@dataclass(frozen=True)
class Week(Figures):
    monday: str
    days: int


_Row = TypeVar("_Row", bound=Figures)

Place = date | tuple[int, int]
"""A date, or a session's number and the whole days since its start."""


@dataclass
class Sheet:
    """One day's sums."""

    place: Place
    quarters: Floats = field(default_factory=lambda: np.zeros((DAY_S // QUARTER_S, len(Sum))))
    moments: list[datetime] = field(default_factory=list)

    @property
    def day(self) -> Day:
        known = vars(figures(self.quarters))
        if isinstance(self.place, tuple):
            number, days = self.place
            return Day(**known, date=None, session=number, start_s=days * DAY_S, clock_change_s=0)
        first, last = (moment.utcoffset() or timedelta() for moment in (min(self.moments), max(self.moments)))
        return Day(
            **known,
            date=self.place.isoformat(),
            session=None,
            start_s=None,
            clock_change_s=(last - first).total_seconds(),
        )


@dataclass(frozen=True)
class _Period:
    start_s: float
    end_s: float
    began: datetime | None
    sums: Floats


def figures(sums: Floats | Sequence[Floats]) -> Figures:
    """Of any number of quarters."""
    total = np.reshape(sums, (-1, len(Sum))).sum(axis=0).round(3).tolist()

    def seconds(which: Sum) -> float | None:
        return total[which] if total[Sum.ON_S] else None

    def rate(count: Sum, time: Sum, least_s: float) -> float | None:
        return 3600 * total[count] / total[time] if total[time] >= least_s else None

    return Figures(
        on_s=seconds(Sum.ON_S),
        worn_s=seconds(Sum.WORN_S),
        walking_s=seconds(Sum.WALKING_S),
        cues=round(total[Sum.CUES]),
        silenced=round(total[Sum.SILENCED]),
        marks=round(total[Sum.MARKS]),
        marks_cued=round(total[Sum.CUED_MARKS]),
        cues_per_hour_worn=rate(Sum.WORN_CUES, Sum.READY_WORN_S, LEAST_WORN_S),
        cues_per_hour_walked=rate(Sum.WORN_CUES, Sum.READY_WALKING_S, LEAST_WALKING_S),
        marks_per_hour_worn=rate(Sum.WORN_MARKS, Sum.WORN_S, LEAST_WORN_S),
        marks_per_hour_walked=rate(Sum.WORN_MARKS, Sum.WALKING_S, LEAST_WALKING_S),
        silent_worn_s=seconds(Sum.SILENT_WORN_S),
        silent_cues=round(total[Sum.SILENT_CUES]),
        ready_s=seconds(Sum.READY_WORN_S),
    )


def compared(row: _Row, least_s: float) -> _Row:
    """Without the rates that rest on less wear than that: beside others, they would mislead."""
    if (row.ready_s or 0) < least_s:
        row = replace(row, cues_per_hour_worn=None, cues_per_hour_walked=None)
    if (row.worn_s or 0) < least_s:
        row = replace(row, marks_per_hour_worn=None, marks_per_hour_walked=None)
    return row


def whole_dated_days(sheets: Sequence[Sheet]) -> list[Sheet]:
    """The times of day are compared on these, or an hour at the clinic would be the worst."""
    return [sheet for sheet in sheets if isinstance(sheet.place, date) and not sheet.day.is_short]


def total(sheets: Sequence[Sheet]) -> Figures:
    return figures([sheet.quarters for sheet in sheets])


def between(sheets: Sequence[Sheet], first_hour: int, end_hour: int) -> Figures:
    """That part of every dated day."""
    quarters = slice(first_hour * 3600 // QUARTER_S, end_hour * 3600 // QUARTER_S)
    return figures([sheet.quarters[quarters] for sheet in sheets if isinstance(sheet.place, date)])


def hours(sheets: Sequence[Sheet]) -> tuple[Hour, ...]:
    every = (Hour(**vars(between(sheets, hour, hour + 1)), hour=hour) for hour in range(24))
    return tuple(hour for hour in every if hour.on_s or hour.cues or hour.marks)


def weeks(sheets: Sequence[Sheet]) -> tuple[Week, ...]:
    groups: dict[date, list[Sheet]] = {}
    for sheet in sheets:
        if isinstance(sheet.place, date):
            groups.setdefault(sheet.place - timedelta(sheet.place.weekday()), []).append(sheet)
    return tuple(
        Week(**vars(total(group)), monday=monday.isoformat(), days=len(group))
        for monday, group in groups.items()
    )


def place_of(session: int, start_s: float, time: str | None) -> Place:
    return datetime.fromisoformat(time).date() if time else (session, int(start_s // DAY_S))


def sheets_of(runs: Sequence[Run]) -> list[Sheet]:
    """By date, with an undated session after the last date that its sensor knew."""
    sheets: dict[Place, Sheet] = {}
    order: dict[Place, tuple[date, int]] = {}
    last_date: dict[str, date] = {}
    for number, run in enumerate(runs, 1):
        for start_s, moment, sums in sorted(shares(run), key=lambda share: share[0]):
            place: Place = moment.date() if moment else place_of(number, start_s, None)
            if place not in sheets:
                sheets[place] = Sheet(place)
                if isinstance(place, date):
                    order[place] = (place, 0)
                elif before := last_date.get(run.session.device):
                    order[place] = (before, 1)
                else:
                    order[place] = (_first_date(run), -1)
            sheets[place].quarters[int(_of_day_s(start_s, moment) // QUARTER_S)] += sums
            if moment:
                sheets[place].moments.append(moment)
                last_date[run.session.device] = moment.date()
    return sorted(sheets.values(), key=lambda sheet: order[sheet.place])


def worn_at_once_s(runs: Sequence[Run]) -> float:
    """The time worn that is counted more than once, because dated sessions overlap."""
    spans = sorted(
        (period.began.timestamp(), period.end_s - period.start_s, number)
        for number, run in enumerate(runs)
        for period in _periods(run)
        if period.began and period.sums[Sum.WORN_S]
    )
    twice_s, reached_s, reached_by = 0.0, 0.0, 0
    for start_s, length_s, number in spans:
        if number != reached_by:
            twice_s += max(0, min(reached_s - start_s, length_s))
        reached_s, reached_by = max((reached_s, reached_by), (start_s + length_s, number))
    return twice_s


def _first_date(run: Run) -> date:
    time = next((event.time for _, event in run.log.events if event.time), None)
    return (datetime.fromisoformat(time) if time else datetime.fromtimestamp(run.log.downloaded_s)).date()


def _of_day_s(start_s: float, moment: datetime | None) -> float:
    if moment is None:
        return start_s % DAY_S
    return moment.hour * 3600 + moment.minute * 60 + moment.second + moment.microsecond / 1e6


def _periods(run: Run) -> list[_Period]:
    """On the session's clock. Time in which events were not logged is left out, as the events are."""
    lost, faulty = _bounds(unlogged(run)), _bounds(faults(run))
    able = bool(run.session.model or run.session.cues)
    periods, reached_s = [], 0.0
    for event in run.of("wear"):
        # A row that was copied counts once.
        start_s, end_s = max(event.start_s, reached_s), event.end_s or 0
        if end_s <= start_s:
            continue
        reached_s = end_s
        if (on_s := end_s - start_s - _inside_s(lost, start_s, end_s)) <= 0:
            continue
        share = on_s / (end_s - event.start_s)
        worn_s, walking_s = (min(share * (time_s or 0), on_s) for time_s in (event.worn_s, event.walking_s))
        ready_s = able * max(0, on_s - _inside_s(faulty, start_s, end_s))
        sums = np.zeros(len(Sum))
        sums[: Sum.CUES] = on_s, worn_s, walking_s, min(worn_s, ready_s), min(walking_s, ready_s)
        sums[Sum.SILENT_WORN_S] = worn_s * event.silent
        began = datetime.fromisoformat(event.time) if event.time else None
        began = began and began + timedelta(seconds=round(start_s - event.start_s))
        periods.append(_Period(start_s - run.zero_s, end_s - run.zero_s, began, sums))
    return periods


def _bounds(spans: Sequence[Span]) -> Floats:
    return np.reshape([(event.start_s, end_s) for event, end_s in spans], (-1, 2))


def _inside_s(bounds: Floats, start_s: float, end_s: float) -> float:
    return float(np.diff(bounds.clip(start_s, end_s)).sum()) if len(bounds) else 0


def shares(run: Run) -> Iterator[tuple[float, datetime | None, Floats]]:
    """All that a session adds to the days: when in the session, when on the clock, and how much."""
    periods = _periods(run)
    for period, following in zip(periods, [*periods[1:], None], strict=False):
        yield from _by_quarter(period, following)
    starts_s = [period.start_s for period in periods]

    def worn(start_s: float) -> bool:
        at = bisect_right(starts_s, start_s + 1e-6) - 1
        return at >= 0 and start_s <= periods[at].end_s and periods[at].sums[Sum.WORN_S] > 0

    counted: list[tuple[Entry, Sum, Sum, dict[Sum, bool]]] = []
    for cue in run.session.cues:
        kinds = {Sum.SILENCED: cue.detail == "silenced", Sum.SILENT_CUES: cue.silent}
        counted.append((cue, Sum.CUES, Sum.WORN_CUES, kinds))
    counted += [(mark, Sum.MARKS, Sum.WORN_MARKS, {Sum.CUED_MARKS: mark.cued}) for mark in run.session.marks]
    for entry, count, worn_count, kinds in counted:
        sums = np.zeros(len(Sum))
        sums[[count, worn_count, *kinds]] = 1, worn(entry.start_s), *kinds.values()
        yield entry.start_s, datetime.fromisoformat(entry.time) if entry.time else None, sums


def _by_quarter(
    period: _Period, following: _Period | None
) -> Iterator[tuple[float, datetime | None, Floats]]:
    """The log does not say when in a period the wearer walked, so it is spread evenly."""
    start_s, moment = period.start_s, period.began
    next_zone = None
    if following and following.began and following.start_s - period.end_s < 1:
        next_zone = following.began.tzinfo
    while (left_s := period.end_s - start_s) > 0:
        length_s = QUARTER_S - _of_day_s(start_s, moment) % QUARTER_S
        # Dates are whole seconds, so less than one past a boundary is rounding.
        length_s = left_s if left_s < length_s + 1 else length_s
        yield start_s, moment, period.sums * length_s / (period.end_s - period.start_s)
        if length_s == left_s:
            return
        start_s = round(start_s + length_s, 3)
        moment = moment and moment + timedelta(seconds=length_s)
        # Summer time begins and ends on the hour, and the next period tells that it did.
        if moment and not moment.minute and next_zone:
            moment = moment.astimezone(next_zone)
