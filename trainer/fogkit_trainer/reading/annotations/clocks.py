"""Annotations in clock times, where the recording has a zone, or its clock was set back."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from fogkit_trainer.reading.annotations.layout import Span
from fogkit_trainer.reading.notes import Notes
from fogkit_trainer.reading.tables.order import HOUR_S
from fogkit_trainer.recordings.clock_notes import ClockNotes
from fogkit_trainer.recordings.recording import Recording

# A clock past this is Unix time; no video is three years long.
CALENDAR_S = 1e8
# Zones differ by quarters of an hour, so an offset this large allows for them itself.
LEAST_ZONE_S = 900
# A clock that is set back by no more than this was only corrected.
_LONGEST_CORRECTION_S = 60

_Part = tuple[float, float]
"""From which time on the recording's clock, and how far that clock is then ahead of the annotations'."""


def on_its_clock(spans: list[Span], recording: Recording, clock: ClockNotes, theirs: Notes) -> list[Span]:
    """`spans` are date-times or times of day. `clock` is the recording's, and `theirs` the annotations'."""
    resets = [(-math.inf, 0.0), *sorted({(one.at_s, one.ahead_s) for one in clock.resets})]
    local = spans
    if clock.zones and theirs.clock.is_local and not theirs.clock.zones:
        parts = [(from_s, -zone_s) for from_s, zone_s in _changes(clock.zones)]
        local = [_moved(span, parts, recording, theirs) for span in spans]
        sides = "The recording's times have a zone, and the annotations' have none"
    elif clock.is_local and theirs.clock.zones and not theirs.clock.is_local:
        zones = _changes(theirs.clock.zones)
        ahead = [zones[bisect_right(zones, (start + 1, math.inf)) - 1][1] for start, _ in spans]
        local = [(start + zone_s, end + zone_s) for (start, end), zone_s in zip(spans, ahead, strict=True)]
        sides = "The annotations' times have a zone, and the recording's have none"
    elif theirs.clock.is_local and theirs.clock.zones:
        theirs.warn("Only some of the annotations' times have a zone. The others are taken as UTC.")
    elif theirs.clock.is_local and not clock.is_local:
        theirs.warn(
            "The recording is in Unix time, and the annotations' times have no zone, so they are taken as "
            "UTC. If they are local time, write their zone after each, as in 10:00:02+01:00."
        )
    if local is not spans:
        inside = [sum(bool(_fits(span, resets, recording)) for span in each) for each in (local, spans)]
        # Only the true reading puts the freezes in the recording, unless that lasts hours.
        in_utc = inside[1] > inside[0]
        taken = "UTC, as more freezes then fall in the recording" if in_utc else "in that same zone"
        theirs.warn(f"{sides}. Those are taken to be {taken}. To be sure, write the zone in both files.")
        spans = spans if in_utc else local
    return [_moved(span, resets, recording, theirs) for span in spans] if clock.resets else spans


def _changes(zones: list[tuple[float, float]]) -> list[tuple[float, float]]:
    changes: list[tuple[float, float]] = []
    for time_s, zone_s in sorted(zones):
        if not changes or zone_s != changes[-1][1]:
            changes.append((time_s if changes else -math.inf, zone_s))
    return changes


def _fits(span: Span, parts: Sequence[_Part], recording: Recording) -> list[float]:
    """The shifts that put it in the part of the recording that they belong to."""
    first_s, last_s = recording.extent_s
    ends = [from_s for from_s, _ in parts[1:]] + [last_s]
    return [
        ahead_s
        for (from_s, ahead_s), end_s in zip(parts, ends, strict=True)
        if span[1] + ahead_s > max(from_s, first_s) and span[0] + ahead_s < end_s
    ]


def _moved(span: Span, parts: Sequence[_Part], recording: Recording, theirs: Notes) -> Span:
    """One that fits no part stays outside the recording."""
    shifts = _fits(span, parts, recording)
    if len(shifts) > 1:
        moment = f"{datetime.fromtimestamp(span[0], UTC):%H:%M:%S}"
        twice = f"the recording's clock was set back, and shows {moment} twice"
        if max(shifts) - min(shifts) > _LONGEST_CORRECTION_S:
            raise theirs.error(
                f"{twice}, so the freeze at that time may be at either. Give the freezes in seconds from the "
                "recording's first row"
                + ("." if span[0] > CALENDAR_S else ", with that row's time as --offset.")
            )
        theirs.warn(f"T{twice[1:]}. The freeze at that time is put at the first.")
    before = span[1] + parts[0][1] <= recording.extent_s[0]
    shift_s = shifts[0] if shifts else parts[0][1] if before else parts[-1][1]
    return span[0] + shift_s, span[1] + shift_s


def check_summer_time(spans: list[Span], recording: Recording, clock: ClockNotes, notes: Notes) -> None:
    """For freezes in seconds of a video, which runs on while a local clock leaps an hour ahead."""
    if not (clock.is_local and spans):
        return
    before = np.flatnonzero(recording.gaps)
    steps_s = recording.time_s[before + 1] - recording.time_s[before]
    for leap_s in recording.time_s[before[np.abs(steps_s - HOUR_S) < 1]][:1]:
        if spans[-1][1] > leap_s:
            notes.warn(
                f"At {leap_s:.13g} s its clock leaps an hour ahead, as when summer time begins. Freezes "
                "after that are then an hour early: give their date and time, and not seconds."
            )
