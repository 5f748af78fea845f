"""Results for many patients."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

from fogkit.cli.text.layout import Rows, aligned, paragraphs
from fogkit.reporting import tables
from fogkit.reporting.study_page import QUICK

if TYPE_CHECKING:
    from fogkit.steps.cohort import Cohort
    from fogkit.steps.cohort_model import CohortSummary
    from fogkit.steps.study import Study


def cohort(result: Cohort) -> str:
    def cell(value: float | None, form: str = ".2f") -> str:
        return "" if value is None else format(value, form)

    headings = ("Caught by chance", "AUC", "Overall score", "Freeze index's", "")
    rows: Rows = [("Patient", "Freezes", *tables.SCORE_HEADINGS, *headings)]
    for row in (row for row in result.patients if not row.problem):
        beaten = row.merit is not None and row.merit <= (row.baseline_merit or 0)
        rows.append(
            (
                row.patient + (" (simulated)" if row.simulated else ""),
                str(row.episodes),
                *tables.score_cells(row),
                cell(row.chance_caught, ".0%"),
                *map(cell, (row.auc_freeze, row.merit, row.baseline_merit)),
                row.alert.partition(":")[0] if row.alert else "does not beat it" if beaten else "",
            )
        )
    lines = [f"No result for {row.patient}: {row.problem}" for row in result.patients if row.problem]
    agreements = {"percent time frozen": result.icc_percent_frozen, "episode count": result.icc_episodes}
    lines += [
        f"Agreement with the annotation on {what}: ICC(2,1) {value:.2f}"
        for what, value in agreements.items()
        if value is not None
    ]
    return "\n".join([*aligned(rows), *lines, f"Wrote {result.table}", f"Wrote {result.excel_table}"])


def cohort_model(result: CohortSummary) -> str:
    lines = [
        f"Learnt from {result.patients} patients with {result.episodes:,} freezes, on {result.axes} axes."
    ]
    if result.left_out:
        lines.append(f"Left out: {', '.join(result.left_out)}.")
    lines += textwrap.wrap(f"Patients: {', '.join(result.members)}.", 108, break_on_hyphens=False)
    if result.unlike:
        lines.append(f"Unlike the rest: {', '.join(result.unlike)}.")
    if result.simulated:
        lines.append(tables.SIMULATED)
    return "\n".join([*lines, f"Wrote {result.file}"])


def study(result: Study) -> str:
    missing = [f"Missing: {', '.join(result.missing)}."] if result.missing else []
    opening = paragraphs(f"{result.paper}: {result.scale}.", *([QUICK] if result.quick else []), *missing)
    return "\n".join([*opening, *aligned(list(result.summary)), *(f"Wrote {file}" for file in result.files)])
