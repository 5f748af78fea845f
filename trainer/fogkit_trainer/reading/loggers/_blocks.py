"""Samples that come in blocks: their times, where only each block is stamped, and their packing."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from fogkit_trainer.arrays import Array, Floats, Ints, Mask, pieces
from fogkit_trainer.reading.notes import Notes
from fogkit_trainer.reading.tables.order import GAP_AFTER_RESET_S
from fogkit_trainer.recordings.clock_notes import Reset

# A sensor's own oscillator is up to this share off the rate that it was set to.
_DRIFT = 0.06
# Stamps this far apart are followed. Closer ones would pass on their rounding as jitter.
_KNOT_S = 10


def sample_times(
    stamps_s: Floats,
    counts: Ints,
    follows: Ints,
    rate_hz: float,
    notes: Notes,
    *,
    stamped: Ints | int = 0,
    slack_s: float = 0.1,
) -> Floats:
    """Samples are spaced evenly between stamps, so they follow the logger's clock and not its set rate.

    `follows` rises by 1 from a block to the next unless one was lost. `stamped` is the place in each block of
    the sample that its stamp belongs to, and a stamp may be `slack_s` off before that counts as a gap.
    """
    ends = np.cumsum(counts, dtype=np.int64)
    time_s = np.empty(ends[-1] if len(ends) else 0)
    if not len(time_s):
        return time_s
    places = ends - counts + stamped
    due_s = np.diff(places) / rate_hz
    late_s, slack = np.diff(stamps_s) - due_s, slack_s + _DRIFT * np.abs(due_s)
    unbroken = np.diff(follows.astype(np.int64)) == 1
    jumps = np.abs(late_s) > slack
    # One wild stamp between two that agree.
    wild = 1 + np.flatnonzero(
        jumps[:-1] & jumps[1:] & unbroken[:-1] & unbroken[1:] & (np.abs(late_s[:-1] + late_s[1:]) < slack[1:])
    )
    notes.mended("wild timestamps", len(wild))
    jumps[wild - 1] = jumps[wild] = False
    trusted = np.ones(len(ends), bool)
    trusted[wild] = False

    # A run that is too short to show its own rate gets that of the whole file.
    steady = unbroken & ~jumps & trusted[:-1] & trusted[1:]
    if (span_s := due_s[steady].sum()) > _KNOT_S / 2:
        rate_hz /= 1 + np.clip(late_s[steady].sum() / span_s, -_DRIFT, _DRIFT)

    shift_s = 0.0
    for first, last in pairwise([0, *(np.flatnonzero(jumps | ~unbroken) + 1), len(ends)]):
        start, stop = int(ends[first] - counts[first]), int(ends[last - 1])
        own = first + np.flatnonzero(trusted[first:last])
        knots, knots_s = _knots(places[own], stamps_s[own], rate_hz, start, stop)
        if start and (behind_s := time_s[start - 1] - shift_s - np.interp(start, knots, knots_s)) >= 0:
            notes.mended("clock resets", 1)
            shift_s += behind_s + GAP_AFTER_RESET_S
            notes.clock.resets.append(Reset(float(time_s[start - 1]) + GAP_AFTER_RESET_S, shift_s))
        for rows in pieces(start, stop):
            time_s[rows] = np.interp(np.arange(rows.start, rows.stop), knots, knots_s) + shift_s
    return time_s


def _knots(places: Ints, stamps_s: Floats, rate_hz: float, start: int, stop: int) -> tuple[Ints, Floats]:
    """Some of the stamps, and one beyond each end of the samples."""
    kept = np.unique(np.maximum.accumulate(places - places[0]) // (_KNOT_S * rate_hz), return_index=True)[1]
    kept = np.append(kept[places[kept] <= places[-1] - _KNOT_S * rate_hz / 2], len(places) - 1)
    if len(kept) == 1:
        kept = np.array([0, len(places) - 1])
    places, stamps_s = places[kept], stamps_s[kept]
    span = int(places[-1] - places[0])
    period_s = (stamps_s[-1] - stamps_s[0]) / span if span > 0 else 0
    if abs(period_s * rate_hz - 1) > 2 * _DRIFT:
        places, stamps_s, period_s = places[:1], stamps_s[:1], 1 / rate_hz
    before, after = min(start, places[0]) - 1, max(stop, places[-1] + 1)
    return np.r_[before, places, after], np.r_[
        stamps_s[0] - (places[0] - before) * period_s,
        stamps_s,
        stamps_s[-1] + (after - places[-1]) * period_s,
    ]


def once_each(stamps: Array, counts: Ints, axes: list[Array], notes: Notes) -> tuple[Mask, list[Array]]:
    """Which blocks are no copy of an earlier one, in stamp and samples; and the axes without the copies."""
    kept = np.ones(len(stamps), bool)
    if (stamps[1:] > stamps[:-1]).all():
        return kept, axes
    _, firsts, same = np.unique(stamps, return_index=True, return_inverse=True)
    ends = np.cumsum(counts, dtype=np.int64)
    for block in np.flatnonzero(firsts[same] != np.arange(len(stamps))):
        one, other = (slice(ends[at] - counts[at], ends[at]) for at in (block, firsts[same[block]]))
        kept[block] = not all(np.array_equal(axis[one], axis[other]) for axis in axes)
    if kept.all():
        return kept, axes
    notes.mended("repeated records", int((~kept).sum()))
    rows = kept.repeat(counts)
    return kept, [axis[rows] for axis in axes]


def note_wall_clock(notes: Notes, zone: str | None = None) -> None:
    notes.clock.is_local = True
    notes.assume(
        "Its clock's date and time become Unix seconds as if they were UTC"
        + (f", though it was set in the zone {zone[:20]!r}." if zone else ".")
    )


def twelve_bits(data: NDArray[np.uint8]) -> NDArray[np.int16]:
    """The signed numbers in each row of bytes, two in every three, with the high bits first."""
    wide = np.zeros((len(data), -(-data.shape[1] // 3) * 3), np.int16)
    wide[:, : data.shape[1]] = data
    numbers = np.empty((len(data), wide.shape[1] // 3 * 2), np.int16)
    numbers[:, ::2] = wide[:, ::3] << 8 | wide[:, 1::3]
    numbers[:, 1::2] = wide[:, 1::3] << 12 | wide[:, 2::3] << 4
    return numbers[:, : data.shape[1] * 2 // 3] >> 4
