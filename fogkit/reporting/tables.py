"""Results in words, the same in the terminal and on the page."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fogkit_trainer.model.sensitivity import OWN_LEVEL

# Commands that only print a result need not load the emulator and the evaluation.
if TYPE_CHECKING:
    from fogkit_hostsim.verification import Verification
    from fogkit_trainer.evaluation.episodes import CueScores
    from fogkit_trainer.evaluation.held_out import Evaluation, FalseCues
    from fogkit_trainer.explanation.local import Agreement

Rows = list[tuple[str, ...]]

SIMULATED = "Simulated patient: these figures show the toolchain at work and say nothing about real people."


def evaluation_title(result: Evaluation | FalseCues) -> str:
    split = f"{result.folds} folds, split by {result.split}" if result.folds > 1 else result.split
    level = "" if result.sensitivity == OWN_LEVEL else f" at sensitivity {result.sensitivity}"
    return f"Held-out results ({split}; {result.duration_s / 60:.1f} min){level}"


def counts(scores: Any, is_mean: bool = False) -> list[str]:
    """Freezes caught, cued in time and warned of, and false cues. Chance is a mean, and has no count."""
    shares = [share or 0 for share in (scores.caught, scores.in_time, scores.early)]
    if is_mean:
        return [*(f"{share:.0%}" for share in shares), f"{scores.false_per_hour:.0f}"]
    return [
        *(f"{round(share * scores.episodes)} of {scores.episodes} ({share:.0%})" for share in shares),
        f"{scores.false_per_hour:.0f} ({scores.false_cues} in all)",
    ]


def evaluation_rows(result: Evaluation, tuned: bool = True) -> Rows:
    def column(scores: CueScores, is_mean: bool = False) -> list[str]:
        return [
            *counts(scores, is_mean),
            "no such time" if scores.needless is None else f"{scores.needless:.1%} of {scores.calm_s:.0f} s",
            f"{scores.merit:.2f}",
        ]

    forms = {
        "caught": ".0%",
        "in_time": ".0%",
        "early": ".0%",
        "false_per_hour": ".0f",
        "needless": ".1%",
        "merit": "",
    }
    labels = (
        "Freezes caught (sensitivity)",
        "Cued by 1 s after onset",
        "Warned before onset",
        "False cues an hour",
        "Time away from freezes cued",
        "Overall score",
    )
    ranges = [_interval(result, name, form) for name, form in forms.items()]
    return [
        ("", "Model", "95 % interval", "Chance", "Tuned freeze index" if tuned else "Freeze index"),
        *zip(
            labels,
            column(result),
            ranges,
            column(result.chance, is_mean=True),
            column(result.baseline),
            strict=True,
        ),
    ]


CHANCE = "Chance is the mean for the same cues, shifted to other times."


def severity(result: Evaluation | FalseCues) -> str:
    return (
        f"Percent time frozen is {result.percent_frozen:.1f} as annotated "
        f"and {result.percent_frozen_detected:.1f} by "
        f"the cues (less the time that each lingers), which count {result.episodes_detected} episodes "
        f"against {result.episodes}."
    )


def _interval(result: Evaluation, name: str, form: str) -> str:
    return " to ".join(format(end, form) for end in result.intervals.get(name, ()))


def lead_time(result: Evaluation) -> str:
    left_over = round(result.caught * result.episodes) - len(result.lead_s)
    others = f" In {left_over} of the freezes, a cue was already sounding." if left_over else ""
    if not result.lead_s:
        return "No freeze had a cue of its own." + others
    before = sum(lead > 0 for lead in result.lead_s)
    if (unseen := round(result.early * result.episodes) - before) > 0:
        others += f" Of the warnings, {unseen} came from another cue than the first to catch the freeze."
    latest, middle, earliest = (f"{lead:+.1f}" for lead in np.quantile(result.lead_s, [0, 0.5, 1]))
    return (
        f"Of the freezes with a cue of their own, it began before the onset in {before} of "
        f"{len(result.lead_s)}. Lead time (minus is late): median {middle} s, from {latest} to {earliest}."
        + others
    )


def class_rows(result: Evaluation) -> Rows:
    rows: Rows = [(f"By window (AUC for freeze {result.auc_freeze:.3f})", "Precision", "Recall", "F1")]
    for name, figures in result.classes.items():
        cells = (
            f"{value:.2f} ({_interval(result, f'{name}_{key}', '.2f')})" for key, value in figures.items()
        )
        rows.append((name.replace("_", "-"), *cells))
    return rows


SCORE_HEADINGS = ("Caught", "In time", "Early", "False an hour", "Cued away from freezes")
TRADE_OFF_NOTE = (
    "A threshold picked from these rows will do worse than its row. "
    "--max-false-per-hour picks one inside the folds."
)


def score_cells(scores: Any) -> tuple[str, ...]:
    shares = (
        "" if share is None else f"{share:.0%}" for share in (scores.caught, scores.in_time, scores.early)
    )
    return (
        *shares,
        f"{scores.false_per_hour:.0f}",
        "" if scores.needless is None else f"{scores.needless:.1%}",
    )


def trade_off_rows(result: Evaluation) -> Rows:
    shown = [point for point in result.trade_off if round(100 * point.threshold) % 10 == 0]
    return [
        ("Threshold", *SCORE_HEADINGS),
        *((f"{point.threshold:.1f}", *score_cells(point)) for point in shown[1:]),
    ]


SENSITIVITY_NOTE = (
    "Level 5 is the model's own threshold. Set another with fogkit device set --sensitivity. A level picked "
    "from these rows will do worse than its row. A day of silent wear shows better which suits the wearer."
)


def sensitivity_rows(result: Evaluation | FalseCues) -> Rows:
    rows: Rows = [("Level", *SCORE_HEADINGS)]
    for one in result.by_sensitivity:
        rows.append((f"{one.level}{' (shown here)' * (one.level == result.sensitivity)}", *score_cells(one)))
    return rows if result.episodes else [(row[0], *row[-2:]) for row in rows]


def agreement(result: Verification) -> str:
    self_test = "passed" if result.self_test else "FAILED"
    return f"{result.mismatches:,} mismatches in {result.windows:,} windows; self-test {self_test}"


def methods_agree(found: Agreement) -> str:
    ranks = "" if found.rank_correlation is None else f" Rank correlation: {found.rank_correlation:.2f}."
    return (
        f"Taking each form of a feature apart: of SHAP's {found.top} weightiest, LIME has {found.shared} "
        f"among its own and pushes {found.same_direction} the same way.{ranks} LIME's straight line follows "
        f"{max(found.lime_fit, 0):.0%} of the forest's variation here."
    )
