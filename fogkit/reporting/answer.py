"""Whether a model is worth a supervised trial, in a line. No limit here was fitted to any patient."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from fogkit_trainer.evaluation.cautions import FEW_FREEZES, LEAST_AUC, LEAST_CAUGHT, MOST_NEEDLESS
from fogkit_trainer.evaluation.days import days_of
from fogkit_trainer.evaluation.held_out import Evaluation
from fogkit_trainer.evaluation.trials import Trial
from fogkit_trainer.model.file import Provenance
from fogkit_trainer.reading.names import visit_in
from fogkit_trainer.recordings.recording import count_freezes

_SIGNIFICANT_P = 0.05
_MOST_FALSE_PER_HOUR = 60


@dataclass(frozen=True)
class Answer:
    worth_a_trial: bool
    reason: str
    """With what to record next, if it is not worth a trial."""
    one_day: str
    """Empty if the evidence is known to be from several days, or if there is none."""

    @property
    def opening(self) -> str:
        return "Worth a supervised trial." if self.worth_a_trial else "Not yet."

    @property
    def line(self) -> str:
        return f"{self.opening} {self.reason} {self.one_day}".rstrip()


def could_be_chance(result: Evaluation, figure: str) -> bool:
    """Unless the whole interval of that share of freezes lies above chance, and shifted cues do worse."""
    return result.chance.p > _SIGNIFICANT_P or result.intervals[figure][0] <= getattr(result.chance, figure)


def _caught(result: Evaluation) -> str:
    return f"{round(result.caught * result.episodes)} of {result.episodes} freezes"


def _not_annotated(trial: Trial, _: Provenance) -> str | None:
    if trial.annotated:
        return None
    return "These recordings are not annotated, so the cues cannot be checked. Annotate their freezes."


def _not_held_out(trial: Trial, provenance: Provenance) -> str | None:
    """A trimmed recording is not known again. One in a visit's folder may well share its name, though."""
    learnt = {one.name for one in provenance.inputs}
    names = {one: Path(one.name).name for one in trial.dataset.recordings}
    if trial.by_folds or any(
        name not in learnt or one.visit != visit_in(name) for one, name in names.items()
    ):
        return None
    return (
        "The model learnt from files of the same names, so nothing here is known to be held out. "
        "Record a new walk; or, if these are new walks, rename them."
    )


def _nothing_to_score(trial: Trial, _: Provenance) -> str | None:
    if trial.evaluation:
        return None
    if not count_freezes(trial.dataset.recordings):
        return trial.result.alert
    return (
        "These recordings do not hold enough of both freezes and other time to tell the cues from chance. "
        "Record more freezes with plain walking between."
    )


def _of_no_use(result: Evaluation) -> str | None:
    return result.alert


def _too_few_freezes(result: Evaluation) -> str | None:
    if result.episodes >= FEW_FREEZES:
        return None
    return (
        f"The model was tested on too few freezes to judge by: only {result.episodes}. "
        f"Record more, for a test on {FEW_FREEZES} at the least."
    )


def _catch_could_be_chance(result: Evaluation) -> str | None:
    if not could_be_chance(result, "caught"):
        return None
    return (
        f"The model caught {_caught(result)} ({result.caught:.0%}), which cannot be told from chance "
        f"({result.chance.caught:.0%}). Record more freezes, with plain walking between them."
    )


def _misses_most(result: Evaluation) -> str | None:
    if result.caught >= LEAST_CAUGHT:
        return None
    return f"The model caught only {_caught(result)}. Record more of the kind that it missed."


def _sounds_too_much(result: Evaluation) -> str | None:
    if (result.needless or 0) > MOST_NEEDLESS:
        fault = f"sounded for {result.needless:.0%} of the time away from freezes"
    elif result.false_per_hour > _MOST_FALSE_PER_HOUR:
        fault = f"gave {result.false_per_hour:.0f} false cues an hour"
    else:
        return None
    return f"The model {fault}. Record more ordinary activity, or try a lower sensitivity."


def _barely_tells(result: Evaluation) -> str | None:
    if result.auc_freeze >= LEAST_AUC:
        return None
    return (
        "The model barely tells freezes from other movement. Check the annotation, and record more freezes."
    )


# Each gives the reason for "not yet", if it holds. The first that does is the answer.
_OF_THE_RECORDINGS: tuple[Callable[[Trial, Provenance], str | None], ...] = (
    _not_annotated,
    _nothing_to_score,
    _not_held_out,
)
_OF_THE_RESULT: tuple[Callable[[Evaluation], str | None], ...] = (
    _of_no_use,
    _too_few_freezes,
    _catch_could_be_chance,
    _misses_most,
    _sounds_too_much,
    _barely_tells,
)


def answer(trials: Sequence[Trial], provenance: Provenance) -> Answer:
    """It rests on the first trial. The others only help to tell the days."""
    trial = trials[0]
    for about_recordings in _OF_THE_RECORDINGS:
        if reason := about_recordings(trial, provenance):
            return Answer(False, reason, "")
    result, one_day = trial.evaluation, _one_day(trials, provenance)
    assert result
    for about_result in _OF_THE_RESULT:
        if reason := about_result(result):
            return Answer(False, reason, one_day)
    reason = (
        f"The model caught {_caught(result)} that it had not learnt from ({result.caught:.0%}), "
        f"where chance would catch {result.chance.caught:.0%}."
    )
    return Answer(True, reason, one_day)


def _one_day(trials: Sequence[Trial], provenance: Provenance) -> str:
    return {
        "several": "",
        "mixed": "Each part was judged by a model that learnt from the same day, so test it on another.",
        "one": "All the evidence is from one day, so test it on another.",
        "unknown": "As far as the files show, all the evidence is from one day, so test it on another.",
    }[days_of(trials, provenance)]
