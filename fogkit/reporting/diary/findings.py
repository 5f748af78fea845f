"""The worst day and time of day in words, each with what weakens it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from fogkit.reporting.diary.days import LEAST_DAY_WORN_S, Sheet, total, whole_dated_days
from fogkit.reporting.diary.sessions import Run
from fogkit.reporting.diary.words import day_name, length, mixed_states, p_value
from fogkit.reporting.diary.worst import Worst, WorstDay, WorstTime, worst_day, worst_time
from fogkit.reporting.verdict import counted

_EVENTS = ("cues", "marks")
_NOT_A_FREEZE = "A cue is not a confirmed freeze: some cues are false, and some freezes get none."


@dataclass(frozen=True)
class Finding:
    title: str
    answer: str
    could_be_chance: bool
    sentences: tuple[str, ...]

    @property
    def line(self) -> str:
        chance = ", which could be chance" if self.could_be_chance else ""
        return " ".join((f"{self.title}: {self.answer}{chance}.", *self.sentences))


@dataclass(frozen=True)
class Findings:
    days: dict[str, WorstDay | None]
    """By cues and by marks."""
    times: dict[str, WorstTime | None]
    events: str
    """Which of those leads: the cues, unless there are only marks."""
    day: Finding
    time: Finding

    @property
    def lines(self) -> tuple[str, ...]:
        """For the terminal. The page has them in its own layout."""
        return self.day.line, self.time.line, _NOT_A_FREEZE


def findings_of(runs: Sequence[Run], sheets: Sequence[Sheet]) -> Findings:
    days = {events: worst_day(sheets, events) for events in _EVENTS}
    times = {events: worst_time(sheets, events) for events in _EVENTS}
    all_days = total(sheets)
    events = "marks" if all_days.marks and not all_days.cues else "cues"
    day = _finding(
        "Worst day", days[events], events, "on the other days", _about_day(runs, sheets, days[events])
    )
    time = _finding(
        "Worst time of day", times[events], events, "at other times", _about_time(sheets, times[events])
    )
    if events == "cues":
        day, time = _with_marks(day, days["marks"]), _with_marks(time, times["marks"])
    return Findings(days, times, events, day, time)


def _name(worst: WorstDay | WorstTime) -> str:
    if isinstance(worst, WorstDay):
        return day_name(worst)
    return f"{worst.from_hour:02}:00 to {worst.to_hour:02}:00"


def _finding(
    title: str, worst: WorstDay | WorstTime | None, events: str, others: str, limits: Sequence[str]
) -> Finding:
    if not worst:
        return Finding(title, "none can be named", False, tuple(limits))
    sentences = [
        f"{worst.per_hour_worn:,.1f} {events} per hour in {length(worst.worn_s)} of wear, against "
        f"{worst.others_per_hour_worn:,.1f} {others}."
    ]
    if worst.tied:
        sentences.append("Another had the same rate.")
    if not worst.could_be_chance:
        sentences.append(f"That is unlikely to be chance ({p_value(worst.p)}).")
    return Finding(title, _name(worst), worst.could_be_chance, (*sentences, *_more_walking(worst), *limits))


def _more_walking(worst: Worst) -> list[str]:
    """Said if it accounts for half of the excess or more."""
    own, others = worst.per_hour_walked, worst.others_per_hour_walked
    if not (own and others and worst.others_per_hour_worn):
        return []
    if own / others - 1 > (worst.per_hour_worn / worst.others_per_hour_worn - 1) / 2:
        return []
    return [f"The wearer also walked more: per hour walked, it is {own:,.1f} against {others:,.1f}."]


def _with_marks(finding: Finding, worst: WorstDay | WorstTime | None) -> Finding:
    if not worst:
        return finding
    chance = ", which could be chance" if worst.could_be_chance else ""
    name = "the same" if _name(worst) == finding.answer else _name(worst)
    sentence = f"By the wearer's marks: {name}{chance}."
    return replace(finding, sentences=(*finding.sentences, sentence))


def _lacking(sheets: Sequence[Sheet]) -> str:
    """Why there is nothing to compare, if that is so."""
    all_days = total(sheets)
    if not (all_days.cues or all_days.marks):
        return "There is no cue and no mark in these logs."
    return "These logs do not have the time worn." if all_days.on_s is None else ""


def _about_day(runs: Sequence[Run], sheets: Sequence[Sheet], worst: WorstDay | None) -> list[str]:
    if lacking := _lacking(sheets):
        return [lacking]
    if not worst:
        return [f"That takes two days whose rates differ, each worn for {length(LEAST_DAY_WORN_S)}."]
    sentences = [] if worst.date else ["Its date is unknown, as the sensor did not know the time."]
    if mixed := mixed_states(runs):
        sentences.append(f"The days mix {mixed}, which can move the rate by itself.")
    return sentences


def _about_time(sheets: Sequence[Sheet], worst: WorstTime | None) -> list[str]:
    if lacking := _lacking(sheets):
        return [lacking]
    undated_s = total([sheet for sheet in sheets if not isinstance(sheet.place, date)]).worn_s
    if undated_s and undated_s == total(sheets).worn_s:
        return ["The dates are unknown, as the sensor did not know the time."]
    if not whole_dated_days(sheets):
        return [f"That takes a day with a known date, worn for {length(LEAST_DAY_WORN_S)}."]
    if not worst:
        return ["That takes two hours of the day with enough wear, whose rates differ."]
    left_out = f", and leaves out {length(undated_s)} of wear with no date" if undated_s else ""
    return [f"This uses {counted(worst.days, 'dated day')}{left_out}."]
