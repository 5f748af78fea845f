"""A study's outcomes as a page: for each source, the differences, and each patient's conditions."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from markupsafe import Markup

from fogkit.reporting.drawing import BLUE, GREY, inline, new_panel
from fogkit.reporting.html import render
from fogkit.reporting.outcomes import words
from fogkit.reporting.outcomes.content import Outcomes
from fogkit.reporting.outcomes.periods import Period
from fogkit.reporting.outcomes.statistics import Difference, compared_columns, grouped, levels_of, value_of
from fogkit.reporting.tables import Rows

# More would not fit beside each other. patients.csv has them all.
_MOST_SETS = 12
_UNKNOWN = "not given"


@dataclass(frozen=True)
class _Section:
    title: str
    differences: list[tuple[str, Rows]]
    figures: list[Markup]
    patients: Rows


def render_outcomes(result: Outcomes, periods: Sequence[Period]) -> str:
    sections = []
    for key, own in sorted(grouped(periods, lambda one: (one.source, one.origin)).items()):
        compared = [one for one in result.comparisons if (one.source, one.origin) == key]
        tables = [
            (words.MEASURES[measure], words.difference_rows(each))
            for measure, each in grouped(compared, lambda one: one.measure).items()
        ]
        sets = _sets([one for one in own if one.duration_s], result.conditions)
        percents = [one for one in compared if one.measure == "percent_frozen"]
        figures = [_each_patient(sets), _differences(percents)] if percents else []
        sections.append(_Section(words.title(*key), tables, figures, _patient_rows(own, sets)))
    return render(
        "outcomes.html.j2",
        result=result,
        headline=words.headline(result),
        weaker=words.WEAKER_THAN_VIDEO,
        sections=sections,
        agreement=words.agreement_rows(result.agreement),
    )


_Sets = dict[tuple[str, ...], dict[str, list[Period]]]
"""By a set of conditions, in words, and by patient."""


def _sets(periods: Sequence[Period], conditions: Sequence[str]) -> _Sets:
    """Of the conditions that change within patients; or, if none does, of those that differ between them."""
    compared = compared_columns(periods, conditions)
    patients = grouped(periods, lambda one: one.patient).values()
    columns = [one for one in compared if any(len(levels_of(own, one)) > 1 for own in patients)] or compared

    def split() -> dict[tuple[str, ...], list[Period]]:
        return grouped(periods, lambda x: tuple(x.conditions.get(name, _UNKNOWN) for name in columns[::-1]))

    while len(found := split()) > _MOST_SETS:
        columns = columns[:-1]
    order = product(*([*levels_of(periods, name), _UNKNOWN] for name in columns[::-1]))
    return {
        tuple(map(" ".join, zip(columns[::-1], key, strict=True))): grouped(found[key], lambda x: x.patient)
        for key in order
        if key in found
    }


def _patient_rows(periods: Sequence[Period], sets: _Sets) -> Rows:
    def cell(own: Sequence[Period]) -> str:
        if not own:
            return ""
        minutes = sum(one.duration_s or 0 for one in own) / 60
        time = f"{minutes / 60:,.1f} h" if minutes >= 120 else f"{minutes:.1f} min"
        percent = words.number(value_of(own, "percent_frozen"))
        return f"{percent} % ({sum(one.episodes for one in own):,} in {time})"

    return [
        ("Patient", *(", ".join(key) or "All periods" for key in sets)),
        *(
            (patient, *(cell(each.get(patient, [])) for each in sets.values()))
            for patient in dict.fromkeys(one.patient for one in periods)
        ),
    ]


def _as_label(text: str, width: int) -> str:
    """Matplotlib would take what stands between two dollar signs for a formula."""
    return textwrap.fill(text[:70], width).replace("$", r"\$")


def _each_patient(sets: _Sets) -> Markup:
    upright = len(sets) <= 4
    figure, panel = new_panel(3.4 if upright else 4.6)
    for patient in dict.fromkeys(patient for each in sets.values() for patient in each):
        values = [value_of(each.get(patient, []), "percent_frozen") for each in sets.values()]
        panel.plot(values, "o-", color=BLUE, alpha=0.5, linewidth=1, markersize=4, clip_on=False)
    names = [
        "\n".join(_as_label(one, 56 // len(sets)) for one in key)
        if upright
        else _as_label(", ".join(key), 36)
        for key in sets
    ]
    panel.set_xticks(range(len(sets)), names, fontsize=8.5, rotation=0 if upright else 90)
    panel.set(
        xlim=(-0.4, len(sets) - 0.6), ylim=(0, None), ylabel="Percent time frozen", title="Each patient"
    )
    return inline(figure, "Each patient's percent time frozen by condition")


def _differences(differences: Sequence[Difference]) -> Markup:
    figure, panel = new_panel(max(3.4, 1 + 0.45 * len(differences)))
    panel.axvline(0, color=GREY, linewidth=1)
    for place, one in enumerate(differences):
        panel.plot([one.low, one.high], [place, place], color=BLUE)
        panel.plot(one.difference, place, "o", color=BLUE)
    names = [_as_label(words.contrast(one), 26) for one in differences]
    panel.set_yticks(range(len(differences)), names, fontsize=8.5)
    panel.set(ylim=(len(differences) - 0.5, -0.5), xlabel="Points of percent time frozen")
    panel.set_title("Mean and 95 % interval")
    return inline(figure, "The mean differences in percent time frozen")
