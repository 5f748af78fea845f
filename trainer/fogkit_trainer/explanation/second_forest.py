"""Why the cue was on or off, with the features that the second forest went by where it stopped one."""

from dataclasses import replace

from fogkit_trainer.arrays import Ints
from fogkit_trainer.explanation.chip_forest import ChipForest
from fogkit_trainer.explanation.local import explain_window
from fogkit_trainer.model.decisions import Decisions
from fogkit_trainer.model.policy import Policy

_NAMED = 3


def reason_for(part: Decisions, row: int, windows: Ints) -> str:
    """SHAP sets this window against `windows`."""
    if not part.stopped_by_second_forest(row):
        return part.reason(row)
    detector = part.detector
    forest = ChipForest(detector, windows)
    alone = replace(
        detector, trees=detector.second_trees, policy=Policy(1, 1, 0), regression=None, second_forest=None
    )
    second = ChipForest(alone, forest.windows)
    second.walking = forest.walking
    found = explain_window(second, part.table[row], "freeze", lime=False).gait
    against = [one.words for one in found if one.shap < 0][:_NAMED]
    return part.reason(row) + (
        f" Most against a freeze, for that forest: {'; '.join(against)}." * bool(against)
    )
