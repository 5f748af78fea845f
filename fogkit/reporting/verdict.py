"""The results in a few sentences, and what to record next."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fogkit.reporting.answer import answer
from fogkit.reporting.summary import ONE_VISIT
from fogkit.reporting.tables import severity
from fogkit_trainer.evaluation.episodes import CueScores, Outcome, lead_times, pooled, which_caught
from fogkit_trainer.evaluation.held_out import Evaluation
from fogkit_trainer.evaluation.intervals import episode_intervals, even_split_p, mcnemar
from fogkit_trainer.evaluation.moments import Moment, moments
from fogkit_trainer.evaluation.trials import Trial
from fogkit_trainer.model.file import Provenance
from fogkit_trainer.model.sensitivity import OWN_LEVEL

# With the wanted number of freezes, a share near 80 % is known to about 15 points either way.
_WANTED_FREEZES = 25
_ENOUGH_FREEZES = 20
_WANTED_CALM_S = 1200
_ENOUGH_CALM_S = 900
_SHORT_FREEZE_S = 3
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
    trial, headline = trials[0], answer(trials, provenance).line
    outcomes = list(trial.outcomes.values())
    scores, baseline = pooled(outcomes), pooled(trial.reference_outcomes)
    if not trial.annotated:
        return Verdict(
            headline,
            (f"In {_minutes(scores.duration_s)} the model gave {counted(scores.false_cues, 'cue')}.",),
            ("Annotate the freezes, and make this report again.",),
        )
    level = trial.result.sensitivity
    findings = (
        _freezes(scores, outcomes, "" if level == OWN_LEVEL else f" at sensitivity {level}"),
        f"It gave {counted(scores.false_cues, 'false cue')}, or {scores.false_per_hour:.0f} an hour"
        + (
            "."
            if scores.needless is None
            else f", and sounded for {scores.needless:.0%} of the time away from freezes."
        ),
        *([_chance(trial.evaluation), severity(trial.evaluation)] if trial.evaluation else []),
        _against(trial, scores, baseline),
        _sureness(scores),
        *([ONE_VISIT] if provenance.is_of_one_visit else []),
    )
    found = [moment for recording in trial.cues for moment in moments(trial, recording)]
    return Verdict(headline, findings, _advice(scores, found))


def _minutes(seconds: float) -> str:
    return counted(round(seconds / 60), "minute") if seconds >= 90 else counted(round(seconds), "second")


def _freezes(scores: CueScores, outcomes: Sequence[Outcome], level: str) -> str:
    seen = f"In {_minutes(scores.duration_s)} of held-out recording{level}"
    if not scores.episodes:
        return f"{seen}, no freeze is annotated, so nothing shows how many the model would catch."
    caught, in_time, early = (
        round(share * scores.episodes) for share in (scores.caught, scores.in_time, scores.early)
    )
    said = f"{seen}, the model caught {caught} of {counted(scores.episodes, 'freeze')} ({scores.caught:.0%})."
    if caught:
        said += f" It cued {in_time} by one second after the onset, and warned of {early} beforehand."
    if len(leads := lead_times(outcomes)):
        lead = np.median(leads)
        said += f" The typical cue began {abs(lead):.1f} s {'before' if lead > 0 else 'after'} the onset."
    return said


def _chance(result: Evaluation) -> str:
    return (
        f"By chance, the same cues shifted in time would catch {result.chance.caught:.0%} "
        "of the freezes, and cue "
        f"{result.chance.in_time:.0%} by one second after the onset."
    )


def _against(trial: Trial, scores: CueScores, baseline: CueScores) -> str:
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


def _advice(scores: CueScores, found: Sequence[Moment]) -> tuple[str, ...]:
    advice = []
    if scores.episodes < _ENOUGH_FREEZES:
        advice.append(
            f"Record at least {counted(_WANTED_FREEZES - scores.episodes, 'more freeze')}, on another day if "
            "you can, with whatever brings them on in this patient: turns, doorways, starts, a second task."
        )
    if scores.calm_s < _ENOUGH_CALM_S:
        advice.append(
            f"Record {_minutes(_WANTED_CALM_S - scores.calm_s)} more of everyday walking, standing "
            "and sitting without a freeze."
        )
    false = Counter(moment.activity for moment in found if moment.kind == "false cue")
    if false:
        activity, count = false.most_common(1)[0]
        advice.append(f"Of the false cues, {count} came {_FALSE_WHILE[activity]}.")
    missed = [moment for moment in found if moment.kind == "missed freeze"]
    if short := sum(moment.end_s - moment.start_s < _SHORT_FREEZE_S for moment in missed):
        advice.append(
            f"Of the missed freezes, {short} lasted under {_SHORT_FREEZE_S} s: check their annotation, and "
            "record more brief ones."
        )
    if resting := sum(moment.activity in ("still", "starting") for moment in missed):
        advice.append(f"Of the missed freezes, {resting} began from rest: record more hesitant starts.")
    if len(missed) > short + resting:
        advice.append("Look at each missed freeze below, and record more of what the patient was doing.")
    return tuple(advice)
