"""From one patient's ankle recordings to verified fixed-point C that cues freezing of gait.

The names in `__all__` are the whole Python interface. For research: this is not a medical device.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from fogkit import data, device
from fogkit.api import (
    annotate,
    build,
    cohort,
    cohort_model,
    compare,
    demo,
    evaluate,
    explain,
    export,
    firmware,
    flash,
    inspect,
    outcomes,
    predict,
    profile,
    read,
    report,
    simulate,
    study,
    sweep,
    sync,
    train,
    verify,
    windows,
)
from fogkit_trainer.errors import FogkitError

# These are loaded when they are first used, as pandas and scikit-learn take seconds.
_HOMES = {
    "EpisodeSplit": "notebook.selection",
    "FreezeDetector": "notebook.detector",
    "Model": "steps.models",
    "Recording": "notebook.recording",
    "episode_score": "notebook.selection",
    "episode_scores": "notebook.selection",
}

if TYPE_CHECKING:
    from fogkit.notebook.detector import FreezeDetector
    from fogkit.notebook.recording import Recording
    from fogkit.notebook.selection import EpisodeSplit, episode_score, episode_scores
    from fogkit.steps.models import Model
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'fogkit' has no attribute {name!r}")
        return getattr(import_module(f"fogkit.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__


__all__ = [
    "EpisodeSplit",
    "FogkitError",
    "FreezeDetector",
    "Model",
    "Recording",
    "annotate",
    "build",
    "cohort",
    "cohort_model",
    "compare",
    "data",
    "demo",
    "device",
    "episode_score",
    "episode_scores",
    "evaluate",
    "explain",
    "export",
    "firmware",
    "flash",
    "inspect",
    "outcomes",
    "predict",
    "profile",
    "read",
    "report",
    "simulate",
    "study",
    "sweep",
    "sync",
    "train",
    "verify",
    "windows",
]
