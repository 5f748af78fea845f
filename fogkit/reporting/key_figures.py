"""The few figures that a reader sees first, each with its interval, its chance and its cautions."""

from dataclasses import dataclass
from statistics import median

from fogkit.reporting.answer import could_be_chance
from fogkit.reporting.timing import cue_starts, is_left_over
from fogkit_trainer.evaluation.cautions import Caution, about_false_cues, about_labels, about_result
from fogkit_trainer.evaluation.episodes import pooled
from fogkit_trainer.evaluation.held_out import Evaluation
from fogkit_trainer.evaluation.intervals import Interval
from fogkit_trainer.evaluation.trials import Trial

_SHARES = {"caught": "Freezes caught", "in_time": "Cued by 1 s after onset", "early": "Warned before onset"}


@dataclass(frozen=True)
class KeyFigure:
    name: str
    """The field of CueScores."""
    label: str
    value: float
    detail: str
    interval: Interval | None
    chance: float | None
    cautions: tuple[str, ...]
    remark: str = ""
    """What else is needed to read it rightly."""

    @property
    def is_share(self) -> bool:
        return self.name != "false_per_hour"

    def text(self, value: float) -> str:
        """Its value, an end of its interval or its chance, as printed."""
        if self.name == "needless":
            return f"{value:.1%}"
        return f"{value:.0%}" if self.is_share else f"{value:.0f}"


def cautions_of(trial: Trial) -> list[Caution]:
    """Those of the trial's result, each with the figure that it weakens."""
    result, limit = trial.evaluation, trial.dataset.options.max_false_per_hour
    if not result:
        scores = pooled(list(trial.outcomes.values()))
        return list(about_false_cues(scores, trial.result.active_s, limit)) if trial.annotated else []
    found = about_result(result, result.auc_freeze, result.baseline, result.active_s, limit)
    return [*about_labels(trial.dataset.recordings), *found]


def key_figures(trial: Trial) -> list[KeyFigure]:
    result, cautions = trial.evaluation, cautions_of(trial)

    def beside(*names: str) -> tuple[str, ...]:
        return tuple(one.finding for one in cautions if one.figure in names)

    own = trial.result
    rate = KeyFigure(
        "false_per_hour",
        "False cues an hour" if trial.annotated else "Cues an hour",
        own.false_per_hour,
        f"{own.false_cues} in {own.duration_s / 60:,.{0 if own.duration_s >= 600 else 1}f} min",
        own.intervals["false_per_hour"],
        result.chance.false_per_hour if result else None,
        beside("false_per_hour", "needless"),
        f"Cue on for {result.needless:.1%} of the time away from freezes."
        if result and result.needless
        else "",
    )
    if result:
        remarks = _remarks(trial)
        return [*(_share(result, name, beside(name), remarks[name]) for name in _SHARES), rate]
    if own.needless is None:
        return [rate]
    cued = f"{own.needless * own.calm_s:,.1f} of {own.calm_s:,.0f} s"
    return [rate, KeyFigure("needless", "Time with the cue sounding", own.needless, cued, None, None, ())]


def _remarks(trial: Trial) -> dict[str, str]:
    left_over = sum(int(is_left_over(one).sum()) for one in trial.outcomes.values())
    ahead_s = [-start_s for start_s in cue_starts(trial) if start_s < 0]
    return {
        "caught": "The cue sounded in the freeze, or in the 3 s before.",
        "in_time": f"In {left_over} of them, an earlier cue was still sounding." if left_over else "",
        "early": f"The median warning came {median(ahead_s):.1f} s ahead." if ahead_s else "",
    }


def _share(result: Evaluation, name: str, cautions: tuple[str, ...], remark: str) -> KeyFigure:
    value, chance = getattr(result, name), getattr(result.chance, name)
    if could_be_chance(result, name):
        cautions = (
            "This could be chance." if value > chance else "This is no better than chance.",
            *cautions,
        )
    count = f"{round(value * result.episodes)} of {result.episodes}"
    return KeyFigure(name, _SHARES[name], value, count, result.intervals[name], chance, cautions, remark)
