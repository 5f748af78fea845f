"""One model, from all of a patient's recordings."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fogkit.options import PathLike, Recordings
from fogkit.steps.inputs import read_for_training
from fogkit.steps.models import Model, held
from fogkit.steps.outputs import check_writable
from fogkit.steps.recipe import make_recipe, train_checked
from fogkit_trainer.evaluation.held_out import alert_for


def run(recordings: Recordings, output: PathLike | None, options: Mapping[str, Any]) -> Model:
    recipe = make_recipe(**options)
    check_writable([] if output is None else [Path(output)])
    model, dataset = train_checked(recipe.dataset(*read_for_training(recordings, recipe.reading)))
    result = held(model, alert_for(dataset))
    if output is not None:
        result.save(output)
    return result
