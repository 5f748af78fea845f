"""Whether a new model is better than an old one, on the same recordings."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from fogkit.options import ModelLike, PathLike, Recordings
from fogkit.reporting.comparison import words
from fogkit.reporting.comparison.content import ModelComparison, ModelFigures
from fogkit.reporting.comparison.page import render_comparison
from fogkit.reporting.html import check_page_name
from fogkit.steps.inputs import read_for_training
from fogkit.steps.models import load_model, name_of
from fogkit.steps.outputs import check_writable, write_all
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.evaluation.cautions import label_cautions
from fogkit_trainer.evaluation.matching import Levels, matched
from fogkit_trainer.evaluation.paired import difference
from fogkit_trainer.evaluation.seen import namesake, seen_by
from fogkit_trainer.evaluation.trials import Trial, by_model
from fogkit_trainer.model.file import Model
from fogkit_trainer.model.likeness import unlike_model
from fogkit_trainer.model.sensitivity import LEVELS
from fogkit_trainer.reading.options import make_reading
from fogkit_trainer.recordings.patient_code import same_code
from fogkit_trainer.recordings.recording import Recording
from fogkit_trainer.training.refusals import names_of

log = logging.getLogger("fogkit")

_NAMES = ("old", "new")


def run(
    files: tuple[ModelLike, ModelLike],
    recordings: Recordings,
    output: PathLike | None,
    levels: tuple[int, int],
    patient: str,
    reading: Mapping[str, Any],
) -> ModelComparison:
    """`files` and `levels` are the old model's and the new one's."""
    for name, level in zip(_NAMES, levels, strict=True):
        if isinstance(level, bool) or level not in LEVELS:
            raise FogkitError(f"--{name}-sensitivity cannot be {level!r}. Give a whole number from 1 to 9.")
    if output is not None:
        check_page_name(Path(output))
        check_writable([Path(output)])
    models = [load_model(file) for file in files]
    given, clips = read_for_training(recordings, make_reading(**reading))
    if not (annotated := [one for one in given if one.frozen is not None]):
        raise FogkitError(
            f"{names_of(given)}: there is no freeze annotation to score the models by. "
            "Give --annotations, or name its label column with --columns label=NAME."
        )
    trials, curves, figures = [], [], []
    for name, file, model, level in zip(_NAMES, files, models, levels, strict=True):
        log.info("Scoring the %s model", name)
        trials.append(by_model(model, annotated, level))
        curves.append(Levels.of(model.detector, trials[-1].dataset))
        seen = tuple(one.name for one in seen_by(model, annotated, clips))
        figures.append(_figures(name, name_of(file), model, level, seen, trials[-1], curves[-1]))
    old, new = figures
    cautions = [*_not_held_out(figures, annotated), *_other_cautions(models, figures, given)]
    cautions += [f"Clips are a biased sample, and cannot test a model. Left out: {len(clips)}."] * bool(clips)
    cautions += label_cautions(annotated)
    for caution in cautions:
        log.warning("%s", caution)
    as_set = difference(trials[0].cues, trials[1].cues)
    same_rate = matched(curves[0], curves[1], *levels) if old.episodes else None
    result = ModelComparison(
        headline=words.headline(figures, as_set, same_rate),
        better=same_rate.better if same_rate and not (old.learnt_from or new.learnt_from) else None,
        findings=words.findings(figures, as_set, same_rate, len(annotated)),
        cautions=tuple(cautions),
        models=(old, new),
        difference=as_set,
        same_false_rate=same_rate,
        recordings=tuple(one.name for one in annotated),
        simulated=any(one.simulated for one in annotated) or any(one.provenance.simulated for one in models),
        file=None if output is None else str(output),
    )
    if output is not None:
        write_all({Path(output): render_comparison(result, {"Old": trials[0], "New": trials[1]}, patient)})
    return result


def _figures(
    name: str, file: str, model: Model, level: int, seen: tuple[str, ...], trial: Trial, levels: Levels
) -> ModelFigures:
    scores = levels.scores[level]
    return ModelFigures(
        name=name,
        file=file,
        hash=model.hash,
        sensitivity=level,
        learnt_from=seen,
        episodes=scores.episodes,
        caught=scores.caught if scores.episodes else None,
        in_time=scores.in_time if scores.episodes else None,
        early=scores.early if scores.episodes else None,
        false_cues=scores.false_cues,
        false_per_hour=scores.false_per_hour,
        needless=scores.needless,
        duration_s=scores.duration_s,
        calm_s=scores.calm_s,
        intervals={key: ends for key, ends in trial.result.intervals.items() if hasattr(scores, key)},
        chance=trial.evaluation.chance if trial.evaluation else None,
        by_sensitivity=tuple(levels.scores.values()),
    )


def _not_held_out(figures: Sequence[ModelFigures], recordings: Sequence[Recording]) -> Iterator[str]:
    new = [one for one in recordings if all(one.name not in model.learnt_from for model in figures)]
    remedy = (
        f"For a fair test, give only {names_of(new)}." if new else "Give recordings that are new to both."
    )
    for model in figures:
        if seen := [one for one in recordings if one.name in model.learnt_from]:
            yield f"The {model.name} model learnt from {names_of(seen)}, which flatters it. {remedy}"


def _other_cautions(
    models: Sequence[Model], figures: Sequence[ModelFigures], recordings: Sequence[Recording]
) -> Iterator[str]:
    if unannotated := [one for one in recordings if one.frozen is None]:
        yield f"Left out for want of a freeze annotation: {names_of(unannotated)}."
    codes = {
        f"the {own.name} model": model.provenance.patient for model, own in zip(models, figures, strict=True)
    }
    codes["the recordings"] = next((one.patient for one in recordings if one.patient), "")
    known = {whose: code for whose, code in codes.items() if code}
    if not all(same_code(*pair) for pair in pairwise(known.values())):
        each = ", ".join(f"{code} for {whose}" for whose, code in known.items())
        yield f"The patient codes differ: {each}."
    for model, own in zip(models, figures, strict=True):
        for one in recordings:
            if one.frozen is not None and one.name not in own.learnt_from:
                notes = filter(None, (unlike_model(model, one), namesake(model, one)))
                yield from (f"{own.name.title()} model: {note}" for note in notes)
