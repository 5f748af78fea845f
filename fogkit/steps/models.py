"""The model that a user gives, opened. It is apart from the readers of recordings, which are slow to load."""

import logging
from pathlib import Path

from fogkit.options import PathLike
from fogkit_trainer.model import file as model_file

log = logging.getLogger("fogkit")


def load_model(path: PathLike) -> model_file.Model:
    model = model_file.load(Path(path))
    if model.provenance.simulated:
        log.warning("%s was trained on a simulated patient. It is not for any real person.", path)
    return model
