"""Puts the labels from fogkit annotate on a recording. Only time that was reviewed is in the experiment."""

import logging
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from fogkit_trainer.arrays import Floats, Mask
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.reading.annotations.label_eaf import exported_clock, from_eaf
from fogkit_trainer.reading.annotations.label_table import (
    FREEZE,
    MODEL,
    OUTSIDE,
    REVIEWED,
    SUFFIX,
    Fingerprint,
    Label,
    Labels,
    has_title,
    is_label_table,
    place_of,
    read_table,
)
from fogkit_trainer.reading.notes import Notes
from fogkit_trainer.reading.sources import Source, sources_in
from fogkit_trainer.recordings.recording import Recording

log = logging.getLogger("fogkit")

# Labels are rounded to 1 ms, and again in ELAN.
_SLACK_S = 0.0011
# Acceleration that is joined with its gyroscope's file may lose a little at each end.
_SAME_CLOCK_S = 0.5


def labels_in(source: Source) -> Labels | None:
    """Of a table of labels, or of an ELAN file that began as one. None for any other annotations."""
    if clock := exported_clock(source):
        return Labels(from_eaf(source, clock))
    return read_table(source) if has_title(source) else None


def with_own_table(
    recording: Recording, source: Source, given: Path | Source | None, notes: Notes
) -> Recording:
    """The table beside it, if there is one, comes before all but the annotations `given` by a flag."""
    if not (table := _table_of(source)):
        return recording
    if given is None:
        return with_labels(recording, read_table(table), table, notes)
    if isinstance(given, Source) or given.resolve() != table.path.resolve():
        notes.warn(f"--annotations is given, so the labels in {table.name} are not used.")
    return recording


def own_table(recording: Recording, source: Source, notes: Notes) -> Labels | None:
    if not (table := _table_of(source)):
        return None
    labels = read_table(table)
    _check_same(recording, labels.recording, table.name, notes)
    return labels


def _table_of(source: Source) -> Source | None:
    if os.path.isfile(place := place_of(source)):  # noqa: PTH113, as Path.is_file raises on too long a name
        return Source(place)
    if source.member and source.part and not source.archive:
        packed = source.part.removesuffix(".gz") + SUFFIX
        return next((one for one in sources_in(source.path) if one.part == packed), None)
    return None


def with_labels(recording: Recording, labels: Labels, source: Source, notes: Notes) -> Recording:
    _check_same(recording, labels.recording, source.name, notes)
    time_s = recording.time_s
    frozen, outside, reviewed = (_inside(time_s, labels.rows, kind) for kind in (FREEZE, OUTSIDE, REVIEWED))
    counted, unreviewed = reviewed & ~outside, ~reviewed & ~outside
    labelled = replace(
        recording,
        annotation_file=(Path(source.name).name, source.sha256()),
        in_experiment=~outside,
        frozen=None,
        unreviewed=None,
        freezes_from_model=0,
    )
    if not counted.any():
        notes.warn(
            f"No time is marked as reviewed in {source.name}, so it counts as not annotated. Mark what you "
            "have looked at in fogkit annotate."
        )
        return labelled
    freezes = [row for row in labels.rows if row.kind == FREEZE]
    used = [row for row in freezes if counted[_rows(time_s, row)].any()]
    from_model = sum(row.origin == MODEL for row in used)
    notes.assume(f"The freezes come from {source.name}, as labelled in fogkit annotate.")
    if from_model:
        notes.warn(
            f"Of its {len(used)} freezes, {from_model} came from a model's own suggestions, "
            "so held-out figures on it may be too good."
        )
    if unreviewed.any():
        notes.warn(
            f"{unreviewed.sum() / recording.rate_hz:,.1f} s are not marked as reviewed in {source.name}, and "
            "are neither learnt from nor scored."
        )
    if len(used) < len(freezes):
        notes.warn(f"Freezes that lie in no reviewed time are left out: {len(freezes) - len(used)}.")
    return replace(
        labelled,
        in_experiment=counted,
        frozen=frozen & counted,
        unreviewed=unreviewed,
        freezes_from_model=from_model,
    )


def _rows(time_s: Floats, row: Label) -> slice:
    return slice(*np.searchsorted(time_s, (row.start_s - _SLACK_S, row.end_s + _SLACK_S)))


def _inside(time_s: Floats, rows: Iterable[Label], kind: str) -> Mask:
    inside = np.zeros(len(time_s), bool)
    for row in rows:
        if row.kind == kind:
            inside[_rows(time_s, row)] = True
    return inside


def _check_same(recording: Recording, then: Fingerprint | None, table: str, notes: Notes) -> None:
    if not then:
        return
    first_s, last_s = recording.extent_s
    if max(abs(first_s - then.first_s), abs(last_s - then.last_s)) > _SAME_CLOCK_S:
        raise notes.error(
            f"it runs from {first_s:.13g} to {last_s:.13g} s, but {table} was made for one from "
            f"{then.first_s:.13g} to {then.last_s:.13g} s. Read it with the options that it was labelled "
            "with. If it was only cut or lengthened, delete the table's line '# recording'; if it is another "
            "recording, move the table away."
        )
    if not (recording.sha256.startswith(then.file) or recording.samples_sha256.startswith(then.samples)):
        notes.warn(
            f"Its samples have changed since {table} was made. If it is another recording, move that table "
            "away; if not, delete the table's line '# recording'."
        )


def tables_beside(file: Path) -> list[Path]:
    """Those of the recordings in this file."""
    own = file.name.removesuffix(".gz") + "."
    return [table for table in _tables_in(file.parent) if table.name.startswith(own)]


def _tables_in(folder: Path) -> list[Path]:
    with suppress(OSError, ValueError):
        return sorted(folder.glob(f"[!.]*{SUFFIX}"))
    return []


def warn_of_stray_tables(folder: Path) -> None:
    """A recording that is renamed or moved without its table would quietly lose its labels."""
    with suppress(OSError, FogkitError):
        for table in _tables_in(folder):
            parts = table.name.removesuffix(SUFFIX).split(".")
            names = (".".join(parts[: count + 1]) + end for count in range(len(parts)) for end in ("", ".gz"))
            if not any((folder / name).is_file() for name in names) and is_label_table(table):
                log.warning(
                    "%s is not used, as no recording beside it is called %s. If that was renamed, rename the "
                    "table too.",
                    table,
                    ".".join(parts),
                )
