"""Models, in memory or in a file. This is apart from the readers of recordings, which are slow to load."""

import logging
import os
from dataclasses import InitVar, dataclass
from pathlib import Path

from fogkit.options import ModelLike, PathLike
from fogkit.reporting.summary import ModelSummary, summarise
from fogkit.signatures import checked_path
from fogkit.steps.outputs import write_all
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.model import file as model_file
from fogkit_trainer.shown import Shown

log = logging.getLogger("fogkit")


@dataclass(frozen=True, kw_only=True)
class Model(ModelSummary, Shown):
    """One patient's model, which every function takes in place of a model file.

    It comes from `fogkit.train` or `Model.load`. Its fields are the keys that `fogkit train --json` prints.
    """

    # No field, so that it stays out of the JSON. With a default, `dataclasses.replace` carries it over.
    _model: InitVar[model_file.Model | None] = None

    def __post_init__(self, model: model_file.Model | None) -> None:
        object.__setattr__(self, "_model", model)

    @staticmethod
    def load(path: PathLike) -> "Model":
        """Read a model file."""
        return held(model_file.load(checked_path(path, "path")))

    def save(self, path: PathLike) -> None:
        """Write an ordinary model file. Like the commands, it replaces only what fogkit wrote."""
        write_all({checked_path(path, "path"): model_file.to_text(vars(self)["_model"])})


def held(model: model_file.Model, alert: str | None = None) -> Model:
    return Model(**vars(summarise(model, alert)), _model=model)


def model_in(given: object) -> model_file.Model:
    """Of a search, a detector, a build or a `fogkit.Model`, each of which holds the next."""
    inner = given
    for name in ("best_estimator_", "model_", "model", "_model"):
        inner = getattr(inner, name, inner)
    if isinstance(inner, model_file.Model):
        return inner
    if hasattr(inner, "fit") and hasattr(inner, "save"):
        raise FogkitError("This FreezeDetector has not been fitted. Call its fit first.")
    raise FogkitError(
        f"A model cannot be this {type(inner).__name__}. Give the path of a model file, the result of "
        "fogkit.train, or a fitted fogkit.FreezeDetector. No other classifier runs on the chip."
    )


def name_of(model: ModelLike) -> str:
    return os.fspath(model) if isinstance(model, str | os.PathLike) else f"Model {model_in(model).hash}"


def load_model(given: ModelLike) -> model_file.Model:
    model = model_file.load(Path(given)) if isinstance(given, str | os.PathLike) else model_in(given)
    if model.provenance.simulated:
        log.warning("%s was trained on a simulated patient. It is not for any real person.", name_of(given))
    return model
