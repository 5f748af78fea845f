"""A clip: the seconds of movement that a sensor kept round a press or a cue, and the CSV that holds one."""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fogkit_trainer.arrays import Floats, Ints, Mask
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.reading.sources import Source
from fogkit_trainer.reading.tables import device
from fogkit_trainer.reading.tables.table import open_table
from fogkit_trainer.recordings.recording import Episode, runs
from fogkit_trainer.recordings.segments import COUNTS_PER_UNIT

KINDS = ("mark", "silenced", "cue", "movement")
"""What makes the sensor save a clip, the weightiest first."""
FOLDER = "clips"
_MASKS = ("marked", "cued", "silenced")
_VERSION = re.compile(r"#\s*fogkit clip (\d{1,9})", re.IGNORECASE)
_TITLE = re.compile(
    r"from device (?P<device>\S*) with axes (?P<axes>\S+ \S+ \S+) # id (?P<id>[0-9a-f]{10}) "
    rf"kind (?P<kind>{'|'.join(KINDS)}) boot (?P<boot>\d{{1,9}}) time (?P<time>\S+) "
    r"samples (?P<count>\d{1,9}) freezes(?P<freezes>(?: \d{1,9}-\d{1,9})*)"
)
_NAME = re.compile(r"clip-(?:\d{8}-\d{6}|undated(?:-\d+-\d+)?)-[0-9a-f]{10}\.csv")
_REMEDY = "Restore it from a copy; or delete it, and download again."
# A freeze is taken to begin this long before a press, and to end this long before the button is let go.
PRESS_LAG_S = 2
RELEASE_LAG_S = 1
# A cue begins about this long into a freeze, and outlasts it by its hold.
_CUE_LAG_S = 1
_CUE_HOLD_S = 2
_SHORTEST_FREEZE_S = 3
_IDENTIFYING_SAMPLES = 64


@dataclass(frozen=True, eq=False)
class Clip:
    kind: str
    """Its weightiest trigger: one of KINDS."""
    device: str
    boot: int
    time: str
    """Of its first sample, in ISO 8601 with an offset. Empty if it is undated."""
    axes: str
    """The sensor's --axes, such as "y,-x,z"."""
    time_s: Floats
    """Since the sensor's boot."""
    samples: Ints
    """Three or six columns, in mg and 0.1 deg/s."""
    marked: Mask
    """Button A is down. A tap covers one sample at least."""
    cued: Mask
    silenced: Mask
    """The cues that button B ended."""
    patient: str = ""
    """The patient code that the sensor had, if any."""

    @property
    def duration_s(self) -> float:
        return float(self.time_s[-1] - self.time_s[0])

    def spans(self, mask: Mask) -> list[Episode]:
        """In seconds from the clip's start."""
        since_s = (self.time_s - self.time_s[0]).tolist()
        return [Episode(since_s[start], since_s[stop - 1]) for start, stop in runs(mask)]

    def mask(self, spans: Iterable[Episode]) -> Mask:
        since_s, inside = self.time_s - self.time_s[0], np.zeros(len(self.time_s), bool)
        for span in spans:
            inside |= (since_s >= span.start_s) & (since_s <= span.end_s)
        return inside


@dataclass(frozen=True, eq=False)
class StoredClip:
    id: str
    clip: Clip
    suggested: tuple[Episode, ...]
    """The freezes that were suggested when it was saved, so that a correction can be told from them."""

    @classmethod
    def of(cls, clip: Clip) -> "StoredClip":
        """The id comes from the clip's start alone, so it outlasts a better date or a longer clip."""
        start = f"{clip.device} {clip.boot} {clip.time_s[0]:.3f} ".encode()
        digest = hashlib.sha256(start + clip.samples[:_IDENTIFYING_SAMPLES].astype("<i2").tobytes())
        return cls(digest.hexdigest()[:10], clip, marked_freezes(clip))


def marked_freezes(clip: Clip) -> tuple[Episode, ...]:
    return _freezes(clip, clip.marked, PRESS_LAG_S, RELEASE_LAG_S)


def cued_freezes(clip: Clip) -> tuple[Episode, ...]:
    return _freezes(clip, clip.cued, _CUE_LAG_S, _CUE_HOLD_S)


