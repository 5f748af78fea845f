"""Held-out results as a table."""

from dataclasses import fields
from typing import TYPE_CHECKING, Any

from fogkit_trainer.evaluation.episodes import CueScores
from fogkit_trainer.shown import Shown, html_table, simulated_if

if TYPE_CHECKING:
    from pandas import DataFrame

_FIGURES = (*(one.name for one in fields(CueScores)), "auc_freeze")
_SHOWN = ("episodes", "caught", "in_time", "early", "false_cues", "false_per_hour")


def _rows(result: Any) -> dict[str, dict[str, Any]]:
    """The first of `compared` is the model again."""
    scored = {"model": result} | {name: getattr(result, name, None) for name in ("chance", "baseline")}
    scored |= {one.name: one for one in getattr(result, "compared", ())[1:]}
    return {name: {key: getattr(one, key, None) for key in _FIGURES} for name, one in scored.items() if one}


class Tabulated(Shown):
    intervals: dict[str, tuple[float, float]]

    def to_frame(self) -> "DataFrame":
        """A row for the model, and for each of what it is compared with.

        The model's 95 % intervals are in the columns that end in `_low` and `_high`.
        """
        import pandas as pd

        rows = _rows(self)
        for key in filter(self.intervals.__contains__, _FIGURES):
            rows["model"][f"{key}_low"], rows["model"][f"{key}_high"] = self.intervals[key]
        frame = pd.DataFrame(rows.values(), pd.Index(list(rows), name="detector"))
        return frame.astype({key: float for key in frame if frame[key].dtype == object})

    def _repr_html_(self: Any) -> str:
        rows = [[name, *(row[key] for key in _SHOWN)] for name, row in _rows(self).items()]
        ends = (self.intervals.get(key, ()) for key in _SHOWN)
        rows.insert(1, ["95 % interval", *(" to ".join(f"{end:.3g}" for end in own) for own in ends)])
        held_out = f"Held out: {self.split}, {self.duration_s / 60:.1f} minutes in all."
        notes = (held_out, simulated_if(self.simulated), self.alert, *self.cautions)
        return html_table(("", *_SHOWN), rows, *notes)
