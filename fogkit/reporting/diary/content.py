"""All that a diary says."""

from collections.abc import Sequence
from dataclasses import dataclass

from fogkit.reporting.diary import words
from fogkit.reporting.diary.clips import DiaryClip
from fogkit.reporting.diary.days import Day, Figures, Hour, Sheet, Week, hours, total, weeks
from fogkit.reporting.diary.doses import SinceDose, about_doses, by_time_since_dose
from fogkit.reporting.diary.findings import Findings
from fogkit.reporting.diary.history import Incident, history
from fogkit.reporting.diary.level_words import advice
from fogkit.reporting.diary.levels import Level, TradeOff, trade_offs
from fogkit.reporting.diary.sessions import Run, Session, cues_per_hour
from fogkit.reporting.diary.trend import Trend, trends
from fogkit.reporting.diary.worst import WorstDay, WorstTime

_NOT_COUNTED = "There is too little to go on to recommend a sensitivity: these logs count no levels."


@dataclass(frozen=True)
class Diary:
    cues: int
    cues_per_hour: float | None
    """Of the time logged, worn or not."""
    marks: int
    logged_s: float
    sessions: tuple[Session, ...]
    simulated: bool
    file: str
    damaged: tuple[str, ...]
    """What is wrong with each log that was left out, or read only in part."""
    headline: str
    summary: tuple[str, ...]
    cautions: tuple[str, ...]
    total: Figures
    days: tuple[Day, ...]
    hours: tuple[Hour, ...]
    weeks: tuple[Week, ...]
    trends: tuple[Trend, ...]
    history: tuple[Incident, ...]
    clips: tuple[DiaryClip, ...]
    damaged_clips: tuple[str, ...]
    """What is wrong with a clip, or with the table of labels."""
    patient: str
    """The patient code of the logs, if they have one."""
    by_sensitivity: tuple[Level, ...]
    """Over all the wear of the model that was last in use. Empty if the firmware counted no levels."""
    sensitivity: int | None
    """The level that was last in force, if the firmware had levels."""
    recommended_sensitivity: int | None
    """None if there is too little to go on."""
    recommendation: str
    trade_offs: tuple[TradeOff, ...]
    """For each model, its silent wear apart from its cueing wear."""
    doses: int
    """Of medication, as the wearer marked them."""
    by_time_since_dose: tuple[SinceDose, ...]
    worst_day: WorstDay | None
    """By cues per hour worn. None unless two days have enough wear, and their rates differ."""
    worst_time_of_day: WorstTime | None
    worst_day_by_marks: WorstDay | None
    worst_time_of_day_by_marks: WorstTime | None


def diary_of(
    runs: Sequence[Run],
    sheets: Sequence[Sheet],
    findings: Findings,
    clips: Sequence[DiaryClip],
    file: str,
    damaged: Sequence[str],
    damaged_clips: Sequence[str],
    patient: str,
) -> Diary:
    sessions = tuple(run.session for run in runs)
    all_days, over_days, incidents = total(sheets), trends(sheets), history(runs)
    advised = advice(runs)
    doses, since_dose = sum(len(run.of("dose")) for run in runs), by_time_since_dose(runs)
    return Diary(
        cues=all_days.cues,
        cues_per_hour=cues_per_hour(sessions),
        marks=all_days.marks,
        logged_s=sum(session.logged_s for session in sessions),
        sessions=sessions,
        simulated=any(session.device == "simulated" for session in sessions),
        file=file,
        damaged=tuple(damaged),
        headline=words.headline(sessions, all_days),
        summary=findings.lines
        + ((advised.reason,) if advised else ())
        + words.summary(runs, sheets, over_days, incidents)
        + about_doses(doses, since_dose)
        + words.about_clips(clips, damaged_clips),
        cautions=words.cautions(runs, incidents),
        total=all_days,
        days=tuple(sheet.day for sheet in sheets),
        hours=hours(sheets),
        weeks=weeks(sheets),
        trends=over_days,
        history=incidents,
        clips=tuple(clips),
        damaged_clips=tuple(damaged_clips),
        patient=patient,
        by_sensitivity=advised.counts.by_sensitivity if advised else (),
        sensitivity=advised.now if advised else None,
        recommended_sensitivity=advised.level if advised else None,
        recommendation=advised.reason if advised else _NOT_COUNTED,
        trade_offs=trade_offs(runs),
        doses=doses,
        by_time_since_dose=since_dose,
        worst_day=findings.days["cues"],
        worst_time_of_day=findings.times["cues"],
        worst_day_by_marks=findings.days["marks"],
        worst_time_of_day_by_marks=findings.times["marks"],
    )
