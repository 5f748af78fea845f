"""A study's page and pictures."""

import re
from importlib.metadata import version
from pathlib import Path
from types import ModuleType
from typing import Any

from fogkit.reporting.drawing import as_file, inline
from fogkit.reporting.html import render
from fogkit.reporting.study_plots import draw, draw_apart
from fogkit.reporting.study_tables import laid_out
from fogkit_studies.corpus import Corpus
from fogkit_studies.study import Findings, Plot

QUICK = "A quick run: it shows that the study works, and its figures are not to be compared with the paper's."


def _broken_before_interval(cell: str) -> str:
    return re.sub(r"(?<=\d) \(([\d.]+) to ([\d.]+)\)$", "\n(\\1\xa0to\xa0\\2)", cell)


def render_study(
    study: ModuleType, findings: Findings, corpus: Corpus, scale: str, quick: bool
) -> tuple[str, dict[str, bytes]]:
    """The page, and a PNG of each plot by its name."""
    from matplotlib import rc_context

    parts: list[tuple[str, Any, Any]] = []
    pictures = {}
    for part in findings.parts:
        if isinstance(part, Plot):
            # A patient's name may hold dollar signs.
            with rc_context({"text.parse_math": False}):
                pictures[part.name] = as_file(draw(part), Path("plot.png"))
                parts.append((part.title, [inline(one, part.title) for one in draw_apart(part)], None))
        elif rows := laid_out(part, findings.rows):
            parts.append((part.title, None, [list(map(_broken_before_interval, row)) for row in rows]))
    page = render(
        "study.html.j2",
        study=study,
        caution=QUICK if quick else "",
        scale=scale,
        missing=corpus.missing,
        parts=parts,
        files=list(corpus.inputs.items()),
        versions={name: version(name) for name in ("fogkit", "numpy", "scikit-learn")},
    )
    return page, pictures
