"""A sensor's logs as periods: one for each day and condition, for the detector and for the wearer's marks."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from fogkit.link.log import Event
from fogkit.link.log_file import LogFile
from fogkit.reporting.diary.days import DAY_S
from fogkit.reporting.diary.downloads import each_once, in_order
from fogkit.reporting.diary.history import Span, faults, unlogged
from fogkit.reporting.diary.sessions import Run, runs_in
from fogkit.reporting.diary.words import length
from fogkit.reporting.outcomes.periods import (
    CUEING,
    Conditions,
    Episode,
    EpisodeSource,
    Measured,
    Period,
    shared_time,
)

# A sensor is worn for a little before its schedule is set. This is a share of the scheduled time.
_MOST_UNSCHEDULED = 0.05
_SOURCES: dict[str, EpisodeSource] = {"mark": "marked", "cue": "detected"}
_SAYS_SILENT = ("off", "no", "none", "silent", "uncued", "0", "false")
_SAYS_CUEING = ("on", "yes", "cued", "cueing", "1", "true")


@dataclass
class _Sums:
    """Of one period."""

    files: dict[str, None] = field(default_factory=dict)
    models: dict[str, None] = field(default_factory=dict)
    levels: set[int] = field(default_factory=set)
    worn_s: float = 0
    walking_s: float = 0
    episodes: list[Episode] = field(default_factory=list)
    simulated: bool = False


def logged_episodes(run: Run, kind: str) -> list[tuple[Event, Episode]]:
    """Its cues or its marks."""
    doses_s = [dose.start_s for dose in run.of("dose")]
    found = []
    for event in run.of(kind):
        end_s, complete = event.end_s, event.detail in ("", "over")
        if event.episode_end_s is not None:
            end_s, complete = event.episode_end_s, event.detail != "interrupted"
        doses = bisect_right(doses_s, event.start_s)
        episode = Episode(
            run.log.name,
            event.start_s,
            None if end_s is None else round(end_s - event.start_s, 3),
            complete and end_s is not None,
            event.time,
            event.boot,
            event.block,
            round(event.start_s - doses_s[doses - 1], 3) if doses else None,
        )
        found.append((event, episode))
    return found


def measure_logs(
    into: Measured, patient: str, logs: Sequence[LogFile], conditions: Mapping[str, Conditions]
) -> list[Run]:
    """`conditions` are by each log's name. Time that several downloads hold is counted once."""
    logs = in_order(logs)
    runs, wear = runs_in(logs), _Wear(logs, conditions)
    for number, run in enumerate(runs, 1):
        both_s, episodes = wear.add(number, run)
        if both_s:
            into.shared.append(shared_time(patient, "log", both_s, episodes))
    for (source, day, given, timed), sums in sorted(wear.periods.items(), key=lambda pair: pair[0][0]):
        period = Period(
            patient,
            "; ".join(sums.files),
            source,
            "log",
            dict(given),
            sums.worn_s if timed else None,
            day=day,
            walking_s=sums.walking_s if timed else None,
            simulated=sums.simulated,
        )
        if source == "detected":
            period.model, period.sensitivity = " ".join(sums.models), " ".join(map(str, sorted(sums.levels)))
        into.add(period, sums.episodes)
    worn_s = [(one.block is None, one.worn_s or 0) for run in runs for one in run.of("wear")]
    outside_s, inside_s = (sum(time_s for kind, time_s in worn_s if kind == side) for side in (True, False))
    if 0 < inside_s < outside_s / _MOST_UNSCHEDULED:
        into.cautions.append(
            f"{patient} wore the sensor for {length(outside_s)} outside its schedule. That time counts too, "
            "and was not randomised. To leave it out, give only the logs of the schedule."
        )
    into.cautions += [log.damage for log in logs if log.damage]
    into.cautions += [
        f"{file}: the design says that cueing was {said!r}, and the sensor says otherwise. The design counts."
        for file, said in wear.contradicted.items()
    ]
    return runs


