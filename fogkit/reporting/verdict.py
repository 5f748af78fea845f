"""The results in a few sentences, and what to record next."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fogkit.reporting.answer import answer
from fogkit.reporting.key_figures import cautions_of
from fogkit.reporting.summary import ONE_VISIT
from fogkit.reporting.timing import cue_starts, time_frozen
from fogkit_trainer.evaluation.episodes import CueScores, pooled, which_caught
from fogkit_trainer.evaluation.held_out import Evaluation
from fogkit_trainer.evaluation.intervals import episode_intervals, even_split_p, mcnemar
from fogkit_trainer.evaluation.moments import Moment, moments
from fogkit_trainer.evaluation.trials import Trial
from fogkit_trainer.model.file import Provenance
from fogkit_trainer.model.sensitivity import OWN_LEVEL

# With the wanted number of freezes, a share near 80 % is known to about 15 points either way.
_WANTED_FREEZES = 25
_ENOUGH_FREEZES = 20
_SHORT_FREEZE_S = 3
_ANOTHER_DAY = (
    "Record a visit on another day, and make a report on it with this model. Gait changes from day to day, "
    "and a model can do far worse then. Put visit1, visit2 and so on in the files' names."
)
_TRAIN_AGAIN = "Build again from all the visits, as more days make a better model."
_FALSE_WHILE = {
    "still": "at rest: record more standing, sitting and shifting of weight",
    "starting": "as walking began: record more starts without a freeze",
    "stopping": "as walking ended: record more ordinary stops",
    "moving": "in the middle of moving: record more walking and turning without a freeze",
}


@dataclass(frozen=True)
class Verdict:
    headline: str
    findings: tuple[str, ...]
    advice: tuple[str, ...]


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' if count != 1 else ''}"


def verdict(trials: Sequence[Trial], provenance: Provenance) -> Verdict:
    trial, said = trials[0], answer(trials, provenance)
    scores, cautions = pooled(list(trial.outcomes.values())), cautions_of(trial)
    if not trial.annotated:
        return Verdict(
            said.line,
            (f"In {_minutes(scores.duration_s)} the model gave {counted(scores.false_cues, 'cue')}.",),
            ("Annotate the freezes, and make this report again.",),
        )

    def beside(finding: str, *figures: str) -> str:
        return " ".join([finding, *(one.finding for one in cautions if one.figure in figures)])

    away = (
        ""
        if scores.needless is None
        else f", and sounded for {scores.needless:.1%} of the time away from freezes"
    )
    false = (
        f"It gave {counted(scores.false_cues, 'false cue')}, or {scores.false_per_hour:.0f} an hour{away}."
    )
    other_day = trial.evaluation and not said.one_day
    findings = (
        beside(_freezes(trial, scores), "caught"),
        beside(false, "false_per_hour", "needless"),
        *([_chance(trial.evaluation), time_frozen(trial)] if trial.evaluation else []),
        beside(against_freeze_index(trial), "merit"),
        _sureness(scores),
        *([ONE_VISIT] if provenance.is_of_one_visit and not other_day else []),
    )
    found = [moment for recording in trial.cues for moment in moments(trial, recording)]
    advice = (
        *([_ANOTHER_DAY] if said.one_day else []),
        *_more_freezes(scores),
        *(one.remedy for one in cautions if one.figure in ("false_per_hour", "needless")),
        *_from_mistakes(found),
        *([_TRAIN_AGAIN] if other_day and not trial.by_folds else []),
    )
    return Verdict(said.line, findings, advice)


def _minutes(seconds: float) -> str:
    return counted(round(seconds / 60), "minute") if seconds >= 90 else counted(round(seconds), "second")


def _freezes(trial: Trial, scores: CueScores) -> str:
    level = "" if trial.result.sensitivity == OWN_LEVEL else f" at sensitivity {trial.result.sensitivity}"
    seen = f"In {_minutes(scores.duration_s)} of held-out recording{level}"
    if not scores.episodes:
        return f"{seen}, no freeze is annotated, so nothing shows how many the model would catch."
    caught, in_time, early = (
        round(share * scores.episodes) for share in (scores.caught, scores.in_time, scores.early)
    )
    said = f"{seen}, the model caught {caught} of {counted(scores.episodes, 'freeze')} ({scores.caught:.0%})."
    if caught:
        said += f" It cued {in_time} by one second after the onset, and warned of {early} beforehand."
    if len(starts_s := cue_starts(trial)):
        middle = np.median(starts_s)
        said += (
            f" In the {counted(len(starts_s), 'freeze')} with a cue that began afresh, it typically began "
            f"{abs(middle):.1f} s {'before' if middle < 0 else 'after'} the onset."
        )
    return said


def _chance(result: Evaluation) -> str:
    return (
        f"By chance, the same cues shifted in time would catch {result.chance.caught:.0%} "
        "of the freezes, and cue "
        f"{result.chance.in_time:.0%} by one second after the onset."
    )


def against_freeze_index(trial: Trial) -> str:
    scores, baseline = pooled(list(trial.outcomes.values())), pooled(trial.reference_outcomes)
    tuned = "tuned to this patient" if trial.reference_tuned else "untuned for want of freezes"
    caught = f"caught {round(baseline.caught * baseline.episodes)} and " if scores.episodes else ""
    ours, theirs = which_caught(trial.outcomes.values()), which_caught(trial.reference_outcomes)
    chances = {"freezes caught": mcnemar(ours, theirs)} if scores.episodes else {}
    chances["false cues"] = even_split_p(scores.false_cues, baseline.false_cues)
    gaps = [
        f"in {what} {'is unlikely to be' if p < 0.05 else 'could be'} chance "
        + ("(p < 0.01)" if p < 0.01 else f"(p = {p:.2f})")
        for what, p in chances.items()
    ]
    return (
        f"The freeze-index detector, the standard simple method, {tuned}, {caught}gave "
        f"{baseline.false_per_hour:.0f} false cues an hour. The difference {'; that '.join(gaps)}."
    )


def _sureness(scores: CueScores) -> str:
    ranges = episode_intervals(scores)
    false = "{:.0f} to {:.0f} false cues an hour".format(*ranges["false_per_hour"])
    caught = "{:.0%} to {:.0%} of freezes caught and ".format(*ranges["caught"]) if scores.episodes else ""
    return (
        f"On more recordings like these, expect {caught}{false} (95% intervals). "
        "Another day, another place or another dose may differ by more."
    )


def _more_freezes(scores: CueScores) -> list[str]:
    if scores.episodes >= _ENOUGH_FREEZES:
        return []
    return [
        f"Record {counted(_WANTED_FREEZES - scores.episodes, 'more freeze')}, to know the share caught to "
        "about 15 points either way. Use whatever brings them on in this patient: turns, doorways, starts, "
        "a second task."
    ]


def _from_mistakes(found: Sequence[Moment]) -> list[str]:
    """What two or more of them have in common."""
    false = Counter(moment.activity for moment in found if moment.kind == "false cue")
    missed = [moment for moment in found if moment.kind == "missed freeze"]
    short = sum(moment.end_s - moment.start_s < _SHORT_FREEZE_S for moment in missed)
    resting = sum(moment.activity in ("still", "starting") for moment in missed)
    patterns = [
        *(
            (count, f"Of the false cues, {count} came {_FALSE_WHILE[one]}.")
            for one, count in false.most_common(1)
        ),
        (
            short,
            f"Of the missed freezes, {short} lasted under {_SHORT_FREEZE_S} s: check their annotation, and "
            "record more brief ones.",
        ),
        (resting, f"Of the missed freezes, {resting} began from rest: record more hesitant starts."),
    ]
    advice = [line for count, line in patterns if count > 1]
    if kinds := sorted({f"{moment.kind}s" for moment in found}, reverse=True):
        advice.append(
            f"Look at the {' and '.join(kinds)} in the timelines, and record more of what led to them."
        )
    return advice
