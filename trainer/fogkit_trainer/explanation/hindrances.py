"""Which rule kept the cue off, at each decision."""

from typing import Literal

import numpy as np

from fogkit_trainer.model.decisions import Decisions

Hindrance = Literal["threshold", "gate", "upper gate", "second forest", "confirmation"]


def hindrances(part: Decisions) -> list[Hindrance | None]:
    """The first that holds, in the order in which the chip asks. None where the cue sounds."""
    upper = part.detector.policy.upper_gate
    rules = {
        None: part.cue,
        "threshold": part.alarm < part.threshold,
        "gate": ~part.detector.moving(part.table),
        "upper gate": ~upper.armed(part.table) if upper else np.zeros_like(part.cue),
        "second forest": ~part.armed,
        "confirmation": np.ones_like(part.cue),
    }
    found: list[Hindrance | None] = np.array(list(rules))[np.argmax(list(rules.values()), axis=0)].tolist()
    return found
