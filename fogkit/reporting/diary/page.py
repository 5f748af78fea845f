"""The diary as a page: the findings first, then the days, and last the sensor and the files."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path

from fogkit.link.log_file import LogFile
from fogkit.reporting.diary import level_words, plots, tables, words
from fogkit.reporting.diary.clips import DiaryClip
from fogkit.reporting.diary.content import Diary
from fogkit.reporting.diary.days import (
    LEAST_DAY_WORN_S,
    LEAST_WALKING_S,
    LEAST_WORN_S,
    Hour,
    Sheet,
    compared,
    hours,
    whole_dated_days,
)
from fogkit.reporting.diary.doses import name_of
from fogkit.reporting.diary.findings import Findings
from fogkit.reporting.diary.gallery import gallery
from fogkit.reporting.diary.sessions import Run
from fogkit.reporting.diary.worst import least_hour_s
from fogkit.reporting.html import render
from fogkit.reporting.verdict import counted
from fogkit_trainer.reading.clips.clip import Clip

# A longer list is no use on a page. The JSON has every entry.
_MOST_LISTED = 200

_Figures = dict[str, dict[str, plots.Chart]]
"""For each part of the page, the charts that have something to show."""


def render_diary(
    diary: Diary,
    runs: Sequence[Run],
    sheets: Sequence[Sheet],
    findings: Findings,
    clips: Sequence[tuple[DiaryClip, Clip]],
    logs: Sequence[LogFile],
    patient: str,
) -> str:
    hour_s = least_hour_s(sheets)
    by_hour = [compared(hour, hour_s) for hour in hours(whole_dated_days(sheets))]
    clip_days, reach_g = gallery(clips, sheets)
    numbers = {day.place: number for number, day in enumerate(clip_days, 1)}
    return render(
        "diary.html.j2",
        script="diary.js" if clips else None,
        diary=diary,
        patient=patient or diary.patient,
        dates=words.dates(sheets),
        findings=findings,
        summary=[line for line in diary.summary if line not in findings.lines],
        levels=[(level_words.title(one), level_words.rows(one)) for one in diary.trade_offs[::-1]],
        figures=defaultdict(dict, _worst_figures(diary, findings, by_hour) | _figures(diary)),
        days=tables.by_day(diary.days, diary.total),
        notes=tables.notes(sheets, diary.history),
        strips=plots.strips(sheets),
        hours=tables.by_hour(by_hour),
        since_dose=[(name_of(row), *tables.cells(row)) for row in diary.by_time_since_dose],
        weeks=tables.by_week(diary.weeks) if sum(week.days for week in diary.weeks) > 8 else [],
        equipment=tables.equipment(runs),
        incidents=tables.incidents(diary.history),
        sessions=tables.sessions(runs),
        clip_days=clip_days,
        clip_day_numbers=[numbers.get(sheet.place) for sheet in sheets],
        reach_g=reach_g,
        clip_time=words.clip_time,
        least=[
            words.length(least_s) for least_s in (LEAST_WORN_S, LEAST_WALKING_S, LEAST_DAY_WORN_S, hour_s)
        ],
        most_listed=_MOST_LISTED,
        rate=words.upper_rate,
        clock=words.clock,
        counted=counted,
        files=_files(logs),
    )


def _files(logs: Sequence[LogFile]) -> list[tuple[str, str]]:
    """With their folders, as far as those differ."""
    paths = [Path(log.name).absolute() for log in logs]
    levels = zip(*(path.parent.parts for path in paths), strict=False)
    shared = len([*takewhile(lambda names: len(set(names)) == 1, levels)])
    return [("/".join(path.parts[shared:]), log.sha256) for path, log in zip(paths, logs, strict=True)]


def _worst_figures(diary: Diary, findings: Findings, by_hour: Sequence[Hour]) -> _Figures:
    events = findings.events
    worst_hours = worst.hours if (worst := findings.times[events]) else []
    return {
        "days": plots.by_day(diary.days, events, findings.day.answer),
        "hours": plots.by_time_of_day({hour.hour: hour for hour in by_hour}, events, worst_hours),
    }


def _figures(diary: Diary) -> _Figures:
    return {
        "doses": plots.by_time_since_dose(diary.by_time_since_dose),
        "levels": plots.by_level(diary),
        "sensor": plots.cue_lengths(diary.sessions) | plots.battery(diary.sessions),
        "since_start": plots.cues_since_start([one for one in diary.sessions if one.log_version == 1]),
    }
