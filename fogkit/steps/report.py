"""A finished model beside some recordings: held-out cues for each, and the checks of its C."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fogkit.options import ModelLike, PathLike, Recordings
from fogkit.reporting.diary.content import Diary
from fogkit.reporting.html import check_page_name
from fogkit.reporting.page import render_page
from fogkit.reporting.review import Review
from fogkit.steps import diary
from fogkit.steps.inputs import opened
from fogkit.steps.models import Model as HeldModel
from fogkit.steps.models import held, load_model
from fogkit.steps.outputs import check_writable, write_all
from fogkit.steps.recipe import Recipe
from fogkit_codegen.compilers import TARGETS
from fogkit_codegen.generate import Sources, generate
from fogkit_hostsim.profiling import Profile, profile
from fogkit_hostsim.verification import Verification, verify
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.evaluation.held_out import Evaluation
from fogkit_trainer.evaluation.seen import namesake, seen_by
from fogkit_trainer.evaluation.trials import Trial, by_folds, by_model, training_options
from fogkit_trainer.model.clip_counts import ClipCounts
from fogkit_trainer.model.file import Model
from fogkit_trainer.model.likeness import unlike_model
from fogkit_trainer.model.sensitivity import OWN_LEVEL, checked_level
from fogkit_trainer.reading.clip_search import read_with_clips
from fogkit_trainer.reading.clips.clip_table import LabelledClip
from fogkit_trainer.reading.options import ReadingFlags, make_reading
from fogkit_trainer.recordings.recording import Recording, count_freezes
from fogkit_trainer.shown import Shown
from fogkit_trainer.training.fit import METHOD

log = logging.getLogger("fogkit")


@dataclass(frozen=True)
class Report(Shown):
    headline: str
    verdict: tuple[str, ...]
    advice: tuple[str, ...]
    model: HeldModel
    evaluation: Evaluation | None
    verification: Verification
    profiles: dict[str, Profile]
    file: str


def run(
    model: ModelLike,
    recordings: Recordings,
    output: PathLike,
    patient: str,
    cohort: PathLike | None,
    sensitivity: int,
    reading: Mapping[str, Any],
) -> Report | Diary:
    flags, level = make_reading(**reading), checked_level(sensitivity)
    check_page_name(Path(output))
    check_writable([Path(output)])
    given = opened(recordings, flags)
    paths = [one for one in given if isinstance(one, Path)]
    if (
        isinstance(model, str | os.PathLike)
        and paths == given
        and (logs := diary.logs_among(Path(model), paths))
    ):
        if level != OWN_LEVEL:
            raise FogkitError("A diary shows every level that the sensor counted. Leave out --sensitivity.")
        return diary.write(logs, Path(output), patient)
    loaded = load_model(model)
    lenders = None if cohort is None else Path(cohort)
    return _report(loaded, *read_with_clips(given, flags), Path(output), patient, lenders, flags, level)


def check_on_chips(
    model: Model, sources: Sources, trials: Sequence[Trial], notes: Sequence[str] = ()
) -> Review:
    """Raises unless the C agrees with Python on this computer and on every core."""
    recordings = [recording for trial in trials for recording in trial.dataset.recordings]
    segments = [segment for recording in recordings for segment in model.detector.segments(recording)]
    verification = verify(model, sources, segments, sensitivity=trials[0].result.sensitivity)
    verification.check()
    profiles = {}
    for target in TARGETS:
        profiles[target] = profile(model, segments, target)
        profiles[target].check()
    return Review(model, tuple(trials), tuple(segments), verification, profiles, tuple(notes))


def _report(
    model: Model,
    recordings: Sequence[Recording],
    clips: Sequence[LabelledClip],
    output: Path,
    patient: str,
    cohort: Path | None,
    flags: ReadingFlags,
    sensitivity: int,
) -> Report:
    learnt = [clip for clip in clips if model.provenance.learnt_from(clip.recording)]
    seen = seen_by(model, recordings, learnt)
    new = [recording for recording in recordings if recording not in seen]
    groups = [[one for one in new if (one.frozen is not None) == annotated] for annotated in (True, False)]
    trials = [by_model(model, group, sensitivity) for group in groups if group]
    notes = [note for one in new for note in (unlike_model(model, one), namesake(model, one)) if note]
    if others := sum(clip.recording.frozen is not None for clip in clips if clip not in learnt):
        notes.append(f"Clips are a biased sample, and cannot test a model. Left out as new to it: {others}.")
    if seen:
        try:
            trials.append(_retrained(model, seen, learnt, cohort, flags, sensitivity, notes))
        except FogkitError as error:
            if not new:
                raise
            names = ", ".join(Path(one.name).name for one in seen)
            notes.append(f"Left out: {names}. The model learnt from that, and it cannot be held out.")
            log.info("%s", error)
    for note in notes:
        log.warning("%s", note)
    trials.sort(key=lambda trial: (trial.evaluation is None, not trial.annotated))
    review = check_on_chips(model, generate(model), trials, notes)
    write_all({output: render_page(review, patient)})
    said = review.verdict
    return Report(
        said.headline,
        said.findings,
        said.advice,
        held(model, trials[0].alert),
        trials[0].evaluation,
        review.verification,
        review.profiles,
        str(output),
    )


def _retrained(
    model: Model,
    seen: Sequence[Recording],
    clips: Sequence[LabelledClip],
    cohort: Path | None,
    flags: ReadingFlags,
    sensitivity: int,
    notes: list[str],
) -> Trial:
    provenance = model.provenance
    borrowed = provenance.options.get("borrowed_patients")
    if borrowed and not cohort:
        raise FogkitError(
            f"The model learnt from {seen[0].name} and from other patients, and a held-out result needs "
            "them again. Give --cohort as in training, or give only new recordings."
        )
    log.info("The model learnt from %d of these recordings, so each is held out in turn", len(seen))
    recipe = Recipe(training_options(model), cohort if borrowed else None, flags)
    trial = by_folds(recipe.dataset(seen, clips), sensitivity)
    then, now = (counts or ClipCounts() for counts in (ClipCounts.noted_in(provenance), trial.result.clips))
    if (then.freeze, then.no_freeze) != (now.freeze, now.no_freeze):
        notes.append(
            f"The model learnt from {then.freeze} clips with a freeze and {then.no_freeze} without, and the "
            f"models of its folds from {now.freeze} and {now.no_freeze}. Give the clips as in training."
        )
    if provenance.options.get("method") != METHOD:
        notes.append(
            "An earlier fogkit trained this model, and its folds are only close to that method. "
            "New recordings test the model itself."
        )
    if provenance.options.get("freeze_free_recordings"):
        notes.append("The model also learnt from freeze-free wear, and the models of its folds did not.")
    if (episodes := count_freezes(seen)) != provenance.episodes:
        notes.append(
            f"The model learnt from {provenance.episodes} freezes, and those of its recordings that are "
            f"here hold {episodes}. Their results are for models trained on these."
        )
    return trial
