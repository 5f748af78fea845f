"""The table of windows, and the way back from any of its rows to the recordings."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from fogkit.options import Recordings, WindowOptions
from fogkit.steps.inputs import read_for_training
from fogkit.steps.recipe import make_recipe
from fogkit_trainer.arrays import Array, Ints, Mask
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.evaluation.folds import MAX_FOLDS
from fogkit_trainer.features.feature import Feature
from fogkit_trainer.features.wording import Wording
from fogkit_trainer.model.forest import CLASSES
from fogkit_trainer.reading.clips.clip_table import LabelledClip
from fogkit_trainer.reading.frames import has_features
from fogkit_trainer.reading.options import ReadingFlags
from fogkit_trainer.recordings.recording import Recording
from fogkit_trainer.training.dataset import Dataset, axes_for, windows_of

LABEL = "label"
LEVELS = ("recording", "visit", "time_s", "window")
_ORIGIN = "fogkit_windows"
# In windows, on average. The training rows of a shuffled split into ten have stretches of ten.
_SHORTEST_STRETCHES = 20


@dataclass(frozen=True, eq=False)
class Windows:
    """What a table was made from. Its `window` numbers are the dataset's rows."""

    dataset: Dataset
    clips: Sequence[LabelledClip]
    given: Mapping[str, Any]
    """The options that shaped it, as they were given."""
    integers: bool

    @cached_property
    def digest(self) -> str:
        parts = (self.dataset.table, self.dataset.labels, self.dataset.time_s, np.array(self.integers))
        return hashlib.sha256(b"".join(one.tobytes() for one in parts)).hexdigest()[:16]

    @property
    def features(self) -> dict[str, Feature]:
        dataset = self.dataset
        own = dataset.options.named_features or dataset.features
        return {one.name(dataset.options.model_rate_hz): one for one in own}

    @property
    def annotated(self) -> Mask:
        known = np.array([one.recording.frozen is not None for one in self.dataset.segments])
        return known[self.dataset.segment_index]

    def values(self) -> Array:
        dataset, features = self.dataset, list(self.features.values())
        codes = dataset.columns(features, np.arange(len(dataset.labels)))
        if self.integers:
            return codes
        rate_hz = dataset.options.model_rate_hz
        return np.column_stack(
            [Wording(x, rate_hz).values(own) for x, own in zip(features, codes.T, strict=True)]
        )

    def rows_in(self, other: Dataset, rows: Ints) -> Ints:
        """Those of another dataset of the same recordings whose windows end on the same samples."""
        own, firsts = self.dataset, other.segment_index.searchsorted(range(len(other.segments)))
        if (own.options.model_rate_hz, own.options.step) != (other.options.model_rate_hz, other.options.step):
            raise FogkitError(
                "The detector has another rate or step than the table of windows. Give fogkit.windows the "
                "same model_rate_hz and step_s; or, to search over them, give a list of recordings as X."
            )
        if other.options.windows[-1] > own.options.windows[-1]:
            raise FogkitError(
                "The detector has a longer window than the table, whose folds would then share samples. Give "
                "fogkit.windows the longest of the windows_s."
            )
        starts = {(one.recording, one.time_s[0]): at for one, at in zip(other.segments, firsts, strict=True)}
        first = np.array([starts.get((x.recording, x.time_s[0]), 0) for x in own.segments])[
            own.segment_index[rows]
        ]
        return first + (own.ends[rows] - other.ends[first]) // own.options.step


class _Origin(str):
    """It travels in a table's `attrs`, which pandas copies, compares, pickles and writes as JSON."""

    windows: Windows

    def __deepcopy__(self, memo: object) -> Self:
        return self


def make_table(recordings: Recordings, integers: bool, options: Mapping[str, Any]) -> pd.DataFrame:
    if unknown := options.keys() - WindowOptions.__annotations__.keys():
        raise FogkitError(f"fogkit.windows has no option {min(unknown)!r}. See help(fogkit.windows).")
    recipe = make_recipe(**options)
    found, clips = read_for_training(recordings, recipe.reading)
    # A count of features, whatever it is, makes the papers' kinds candidates beside the wavelets.
    plan = replace(recipe.options.as_recorded, top_k=1)
    dataset = windows_of(found, plan, axes_for(found, plan))
    shaping = {key: value for key, value in options.items() if key not in ReadingFlags.__annotations__}
    windows = Windows(dataset, clips, shaping, integers)
    origin = _Origin(windows.digest)
    origin.windows = windows

    table = pd.DataFrame(windows.values(), _index(dataset), list(windows.features))
    table.insert(0, LABEL, np.where(windows.annotated, np.array(CLASSES, object)[dataset.labels], None))  # type: ignore[call-overload]
    table.attrs[_ORIGIN] = origin
    table.attrs["units"] = {
        name: "" if integers else Wording(one, plan.model_rate_hz).unit
        for name, one in windows.features.items()
    }
    return table


