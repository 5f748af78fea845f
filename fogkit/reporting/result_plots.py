"""The trade-off curves and the lead times."""

from typing import TYPE_CHECKING

import numpy as np

from fogkit.reporting.drawing import BLUE, GREEN, GREY, ORANGE, new_panel
from fogkit_trainer.arrays import Floats
from fogkit_trainer.evaluation.held_out import Evaluation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LATEST_S = 5


def trade_off_figures(result: Evaluation) -> dict[str, "Figure"]:
    """By their descriptions."""
    points, figures = result.trade_off, {}
    # At lower thresholds false cues only seem fewer, by running together.
    rising = points[: int(np.argmax([point.false_per_hour for point in points])) + 1]
    for shown, name, scale, label in (
        (rising, "false_per_hour", 1, "False cues an hour"),
        (points, "needless", 100, "Time away from freezes cued, %"),
    ):
        figure, panel = new_panel(3.5)
        x, ours, theirs = (
            [scale * (getattr(one, name) or 0) for one in some]
            for some in (shown, [result], [result.baseline])
        )
        panel.plot(x, [100 * one.caught for one in shown], color=BLUE, label="caught")
        panel.plot(x, [100 * one.in_time for one in shown], "--", color=BLUE, label="cued by 1 s after onset")
        panel.plot(ours, 100 * result.caught, "o", color="black", markersize=9, label="this model as set")
        panel.plot(ours, 100 * result.in_time, "o", color="black", markerfacecolor="white")
        panel.plot(
            theirs, 100 * result.baseline.caught, "s", color=ORANGE, markersize=8, label="freeze index"
        )
        panel.plot(theirs, 100 * result.baseline.in_time, "s", color=ORANGE, markerfacecolor="white")
        panel.set(xlabel=label, ylabel="Freezes, %", ylim=(-3, 103))
        figure.legend(loc="outside upper center", ncols=2, fontsize=9, frameon=False)
        figures[f"Freezes caught against {label.lower()}"] = figure
    return figures


def lead_figure(starts_s: Floats) -> "Figure":
    """`starts_s` are seconds after the onset."""
    figure, panel = new_panel(2.7)
    after = np.clip(starts_s, -_LATEST_S, _LATEST_S)
    groups = {"before the onset": after[after < 0], "at it or later": after[after >= 0]}
    panel.hist(
        list(groups.values()),
        np.arange(-_LATEST_S, _LATEST_S + 0.1, 0.5),
        stacked=True,
        color=(GREEN, BLUE),
        edgecolor="white",
        label=[f"{len(own)} {name}" for name, own in groups.items()],
    )
    panel.axvline(0, color=GREY, linestyle=":")
    panel.set_xticks([-5, -2.5, 0, 2.5, 5], ["5 s early", "2.5", "onset", "2.5", "5 s+ late"])
    panel.yaxis.get_major_locator().set_params(integer=True)
    panel.set(xlabel="When the cue began", ylabel="Freezes", ylim=(0, max(panel.get_ylim()[1], 1)))
    figure.legend(loc="outside upper center", ncols=2, fontsize=9, frameon=False)
    return figure
