"""Timestamps that do not rise: strays, wraps, resets, the end of summer time, and rows written twice."""

from collections.abc import Sequence

import numpy as np

from fogkit_trainer.arrays import Floats, Ints
from fogkit_trainer.reading.notes import Notes
from fogkit_trainer.recordings.clock_notes import Reset

# In periods. Rounding to 1 ms stays below this up to 150 Hz.
JITTER = 0.15
LONGEST_DISORDER_S = 1
LONGEST_LOSS_AT_WRAP_S = 2
GAP_AFTER_RESET_S = 1
HOUR_S = 3600
_LONGEST_COPY_ROWS = 1 << 22
_MOST_ROWS_WITH_ONE_TIME = 100


def in_order(
    stamps: Floats, rows: Ints, axes: Sequence[Floats], step: float, per_second: float, notes: Notes
) -> tuple[Floats, Ints]:
    """Rising stamps, and the row of each. `step` is the usual one, and `per_second` their unit."""
    disorder = LONGEST_DISORDER_S * per_second
    steps = np.diff(stamps)
    # One wild stamp between two sound ones.
    wild = 1 + np.flatnonzero(
        (np.abs(steps[:-1]) > disorder) & (np.abs(steps[:-1] + steps[1:] - 2 * step) < step)
    )
    stamps[wild] = (stamps[wild - 1] + stamps[wild + 1]) / 2
    notes.mended("backward timestamps", len(wild))

    stamps, rows = _run_on(stamps, rows, axes, step, per_second, notes)
    if backward := int((stamps[1:] < stamps[:-1]).sum()):
        notes.mended("backward timestamps", backward)
        order = np.argsort(stamps, kind="stable")
        stamps = stamps[order]
        # If they are still uneven, it was the stamps that strayed, and not the rows.
        periods = np.diff(stamps) / step
        if np.mean(np.abs(periods - np.rint(periods)) > JITTER) < 0.2:
            rows = rows[order]
    same = np.flatnonzero(stamps[1:] == stamps[:-1])
    copies = same[np.all([axis[rows[same]] == axis[rows[same + 1]] for axis in axes], axis=0)]
    # Where rows share stamps as a rule, equal ones are a sensor at rest.
    if len(same) < 0.3 * len(stamps) or len(copies) == len(same):
        notes.mended("repeated rows", len(copies))
        stamps, rows = np.delete(stamps, copies + 1), np.delete(rows, copies + 1)
    firsts = np.flatnonzero(np.diff(stamps, prepend=-np.inf))
    if len(firsts) < len(stamps):
        notes.mended("repeated timestamps", len(stamps) - len(firsts))
        counts = np.diff(firsts, append=len(stamps))
        room = np.diff(stamps[firsts], append=np.inf) / counts
        spacing = np.where(room < 1.5 * step, room, step)
        stamps += (np.arange(len(stamps)) - firsts.repeat(counts)) * spacing.repeat(counts)
        # A coarse clock began partway through its first tick.
        if len(firsts) > 1 and len(firsts) < 0.7 * len(stamps):
            stamps[: counts[0]] = stamps[counts[0]] - step * np.arange(counts[0], 0, -1)
    return stamps, rows


def _run_on(
    stamps: Floats, rows: Ints, axes: Sequence[Floats], step: float, per_second: float, notes: Notes
) -> tuple[Floats, Ints]:
    """Mends each long step back: a wrap, a block that was written twice, summer time's end, or a reset."""
    disorder, hour = LONGEST_DISORDER_S * per_second, HOUR_S * per_second
    steps, shifts, kept = np.diff(stamps), np.zeros(len(stamps)), np.ones(len(stamps), bool)
    ahead, run_start = 0.0, 0
    for place in np.flatnonzero(steps < -min(disorder, 100 * step)).tolist():
        fall, summer = -steps[place], False
        if turn := _turn(stamps[place], fall, step, per_second):
            notes.mended("clock wraps", 1)
            shifts[place + 1] = turn
        elif fall <= disorder:
            continue
        elif count := _written_again(stamps, rows, axes, run_start, place + 1, disorder):
            notes.mended("repeated rows", count)
            kept[place + 1 : place + 1 + count] = False
            continue
        elif summer := -step <= hour - fall < max(10 * step, LONGEST_LOSS_AT_WRAP_S * per_second):
            notes.mended("ends of summer time", 1)
            shifts[place + 1] = hour
        else:
            notes.mended("clock resets", 1)
            shifts[place + 1] = fall + GAP_AFTER_RESET_S * per_second
        ahead, run_start = ahead + shifts[place + 1], place + 1
        if not turn:
            notes.clock.resets.append(
                Reset((stamps[place + 1] + ahead) / per_second, ahead / per_second, summer)
            )
    stamps += shifts.cumsum()
    return (stamps, rows) if kept.all() else (stamps[kept], rows[kept])


def _turn(stamp: float, fall: float, step: float, per_second: float) -> float | None:
    """If it wraps: the span of a counter of some bits or digits, or of a clock of minutes, hours or days."""
    turns = [base ** np.round(np.log(fall) / np.log(base)) for base in (2.0, 10.0)]
    # A trial that lasts 4 or 10 s, and is followed by another, is not one of them.
    turns = [turn for turn in turns if turn >= 256 or turn == 1]
    turns += [seconds * per_second for seconds in (60, 3600, 43200, 86400, 2**16 / 1e3, 2**32 / 1e6)]
    return next((turn for turn in turns if 0 <= turn - fall < 10 * step and stamp <= turn), None)


def _written_again(
    stamps: Floats, rows: Ints, axes: Sequence[Floats], run_start: int, start: int, disorder: float
) -> int:
    """How many rows from `start` are a copy, in time and value, of rows since `run_start`."""
    earliest = max(run_start, start - _LONGEST_COPY_ROWS)
    for first in (
        earliest + np.flatnonzero(stamps[earliest:start] == stamps[start])[:_MOST_ROWS_WITH_ONE_TIME]
    ):
        count = min(start - first, len(stamps) - start)
        original, copy = slice(first, first + count), slice(start, start + count)
        same = stamps[original] == stamps[copy]
        for axis in axes:
            one, other = axis[rows[original]], axis[rows[copy]]
            same &= (one == other) | (np.isnan(one) & np.isnan(other))
        count = count if same.all() else int(same.argmin())
        after = start + count
        # Two trials may both begin at rest. After a copy, the clock takes up where it was, or repeats again.
        if count > 1 and (
            after == len(stamps)
            or not stamps[after - 1] - disorder <= stamps[after] < stamps[start - 1] - disorder / 10
        ):
            return int(count)
    return 0
