"""A finished model beside some recordings: held-out cues for each, and the checks of its C."""

import logging
from collections.abc import Sequence
from pathlib import Path

from codegen.compilers import TARGETS
from codegen.generate import Sources, generate
from fogkit.inputs import turned
from fogkit.outputs import write_all
from fogkit.reporting.page import render_page
from fogkit.reporting.review import Review
from fogkit.results import Report, summarise
from fogkit.training import Recipe
from hostsim.profiling import profile
from hostsim.verification import verify
from trainer.errors import FogkitError
from trainer.evaluation.trials import Trial, by_folds, by_model, training_options
from trainer.model.file import Model
from trainer.recordings.options import Reading
from trainer.recordings.recording import Recording, count_freezes

log = logging.getLogger("fogkit")


def check_on_chips(
    model: Model, sources: Sources, trials: Sequence[Trial], notes: Sequence[str] = ()
) -> Review:
    """Raises unless the C agrees with Python on this computer and on every core."""
    recordings = [recording for trial in trials for recording in trial.dataset.recordings]
    segments = [segment for recording in recordings for segment in model.detector.segments(recording)]
    verification = verify(model, sources, segments)
    verification.check()
    profiles = {}
    for target in TARGETS:
        profiles[target] = profile(model, segments, target)
        profiles[target].check()
    return Review(model, tuple(trials), tuple(segments), verification, profiles, tuple(notes))


def report(
    model: Model,
    recordings: Sequence[Recording],
    output: Path,
    patient: str,
    cohort: Path | None,
    flags: Reading,
) -> Report:
    seen = [recording for recording in recordings if model.provenance.learnt_from(recording)]
    new = [recording for recording in recordings if recording not in seen]
    groups = [[one for one in new if (one.frozen is not None) == annotated] for annotated in (True, False)]
    trials = [by_model(model, group) for group in groups if group]
    notes = [note for one in new for note in (turned(model, one), _namesake(model, one)) if note]
    if seen:
        try:
            trials.append(_retrained(model, seen, cohort, flags, notes))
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
        summarise(model),
        trials[0].evaluation,
        review.verification,
        review.profiles,
        str(output),
    )


def _namesake(model: Model, recording: Recording) -> str | None:
    name = Path(recording.name).name
    if all(source.name != name for source in model.provenance.inputs):
        return None
    return (
        f"{name} is taken as new, though the model learnt from another file of that name. "
        "If it is the same walk, its figures are not held out."
    )


def _retrained(
    model: Model, seen: Sequence[Recording], cohort: Path | None, flags: Reading, notes: list[str]
) -> Trial:
    provenance = model.provenance
    borrowed = provenance.options.get("borrowed_patients")
    if borrowed and not cohort:
        raise FogkitError(
            f"The model learnt from {seen[0].name} and from other patients, and a held-out result needs "
            "them again. Give --cohort as in training, or give only new recordings."
        )
    log.info("The model learnt from %d of these recordings, so each is held out in turn", len(seen))
    trial = by_folds(Recipe(training_options(model), cohort if borrowed else None, flags).dataset(seen))
    if (episodes := count_freezes(seen)) != provenance.episodes:
        notes.append(
            f"The model learnt from {provenance.episodes} freezes, and those of its recordings that are "
            f"here hold {episodes}. Their results are for models trained on these."
        )
    return trial
