"""The diary's charts. Places across are in percent, so a chart fits any width and its text keeps its size."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import zip_longest

import numpy as np

from fogkit.reporting.diary.content import Diary
from fogkit.reporting.diary.days import (
    LEAST_DAY_WORN_S,
    LEAST_WALKING_S,
    QUARTER_S,
    Day,
    Figures,
    Sheet,
    Sum,
    compared,
)
from fogkit.reporting.diary.doses import SinceDose, name_of
from fogkit.reporting.diary.sessions import Session
from fogkit.reporting.diary.words import cue_durations, day_name
from fogkit_trainer.arrays import Floats
from fogkit_trainer.model.sensitivity import LEVELS

_MOST_LABELS = 8
_COLOURS = {"cues": "cue", "marks": "freeze"}

Label = tuple[float, Sequence[str]]
"""Its place, and its lines."""


@dataclass(frozen=True)
class Bar:
    left: float
    width: float
    height: float
    """As a share of the chart's."""
    colour: str


@dataclass(frozen=True)
class Chart:
    title: str
    levels: Sequence[tuple[float, str]]
    """The lines across: each one's share of the height, and its value."""
    labels: Sequence[Label]
    bars: Sequence[Bar] = ()
    unknown: Sequence[float] = ()
    """Where there is no rate, a cross keeps that apart from a rate of zero."""
    line: str = ""
    """An SVG path in a box of 100 by 100."""


@dataclass(frozen=True)
class Strip:
    """One day as SVG paths: a unit of width is a quarter of an hour, and 100 up is the full height."""

    name: str
    dated: bool
    short: bool
    on: str
    worn: str
    walking: str
    cues: str
    marks: str


def _outline(heights: Floats) -> str:
    """One outline over all bars."""
    steps = np.rint(-100 * heights).astype(int)
    changes = np.flatnonzero(np.diff(steps, prepend=0))
    return "M0 0" + "".join(f"H{at}V{steps[at]}" for at in changes) + f"H{len(steps)}V0"


def strips(sheets: Sequence[Sheet]) -> tuple[list[Strip], int, int]:
    """With the cues and the marks in a quarter of an hour that fill a strip's height."""
    timed = [sheet for sheet in sheets if sheet.quarters[:, Sum.ON_S].any()]
    whole = [sheet for sheet in timed if not sheet.day.is_short]
    most_cues, most_marks = (
        round(max([1, *(sheet.quarters[:, kind].max() for sheet in whole or timed)]))
        for kind in (Sum.CUES, Sum.MARKS)
    )
    full = {Sum.ON_S: QUARTER_S, Sum.WORN_S: QUARTER_S, Sum.WALKING_S: QUARTER_S}
    full |= {Sum.CUES: most_cues, Sum.MARKS: most_marks}
    drawn = [
        Strip(
            day_name(sheet.day),
            isinstance(sheet.place, date),
            sheet.day.is_short and bool(whole),
            *(_outline(np.minimum(sheet.quarters[:, kind] / most, 1)) for kind, most in full.items()),
        )
        for sheet in timed
    ]
    return drawn, most_cues, most_marks


def _round_step(reach: float, most_steps: int) -> float:
    """1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10((reach or 1) / most_steps))
    return next(step for times in (1, 2, 5, 10) if (step := times * power) * most_steps >= (reach or 1))


def _levels(low: float, high: float, step: float) -> list[tuple[float, str]]:
    count = round((high - low) / step)
    return [(at / count, f"{low + at * step:,g}") for at in range(count + 1)]


def _columns(
    title: str,
    series: Mapping[str, Sequence[float | None]],
    labels: Sequence[Label],
    *,
    worst: Sequence[int] = (),
    least_step: float = 0,
) -> Chart:
    """Series stand side by side, each under the name of its colour. Labels are placed in columns."""
    columns = list(zip(*series.values(), strict=True))
    most = max((value or 0 for column in columns for value in column), default=0)
    step = max(_round_step(most, 4), least_step)
    top, width = step * max(math.ceil(most / step - 1e-9), 1), 100 / len(columns)
    own = 0.8 / len(series)
    bars = [
        Bar(width * (at + 0.1 + own * nth), width * own, value / top, "worst" if at in worst else colour)
        for at, column in enumerate(columns)
        for nth, (colour, value) in enumerate(zip(series, column, strict=True))
        if value
    ]
    unknown = [width * (at + 0.5) for at, column in enumerate(columns) if set(column) == {None}]
    return Chart(title, _levels(0, top, step), [(width * at, lines) for at, lines in labels], bars, unknown)


def _rates(
    rows: Sequence[Figures | None], labels: Sequence[Label], by: str, events: str, worst: Sequence[int] = ()
) -> dict[str, Chart]:
    """Of cues and marks per hour worn and walked, by the rate's name. A row of None had no wear at all."""
    charts = {}
    for kind, colour in _COLOURS.items():
        for time in ("worn", "walked"):
            rate = f"{kind}_per_hour_{time}"
            values = [getattr(row, rate) if row else 0 for row in rows]
            if any(values):
                title = f"{rate.replace('_', ' ').capitalize()}, by {by}"
                named = worst if rate == f"{events}_per_hour_worn" else ()
                charts[rate] = _columns(title, {colour: values}, labels, worst=named)
    return charts


