"""Held-out quality against the number of features, and against cycles."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from fogkit.options import Recordings
from fogkit.steps.inputs import read_for_training
from fogkit.steps.recipe import make_recipe, profile_start, train_checked
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.evaluation.episodes import CueScores
from fogkit_trainer.evaluation.held_out import held_out
from fogkit_trainer.model.clip_counts import ClipCounts
from fogkit_trainer.shown import Shown, html_table, simulated_if
from fogkit_trainer.training.budget import budget_of
from fogkit_trainer.training.dataset import Dataset

if TYPE_CHECKING:
    from pandas import DataFrame

log = logging.getLogger("fogkit")

_COUNTS = (1, 2, 4, 8, 16, 32)
_SHARES_OF_CYCLES = (0.0625, 0.09375, 0.125, 0.25, 1, 2)


@dataclass(frozen=True)
class SweepPoint:
    asked: int
    features: int
    cycles_max: int
    flash_bytes: int
    ram_bytes: int
    auc_freeze: float
    scores: CueScores


@dataclass(frozen=True)
class Sweep(Shown):
    by_features: tuple[SweepPoint, ...]
    by_cycles: tuple[SweepPoint, ...]
    target: str
    simulated: bool
    clips: ClipCounts | None = None

    def _rows(self) -> list[dict[str, object]]:
        return [
            {"by": by}
            | {key: value for key, value in vars(one).items() if key != "scores"}
            | vars(one.scores)
            for by, points in (("features", self.by_features), ("cycles", self.by_cycles))
            for one in points
        ]

    def to_frame(self) -> "DataFrame":
        """A row for each point. `by` says whether `asked` counts features or cycles."""
        import pandas as pd

        return pd.DataFrame(self._rows())

    def _repr_html_(self) -> str:
        names = (
            "by",
            "asked",
            "features",
            "cycles_max",
            "flash_bytes",
            "caught",
            "in_time",
            "false_per_hour",
        )
        rows = [[row[name] for name in names] for row in self._rows()]
        return html_table(names, rows, simulated_if(self.simulated))


def run(recordings: Recordings, given: Mapping[str, Any]) -> Sweep:
    recipe = make_recipe(**given)
    options = recipe.options
    if options.features:
        raise FogkitError("A sweep selects the features itself. Drop --features.")
    if recipe.cohort and not recipe.cohort.is_dir():
        raise FogkitError(f"{recipe.cohort} fixes the features that a sweep varies. Give --cohort a folder.")
    own, clips = read_for_training(recordings, recipe.reading)
    free = replace(options, max_cycles=None, max_flash_bytes=None, max_ram_bytes=None)
    budgets = [round(share * budget_of(options).cycles) for share in _SHARES_OF_CYCLES]
    plans = [(count, replace(free, top_k=count)) for count in _COUNTS]
    plans += [(cycles, replace(options, top_k=None, max_cycles=cycles)) for cycles in budgets]
    if recipe.cohort:
        recipe = replace(recipe, members=recipe.read_cohort([plan for _, plan in plans]))
    dataset = recipe.dataset(own, clips)
    points: dict[bool, list[SweepPoint]] = {True: [], False: []}
    errors = []
    for number, (asked, plan) in enumerate(plans, 1):
        log.info("Sweep: point %d of %d", number, len(plans))
        try:
            # The cohort selects the features, so it is learnt afresh for each point.
            planned = (
                replace(recipe, options=plan).dataset(dataset.recordings, clips)
                if recipe.cohort
                else replace(dataset, options=plan)
            )
            points[bool(plan.top_k)].append(_point(asked, planned))
        except FogkitError as error:
            errors.append(error)
            log.info("No model for that point: %s", error)
    if len(errors) == len(plans):
        raise errors[-1]
    simulated = any(recording.simulated for recording in dataset.recordings)
    return Sweep(tuple(points[True]), tuple(points[False]), options.target, simulated, dataset.clip_counts)


def _point(asked: int, dataset: Dataset) -> SweepPoint:
    model, dataset = train_checked(dataset)
    result, cost = held_out(dataset).evaluation, profile_start(model, dataset)
    features = len(model.detector.features)
    return SweepPoint(
        asked, features, cost.cycles_max, cost.flash_bytes, cost.ram_bytes, result.auc_freeze, result.scores
    )
