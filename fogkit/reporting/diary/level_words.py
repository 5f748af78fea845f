"""The level of sensitivity that the diary recommends, with its reason, and the tables behind it."""

from collections.abc import Sequence
from dataclasses import dataclass

from fogkit.reporting.diary.days import LEAST_WALKING_S
from fogkit.reporting.diary.levels import LEAST_MARKS, Level, TradeOff, best_level, trade_off
from fogkit.reporting.diary.sessions import Run
from fogkit.reporting.diary.words import length
from fogkit.reporting.tables import Rows
from fogkit.reporting.verdict import counted

_HEARD = (
    "This rests on wear in which cues were heard. A cue changes the gait, and a freeze that it ends may get "
    "no mark, so a silent day (fogkit device set --silent) is better evidence."
)


@dataclass(frozen=True)
class Advice:
    counts: TradeOff
    """All the wear of the model that was last in use."""
    now: int
    """The level that was last in force."""
    level: int | None
    reason: str


def advice(runs: Sequence[Run]) -> Advice | None:
    """None if no firmware here counted the levels."""
    if not (counting := [run for run in runs if run.of("levels")]):
        return None
    last = counting[-1].events[-1]
    model, now = last.model, last.sensitivity
    counts, silent = trade_off(runs, model), trade_off(runs, model, silent=True)
    evidence = silent if silent.is_enough else counts
    level = best_level(evidence, now) if evidence.is_enough else None
    sentences = [_too_little(counts, now)] if level is None else _reason(evidence, now, level)
    if level and not silent.is_enough:
        sentences.append(_HEARD)
    if level and last.silent and last.block is None:
        sentences.append("The sensor is still silent, until fogkit device set --no-silent.")
    if any(run.session.model != model for run in counting):
        sentences.append(f"Only the wear of the last model, {model}, counts for this.")
    return Advice(counts, now, level, " ".join(sentences))


def _too_little(counts: TradeOff, now: int) -> str:
    remedy = "have the sensor worn for longer"
    if counts.marks < LEAST_MARKS:
        remedy = "ask the wearer to press button A at each freeze: only marks show what a level would miss"
    return (
        f"There is too little to go on to recommend a sensitivity: {counted(counts.marks, 'mark')} in "
        f"{length(counts.walking_s)} of walking. That takes {LEAST_MARKS} marks and "
        f"{length(LEAST_WALKING_S)} of walking. Leave it at {now}, and {remedy}."
    )


def _reason(counts: TradeOff, now: int, level: int) -> list[str]:
    def figures(of: int) -> str:
        one = counts.at(of)
        return (
            f"meets {one.marks_cued:,} of {counted(counts.marks, 'mark')} with {counted(one.cues, 'cue')}, "
            f"lasting {length(one.cued_s)} in all"
        )

    wear = f"In {length(counts.walking_s)} of walking{' in silent wear' if counts.silent else ''}"
    sentences = [_choice(counts.at(level), counts.at(now))]
    if level == now:
        sentences.append(
            f"{wear}, it {figures(now)}. No other level is clearly a better trade of marks against cues."
        )
    else:
        sentences += [
            f"{wear}, level {level} {figures(level)}; level {now}, now set, {figures(now)}.",
            f"To change it, run fogkit device set --sensitivity {level}.",
        ]
    if counts.is_stuck(now):
        sentences.append(
            f"At level {now} the model calls for a cue almost without a break, so the cue is cut off at its "
            "longest length and stays off."
        )
    return sentences + _shortcoming(counts, level)


def _choice(new: Level, old: Level) -> str:
    if not new.marks_cued:
        none = f"At sensitivity {old.level} the sensor meets none of the marks, so it may be of no help."
        return none if new is old else f"{none} Level {new.level} would only cue less, and meets none either."
    if new is old:
        return f"Keep the sensitivity at {new.level}."
    if new.marks_cued > old.marks_cued:
        gain = "meets more of the marks"
    elif new.marks_cued == old.marks_cued:
        gain = "meets as many marks, and is quieter"
    else:
        gain = "is quieter, though it meets fewer of the marks"
    return f"Sensitivity {new.level} is recommended, as it {gain}."


def _shortcoming(counts: TradeOff, level: int) -> list[str]:
    def meets_most(one: Level) -> bool:
        return one.marks_cued >= counts.marks / 2

    def serves(one: Level) -> bool:
        return meets_most(one) and one.cued_s <= counts.moving_s / 2

    if serves(chosen := counts.at(level)):
        return []
    remedy = "record another visit, and train again."
    if not any(map(serves, counts.by_sensitivity)):
        return [
            "No level meets most of the marks and is quiet for most of the walking. A level cannot mend "
            f"that: {remedy}"
        ]
    fault = "cues for most of the walking" if meets_most(chosen) else "misses most of the marks"
    return [f"Level {level} {fault}. See the table of levels for what the others cost, or {remedy}"]


def title(counts: TradeOff) -> str:
    kind = {True: "Silent wear", False: "Cueing wear", None: "All wear"}[counts.silent]
    return (
        f"{kind} of model {counts.model}: {length(counts.worn_s)} worn, {length(counts.walking_s)} of "
        f"walking, {counted(counts.marks, 'mark')}"
    )


def rows(counts: TradeOff) -> Rows:
    def per_hour(cues: int) -> str:
        return f"{3600 * cues / counts.walking_s:,.1f}" if counts.walking_s >= LEAST_WALKING_S else "-"

    found: Rows = [("Level", "Cues", "Per hour walked", "Time cued", "Marks met")]
    for one in counts.by_sensitivity:
        met = f"{one.marks_cued:,} ({one.marks_cued / counts.marks:.0%})" if counts.marks else "-"
        name = f"{one.level} (stuck)" if counts.is_stuck(one.level) else str(one.level)
        found.append((name, f"{one.cues:,}", per_hour(one.cues), length(one.cued_s), met))
    return found
