"""A patient's model, and its held-out results."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

from fogkit.cli.text.layout import Rows, aligned, paragraphs
from fogkit.reporting import tables

if TYPE_CHECKING:
    from fogkit.reporting.summary import ModelSummary
    from fogkit.steps.sweep import Sweep
    from fogkit_trainer.evaluation.held_out import Evaluation, FalseCues
    from fogkit_trainer.evaluation.rivals import Comparison


def model(result: ModelSummary, *, every_name: bool = False) -> str:
    size = f"{result.trees} trees, {result.nodes:,} nodes, {result.axes} input axes"
    listed = ", ".join(result.features) if every_name else _features(result.features)
    names = textwrap.wrap(listed, 108, initial_indent="  ", subsequent_indent="  ")
    title = f"Model {result.hash}" + (f" for patient {result.patient}" if result.patient else "")
    said = paragraphs(result.cadence_in_words(), *filter(None, [result.caution]))
    return "\n".join([*_alert(result), f"{title}: {size}. Features:", *names, *said, *clip_counts(result)])


def _features(names: tuple[str, ...]) -> str:
    """Each is named once, if all come in the same forms."""
    plain = [name for name in names if ":" not in name]
    if list(names) != [name + ending for name in plain for ending in ("", ":smoothed", ":relative")]:
        return ", ".join(names)
    return f"{', '.join(plain)}; and each of these with :smoothed and with :relative"


def clip_counts(result: ModelSummary | Evaluation | FalseCues | Sweep) -> list[str]:
    return paragraphs(result.clips.in_words()) if result.clips else []


def _alert(result: ModelSummary | Evaluation | FalseCues) -> list[str]:
    return [result.alert] if result.alert else []


def false_cues(result: FalseCues) -> str:
    low, high = result.intervals["false_per_hour"]
    rows: Rows = [
        (
            "False cues an hour",
            f"{result.false_per_hour:.0f} ({result.false_cues} in all; "
            f"95 % interval {low:.0f} to {high:.0f})",
        ),
        ("Time cued", f"{result.needless or 0:.1%}"),
    ]
    cautions = [f"Caution: {caution}" for caution in result.cautions]
    return "\n".join(
        [
            *_alert(result),
            tables.evaluation_title(result),
            *aligned(rows),
            *clip_counts(result),
            *cautions,
            *([tables.SIMULATED] if result.simulated else []),
        ]
    )


def evaluation(result: Evaluation) -> str:
    parts = [
        _alert(result),
        [tables.evaluation_title(result), *aligned(tables.evaluation_rows(result)), tables.CHANCE],
        [f"Caution: {caution}" for caution in result.cautions],
        [tables.lead_time(result), tables.severity(result)],
        aligned(tables.class_rows(result)),
        [*aligned(tables.trade_off_rows(result)), tables.TRADE_OFF_NOTE],
        clip_counts(result),
        [tables.SIMULATED] if result.simulated else [],
    ]
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def comparison(result: Comparison) -> str:
    rows: Rows = [
        ("", *tables.SCORE_HEADINGS, "Overall score", "Balanced accuracy", "AUC", "p, freezes", "p, windows")
    ]
    for one in result.compared:
        figures = (f"{value:.2f}" for value in (one.merit, one.balanced_accuracy, one.auc_freeze))
        chances = ("" if p is None else f"{p:.2g}" for p in (one.mcnemar_freezes, one.mcnemar_windows))
        rows.append((one.name, *tables.score_cells(one), *figures, *chances))
    note = (
        "p is McNemar's exact test against the chip's forest: on the freezes caught, and on windows that do "
        "not overlap. Neighbouring windows are still alike, so the second is too small; and neither allows "
        "for there being several rivals."
    )
    return "\n".join([evaluation(result), "", *aligned(rows), *paragraphs(note)])


def sweep(result: Sweep) -> str:
    lines = []
    for flag, points in (("--top-k", result.by_features), ("--max-cycles", result.by_cycles)):
        rows: Rows = [
            (flag, "Features", "Cycles", "Flash", "RAM", *tables.SCORE_HEADINGS, "AUC", "Overall score")
        ]
        for point in points:
            sizes = (point.asked, point.features, point.cycles_max, point.flash_bytes, point.ram_bytes)
            bar = f"{point.scores.merit:5.2f} " + "#" * round(20 * point.scores.merit)
            rows.append(
                (
                    *(f"{size:,}" for size in sizes),
                    *tables.score_cells(point.scores),
                    f"{point.auc_freeze:.3f}",
                    bar,
                )
            )
        lines += [*aligned(rows), ""]
    note = f"Held out. Cycles are estimated for the worst window on an emulated {result.target}."
    return "\n".join([*lines, note, *clip_counts(result), *([tables.SIMULATED] if result.simulated else [])])
