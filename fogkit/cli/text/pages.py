"""The gist of a report, a diary or an explanation."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fogkit.cli.text.layout import Rows, aligned, paragraphs
from fogkit.cli.text.training import clip_counts
from fogkit.reporting import tables
from fogkit.reporting.comparison import words as comparison_words
from fogkit.reporting.diary import level_words
from fogkit.reporting.diary.tables import by_day

if TYPE_CHECKING:
    from fogkit.reporting.comparison.content import ModelComparison
    from fogkit.reporting.diary.content import Diary
    from fogkit.steps.explain import Explanation
    from fogkit.steps.report import Report


def report(result: Report) -> str:
    lines = paragraphs(*([tables.SIMULATED] if result.model.simulated else []), *result.verdict)
    lines += [*paragraphs(result.model.cadence_in_words()), *clip_counts(result.model)]
    return "\n".join([result.headline, *lines, *paragraphs(*result.advice), f"Wrote {result.file}"])


def two_models(result: ModelComparison) -> str:
    lines = paragraphs(result.headline, *([tables.SIMULATED] if result.simulated else []), *result.findings)
    for title, rows in comparison_words.tables(result):
        lines += [f"{title}:", *aligned(rows)]
    return "\n".join([*lines, *([f"Wrote {result.file}"] if result.file else [])])


def diary(result: Diary) -> str:
    lines = paragraphs(result.headline, *result.summary, *result.cautions)
    if result.total.on_s:
        above = ("", "Hours", "Hours", "Hours", "", "per h", "per h", "", "", "per h", "per h")
        header = (
            "Day",
            "on",
            "worn",
            "walked",
            "Cues",
            "worn",
            "walked",
            "Silenced",
            "Marks",
            "worn",
            "walked",
        )
        lines += aligned([above, header, *by_day(result.days, result.total)])
    for counts in result.trade_offs:
        lines += [f"{level_words.title(counts)}:", *aligned(level_words.rows(counts))]
    return "\n".join([*lines, f"Wrote {result.file}"])


def explanation(result: Explanation) -> str:
    from fogkit.reporting.pushes import pushes

    rows: Rows = [
        ("Against this recording's walking", "Here", "In walking", "SHAP", "LIME"),
        ("average alarm score", "", "", f"{result.usual: .2f}", ""),
    ]
    for one in pushes(result):
        lime = "" if one.lime is None else f"{one.lime:+z.2f}"
        rows.append((one.words, one.amount, one.in_walking, f"{one.shap:+.2f}", lime))
    rows.append((f"alarm score at {result.window_end_s:.1f} s", "", "", f"{result.score: .2f}", ""))
    scores = ", ".join(
        f"{name.replace('_', '-')} {share:.2f}" for name, share in result.probabilities.items()
    )
    annotated = {None: "", True: " Annotated as a freeze.", False: " Not annotated as a freeze."}[
        result.frozen
    ]
    opening = paragraphs(f"At {result.at_s:.13g} s. {result.reason}", f"Scores: {scores}.{annotated}")
    closing = paragraphs(tables.methods_agree(result.agreement)) if result.agreement else []
    return "\n".join(
        [*opening, "", *aligned(rows), "", *closing, *([tables.SIMULATED] if result.simulated else [])]
    )