def _index(dataset: Dataset) -> pd.MultiIndex:
    """A recording of an unknown visit counts as a visit of its own, as it does in the folds."""
    names = _names(dataset.recordings)
    owners = [one.recording for one in dataset.segments]
    by_segment = ([names[one] for one in owners], [one.visit or names[one] for one in owners])
    levels = [np.array(own, object)[dataset.segment_index] for own in by_segment]
    return pd.MultiIndex.from_arrays([*levels, dataset.time_s, np.arange(len(dataset.labels))], names=LEVELS)


def _names(recordings: Sequence[Recording]) -> dict[Recording, str]:
    """Without their folders, if that tells them apart."""
    for names in ([Path(one.name).name for one in recordings], [one.name for one in recordings]):
        if max(Counter(names).values()) == 1:
            return dict(zip(recordings, names, strict=True))
    return {one: f"{one.name} ({number})" for number, one in enumerate(recordings, 1)}


def is_windows(table: object) -> bool:
    """Even if it has lost its way back."""
    return isinstance(table, pd.DataFrame) and (_ORIGIN in table.attrs or has_features(table))


def located(table: object, *, annotated: bool = True) -> tuple[Windows, Ints]:
    """What the table was made from, and which window each of its rows is."""
    if not isinstance(table, pd.DataFrame) or not is_windows(table):
        raise FogkitError(
            f"X cannot be this {type(table).__name__}, as its rows are not known as windows. Give rows and "
            "columns of the DataFrame from fogkit.windows, with its index."
            + " To split a list of recordings, use scikit-learn's LeaveOneOut."
            * isinstance(table, list)
        )
    if not isinstance(origin := table.attrs.get(_ORIGIN), _Origin):
        raise FogkitError(
            "X has lost the link to its recordings, which pandas keeps in attrs. Add columns with assign, or "
            "set X.attrs = table.attrs after a join or concat. Make one table from all the recordings, and "
            "store it with to_pickle."
        )
    dataset = origin.windows.dataset
    if not {"window", "time_s"} <= {*table.index.names}:
        raise FogkitError(
            "X has lost the index that fogkit.windows gave it. Keep that, so that times and window numbers "
            "do not become features."
        )
    rows, time_s = (table.index.get_level_values(name).to_numpy() for name in ("window", "time_s"))
    if not len(rows):
        raise FogkitError("X has no rows. Give some of the windows.")
    if not np.isin(rows, range(len(dataset.labels))).all() or (dataset.time_s[rows] != time_s).any():
        raise FogkitError("X has rows of another table of windows. Make one table from all the recordings.")
    if annotated and not origin.windows.annotated[rows].all():
        raise FogkitError(
            'X has windows of a recording that is not annotated. Drop them with table.dropna(subset="label").'
        )
    return origin.windows, rows


def refuse_bookkeeping(table: pd.DataFrame) -> None:
    """The label may stay as long as it is text, which no classifier takes for a feature."""
    for name, kind in table.dtypes.items():
        if name in LEVELS or (name == LABEL and kind.name not in ("object", "str", "string")):
            raise FogkitError(
                f"X has the column {name!r}, which a classifier would take for a feature. "
                f"Give X.drop(columns={name!r})."
            )


def in_order(windows: Windows, rows: Ints) -> Ints:
    """For scoring, which follows each cue through time."""
    dataset, ordered = windows.dataset, np.unique(rows)
    cuts = len(dataset.stretches(ordered)) - len(np.unique(dataset.segment_index[ordered]))
    if cuts > max(MAX_FOLDS, len(ordered) / _SHORTEST_STRETCHES):
        raise FogkitError(
            "These windows are scattered in time, as after a shuffled split, so they overlap those that were "
            "learnt from and hold no whole freeze. Split with cv=fogkit.EpisodeSplit()."
        )
    return ordered
