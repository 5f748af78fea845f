"""The diary's tables, for the page and the terminal."""

from collections.abc import Sequence
from datetime import date

from fogkit.reporting.diary.days import LEAST_DAY_WORN_S, Day, Figures, Hour, Sheet, Week, compared, place_of
from fogkit.reporting.diary.history import Incident
from fogkit.reporting.diary.sessions import Run
from fogkit.reporting.diary.words import date_name, day_name, length, moment_name, when
from fogkit.reporting.tables import Rows
from fogkit.reporting.verdict import counted

_NEARLY_ALL = 0.98
_NOTED = {
    "clock": "clocks disagree",
    "not logged": "not all logged",
    "model": "new model",
    "device": "other sensor",
}


def cells(figures: Figures) -> tuple[str, ...]:
    """Hours on, worn and walking; cues, their two rates and the silenced; marks and their two rates."""

    def tenths(value: float | None, unit: float = 1) -> str:
        return "-" if value is None else f"{value / unit:,.1f}"

    return (
        *(tenths(time_s, 3600) for time_s in (figures.on_s, figures.worn_s, figures.walking_s)),
        f"{figures.cues:,}",
        tenths(figures.cues_per_hour_worn),
        tenths(figures.cues_per_hour_walked),
        f"{figures.silenced:,}",
        f"{figures.marks:,}",
        tenths(figures.marks_per_hour_worn),
        tenths(figures.marks_per_hour_walked),
    )


def by_day(days: Sequence[Day], all_days: Figures) -> Rows:
    """A short day has its counts, and no rates."""
    rows = [(day_name(day), *cells(compared(day, LEAST_DAY_WORN_S))) for day in days]
    return [*rows, ("In all", *cells(all_days))]


def by_hour(hours: Sequence[Hour]) -> Rows:
    worn = (hour for hour in hours if hour.worn_s or hour.cues or hour.marks)
    return [(f"{hour.hour:02}:00 to {hour.hour + 1:02}:00", *cells(hour)) for hour in worn]


def by_week(weeks: Sequence[Week]) -> Rows:
    mondays = [date.fromisoformat(week.monday) for week in weeks]
    return [
        (
            f"{date_name(monday)} {monday.year} ({counted(week.days, 'day')})",
            *cells(compared(week, LEAST_DAY_WORN_S)),
        )
        for monday, week in zip(mondays, weeks, strict=True)
    ]


def notes(sheets: Sequence[Sheet], history: Sequence[Incident]) -> list[str]:
    """For each day, what a reader of its figures should know."""
    found: dict[object, list[str]] = {sheet.place: [] for sheet in sheets}
    for sheet in sheets:
        if sheet.day.on_s and sheet.day.is_short:
            found[sheet.place].append("too little wear to compare")
        if silent_s := sheet.day.silent_worn_s:
            whole = silent_s > _NEARLY_ALL * (sheet.day.worn_s or 0)
            found[sheet.place].append("silent" if whole else f"silent for {length(silent_s)}")
        if change_s := sheet.day.clock_change_s:
            found[sheet.place].append(f"{24 - change_s / 3600:g}-hour day")
    for one in history:
        note = one.detail.partition(" (was")[0] if one.kind == "settings" else _NOTED.get(one.kind, one.kind)
        if one.kind != "no room":
            found.get(place_of(one.session, one.start_s, one.time), []).append(note)
    return [", ".join(dict.fromkeys(found[sheet.place])) for sheet in sheets]


def incidents(history: Sequence[Incident]) -> Rows:
    """A fault that comes back in one session has one row."""
    groups: dict[object, list[Incident]] = {}
    for at, one in enumerate(history):
        groups.setdefault((one.session, one.detail) if one.kind == "fault" else at, []).append(one)
    rows: Rows = [("When", "What", "Detail", "Lasted")]
    for group in groups.values():
        first, lasted = group[0], ""
        if first.kind in ("fault", "not logged"):
            ended = [one.duration_s for one in group if one.duration_s is not None]
            parts = [length(sum(ended))] * bool(ended) + ["to the session's end"] * (len(ended) < len(group))
            lasted = ", then ".join(parts)
        times = f", {len(group):,} times in this session" if len(group) > 1 else ""
        rows.append((when(first), first.kind, first.detail + times, lasted))
    return rows


def sessions(runs: Sequence[Run]) -> Rows:
    rows: Rows = [("Session", "Began", "By", "Logged", "Ended by", "Battery, V")]
    for number, (run, following) in enumerate(zip(runs, [*runs[1:], None], strict=True), 1):
        session, ending = run.session, "the download"
        if session.switched_off:
            ending = "switching off"
        elif following and following.session.began_by == "new patient code":
            ending = "a new patient code"
        elif following and following.log is run.log:
            ending = "reset or loss of power" if session.log_version > 1 else "unknown"
        elif session.log_full:
            ending = "unknown"
        volts = (f"{one.battery_mv / 1000:.2f}" for one in session.battery[:1] + session.battery[-1:])
        rows.append(
            (
                str(number),
                moment_name(session.time) if session.time else "undated",
                session.began_by or "unknown",
                length(session.logged_s),
                ending,
                " to ".join(dict.fromkeys(volts)),
            )
        )
    return rows


def equipment(runs: Sequence[Run]) -> Rows:
    """As it was at the start. The history has each change."""
    first = runs[0].session
    settings = next((run.session.settings for run in runs if run.session.settings), "not logged")
    return [("Device", first.device or "unknown"), ("Model", first.model or "none"), ("Settings", settings)]
