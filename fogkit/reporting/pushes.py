"""One window's score as a short sum, in the same words on the page, in the terminal and in a plot."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fogkit_trainer.arrays import Floats
from fogkit_trainer.explanation.hindrances import Hindrance
from fogkit_trainer.explanation.local import Reasons

_LEAST_ROWS = 5
_NAMED = 2
_HELD_BACK: dict[Hindrance, str] = {
    "threshold": "the alarm score was under the threshold",
    "gate": "the gate found the wearer still",
    "upper gate": "the upper gate found the movement too vigorous for a freeze",
    "second forest": "the second forest took it for ordinary activity",
    "confirmation": "the alarm did not last long enough to be confirmed",
}


@dataclass(frozen=True)
class Push:
    words: str
    amount: str
    in_walking: str
    shap: float
    """In hundredths, so rounded that the column adds up as it is printed."""
    lime: float | None


def pushes(reasons: Reasons) -> list[Push]:
    """The weightiest, down to where all the others together weigh less than the last one shown."""
    gait = reasons.gait
    shap = np.array([one.shap for one in gait])
    enough = (n for n in range(_LEAST_ROWS, len(gait) - 1) if abs(shap[n:].sum()) <= abs(shap[n - 1]))
    count = next(enough, len(gait))
    exact = np.r_[shap[:count], [shap[count:].sum()] * (count < len(gait))]
    total = round(100 * (round(reasons.score, 2) - round(reasons.usual, 2)))
    rounded = (_with_sum(100 * exact, total) / 100 + 0).tolist()
    rows = [
        Push(one.words, one.amount, one.in_walking, push, one.lime)
        for one, push in zip(gait[:count], rounded, strict=False)
    ]
    return rows + [
        Push(f"{len(gait) - count} smaller reasons", "", "", rest, None) for rest in rounded[count:]
    ]


def _with_sum(values: Floats, total: int) -> Floats:
    """Whole numbers, by the method of largest remainders."""
    whole = np.round(values)
    while gap := np.sign(total - whole.sum()):
        whole[np.argmax(gap * (values - whole))] += gap
    return whole


def main_reasons(reasons: Reasons, upwards: bool) -> str:
    """Of the rows that are shown, what raised the score most or what lowered it most, as a sentence."""
    sign = 1 if upwards else -1
    found = ", and by ".join(
        [one.words for one in pushes(reasons) if one.amount and sign * one.shap > 0][:_NAMED]
    )
    if upwards:
        return f"The score was raised by {found}." if found else ""
    return f"The score was kept down by {found}." if found else "The signs of a freeze were too weak."


def held_back(counts: Mapping[Hindrance, int]) -> str:
    """What kept the cue off through a missed freeze, as a sentence."""
    total, found = sum(counts.values()), [rule for rule in _HELD_BACK if rule in counts]
    if len(found) == 1:
        return f"Throughout, {_HELD_BACK[found[0]]}."
    each = "; ".join(f"in {counts[rule]}, {_HELD_BACK[rule]}" for rule in found)
    return f"Of its {total} decisions: {each}." if found else ""
