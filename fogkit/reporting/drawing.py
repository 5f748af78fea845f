"""What all figures share: colours that colour-blind readers can tell apart, and the ways out."""

import io
import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from markupsafe import Markup

from fogkit_trainer.errors import FogkitError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's.
BLUE = "#0072b2"
ORANGE = "#e69f00"
SKY = "#56b4e9"
GREEN = "#009e73"
RED = "#d55e00"
PURPLE = "#cc79a7"
GREY = "#777777"
_PANEL_IN = 4.4
_FORMATS = (".png", ".svg", ".pdf")


def check_format(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise FogkitError(f"--plot {path} has no known ending. End it in {', '.join(_FORMATS)}.")


def new_figure(width_in: float, height_in: float) -> "Figure":
    from matplotlib.figure import Figure

    return Figure(figsize=(width_in, height_in), layout="constrained")


def new_panel(height_in: float, **margins: float) -> tuple["Figure", Any]:
    """One chart with its axes, so narrow that labels of 8 points keep 9 pixels on a phone.

    With `margins`, as `subplots_adjust` takes them, it is drawn in half the time, as no text is measured.
    """
    figure = new_figure(_PANEL_IN, height_in)
    if margins:
        figure.set_layout_engine(None)
        figure.subplots_adjust(**margins)
    return figure, figure.subplots()


def _saved(figure: "Figure", **options: Any) -> bytes:
    from matplotlib import rc_context

    for panel in figure.axes:
        panel.spines[["top", "right"]].set_visible(False)
    content = io.BytesIO()
    with (
        warnings.catch_warnings(action="ignore", category=UserWarning),  # Letters that the font lacks.
        rc_context({"svg.fonttype": "none", "svg.hashsalt": "fogkit"}),
    ):
        figure.savefig(content, **options)
    return content.getvalue()


def as_file(figure: "Figure", path: Path) -> bytes:
    return _saved(figure, format=path.suffix[1:].lower(), dpi=110)


def inline(figure: "Figure", description: str) -> Markup:
    """SVG for a page, with its text as text."""
    svg = _saved(figure, format="svg", dpi=160).decode()
    box = re.findall(r'viewBox="([^"]+)"', svg)[0]
    body = re.sub(r"<style.*?</style>", "", svg[svg.index("</metadata>") + len("</metadata>") :], flags=re.S)
    body = re.sub(r'(?<=<g) id="[^"]*"|(?<=<image) id="[^"]*"', "", body)
    opening = Markup('<svg class="figure" viewBox="{}" role="img" aria-label="{}">').format(box, description)
    return opening + Markup(re.sub(r"\s*\n\s*", " ", body))
