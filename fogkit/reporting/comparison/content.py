"""All that a comparison of two models says."""

from dataclasses import dataclass

from fogkit_trainer.evaluation.agreement import Chance
from fogkit_trainer.evaluation.episodes import LevelScores
from fogkit_trainer.evaluation.intervals import Interval
from fogkit_trainer.evaluation.matching import Matched
from fogkit_trainer.evaluation.paired import Difference
from fogkit_trainer.shown import Shown


@dataclass(frozen=True)
class ModelFigures:
    """Shares of freezes are None if the recordings have none."""

    name: str
    """Old or new."""
    file: str
    hash: str
    sensitivity: int
    learnt_from: tuple[str, ...]
    """Those of these recordings that it learnt from. With any, its figures are too good."""
    episodes: int
    caught: float | None
    in_time: float | None
    early: float | None
    false_cues: int
    false_per_hour: float
    needless: float | None
    duration_s: float
    calm_s: float
    intervals: dict[str, Interval]
    chance: Chance | None
    by_sensitivity: tuple[LevelScores, ...]


@dataclass(frozen=True)
class ModelComparison(Shown):
    headline: str
    better: str | None
    """Old or new, if the recordings are new to both and show it at the same rate of false cues."""
    findings: tuple[str, ...]
    cautions: tuple[str, ...]
    models: tuple[ModelFigures, ModelFigures]
    difference: Difference
    same_false_rate: Matched | None
    """None if there is no freeze."""
    recordings: tuple[str, ...]
    simulated: bool
    file: str | None
