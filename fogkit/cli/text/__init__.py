"""Results for the terminal."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

# The module here and the function that put each class of result in words. They go by name, so that a command
# does not load the classes of all the others, and their libraries, in order to print.
TEXTS = {
    "BackendVerification": "proof.backend",
    "BoardCheck": "sensor.check",
    "Build": "build.build",
    "ChipProfile": "cost.profile",
    "Cohort": "patients.cohort",
    "CohortSummary": "patients.cohort_model",
    "Comparison": "training.comparison",
    "Diary": "pages.diary",
    "Download": "sensor.download",
    "Evaluation": "training.evaluation",
    "Explanation": "pages.explanation",
    "Export": "files.export",
    "FalseCues": "training.false_cues",
    "Firmware": "sensor.firmware",
    "Flashed": "sensor.flashed",
    "Info": "sensor.info",
    "Inspection": "files.inspection",
    "ModelComparison": "pages.two_models",
    "ModelSummary": "training.model",
    "Outcomes": "outcomes.outcomes",
    "Prediction": "files.prediction",
    "Reading": "sensor.reading",
    "Replay": "proof.replay",
    "Report": "pages.report",
    "Simulation": "sensor.simulation",
    "Study": "patients.study",
    "Sweep": "training.sweep",
    "Sync": "files.sync",
    "Verification": "proof.verification",
}


def text_of(name: str) -> Callable[[Any], str]:
    module, function = TEXTS[name].split(".")
    return getattr(import_module(f"{__name__}.{module}"), function)


def as_text(result: object) -> str:
    return text_of(next(kind.__name__ for kind in type(result).__mro__ if kind.__name__ in TEXTS))(result)
