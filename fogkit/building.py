"""The main job: train, evaluate, export, verify, profile and report, and write it all or nothing."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path

from codegen.generate import file_names, generate
from fogkit.outputs import check_writable, write_all
from fogkit.ownership import sealed
from fogkit.reporting.page import render_page
from fogkit.results import Build, summarise
from fogkit.reviewing import check_on_chips
from fogkit.training import Recipe, cost_in, over_budget, train_checked
from trainer.evaluation.trials import by_folds
from trainer.model.file import to_text
from trainer.recordings.recording import Recording
from trainer.training.budget import budget_of

log = logging.getLogger("fogkit")


def build(
    read: Callable[[], Sequence[Recording]], folder: Path, recipe: Recipe, prefix: str, patient: str
) -> Build:
    paths = [
        folder / "model.json",
        *(folder / "c" / name for name in file_names(prefix)),
        folder / "report.html",
    ]
    check_writable(paths)
    model, dataset = train_checked(recipe.dataset(read()))
    trial = by_folds(dataset)
    assert trial.evaluation

    sources = generate(model, prefix)
    review = check_on_chips(model, sources, [trial])
    spent = cost_in(review.profiles[recipe.options.target])
    if not spent.within(budget_of(recipe.options)):
        if recipe.options.has_budget:
            raise over_budget(spent, recipe.options)
        log.warning("%s", over_budget(spent, recipe.options))

    page = render_page(review, patient)
    write_all(dict(zip(paths, [to_text(model), *map(sealed, sources.files.values()), page], strict=True)))
    files = tuple(map(str, paths))
    return Build(summarise(model), trial.evaluation, review.verification, review.profiles, files)
