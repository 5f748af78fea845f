"""The main job: train, evaluate, export, verify, profile and report, and write it all or nothing."""

import logging
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from fogkit.options import PathLike, Recordings
from fogkit.reporting.key_figures import KeyFigure, cautions_of, key_figures
from fogkit.reporting.page import render_page
from fogkit.reporting.review import Review
from fogkit.reporting.seal import sealed
from fogkit.steps.inputs import read_for_training
from fogkit.steps.models import Model, held
from fogkit.steps.outputs import check_writable, write_all
from fogkit.steps.recipe import Recipe, cost_in, make_recipe, over_budget, train_checked
from fogkit.steps.report import check_on_chips
from fogkit_codegen.generate import file_names, generate
from fogkit_hostsim.profiling import Profile
from fogkit_hostsim.verification import Verification
from fogkit_trainer.evaluation.held_out import Evaluation, FalseCues
from fogkit_trainer.evaluation.trials import by_folds
from fogkit_trainer.model.file import to_text
from fogkit_trainer.progress import Progress
from fogkit_trainer.reading.clips.clip_table import LabelledClip
from fogkit_trainer.recordings.recording import Recording
from fogkit_trainer.shown import Shown
from fogkit_trainer.training.budget import budget_of
from fogkit_trainer.training.likeness import unlike

log = logging.getLogger("fogkit")


@dataclass(frozen=True)
class Gist:
    """What the report's first screen says, for the terminal."""

    verdict: str
    worth_a_trial: bool
    figures: tuple[KeyFigure, ...]
    other_cautions: tuple[str, ...]
    """Those that are beside none of the figures."""
    target: str
    """The core that the model was planned for."""

    @classmethod
    def of(cls, review: Review, target: str) -> "Gist":
        figures = tuple(key_figures(trial := review.trials[0]))
        beside = {caution for figure in figures for caution in figure.cautions}
        others = tuple(one.finding for one in cautions_of(trial) if one.finding not in beside)
        return cls(review.answer.line, review.answer.worth_a_trial, figures, others, target)


@dataclass(frozen=True)
class Build(Shown):
    model: Model
    evaluation: Evaluation | FalseCues
    verification: Verification
    profiles: dict[str, Profile]
    files: tuple[str, ...]
    gist: Gist = field(repr=False, metadata={"in_json": False})


def run(
    recordings: Recordings, output: PathLike, prefix: str, patient: str, options: Mapping[str, Any]
) -> Build:
    recipe = make_recipe(**options)
    read = partial(read_for_training, recordings, recipe.reading)
    return build(read, Path(output), recipe, prefix, patient)


def build(
    read: Callable[[], tuple[Sequence[Recording], Sequence[LabelledClip]]],
    folder: Path,
    recipe: Recipe,
    prefix: str,
    patient: str,
) -> Build:
    paths = [
        folder / "model.json",
        *(folder / "c" / name for name in file_names(prefix)),
        folder / "report.html",
    ]
    check_writable(paths)
    with Progress("Building", 5, "stages", every_s=math.inf, detail="reading") as progress:
        dataset = recipe.dataset(*read())
        progress.advance(detail="training")
        model, dataset = train_checked(dataset)
        progress.advance(detail="evaluating")
        trial = by_folds(dataset)
        progress.advance(detail="checking the C")

        sources = generate(model, prefix)
        review = check_on_chips(model, sources, [trial], list(filter(None, [unlike(dataset)])))
        spent = cost_in(review.profiles[recipe.options.target])
        if not spent.within(budget_of(recipe.options)):
            if recipe.options.has_budget:
                raise over_budget(spent, recipe.options)
            log.warning("%s", over_budget(spent, recipe.options))
        progress.advance(detail="reporting")
        page = render_page(review, patient)
    write_all(dict(zip(paths, [to_text(model), *map(sealed, sources.files.values()), page], strict=True)))
    return Build(
        held(model, trial.result.alert),
        trial.result,
        review.verification,
        review.profiles,
        tuple(map(str, paths)),
        Gist.of(review, recipe.options.target),
    )
