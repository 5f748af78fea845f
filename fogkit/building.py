"""The main job: train, evaluate, export, verify, profile and report, and write it all or nothing."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path

from codegen.compilers import TARGETS
from codegen.generate import file_names, generate
from fogkit.outputs import check_writable, write_all
from fogkit.ownership import sealed
from fogkit.reporting.page import render_page
from fogkit.results import Build, summarise
from fogkit.training import Recipe, cost_in, over_budget, train_checked
from hostsim.profiling import profile
from hostsim.verification import verify
from trainer.evaluation.held_out import held_out
from trainer.model.file import to_text
from trainer.recordings.recording import Recording
from trainer.training.budget import budget_of

log = logging.getLogger("fogkit")


def build(read: Callable[[], Sequence[Recording]], folder: Path, recipe: Recipe, prefix: str) -> Build:
    paths = [
        folder / "model.json",
        *(folder / "c" / name for name in file_names(prefix)),
        folder / "report.html",
    ]
    check_writable(paths)
    model, dataset = train_checked(recipe.dataset(read()))
    unseen = held_out(dataset)

    sources = generate(model, prefix)
    segments = [segment for recording in dataset.recordings for segment in model.detector.segments(recording)]
    verification = verify(model, sources, segments)
    verification.check()
    profiles = {}
    for target in TARGETS:
        profiles[target] = profile(model, segments, target)
        profiles[target].check()
    spent = cost_in(profiles[recipe.options.target])
    if not spent.within(budget_of(recipe.options)):
        if recipe.options.has_budget:
            raise over_budget(spent, recipe.options)
        log.warning("%s", over_budget(spent, recipe.options))

    result = Build(summarise(model), unseen.evaluation, verification, profiles, tuple(map(str, paths)))
    page = sealed(render_page(result, model, dataset, unseen), ("<!--", "-->"))
    write_all(dict(zip(paths, [to_text(model), *map(sealed, sources.files.values()), page], strict=True)))
    return result