def _freezes(clip: Clip, mask: Mask, start_lag_s: float, end_lag_s: float) -> tuple[Episode, ...]:
    """In whole seconds: a press is no more exact, and in many locales Excel takes 14.5 for a date."""
    found: list[Episode] = []
    for span in clip.spans(mask):
        start_s = max(round(span.start_s - start_lag_s), 0)
        end_s = min(max(round(span.end_s - end_lag_s), start_s + _SHORTEST_FREEZE_S), round(clip.duration_s))
        if found and start_s <= found[-1].end_s:
            start_s = round(found.pop().start_s)
        if end_s > start_s:
            found.append(Episode(start_s, end_s))
    return tuple(found)


def to_text(stored: StoredClip) -> str:
    clip = stored.clip
    freezes = "".join(f" {one.start_s:.0f}-{one.end_s:.0f}" for one in stored.suggested)
    return (
        device.title_line("clip", clip.device, clip.axes, clip.patient)
        + f"# id {stored.id} kind {clip.kind} boot {clip.boot} time {clip.time or 'undated'} "
        + f"samples {len(clip.time_s)} freezes{freezes}\n"
        + device.table_text(clip.time_s, clip.samples, {name: getattr(clip, name) for name in _MASKS})
    )


def is_named_as_clip(name: str) -> bool:
    return bool(_NAME.fullmatch(name))


def is_clip(source: Source) -> bool:
    """By its name, its title or its header, so that a damaged clip is still no ordinary recording."""
    if is_named_as_clip(Path(source.name).name):
        return True
    try:
        lines = [line.casefold() for line in source.start.lines[:10]]
    except FogkitError:
        return False
    names = (device.COLUMNS[0], *_MASKS)
    return any(_VERSION.search(line) or all(name in line for name in names) for line in lines)


def read_clip(source: Source) -> StoredClip:
    version = _VERSION.search("\n".join(source.start.lines[:10]))
    if version and int(version[1]) > device.VERSION:
        raise FogkitError(
            f"{source.name}, line 1: this fogkit reads no version {version[1]} clip. Upgrade it."
        )
    try:
        table = open_table(source)
    except FogkitError:
        raise FogkitError(f"{source.name} has lost its samples. {_REMEDY}") from None
    above = " ".join(" ".join(cell for row in table.above for cell in row).split())
    title = _TITLE.search(above)
    names = [cell.casefold() for cell in table.above[-1]] if table.above else []
    axes = device.COLUMNS[: 6 if device.COLUMNS[3] in names else 3]
    wanted = (device.TIME, *axes, *_MASKS)
    if not (version and title and set(wanted) <= set(names[: table.width])):
        raise FogkitError(f"{source.name}: the first three lines of this clip were changed. {_REMEDY}")
    places = [names.index(name) for name in wanted]
    # Arrow is slow to load, and a download mostly writes clips without reading any.
    from fogkit_trainer.reading.tables.parsing import parse

    columns = parse(table, None, places, ()).columns
    values = np.column_stack([columns[place] for place in places])
    if len(values) != int(title["count"]):
        raise FogkitError(f"{source.name} has {len(values)} samples, and had {title['count']}. {_REMEDY}")
    time_s, masks = values[:, 0], values[:, -len(_MASKS) :]
    samples = np.rint(values[:, 1 : -len(_MASKS)] * COUNTS_PER_UNIT[: len(axes)])
    sound = (np.abs(samples + 0.5) < 1 << 15).all(axis=1) & np.isin(masks, (0, 1)).all(axis=1)
    sound &= np.diff(time_s, prepend=-np.inf) > 0
    if not sound.all():
        line = table.skipped_lines + 1 + sound.argmin()
        raise FogkitError(f"{source.name}, line {line}: the sensor cannot have given this row. {_REMEDY}")
    marked, cued, silenced = masks.T == 1
    clip = Clip(
        title["kind"],
        title["device"],
        int(title["boot"]),
        title["time"].replace("undated", ""),
        title["axes"].replace(" ", ","),
        time_s,
        samples.astype(np.int16),
        marked,
        cued,
        silenced,
        device.patient_in(above, source.name),
    )
    freezes = (Episode(*map(int, pair.split("-"))) for pair in title["freezes"].split())
    return StoredClip(title["id"], clip, tuple(freezes))


def files_in(folder: Path) -> list[Source]:
    """The clips directly in a folder."""
    try:
        paths = sorted(path for path in folder.iterdir() if path.is_file()) if folder.is_dir() else []
    except OSError as error:
        raise FogkitError(f"Cannot read {folder}: {error.strerror}. Check the path and its rights.") from None
    sources = (Source(path) for path in paths if not path.name.startswith((".", "~$")))
    return [source for source in sources if is_clip(source)]
