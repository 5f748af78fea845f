"""Draws a study's plots."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from fogkit.reporting.drawing import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, new_figure, new_panel
from fogkit_studies.study import Panel, Plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED, GREY)
_MARKERS = "os^Dvp*"
_DASHES = ("-", "--", "-.", ":")
_HEIGHTS_IN = {"ranking": 7, "heat": 1.9}


def draw(plot: Plot) -> "Figure":
    """All panels in one picture, for a file."""
    kind, lines = plot.panels[0].kind, -(-len(plot.panels) // plot.columns)
    figure = new_figure(11, 0.6 + lines * _HEIGHTS_IN.get(kind, 3))
    figure.suptitle(plot.title)
    axes = figure.subplots(
        lines, plot.columns, sharey=kind == "lines" and (lines == 1 or "col"), squeeze=False
    ).ravel()
    for axis, panel in zip(axes, plot.panels, strict=False):
        _fill(axis, panel, plot)
    for axis in axes[len(plot.panels) :]:
        axis.set_axis_off()
    if len({tuple(panel.series) for panel in plot.panels}) > 1 and kind != "heat":
        for axis in axes[: len(plot.panels)]:
            axis.legend(fontsize=9, frameon=False)
    else:
        _legend(figure, columns=5)
    if kind == "heat":
        _relevance(figure, ax=axes, shrink=min(1, 2 / lines), aspect=30)
    return figure


def draw_apart(plot: Plot) -> list["Figure"]:
    """A picture for each panel, so that a page can stack them on a phone."""
    figures = []
    for panel in plot.panels:
        figure, axis = new_panel(_HEIGHTS_IN["ranking"] if panel.kind == "ranking" else 3.4)
        _fill(axis, panel, plot)
        axis.set_title(textwrap.fill(panel.title, 48), fontsize=10)
        if panel.kind in ("bars", "lines") and len(panel.x) * max(len(str(x)) for x in panel.x) > 36:
            axis.set_xticks(range(len(panel.x)), panel.x, rotation=30, ha="right", fontsize=9)
        _legend(figure, columns=2 if max(map(len, panel.series)) < 24 else 1)
        if panel.kind == "heat":
            _relevance(figure, ax=axis)
        figures.append(figure)
    if plot.panels[0].kind == "lines":
        for place, figure in enumerate(figures):
            alike = figures[place % plot.columns :: plot.columns] if len(figures) > plot.columns else figures
            limits = [one.axes[0].get_ylim() for one in alike]
            figure.axes[0].set_ylim(np.min(limits), np.max(limits))
    return figures


def _fill(axis: Any, panel: Panel, plot: Plot) -> None:
    if panel.kind == "heat":
        most = max(np.abs(one).max() for each in plot.panels for one in each.relevance.values())
        _heat(axis, panel, most or 1)
    else:
        _series(axis, panel)
    axis.set(xlabel=panel.x_label, ylabel=panel.y_label)
    axis.set_title(panel.title, fontsize=10)


def _legend(figure: "Figure", columns: int) -> None:
    entries = figure.axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=columns, frameon=False, fontsize=9)


def _relevance(figure: "Figure", **place: Any) -> None:
    bar = figure.colorbar(figure.axes[0].collections[-1], **place)
    bar.set_ticks([-1, 0, 1], labels=["functional", "none", "pre-freeze"])
    bar.set_label("Relevance")


def _series(axis: Any, panel: Panel) -> None:
    places, width = np.arange(len(panel.x)), 0.8 / len(panel.series)
    for at, (label, values) in enumerate(panel.series.items()):
        style = {"label": label, "color": _COLOURS[at % len(_COLOURS)]}
        if panel.kind == "bars":
            axis.bar(places - 0.4 + (at + 0.5) * width, values, width, edgecolor="white", **style)
        elif panel.kind == "ranking":
            axis.barh(-places, values, **style)
        elif panel.kind == "lines":
            axis.plot(places, values, marker=_MARKERS[at % len(_MARKERS)], **style)
        else:
            axis.plot(panel.x, values, _DASHES[at % len(_DASHES)], **style)
    if panel.kind == "ranking":
        axis.set_yticks(-places, panel.x, fontsize=9)
    elif panel.kind != "curves":
        axis.set_xticks(places, panel.x)


def _heat(axis: Any, panel: Panel, most: float) -> None:
    """Each series is a mean and a deviation."""
    for (label, (mean, deviation)), dash in zip(panel.series.items(), _DASHES, strict=False):
        axis.fill_between(panel.x, mean - deviation, mean + deviation, color=GREY, alpha=0.12, linewidth=0)
        axis.plot(panel.x, mean, dash, color="black", linewidth=0.8, label=label, zorder=3)
        axis.scatter(
            panel.x,
            mean,
            22,
            panel.relevance[label] / most,
            cmap="RdBu_r",
            vmin=-1,
            vmax=1,
            lw=0,
            rasterized=True,
        )