class _Wear:
    def __init__(self, logs: Sequence[LogFile], conditions: Mapping[str, Conditions]) -> None:
        self.periods: dict[tuple[EpisodeSource, str, tuple[tuple[str, str], ...], bool], _Sums]
        self.periods = defaultdict(_Sums)
        self.contradicted: dict[str, str] = {}
        self._conditions = conditions
        # A download with no erase is repeated in the next. Its time keeps its own file and conditions.
        self._earlier: dict[str, list[tuple[tuple[int, float], str]]] = defaultdict(list)
        fullest = each_once(logs)
        for log in (log for log in logs if all(log.name != one.name for one in fullest)):
            end = max((event.boot, event.end_s or event.start_s) for _, event in log.events)
            for whole in (one for one in fullest if len(each_once([log, one])) == 1):
                self._earlier[whole.name].append((end, log.name))

    def add(self, number: int, run: Run) -> tuple[float, dict[EpisodeSource, list[Episode]]]:
        """Gives the time that both sources cover, and their episodes in it."""
        lost, faulty = unlogged(run), faults(run)
        detects = bool(run.session.model or run.session.cues)
        worn: list[tuple[float, float]] = []
        both_s = 0.0
        for event in run.of("wear"):
            # A row that was copied counts once.
            start_s, end_s = max(event.start_s, worn[-1][1] if worn else 0), event.end_s or 0
            if not event.worn_s or end_s <= start_s:
                continue
            worn.append((start_s, end_s))
            for day, first_s, last_s in _by_day(number, run, event, start_s, end_s):
                logged_s = last_s - first_s - _inside_s(lost, first_s, last_s)
                ready_s = detects * max(logged_s - _inside_s(faulty, first_s, last_s), 0)
                both_s += ready_s * event.worn_s / (end_s - event.start_s)
                for source, time_s in zip(_SOURCES.values(), (logged_s, ready_s), strict=True):
                    if (share := time_s / (end_s - event.start_s)) > 0:
                        sums = self._sums(source, day, run, event, timed=True)
                        sums.worn_s += share * event.worn_s
                        sums.walking_s += share * (event.walking_s or 0)
        counted: dict[EpisodeSource, list[Episode]] = {source: [] for source in _SOURCES.values()}
        for kind, source in _SOURCES.items():
            for event, episode in logged_episodes(run, kind):
                at = bisect_right(worn, (event.start_s, float("inf"))) - 1
                timed = at >= 0 and event.start_s <= worn[at][1]
                day = event.time[:10] or _undated(number, run, event.start_s)
                sums = self._sums(source, day, run, event, timed=timed)
                sums.episodes.append(episode._replace(file=self._file(run, event)))
                counted[source] += [episode] * timed
        return both_s, counted

    def _file(self, run: Run, event: Event) -> str:
        holding = [one for one in self._earlier[run.log.name] if (event.boot, event.start_s) < one[0]]
        return min(holding)[1] if holding else run.log.name

    def _sums(self, source: EpisodeSource, day: str, run: Run, event: Event, *, timed: bool) -> _Sums:
        file = self._file(run, event)
        given = dict(self._conditions[file])
        sounds = bool(run.session.model or run.session.cues) and not event.silent
        if event.block is not None or CUEING not in given:
            given[CUEING] = "on" if sounds else "off"
        elif given[CUEING].casefold() in (_SAYS_SILENT if sounds else _SAYS_CUEING):
            self.contradicted[file] = given[CUEING]
        sums = self.periods[source, day, tuple(sorted(given.items())), timed]
        sums.files[file] = sums.models[run.session.model] = None
        sums.levels.add(event.sensitivity)
        sums.simulated |= run.session.device == "simulated"
        return sums


def _inside_s(spans: Sequence[Span], start_s: float, end_s: float) -> float:
    return sum(max(min(last_s, end_s) - max(event.start_s, start_s), 0) for event, last_s in spans)


def _undated(number: int, run: Run, time_s: float) -> str:
    return f"session {number}, day {int((time_s - run.zero_s) // DAY_S) + 1}"


def _by_day(
    number: int, run: Run, event: Event, start_s: float, end_s: float
) -> Iterator[tuple[str, float, float]]:
    """The parts of a period of wear before and after midnight."""
    began = datetime.fromisoformat(event.time) if event.time else None
    while start_s < end_s:
        if began:
            now = began + timedelta(seconds=start_s - event.start_s)
            day, into_s = now.date().isoformat(), (now - now.replace(hour=0, minute=0, second=0)).seconds
        else:
            day, into_s = _undated(number, run, start_s), int(start_s - run.zero_s) % DAY_S
        yield day, start_s, min(midnight_s := start_s + DAY_S - into_s, end_s)
        start_s = midnight_s
