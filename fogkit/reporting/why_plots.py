"""Figures of what moves a class's score. Axes run along the chip's codes, and are marked in real units."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fogkit.reporting.drawing import BLUE, ORANGE, new_panel
from fogkit_trainer.arrays import Floats
from fogkit_trainer.explanation.overall import Dependence
from fogkit_trainer.features.wording import Wording

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def curve_figure(curve: Dependence, wordings: Sequence[Wording], name: str) -> "Figure":
    (figure, panel), (grid,) = new_panel(3.1, left=0.16, right=0.97, bottom=0.25, top=0.95), curve.grids
    # One line with breaks draws much faster than a hundred.
    broken = np.c_[curve.lines, np.full(len(curve.lines), np.nan)].ravel()
    across = np.tile(np.r_[grid, np.nan], len(curve.lines))
    panel.plot(across, broken, color=BLUE, alpha=0.3, lw=0.5, rasterized=True)
    panel.plot(grid, curve.mean, color=ORANGE, linewidth=3)
    _mark(panel.xaxis, wordings[curve.features[0]], grid)
    panel.set(ylabel=f"{name.capitalize()} score", ylim=(0, None))
    return figure


def surface_figure(surface: Dependence, wordings: Sequence[Wording], name: str) -> "Figure":
    figure, panel = new_panel(3.5, left=0.25, right=0.89, bottom=0.22, top=0.96)
    cells = panel.pcolormesh(*surface.grids, surface.mean.T, cmap="cividis", rasterized=True)
    figure.colorbar(cells, label=f"Mean {name} score")
    for axis, at, grid in zip((panel.xaxis, panel.yaxis), surface.features, surface.grids, strict=True):
        _mark(axis, wordings[at], grid)
    return figure


def _mark(axis: Any, wording: Wording, grid: Floats) -> None:
    """Round values of the feature's unit, wherever their codes fall."""
    codes = np.linspace(grid[0], grid[-1], 500)
    values = wording.values(codes)
    for digits in (1, 2, 3, 4):
        marks = np.unique([float(f"{value:.{digits}g}") for value in values[30::110]])
        marks = marks[(marks >= values[0]) & (marks <= values[-1])]
        places = np.interp(marks, values, codes)
        if len(marks) >= 4 and np.diff(places).min() > np.ptp(codes) / 7:
            break
    axis.set_ticks(
        places, [f"{mark:,.0f}" if abs(mark) >= 1000 else f"{mark + 0:g}" for mark in marks], fontsize=9
    )
    axis.set_label_text(
        textwrap.fill(wording.title + (f" ({wording.unit})" if wording.unit else ""), 38), fontsize=9
    )
