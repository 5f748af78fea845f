"""A model's report."""

import logging
from importlib.metadata import version

from fogkit.reporting import tables
from fogkit.reporting.drawing import inline
from fogkit.reporting.html import render
from fogkit.reporting.key_figures import cautions_of, key_figures
from fogkit.reporting.on_chip import board_rows
from fogkit.reporting.pushes import pushes
from fogkit.reporting.result_plots import lead_figure, trade_off_figures
from fogkit.reporting.review import Review
from fogkit.reporting.summary import summarise
from fogkit.reporting.timeline import timelines
from fogkit.reporting.timing import cue_starts, time_frozen, timing_rows
from fogkit.reporting.verdict import against_freeze_index, counted
from fogkit.reporting.why import class_parts
from fogkit_hostsim.profiling import METHOD
from fogkit_trainer.evaluation.trials import Trial
from fogkit_trainer.features.catalogue import KINDS
from fogkit_trainer.features.wording import words_for
from fogkit_trainer.model.file import Input
from fogkit_trainer.model.sensitivity import OWN_LEVEL
from fogkit_trainer.training.options import lever_named

log = logging.getLogger("fogkit")

_LIBRARIES = ("fogkit", "numpy", "scikit-learn", "shap", "lime")


def render_page(review: Review, patient: str) -> str:
    log.info("Explaining the model, and drawing the report")
    model, trial = review.model, review.trials[0]
    summary, inputs = summarise(model), model.provenance.inputs
    whole = len(inputs) - (summary.clips.used if summary.clips else 0)
    options = {name: value for name, value in model.provenance.options.items() if name != "clips"}
    return render(
        "report.html.j2",
        script="timeline.js",
        patient=patient,
        simulated=model.provenance.simulated or any(one.simulated for one in review.recordings),
        review=review,
        summary=summary,
        tables=tables,
        counted=counted,
        pushes=pushes,
        trial=trial,
        level=None if trial.result.sensitivity == OWN_LEVEL else trial.result.sensitivity,
        key_figures=key_figures(trial),
        cautions=cautions_of(trial),
        timelines=timelines(review),
        against_freeze_index=against_freeze_index(trial),
        **_of_freezes(trial),
        classes=class_parts(review),
        glossary=_glossary(review),
        boards=board_rows(model.detector, review.profiles),
        method=METHOD,
        learnt=_files(inputs[:whole]),
        clip_files=list(dict.fromkeys(_files(inputs[whole:]))),
        shown=_files(tuple(map(Input.of, review.recordings))),
        options=[(_option_title(name), _option_text(name, value)) for name, value in options.items()],
        versions={name: version(name) for name in _LIBRARIES},
    )


def _of_freezes(trial: Trial) -> dict[str, object]:
    """What only recordings with both freezes and other time can show."""
    if not trial.evaluation:
        return {}
    return {
        "timing": timing_rows(trial),
        "leads": inline(lead_figure(cue_starts(trial)), "When the cues began"),
        "time_frozen": time_frozen(trial),
        "trade_offs": [inline(figure, name) for name, figure in trade_off_figures(trial.evaluation).items()],
    }


def _glossary(review: Review) -> tables.Rows:
    parts = [*review.stretches, *(part for trial in review.trials for part in trial.stretches)]
    used, rate_hz = (
        {one.kind for part in parts for one in part.detector.features},
        review.model.detector.rate_hz,
    )
    return [
        (words_for(name, rate_hz).topic, f"{kind.plain_at(rate_hz)} ({kind.title})")
        for name, kind in KINDS.items()
        if name in used
    ]


def _files(inputs: tuple[Input, ...]) -> tables.Rows:
    return [row for one in inputs for row in ((one.name, one.sha256), one.annotation_file) if row]


def _option_title(name: str) -> str:
    *words, last = name.split("_")
    unit = {"s": "seconds", "hz": "Hz", "bytes": "bytes"}.get(last)
    return " ".join([*words, f"({unit})" if unit else last])


def _option_text(name: str, value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(lever_named(one) if name == "without" else str(one) for one in value) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "not set" if value is None else str(value)
