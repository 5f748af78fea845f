"""Puts an annotation file's freezes on a recording's clock."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fogkit_trainer.arrays import Mask
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.reading.annotations import bids
from fogkit_trainer.reading.annotations.button_marks import offset_warning
from fogkit_trainer.reading.annotations.clocks import (
    CALENDAR_S,
    LEAST_ZONE_S,
    check_summer_time,
    on_its_clock,
)
from fogkit_trainer.reading.annotations.files import read_freezes
from fogkit_trainer.reading.annotations.label_table import is_label_table
from fogkit_trainer.reading.annotations.layout import Span, is_annotation_file
from fogkit_trainer.reading.annotations.log_codes import shared_code
from fogkit_trainer.reading.annotations.owners import Whose
from fogkit_trainer.reading.notes import Notes, listed
from fogkit_trainer.reading.options import ReadingFlags
from fogkit_trainer.reading.sources import Source, UnknownFormatError, sources_in
from fogkit_trainer.recordings.recording import Recording

# ELAN rounds to 1 ms.
_SLACK_S = 0.0006


def video_start_s(first_s: float, offset_s: float | None) -> float:
    """What the recording's clock read when the video began."""
    offset_s = offset_s or 0
    return offset_s + (first_s if first_s > CALENDAR_S > offset_s else 0)


def annotation_source(source: Source, place: Path | Source) -> Source:
    """That file; or, in that folder, the one whose name begins with the recording's."""
    if isinstance(place, Source):
        return place
    paths = [place]
    if place.is_dir():
        own = re.compile(rf"{re.escape(source.stem)}(?![^\W_]).*")
        files = [path for path in sorted(place.glob("*")) if path.is_file() and not is_label_table(path)]
        paths = [path for path in files if own.fullmatch(path.name)] + bids.events_of(source.stem, files)
    found = [one for path in paths for one in sources_in(path)]
    if len(found) != 1 or place.is_dir():
        found = [one for one in found if _holds_annotations(one)]
    if len(found) != 1:
        raise FogkitError(
            f"{place} holds {len(found)} sets of annotations for {source.name}"
            + (f" ({listed([one.name[-60:] for one in found])})" if found else "")
            + ". Give --annotations the one file, or name it in fogkit.toml."
        )
    return found[0]


def _holds_annotations(source: Source) -> bool:
    try:
        return is_annotation_file(source)
    except UnknownFormatError:
        return False


def annotate(
    recording: Recording,
    stem: str,
    source: Source,
    reading: ReadingFlags,
    notes: Notes,
    presses_s: Sequence[float] = (),
) -> Recording:
    first_s, theirs = recording.extent_s[0], Notes(source.name, notes.lines, notes.warnings)
    replaced = ", in place of the label column" if recording.frozen is not None else ""
    notes.assume(f"The freezes come from {source.name}{replaced}.")
    folder = Path(recording.name).absolute().parent.name
    stem, folder = (unicodedata.normalize("NFC", name) for name in (stem, folder))
    whose = Whose(stem, folder, first_s, reading.subject)
    ((listed_as, spans),) = read_freezes(source, reading, whose, theirs).items()
    recording = replace(recording, patient=shared_code(recording, source))
    if theirs.clock.origin_s is not None:
        recording = replace(recording, video_start_s=video_start_s(first_s, theirs.clock.origin_s))
    shift, dated = recording.video_start_s, bool(spans) and spans[0][0] > CALENDAR_S
    if dated:
        shift = reading.offset_s or 0
    elif reading.offset_s is None and bids.is_events_file(source.stem):
        shift = first_s  # BIDS counts from the first sample.
    notes.assume(f"Time 0 of the annotations is {shift:.13g} s on the recording's clock; --offset moves it.")

    placed = [(start + shift, end + shift) for start, end in spans]
    times_of_day = first_s < CALENDAR_S and any(one.ends_summer_time for one in notes.clock.resets)
    if (dated or times_of_day) and abs(shift) < LEAST_ZONE_S:
        placed = on_its_clock(placed, recording, notes.clock, theirs)
    elif not dated:
        check_summer_time(placed, recording, notes.clock, notes)
    if misfit := offset_warning(presses_s, placed, shift):
        notes.warn(misfit)
    try:
        frozen = _frozen(recording, spans, placed, notes, theirs)
    except FogkitError as error:
        raise FogkitError(f"{error} {misfit or ''}".rstrip()) from None
    origin = (Path(source.name).name, source.sha256())
    return replace(recording, frozen=frozen, annotation_file=origin, listed_as=listed_as)


def _frozen(recording: Recording, spans: list[Span], placed: list[Span], notes: Notes, theirs: Notes) -> Mask:
    """`spans` are as the annotations give them, and `placed` the same on the recording's clock."""
    time_s, dead = recording.time_s, [one for one in recording.faults if one.kind != "saturated"]
    frozen, outside, unmeasured, cut = np.zeros(len(time_s), bool), list[str](), list[str](), 0
    for (start, end), (start_s, end_s) in zip(spans, placed, strict=True):
        first, last = np.searchsorted(time_s, (start_s - _SLACK_S, end_s + _SLACK_S))
        frozen[first:last] = True
        if not recording.in_experiment[first:last].any():
            in_fault = any(one.start_s <= end_s and start_s <= one.end_s for one in dead)
            (unmeasured if in_fault else outside).append(f"{start:.12g} to {end:.12g} s")
        elif start_s < time_s[0] - 0.1 or end_s > time_s[-1] + 0.1:
            cut += 1
    extent = f"runs from {time_s[0]:.13g} to {time_s[-1]:.13g} s"
    if spans and len(outside) == len(spans):
        meaning = (
            "the seconds to add to their times, such as -3600 if they are an hour ahead"
            if spans[0][0] > CALENDAR_S
            else "what the recording's clock read at time 0 of the annotations"
        )
        raise theirs.error(
            f"none of its {len(spans)} freezes (the first is {outside[0]}) falls in {recording.name}, which "
            f"{extent}. Give --offset: {meaning}."
        )
    if outside:
        notes.warn(
            f"Freezes outside the recording, which {extent}, are left out: {_some(outside)}. Check --offset."
        )
    if unmeasured:
        notes.warn(f"Freezes in which the sensor measured nothing are left out: {_some(unmeasured)}.")
    if cut:
        notes.warn(f"Freezes that reach past an end of the recording are cut there: {cut}.")
    return frozen & recording.in_experiment


def _some(spans: list[str]) -> str:
    return ", ".join(spans[:5]) + (" and more" if len(spans) > 5 else "")
