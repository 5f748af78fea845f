"""Freezes that are given in memory, as the text that a file of annotations would hold."""

from pathlib import Path
from typing import Any

from fogkit_trainer.errors import FogkitError
from fogkit_trainer.reading.sources import Source

_NAME = "the table of freezes"
_UNNAMED = ("start_s", "end_s", "label")


def as_annotations(freezes: Any) -> Source:
    import pandas as pd

    if not (isinstance(freezes, pd.DataFrame) or _is_rows(freezes)):
        raise FogkitError(
            f"annotations cannot be this {type(freezes).__name__}. Give a path, a DataFrame with the columns "
            "start_s and end_s, or a list of (start_s, end_s) pairs. A label for each sample goes in a "
            "column of the recording. To give several recordings a table each, make each with "
            "fogkit.Recording(samples, annotations=table)."
        )
    table = pd.DataFrame(freezes)
    if not len(table.columns):
        table = pd.DataFrame(columns=_UNNAMED[:2])
    elif list(map(str, table.columns)) in (["0", "1"], ["0", "1", "2"]):
        table = table.set_axis(_UNNAMED[: len(table.columns)], axis=1)
    if named := [name for name in table.index.names if name is not None and name not in table.columns]:
        table = table.reset_index(named)
    columns = [own.dt.total_seconds() if own.dtype.kind == "m" else own for _, own in table.items()]
    text = pd.concat(columns, axis=1).to_csv(index=False, lineterminator="\n")
    return Source(Path(), text=text.encode(errors="replace"), alias=_NAME)


def _is_rows(freezes: Any) -> bool:
    """Pairs, perhaps with a label; or episodes, cues or dictionaries."""
    if shape := getattr(freezes, "shape", None):
        return bool(shape[1:] in ((2,), (3,)) or (len(shape) == 1 and getattr(freezes.dtype, "names", None)))
    return isinstance(freezes, list | tuple) and (
        all(isinstance(one, list | tuple) and len(one) in (2, 3) for one in freezes)
        or all(isinstance(one, dict) for one in freezes)
        or all(hasattr(one, "__dataclass_fields__") for one in freezes)
    )