def by_day(days: Sequence[Day], events: str, worst: str | None) -> dict[str, Chart]:
    """`worst` names the day that is worst by those events."""
    worn = [day for day in days if day.worn_s]

    def lines(day: Day) -> list[str]:
        return day_name(day).split() if day.date else ["No", "date", f"#{day.session}"]

    step = math.ceil(len(worn) / _MOST_LABELS) or 1
    labels = [(at + 0.5, lines(day)) for at, day in enumerate(worn) if at % step == 0]
    named = [at for at, day in enumerate(worn) if day_name(day) == worst]
    return _rates([compared(day, LEAST_DAY_WORN_S) for day in worn], labels, "day", events, named)


def by_time_of_day(hours: Mapping[int, Figures], events: str, worst: Sequence[int]) -> dict[str, Chart]:
    rows = [hours[hour] if hour in hours and hours[hour].worn_s else None for hour in range(24)]
    labels = [(hour, [f"{hour:02}:00"]) for hour in range(0, 25, 4)]
    return _rates(rows, labels, "time of day", events, worst)


def by_time_since_dose(rows: Sequence[SinceDose]) -> dict[str, Chart]:
    names = (name_of(row).removesuffix(" h").rsplit(" ", 1) for row in rows)
    return _rates(rows, [(at + 0.5, lines) for at, lines in enumerate(names)], "hours since a dose", "")


def by_level(diary: Diary) -> dict[str, Chart]:
    """Of the model that was last in use."""
    shown = {
        "silent" if one.silent else "cue": one
        for one in diary.trade_offs
        if one.model == diary.trade_offs[-1].model and one.walking_s >= LEAST_WALKING_S
    }
    met, cues, minutes = {}, {}, {}
    for colour, counts in shown.items():
        levels, hours = counts.by_sensitivity, counts.walking_s / 3600
        cues[colour] = [one.cues / hours for one in levels]
        minutes[colour] = [one.cued_s / 60 / hours for one in levels]
        if counts.marks:
            met[colour] = [100 * one.marks_cued / counts.marks for one in levels]
    notes = {diary.recommended_sensitivity: "advised", diary.sensitivity: "now"}
    labels = [(at + 0.5, [str(level), notes.get(level, "")]) for at, level in enumerate(LEVELS)]
    titles = {
        "Percent of marks met": met,
        "Cues per hour walked": cues,
        "Minutes cued per hour walked": minutes,
    }
    return {
        title: _columns(f"{title}, by level", series, labels) for title, series in titles.items() if series
    }


def _edges(count: int, unit: float) -> list[Label]:
    step = max(round(_round_step(count, _MOST_LABELS)), 1)
    return [(at, [f"{at * unit:,g}"]) for at in range(0, count + 1, step)]


def cue_lengths(sessions: Sequence[Session]) -> dict[str, Chart]:
    if not (durations := cue_durations(sessions)):
        return {}
    bin_s = max(_round_step(max(durations), 30), 1)
    counts = np.bincount((np.array(durations) // bin_s).astype(int)).tolist()
    title = "Cues, by how many seconds they lasted"
    return {"lengths": _columns(title, {"cue": counts}, _edges(len(counts), bin_s), least_step=1)}


def cues_since_start(sessions: Sequence[Session]) -> dict[str, Chart]:
    """For logs that have no time worn."""
    if not any(session.cues for session in sessions):
        return {}
    counts = [session.cues_by_hour for session in sessions if session.model or session.cues]
    hours = [float(np.nanmean(hour)) for hour in zip_longest(*counts, fillvalue=np.nan)]
    title = "Cues in the average session, by hours since switching on"
    return {"hours": _columns(title, {"cue": hours}, _edges(len(hours), 1))}


def battery(sessions: Sequence[Session]) -> dict[str, Chart]:
    volts = [one.battery_mv / 1000 for session in sessions for one in session.battery]
    starts_h = np.cumsum([0, *(session.logged_s / 3600 for session in sessions)]).tolist()
    if len(volts) < 2 or not (hours := starts_h[-1]):
        return {}
    step = max(_round_step(max(volts) - min(volts), 3), 0.1)
    low, high = step * math.floor(min(volts) / step), step * (math.floor(max(volts) / step) + 1)
    line = "".join(
        f"{'L' if at else 'M'}{100 * (start_h + one.start_s / 3600) / hours:.1f} "
        f"{100 * (high - one.battery_mv / 1000) / (high - low):.0f}h0"
        for session, start_h in zip(sessions, starts_h, strict=False)
        for at, one in enumerate(session.battery)
    )
    apart_h = _round_step(hours, 6)
    labels = [(100 * at * apart_h / hours, [f"{at * apart_h:,g}"]) for at in range(int(hours / apart_h) + 1)]
    return {
        "battery": Chart("Battery in volts, by hours logged", _levels(low, high, step), labels, line=line)
    }
