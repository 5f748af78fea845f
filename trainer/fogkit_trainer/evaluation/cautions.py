"""What a user must know before trusting a result."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fogkit_trainer.evaluation.episodes import CueScores
from fogkit_trainer.recordings.recording import Recording

# Too little to go on, and too poor a result. The report's verdict goes by the same.
FEW_FREEZES = 10
LEAST_CAUGHT = 0.5
LEAST_AUC = 0.7
MOST_NEEDLESS = 0.2
_LITTLE_ACTIVITY_S = 600
_HARDLY_CAUGHT = 0.25
_CHANCE_P = 0.2


@dataclass(frozen=True)
class Caution:
    figure: str
    """The field of CueScores that it weakens."""
    finding: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.finding} {self.remedy}"


def alert(scores: CueScores, chance_p: float, auc: float, remedy: str | None = None) -> str | None:
    """The first thing to say of a model that is of no use, with what to do next.

    `remedy` says how to lower the threshold, if the user set it.
    """
    caught = f"{round(scores.caught * scores.episodes)} of {scores.episodes} freezes"
    useless = scores.episodes and (scores.caught < _HARDLY_CAUGHT or chance_p > _CHANCE_P)
    if useless and remedy and auc >= LEAST_AUC and (scores.needless or 0) <= MOST_NEEDLESS:
        return (
            "The threshold is too high for this patient: the model tells freezes from the rest "
            f"(AUC {auc:.2f}), but it caught only {caught}. {remedy}."
        )
    if scores.episodes and scores.caught < _HARDLY_CAUGHT:
        return (
            f"This model would hardly sound in a freeze: it caught {caught}. Record ten or more freezes, on "
            "two days if you can, or adapt other patients' model with --cohort."
        )
    if scores.episodes and chance_p > _CHANCE_P:
        return (
            f"This model is at chance: it caught {caught}, "
            "and its cues do about as well when shifted in time "
            f"(p = {chance_p:.2f}). Check the annotation, and record more freezes with plain walking between."
        )
    return None


def about_labels(recordings: Sequence[Recording]) -> Iterator[Caution]:
    if count := sum(one.freezes_from_model for one in recordings):
        yield Caution(
            "caught",
            f"Of the labelled freezes, {count} came from a model's own suggestions. They are the kind that "
            "models find, so these figures may be too good.",
            "Test on recordings labelled without a model.",
        )


def about_false_cues(scores: CueScores, active_s: float, limit: float | None) -> Iterator[Caution]:
    if limit is not None and scores.false_per_hour > limit:
        yield Caution(
            "false_per_hour",
            f"The threshold was chosen for {limit:g} false cues an hour, but held-out time had "
            f"{scores.false_per_hour:.0f}.",
            "Ask for fewer, or record more time away from freezes.",
        )
    if active_s < _LITTLE_ACTIVITY_S:
        yield Caution(
            "false_per_hour",
            f"Only {active_s:.0f} s of movement lie clear of any freeze: too little ordinary activity to "
            "judge false cues.",
            "Record ten minutes or more of walking, stairs, stops and sitting down.",
        )


def about_result(
    scores: CueScores, auc: float, baseline: CueScores, active_s: float, limit: float | None
) -> Iterator[Caution]:
    """Every reason why the figures may look better than the model is."""
    if scores.merit <= baseline.merit:
        yield Caution(
            "merit",
            f"The model does not beat a tuned freeze-index detector (overall score {scores.merit:.2f} "
            f"against {baseline.merit:.2f}).",
            "Record more freezes, or borrow other patients' with --cohort.",
        )
    if scores.episodes < FEW_FREEZES:
        yield Caution(
            "caught",
            f"With only {scores.episodes} freeze{'s' * (scores.episodes != 1)}, each moves a share by "
            f"{100 / scores.episodes:.0f} points.",
            "Record more before trusting these figures.",
        )
    yield from about_false_cues(scores, active_s, limit)
    if scores.needless is not None and scores.needless > MOST_NEEDLESS:
        yield Caution(
            "needless",
            f"The cue sounds for {scores.needless:.0%} of the time away from freezes, so it catches "
            "many freezes by chance.",
            "Lower the sensitivity, or record more.",
        )
    if auc < LEAST_AUC:
        yield Caution(
            "caught",
            f"The model barely tells freezes from the rest (AUC {auc:.2f}; guessing gives 0.5).",
            "Check the annotation, and record more.",
        )
    if scores.caught < LEAST_CAUGHT:
        lower = "Raise the sensitivity" if limit is None else "Allow more false cues"
        yield Caution("caught", "Most freezes are missed.", f"{lower}, or record more of them.")


def label_cautions(recordings: Sequence[Recording]) -> tuple[str, ...]:
    return tuple(map(str, about_labels(recordings)))


def false_cue_cautions(scores: CueScores, active_s: float, limit: float | None) -> tuple[str, ...]:
    return tuple(map(str, about_false_cues(scores, active_s, limit)))


def cautions(
    scores: CueScores, auc: float, baseline: CueScores, active_s: float, limit: float | None
) -> tuple[str, ...]:
    return tuple(map(str, about_result(scores, auc, baseline, active_s, limit)))
