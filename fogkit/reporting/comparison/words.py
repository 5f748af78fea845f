"""A comparison in sentences and tables, the same in the terminal and on the page."""

from collections.abc import Sequence

from fogkit.reporting.comparison.content import ModelComparison, ModelFigures
from fogkit.reporting.tables import Rows, counts
from fogkit.reporting.verdict import counted
from fogkit_trainer.evaluation.episodes import CueScores
from fogkit_trainer.evaluation.matching import Matched, burden
from fogkit_trainer.evaluation.paired import LEAST_RECORDINGS, Difference

_LABELS = {
    "caught": "Freezes caught",
    "in_time": "Cued by 1 s after onset",
    "early": "Warned before onset",
    "false_per_hour": "False cues an hour",
    "needless": "Time away from freezes cued",
}
# With fewer blocks that hold a freeze, the interval spans nearly all that is possible.
_LEAST_BLOCKS = 4
_CHANCE_P = 0.05


def headline(models: Sequence[ModelFigures], as_set: Difference, matched: Matched | None) -> str:
    old, new = models
    if learnt := [one.name for one in models if one.learnt_from]:
        who = f"the {learnt[0]} model" if len(learnt) == 1 else "both models"
        return f"This is no fair test: {who} learnt from these recordings."
    if (old.hash, old.sensitivity) == (new.hash, new.sensitivity):
        return "These two files hold the same model."
    if matched and matched.better:
        more = "catches more freezes" if matched.difference.sign("caught") else "cues more freezes in time"
        return f"The {matched.better} model is better here: it {more} at the same rate of false cues."
    if matched and (sign := as_set.sign("caught")):
        return (
            f"The {'new' if sign > 0 else 'old'} model catches more freezes as it is set, but at the same "
            "rate of false cues neither is clearly better."
        )
    if quieter := _quieter(as_set):
        ending = "Neither clearly catches more freezes." if matched else "There is no freeze to catch here."
        return f"The {quieter} model cues less away from freezes. {ending}"
    if not matched:
        return "There is no freeze here, and no clear difference in false cues."
    return "These recordings show no clear difference between the two models."


def _quieter(as_set: Difference) -> str | None:
    """By the count or by the time, if the other figure does not point the other way."""
    for name, sign in (("new", -1), ("old", 1)):
        clear = sign in (as_set.sign("false_per_hour"), as_set.sign("needless"))
        if clear and min(sign * as_set.false_per_hour, sign * (as_set.needless or 0)) >= 0:
            return name
    return None


def findings(
    models: Sequence[ModelFigures], as_set: Difference, matched: Matched | None, recordings: int
) -> tuple[str, ...]:
    lines = []
    if matched:
        lines.append(
            f"Of {counted(models[0].episodes, 'freeze')}, the new model caught "
            f"{as_set.caught_only_by_new} that the old one missed, and missed {as_set.caught_only_by_old} "
            "that the old one caught."
        )
        lines += [
            f"The {one.name} model's cues meet freezes no more often than chance readily explains."
            for one in models
            if one.chance and one.chance.p > _CHANCE_P
        ]
        lines += _unmatched(models, matched)
        if not matched.better:
            lines.append(_what_is_left_open(matched.difference))
    else:
        lines.append("A model that never cues would win here. Compare them on recordings with freezes too.")
    if recordings < LEAST_RECORDINGS:
        lines.append(
            f"The intervals speak for {'this recording' if recordings == 1 else 'these recordings'} alone. "
            "Gait changes from day to day, and another day may differ by more."
        )
    return tuple(lines)


def _unmatched(models: Sequence[ModelFigures], matched: Matched) -> list[str]:
    pairs = ((models[0], matched.old, matched.new), (models[1], matched.new, matched.old))
    return [
        f"Even at sensitivity 1 the {model.name} model cues more away from freezes than the other does."
        for model, own, other in pairs
        if own.level == 1 and burden(own) > burden(other)
    ]


def _what_is_left_open(matched: Difference) -> str:
    if matched.blocks_with_freezes < _LEAST_BLOCKS:
        return (
            f"The freezes lie in only {counted(matched.blocks_with_freezes, 'separate run')}, which can show "
            "only a very large difference. Record more of them."
        )
    low, high = (f"{100 * end:+.0f}" for end in matched.intervals["caught"])
    return (
        f"At the same rate of false cues, the new model's share of freezes caught may differ by {low} to "
        f"{high} percentage points. More freezes would narrow that."
    )


def tables(result: ModelComparison) -> list[tuple[str, Rows]]:
    """Each with its title."""
    old, new = result.models
    rows = _rows(old, new, result.difference, old.sensitivity, new.sensitivity)
    if old.chance and new.chance:
        by_chance = [
            ("Chance, old", "Chance, new"),
            *zip(_cells(old.chance, True), _cells(new.chance, True), strict=True),
        ]
        rows = [(*row, *cells) for row, cells in zip(rows, by_chance, strict=True)]
    found = [(f"As they are set ({old.duration_s / 60:.1f} min)", rows)]
    if same := result.same_false_rate:
        rows = _rows(same.old, same.new, same.difference, same.old.level, same.new.level)
        found.append(("At the same rate of false cues, or as near as the levels allow", rows))
    return found


def _rows(
    old: ModelFigures | CueScores, new: ModelFigures | CueScores, between: Difference, *levels: int
) -> Rows:
    names = (f"{name}, level {level}" for name, level in zip(("Old", "New"), levels, strict=True))
    rows: Rows = [("", *names, "New less old (95 % interval)")]
    for (figure, label), *cells in zip(_LABELS.items(), _cells(old), _cells(new), strict=True):
        if (value := getattr(between, figure)) is not None:
            scale, unit = (1, "") if figure == "false_per_hour" else (100, " points")
            form = "+z.1f" if figure == "needless" else "+z.0f"
            ends = " to ".join(format(scale * end, form) for end in between.intervals.get(figure, ()))
            rows.append((label, *cells, f"{scale * value:{form}}{unit} ({ends or 'too little to tell'})"))
    return rows


def _cells(scores: ModelFigures | CueScores, is_mean: bool = False) -> list[str]:
    return [*counts(scores, is_mean), f"{scores.needless or 0:.1%}"]


def by_level(models: Sequence[ModelFigures]) -> Rows:
    header = (
        "Level",
        *(
            f"{one.name.title()}: {name}"
            for one in models
            for name in ("caught", "false an hour", "cued away from freezes")
        ),
    )
    rows: Rows = [header]
    for pair in zip(*(one.by_sensitivity for one in models), strict=True):
        cells = (
            (
                f"{one.caught:.0%}" if one.episodes else "-",
                f"{one.false_per_hour:.0f}",
                f"{one.needless or 0:.1%}",
            )
            for one in pair
        )
        rows.append((str(pair[0].level), *(cell for own in cells for cell in own)))
    return rows
