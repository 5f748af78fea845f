"""What each part of the default model is worth, at equal false cues: docs/evidence/results.md.

Any words given choose its rows.
"""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from benchmarks.ankle import first_to_later, turning, with_own_model
from benchmarks.data import require, table
from benchmarks.new_patients import (
    ANKLE,
    SEEDS,
    Case,
    at_each_level,
    daphnet,
    lower_back,
)
from fogkit_trainer.evaluation.matching import burden
from fogkit_trainer.training.options import LEVERS

SETTINGS: dict[str, dict[str, Any]] = {
    "default": {},
    "--windows 0.5,1": {"windows_s": (0.5, 1)},
    # Posture concerns only the Fourier features, which the default model has none of.
    **{f"--without {one}": {"without": [one]} for one in LEVERS if one != "posture-blindness"},
}
# False cues an hour, with the time cued counted in.
_BURDENS = (20, 30, 40, 50, 60)


def at_equal_false_cues(cases: Sequence[Case], setting: dict[str, Any]) -> str:
    """Caught and in time, read off the pooled curve of the nine levels, and averaged over _BURDENS."""
    curve = at_each_level(cases, SEEDS, **setting)
    rising = np.maximum.accumulate(list(map(burden, curve)))
    shares = ([one.caught for one in curve], [one.in_time for one in curve])
    return " / ".join(f"{np.interp(_BURDENS, rising, share).mean():.2f}" for share in shares)


def main() -> None:
    require(ANKLE)
    sets = {
        "Lower back, confirmed on": [case for case in lower_back()[0] if not case.chosen_on],
        "Turning": with_own_model(first_to_later(turning())),
        "Daphnet": daphnet(),
    }
    wanted = [name for name in SETTINGS if not sys.argv[1:] or any(word in name for word in sys.argv[1:])]
    rows = [
        [f"`{name}`", *(at_equal_false_cues(cases, SETTINGS[name]) for cases in sets.values())]
        for name in wanted
    ]
    table(["Setting", *sets], rows)


if __name__ == "__main__":
    main()
