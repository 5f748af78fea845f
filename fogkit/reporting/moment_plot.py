"""One moment: the signal and the score around it, and the features that made that score."""

import textwrap
from typing import TYPE_CHECKING

import numpy as np

from fogkit.reporting import tables
from fogkit.reporting.drawing import BLUE, GREY, ORANGE, RED, SKY, new_figure
from fogkit.reporting.pushes import pushes
from fogkit_trainer.explanation.local import Reasons
from fogkit_trainer.model.decisions import Decisions
from fogkit_trainer.model.policy import cue_spans

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_AROUND_S = 10


def moment_figure(part: Decisions, row: int, reasons: Reasons, simulated: bool) -> "Figure":
    figure, segment, now_s = new_figure(11, 8.5), part.segment, part.time_s[row]
    figure.suptitle(textwrap.fill(("Simulated patient. " if simulated else "") + part.reason(row), 110))
    above, below = figure.subfigures(2, squeeze=False)[:, 0]
    signal, score = above.subplots(2, sharex=True)
    near = np.abs(segment.time_s - now_s) <= _AROUND_S
    signal.plot(segment.time_s[near], np.linalg.norm(segment.samples[near, :3] / 1000, axis=1), "k", lw=0.7)
    signal.set_ylabel("Acceleration, g")
    score.step(part.time_s, part.alarm, where="post", color=BLUE, label="alarm score")
    score.step(part.time_s, part.threshold, "k--", where="post", lw=1, label="threshold")
    cues = [
        (cue.start_s, cue.end_s - cue.start_s) for cue in cue_spans(part.cue, part.time_s, segment.time_s[-1])
    ]
    score.broken_barh(cues, (-0.14, 0.1), color=BLUE, label="cue")
    freezes = [(one.start_s, one.end_s - one.start_s) for one in segment.recording.episodes]
    end_s = part.time_s[part.deciding_row(row)]
    for panel in (signal, score):
        across = panel.get_xaxis_transform()
        panel.broken_barh(
            freezes, (0, 1), transform=across, color=ORANGE, alpha=0.3, label="annotated freeze"
        )
        window_s = part.detector.longest_window / part.detector.rate_hz
        panel.axvspan(end_s - window_s, end_s, fill=False, hatch="///", color=GREY, label="window explained")
    score.set(
        xlim=segment.time_s[near][[0, -1]], ylim=(-0.16, 1.02), xlabel="Seconds on the recording's clock"
    )
    score.ticklabel_format(axis="x", useOffset=False, style="plain")
    above.legend(*score.get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False)

    shown = pushes(reasons)
    panels = below.subplots(1, 2, sharex=True, sharey=True)
    for panel, method in zip(panels, ("shap", "lime"), strict=True):
        sizes = [getattr(one, method) or 0 for one in shown]
        panel.barh(range(len(shown)), sizes, color=[RED if size > 0 else SKY for size in sizes])
        panel.axvline(0, color=GREY, linewidth=0.8)
        panel.set(title=method.upper(), xlabel="Push on the alarm score")
    panels[0].set_yticks(range(len(shown)), [one.words for one in shown], fontsize=9)
    panels[0].invert_yaxis()
    if reasons.agreement:
        below.supxlabel(textwrap.fill(tables.methods_agree(reasons.agreement), 140), fontsize=9)
    return figure
