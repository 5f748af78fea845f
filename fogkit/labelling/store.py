"""One recording's table of labels. Each change is made to what the disk holds at that moment."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from fogkit.labelling.saving import check_savable, save, turn_at
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.reading.annotations.label_eaf import described, exported_clock, tiers_in
from fogkit_trainer.reading.annotations.label_table import (
    ANNOTATIONS,
    BUTTON,
    DRAWN,
    FREEZE,
    OUTSIDE,
    REVIEWED,
    Fingerprint,
    Label,
    Labels,
    VideoClock,
    place_of,
    read_table,
    tidied,
    to_text,
)
from fogkit_trainer.reading.annotations.layout import find_layout
from fogkit_trainer.reading.sources import Source
from fogkit_trainer.recordings.recording import Recording, runs


def own_labels(recording: Recording, annotations: Source | None) -> tuple[Label, ...]:
    """From its label column, or from the `annotations` that it was read with.

    Whoever annotated it has reviewed it. Whoever pressed a button has not.
    """
    time_s, lines = recording.time_s, annotations.start.lines if annotations else []
    pressed = lines[0].startswith("boot") if lines else recording.sensor_axes is not None
    origin, source = BUTTON if pressed else ANNOTATIONS, annotations.file_name if annotations else ""
    spans = {OUTSIDE: runs(~recording.in_experiment)}
    if recording.frozen is not None:
        # Each reaches the time outside the experiment, so that no sliver is left between them.
        seen = [
            (max(start - 1, 0), min(stop + 1, len(time_s))) for start, stop in runs(recording.in_experiment)
        ]
        spans |= {FREEZE: runs(recording.frozen), REVIEWED: [] if pressed else seen}
    rows = tidied(
        Label(time_s[start], time_s[stop - 1], kind, origin=origin, source=source)
        for kind, own in spans.items()
        for start, stop in own
    )
    if annotations and (find_layout(lines) or [""])[0] == "eaf":
        return described(rows, tiers_in(annotations), VideoClock("", 0, recording.video_start_s))
    return rows


class Store:
    def __init__(self, recording: Recording, source: Source, start: Labels) -> None:
        """Nothing is written before the first change."""
        self.path, self._file = place_of(source), source.path
        self._recording, self._latest = recording, start
        self._saved: bytes | None = None
        check_savable(self.path)

    def read(self) -> Labels:
        with turn_at(self._file):
            return self._read()

    def _read(self) -> Labels:
        try:
            content = self.path.read_bytes()
        except FileNotFoundError:
            return self._latest
        except OSError as error:
            raise FogkitError(f"Cannot read {self.path}: {error.strerror}. Check its rights.") from None
        if content != self._saved:
            self._latest, self._saved = read_table(Source(self.path, text=content)), content
        return self._latest

    def update(self, change: Callable[[Labels], Labels]) -> tuple[Labels, Labels]:
        """Gives the labels before it and after it."""
        with turn_at(self._file):
            before = self._read()
            after = change(before)
            after = replace(after, rows=tidied(after.rows), recording=Fingerprint.of(self._recording))
            content = to_text(after).encode()
            save(self.path, content)
            self._latest, self._saved = after, content
        return before, after


def changed(rows: Sequence[Label], remove: Sequence[Label], add: Sequence[Label]) -> tuple[Label, ...]:
    """A change names the labels that it replaces, so it cannot undo what another tab has done."""
    gone = set(remove)
    if not gone <= set(rows):
        raise FogkitError(
            "That label was changed meanwhile, in another tab or program. The page now shows it."
        )
    return (*(row for row in rows if row not in gone), *add)


def imported(
    rows: Sequence[Label], theirs: Sequence[Label], source: Source, from_s: float
) -> tuple[Label, ...]:
    """ELAN's labels in place of ours, but for those before `from_s`, where its time begins.

    A file that did not begin as a table speaks only of freezes, unless it has the other tiers.
    """
    kinds = {FREEZE, *(row.kind for row in theirs), *((OUTSIDE, REVIEWED) if exported_clock(source) else ())}
    kept = [row for row in rows if row.kind not in kinds or row.end_s <= from_s]
    replaced = [row for row in rows if row.kind in kinds and row.end_s > from_s]
    for new in theirs:
        own = [row for row in replaced if row.kind == new.kind]
        old = next((row for row in own if row.start_s < new.end_s and new.start_s < row.end_s), None)
        if old and _same(new.start_s, max(old.start_s, from_s)):
            new = replace(new, start_s=old.start_s)
        if old and _same(new.end_s, old.end_s):
            new = replace(new, end_s=old.end_s)
        if old and (new.origin, new.source) == (old.origin, old.source) and new.origin != DRAWN:
            new = replace(new, edited=old.edited or (new.start_s, new.end_s) != (old.start_s, old.end_s))
        kept.append(new)
    return tuple(kept)


def _same(first_s: float, second_s: float) -> bool:
    """But for ELAN's rounding."""
    return abs(first_s - second_s) < 0.0015
