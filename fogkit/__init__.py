"""From one patient's ankle recordings to verified fixed-point C that cues freezing of gait.

The names in `__all__` are the whole Python interface. For research: this is not a medical device.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from trainer.errors import FogkitError

if TYPE_CHECKING:
    from fogkit import data, device
    from fogkit.api import (
        build,
        cohort,
        demo,
        evaluate,
        explain,
        export,
        inspect,
        predict,
        profile,
        report,
        study,
        sweep,
        train,
        verify,
    )
    from fogkit.hardware import firmware, flash, simulate

__all__ = [
    "FogkitError",
    "build",
    "cohort",
    "data",
    "demo",
    "device",
    "evaluate",
    "explain",
    "export",
    "firmware",
    "flash",
    "inspect",
    "predict",
    "profile",
    "report",
    "simulate",
    "study",
    "sweep",
    "train",
    "verify",
]


def __getattr__(name: str) -> Any:
    """Loads the steps on first use, so that `fogkit --help` does not wait for SciPy."""
    if name not in __all__:
        raise AttributeError(f"module 'fogkit' has no attribute {name!r}")
    if name in ("data", "device"):
        return import_module(f"fogkit.{name}")
    return getattr(
        import_module("fogkit.hardware" if name in ("firmware", "flash", "simulate") else "fogkit.api"), name
    )


def __dir__() -> list[str]:
    return list(__all__)
