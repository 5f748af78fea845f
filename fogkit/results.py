"""What the steps return, beside the results that the lower packages define."""

from dataclasses import dataclass

from hostsim.profiling import Profile
from hostsim.verification import Verification
from trainer.evaluation.held_out import Evaluation
from trainer.model.file import Model
from trainer.model.forest import count_nodes
from trainer.model.policy import Cue


@dataclass(frozen=True)
class ModelSummary:
    hash: str
    features: tuple[str, ...]
    axes: int
    trees: int
    nodes: int
    simulated: bool


def summarise(model: Model) -> ModelSummary:
    detector = model.detector
    return ModelSummary(
        hash=model.hash,
        features=detector.feature_names,
        axes=detector.axes,
        trees=len(detector.trees),
        nodes=sum(map(count_nodes, detector.trees)),
        simulated=model.provenance.simulated,
    )


@dataclass(frozen=True)
class Export:
    hash: str
    files: tuple[str, ...]


@dataclass(frozen=True)
class Prediction:
    cues: tuple[Cue, ...]


@dataclass(frozen=True)
class Build:
    model: ModelSummary
    evaluation: Evaluation
    verification: Verification
    profiles: dict[str, Profile]
    files: tuple[str, ...]


@dataclass(frozen=True)
class Report:
    headline: str
    verdict: tuple[str, ...]
    advice: tuple[str, ...]
    model: ModelSummary
    evaluation: Evaluation | None
    verification: Verification
    profiles: dict[str, Profile]
    file: str
