"""The diary in sentences."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date, datetime

import numpy as np

from fogkit.reporting.diary.clips import DiaryClip
from fogkit.reporting.diary.days import (
    LEAST_DAY_WORN_S,
    LEAST_WORN_S,
    Day,
    Figures,
    Sheet,
    between,
    total,
    whole_dated_days,
    worn_at_once_s,
)
from fogkit.reporting.diary.history import Incident
from fogkit.reporting.diary.sessions import Run, Session, cues_per_hour
from fogkit.reporting.diary.trend import LEAST_DAYS, Trend
from fogkit.reporting.diary.worst import WorstDay
from fogkit.reporting.verdict import counted

_PARTS_OF_DAY = (
    ("before 06:00", 0, 6),
    ("from 06:00 to noon", 6, 12),
    ("from noon to 18:00", 12, 18),
    ("after 18:00", 18, 24),
)
# Less may be an error of the dates.
_LEAST_OVERLAP_S = 900
# A sensor is often on for this long before it is set to silent.
_VISIT_S = 600
_MOST_NAMED = 3


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def length(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:,.1f} h".replace(".0", "")


def date_name(day: date) -> str:
    return f"{day:%a} {day.day} {day:%b}"


def day_name(day: Day | WorstDay) -> str:
    if day.date:
        return date_name(date.fromisoformat(day.date))
    return f"Undated, session {day.session}" + (f" from {day.start_s / 3600:.0f} h" if day.start_s else "")


def moment_name(time: str) -> str:
    moment = datetime.fromisoformat(time)
    return f"{date_name(moment)}, {moment:%H:%M}"


def when(incident: Incident) -> str:
    if incident.time:
        return moment_name(incident.time)
    return f"{length(incident.start_s)} into session {incident.session}"


def clip_time(clip: DiaryClip) -> str:
    if clip.time:
        return moment_name(clip.time)
    return "undated" if clip.start_s is None else f"{clock(max(clip.start_s, 0))} into session {clip.session}"


def p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


def dates(sheets: Sequence[Sheet]) -> str:
    """The first and the last, or nothing if no day has one."""
    known = [sheet.place for sheet in sheets if isinstance(sheet.place, date)]
    return " to ".join(dict.fromkeys(f"{date_name(day)} {day.year}" for day in known[:1] + known[-1:]))


def cue_durations(sessions: Sequence[Session]) -> list[float]:
    return [cue.duration_s for session in sessions for cue in session.cues if cue.duration_s is not None]


def upper_rate(sessions: Sequence[Session]) -> float | None:
    """Cues an hour logged, for logs with no time worn. A few minutes give none."""
    return cues_per_hour(sessions) if sum(one.logged_s for one in sessions) >= LEAST_WORN_S else None


def headline(sessions: Sequence[Session], all_days: Figures) -> str:
    cues = counted(all_days.cues, "cue")
    if all_days.worn_s is None:
        rate, logged = upper_rate(sessions), clock(sum(session.logged_s for session in sessions))
        ending = f": at most {rate:.1f} an hour." if rate else "."
        return f"In {counted(len(sessions), 'session')}, with {logged} logged, the sensor gave {cues}{ending}"
    wear = f"Worn for {length(all_days.worn_s)}, with {length(all_days.walking_s or 0)} of walking."
    rates = _rates(all_days.cues_per_hour_worn, all_days.cues_per_hour_walked)
    if not (all_days.cues or any(session.model for session in sessions)):
        return f"{wear} The sensor had no model, so it could not cue."
    if not (all_days.silent_cues or all_days.silent_worn_s):
        return f"{wear} The sensor gave {cues}{rates}."
    if all_days.silent_cues == all_days.cues and all_days.worn_s - (all_days.silent_worn_s or 0) < _VISIT_S:
        return f"{wear} The sensor was silent, and would have given {cues}{rates}."
    return (
        f"{wear} The sensor logged {cues}{rates}. It was silent for {length(all_days.silent_worn_s or 0)}, "
        f"so the wearer never heard {all_days.silent_cues:,} of them."
    )


def _rates(worn: float | None, walked: float | None) -> str:
    rates = [f"{rate:.1f} per hour {of}" for rate, of in ((worn, "worn"), (walked, "walked")) if rate]
    return f": {' and '.join(rates)}" if rates else ""


def summary(
    runs: Sequence[Run], sheets: Sequence[Sheet], trends: Sequence[Trend], history: Sequence[Incident]
) -> tuple[str, ...]:
    sessions = [run.session for run in runs]
    all_days, durations = total(sheets), cue_durations(sessions)
    rates = _rates(all_days.marks_per_hour_worn, all_days.marks_per_hour_walked)
    heard = all_days.cues - all_days.silent_cues
    sounded = "sounded"
    if all_days.silent_cues:
        sounded = "sounded, or would have sounded," if heard else "would have sounded"
    cued = f"{'. A' if rates else ', and a'} cue {sounded} at {all_days.marks_cued:,} of them"
    lines = [f"The wearer made {counted(all_days.marks, 'mark')}{rates}{cued if all_days.marks else ''}."]
    if durations:
        lines.append(
            f"The typical cue lasted {np.median(durations):.1f} s and the longest {max(durations):.1f} s; "
            f"together they {sounded} for {clock(sum(durations))}."
        )
    if durations and heard:
        of = " of those heard" if all_days.silent_cues else ""
        lines[-1] += (
            f" Silenced by the wearer: {all_days.silenced:,} ({100 * all_days.silenced / heard:.0f} %{of})."
        )
    if all_days.on_s:
        lines += [
            *_by_part_of_day(whole_dated_days(sheets)),
            *_trend(trends, all_days),
            *_unlike_days(runs, trends),
            *_coverage(sessions, sheets),
        ]
    return (*lines, *_incidents(history))


def _by_part_of_day(sheets: Sequence[Sheet]) -> list[str]:
    parts = [(name, between(sheets, first, end).cues_per_hour_walked) for name, first, end in _PARTS_OF_DAY]
    rated = [f"{rate:.1f} {name}" for name, rate in parts if rate is not None]
    if len(rated) < 2 or not any(rate for _, rate in parts):
        return []
    return [f"Cues per hour walked, on {counted(len(sheets), 'dated day')}: {', '.join(rated)}."]


def leading(trends: Sequence[Trend], events: str) -> Trend | None:
    """Per hour walked, unless so few days have that rate that only the other can be tested."""
    own = [trend for trend in trends if trend.rate.startswith(events)]
    return max(own, key=lambda trend: trend.p is not None, default=None)


def _trend(trends: Sequence[Trend], all_days: Figures) -> list[str]:
    if not trends:
        return [f"No trend can be given: that takes several days, each worn for {length(LEAST_DAY_WORN_S)}."]
    lines = []
    for events in ("cues", "marks"):
        if not getattr(all_days, events) or not (trend := leading(trends, events)):
            continue
        half = counted(trend.days // 2, "day").removeprefix("1 ")
        if trend.p is None:
            meaning = f"Fewer than {LEAST_DAYS} days cannot show a trend."
        elif trend.direction:
            meaning = (
                f"Over these {trend.days} days the rate was {trend.direction} more steadily than chance "
                f"readily explains ({p_value(trend.p)}); "
                "the diary cannot say why, or whether that will last."
            )
        else:
            meaning = f"These {trend.days} days show no clear trend, which does not rule one out."
        lines.append(
            f"Trend of {trend.rate.replace('_', ' ')}: {trend.earlier:.1f} on the first {half} and "
            f"{trend.later:.1f} on the last {half}; single days ranged from {trend.lowest:.1f} to "
            f"{trend.highest:.1f}. {meaning}"
        )
    return lines


def mixed_states(runs: Sequence[Run]) -> str:
    """What differed about the sensor while it was worn, if anything. The minutes of a visit do not count."""
    names = {
        "silent": "silent and cueing wear",
        "sensitivity": "levels of sensitivity",
        "model": "different models",
    }
    worn_s: dict[tuple[str, object], float] = defaultdict(float)
    for period in (event for run in runs if run.session.model for event in run.of("wear")):
        for state in names:
            worn_s[state, getattr(period, state)] += period.worn_s or 0
    values = Counter(state for (state, _), time_s in worn_s.items() if time_s >= _VISIT_S)
    return ", and ".join(name for state, name in names.items() if values[state] > 1)


def _unlike_days(runs: Sequence[Run], trends: Sequence[Trend]) -> list[str]:
    if not trends or not (mixed := mixed_states(runs)):
        return []
    return [f"These days mix {mixed}, which can move the rates with no change in the wearer."]


def _coverage(sessions: Sequence[Session], sheets: Sequence[Sheet]) -> list[str]:
    lines = []
    if dated := sum(isinstance(sheet.place, date) for sheet in sheets):
        lines.append(f"Dated: {counted(dated, 'day')}, {dates(sheets)}.")
    if undated_s := total([sheet for sheet in sheets if not isinstance(sheet.place, date)]).worn_s:
        lines.append(
            f"Undated: {length(undated_s)} of the time worn, which counts in the totals but not by time "
            "of day. In the trend, an undated session counts as a day."
        )
    if short := sum(bool(day.on_s and day.is_short) for day in (sheet.day for sheet in sheets)):
        lines.append(
            f"No rate is given for {counted(short, 'day')} with under {length(LEAST_DAY_WORN_S)} of wear."
        )
    if old := [session for session in sessions if session.log_version == 1]:
        cues, marks = (sum(len(getattr(session, kind)) for session in old) for kind in ("cues", "marks"))
        lines.append(
            f"Older firmware logged {counted(len(old), 'session')} without the time worn: "
            f"{counted(cues, 'cue')} and {counted(marks, 'mark')}, which count in the totals and in no rate."
        )
    return [" ".join(lines)] if lines else []


def _named(phrases: Sequence[str]) -> str:
    more = len(phrases) - _MOST_NAMED
    return "; ".join(phrases[:_MOST_NAMED]) + (f"; and {more:,} more" if more > 0 else "")


def _incidents(history: Sequence[Incident]) -> list[str]:
    kinds, lines = Counter(incident.kind for incident in history), []
    if changes := [one for one in history if one.kind in ("settings", "model", "device")]:
        named = [f"{one.kind} {one.detail}, {when(one)}".removeprefix("settings ") for one in changes]
        lines.append(f"Changed: {_named(named)}.")
        if kinds["model"]:
            lines[-1] += " Cues from two models do not compare."
    if kinds["fault"]:
        lines.append(f"The sensor logged {counted(kinds['fault'], 'fault')}. It cannot cue while one lasts.")
    if kinds["low battery"]:
        lines.append(f"The battery ran low in {counted(kinds['low battery'], 'session')}.")
    return lines


def about_clips(clips: Sequence[DiaryClip], problems: Sequence[str]) -> tuple[str, ...]:
    labels, parts = Counter(clip.label or "not read" for clip in clips), []
    if clips:
        parts.append(
            f"The sensor saved {counted(len(clips), 'clip')}. Clips are a sample, and no count of freezes. "
            f"Labels: {', '.join(f'{count} {label}' for label, count in labels.most_common())}; "
            f"{sum(clip.edited for clip in clips)} corrected."
        )
    if problems:
        parts.append(f"The clips and their table have {counted(len(problems), 'problem')} to mend.")
    return (" ".join(parts),) if parts else ()


def cautions(runs: Sequence[Run], history: Sequence[Incident]) -> tuple[str, ...]:
    """What makes the figures or the dates incomplete."""
    lines = []
    if any(run.session.log_full for run in runs):
        lines.append("The log filled up, so later events are missing.")
    if gaps := [one for one in history if one.kind == "not logged" and "battery" in one.detail]:
        named = [
            f"from {when(gap)} "
            + ("until the next start" if gap.duration_s is None else f"for {length(gap.duration_s)}")
            for gap in gaps
        ]
        lines.append(f"The battery was too low to log {_named(named)}. No figure includes that time.")
    if clashes := [f"{one.detail} ({when(one)})" for one in history if one.kind == "clock"]:
        lines.append(
            f"Computers set the sensor's time twice, and {_named(clashes)}. One of them was wrong, so the "
            "events in doubt have no date. Their counts and rates still hold. Check each computer's clock."
        )
    if (twice_s := worn_at_once_s(runs)) > _LEAST_OVERLAP_S:
        lines.append(
            f"Sessions overlap by {length(twice_s)} of wear, as when two sensors are worn at once. "
            "Their hours and cues are added up. To keep them apart, make a diary of each sensor's logs."
        )
    return tuple(lines)
