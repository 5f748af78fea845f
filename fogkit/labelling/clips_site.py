"""What the page of a sensor's clips asks for, and the labels that it saves in clips.csv."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from fogkit.labelling.clip_rows import relabelled, rows_of, times_in
from fogkit.labelling.saving import check_savable, save, turn_at
from fogkit.labelling.server import Asked, Site
from fogkit.reporting.traces import Traces
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.reading.clips.clip import StoredClip, cued_freezes, read_clip
from fogkit_trainer.reading.clips.clip_table import (
    COLUMNS,
    FREEZE,
    NAME,
    LabelledClip,
    LabelTable,
    Row,
    id_in,
    judged,
    read_table,
    rows_for,
    suggested_label,
)
from fogkit_trainer.reading.sources import Source
from fogkit_trainer.recordings.recording import Episode

_Span = tuple[Annotated[float, Field(ge=0, lt=1e6)], Annotated[float, Field(gt=0, lt=1e6)]]


class _Verdict(BaseModel):
    label: Literal["freeze", "no freeze", "unsure", "drop", ""]
    """Empty for a clip whose rows cannot be read."""
    freezes: list[_Span] = []


class _Change(_Verdict):
    id: str
    was: _Verdict
    """What the page showed, so that nothing is replaced unseen."""


def _pairs(spans: Sequence[Episode]) -> list[tuple[float, float]]:
    return [(span.start_s, span.end_s) for span in spans]


class ClipsSite:
    def __init__(self, home: Path, files: Sequence[Source], first: str = "") -> None:
        """`home` holds the table, and `first` is the name of the clip to begin with."""
        self.path, self._lock, self._first = home / NAME, files[0].path, id_in(first)
        self._clips: dict[str, tuple[str, StoredClip]] = {}
        for source in files:
            stored = read_clip(source)
            self._clips.setdefault(stored.id, (source.file_name, stored))
        check_savable(self.path)
        self._table(self._content())

    def site(self) -> Site:
        reads = {"clips": lambda _: self._state(self._table(self._content())), "clip": self._clip}
        return Site("clips.html", reads, {"change": self._change})

    def _content(self) -> bytes:
        """A table that is missing or empty stands for the suggested labels."""
        try:
            if self.path.exists() and (content := self.path.read_bytes()):
                return content
        except OSError as error:
            raise FogkitError(f"Cannot read {self.path}: {error.strerror}. Check its rights.") from None
        rows = (row.values() for clip in self._clips.values() for row in rows_for(*clip))
        return "".join(",".join(row) + "\n" for row in (COLUMNS, *rows)).encode()

    def _table(self, content: bytes) -> LabelTable:
        table = read_table(Source(self.path, text=content))
        if wide := next((row for row in table.rows if row.too_wide), None):
            raise FogkitError(
                f"{self.path}, line {wide.line}: it has more cells than the header. Mend that line first."
            )
        return table

    def _described(self, id: str, rows: Sequence[Row]) -> dict[str, Any]:
        name, stored = self._clips[id]
        try:
            (label, freezes), problem = judged(NAME, rows, stored), ""
        except FogkitError as error:
            label, freezes, problem = "", (), str(error)
        return {
            "id": id,
            "name": name,
            "time": stored.clip.time[:19].replace("T", " "),
            "kind": stored.clip.kind,
            "suggested": suggested_label(stored),
            "label": label,
            "freezes": _pairs(freezes),
            "edited": (label, freezes) != (suggested_label(stored), stored.suggested),
            "note": " ".join(dict.fromkeys(filter(None, (row.cells["note"] for row in rows)))),
            "problem": problem,
        }

    def _state(self, table: LabelTable) -> dict[str, Any]:
        rows: dict[str | None, list[Row]] = {}
        for row in table.rows:
            rows.setdefault(id_in(row.cells["clip"]), []).append(row)
        return {
            "name": self.path.resolve().parent.name,
            "first": self._first,
            "clips": [self._described(id, rows.get(id, [])) for id in self._clips],
            # Excel and LibreOffice leave such a file beside one that they have open.
            "is_open": any(self.path.with_name(name).exists() for name in (f"~${NAME}", f".~lock.{NAME}#")),
        }

    def _named(self, id: str) -> tuple[str, StoredClip]:
        if id not in self._clips:
            raise FogkitError("There is no such clip. Load the page again.")
        return self._clips[id]

    def _clip(self, asked: Asked) -> dict[str, Any]:
        name, stored = self._named(asked.query.get("id", ""))
        clip = stored.clip
        recording = LabelledClip(name, "", clip, "", (), False, "").recording
        traces = Traces(replace(recording, time_s=clip.time_s - clip.time_s[0]))
        return {
            "end": clip.duration_s,
            "lanes": traces.lanes,
            "signal": traces.between(0, clip.duration_s),
            **{key: _pairs(clip.spans(getattr(clip, key))) for key in ("marked", "cued", "silenced")},
        }

    def _change(self, asked: Asked) -> dict[str, Any]:
        change = _Change.model_validate_json(asked.body)
        name, stored = self._named(change.id)
        with turn_at(self._lock):
            table = self._table(content := self._content())
            rows = rows_of(table, stored)
            now = self._described(change.id, rows)
            if (now["label"], now["freezes"]) != (change.was.label, change.was.freezes):
                raise FogkitError(
                    "That label was changed meanwhile, in another tab or program. The page now shows it."
                )
            freezes = _freezes(change, rows, stored) if change.label == FREEZE else []
            new = relabelled(content, table, name, stored, change.label, freezes)
            after = self._table(new)
            label, _ = judged(NAME, rows_of(after, stored), stored)
            if label != change.label or _others(after, stored) != _others(table, stored):
                raise FogkitError(
                    f"fogkit cannot change {self.path} as it is laid out. Save it again as CSV."
                )
            if new != content:
                save(self.path, new)
        return self._state(after)


def _freezes(change: _Change, rows: Sequence[Row], stored: StoredClip) -> list[Episode]:
    """With none given: those that the rows had, or else those at the clip's marks or cues."""
    last_s = round(stored.clip.duration_s, 1)
    earlier = [span for span in times_in(rows) if span.start_s >= 0 and span.end_s <= round(last_s)]
    given = [Episode(*span) for span in change.freezes]
    if not (freezes := given or earlier or list(stored.suggested or cued_freezes(stored.clip))):
        raise FogkitError("This clip has no mark or cue to place its freeze by. Drag over the freeze.")
    return freezes


def _others(table: LabelTable, stored: StoredClip) -> list[dict[str, str]]:
    return [row.cells for row in table.rows if id_in(row.cells["clip"]) != stored.id]
