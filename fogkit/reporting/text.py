"""Results for the terminal."""

from functools import singledispatch

from fogkit.reporting import tables
from fogkit.results import Build, Export, ModelSummary, Prediction
from hostsim.profiling import METHOD, Profile
from hostsim.verification import Verification
from trainer.evaluation.held_out import Evaluation
from trainer.recordings.inspection import Inspection


@singledispatch
def as_text(result: object) -> str:
    raise TypeError(f"no text form for {type(result).__name__}")


def aligned(rows: tables.Rows) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


@as_text.register
def _inspection(result: Inspection) -> str:
    lines = []
    for file in result.recordings:
        freezes = f"{file.episodes}, {file.frozen_s:.0f} s in all" if file.labelled else "not annotated"
        rows: tables.Rows = [
            ("Rows", f"{file.samples:,} at {file.rate_hz:g} Hz"),
            ("Channels", ", ".join(file.channels)),
            ("Usable", f"{file.duration_s:.0f} s; gap-free stretches: {file.stretches}"),
            ("Freezes", freezes),
            *(("Assumed", assumption) for assumption in file.assumptions),
        ]
        lines += [f"{file.name} ({file.format} format)", *aligned(rows)]
    return "\n".join(lines)


@as_text.register
def _model(result: ModelSummary) -> str:
    size = f"{result.trees} trees, {result.nodes:,} nodes, {result.axes} input axes"
    return "\n".join([f"Model {result.hash}: {size}. Features:", *(f"  {name}" for name in result.features)])


@as_text.register
def _evaluation(result: Evaluation) -> str:
    lines = [tables.evaluation_title(result), *aligned(tables.evaluation_rows(result))]
    return "\n".join(lines + [f"Caution: {caution}" for caution in result.cautions])


@as_text.register
def _export(result: Export) -> str:
    return "\n".join(f"Wrote {file}" for file in result.files)


@as_text.register
def _verification(result: Verification) -> str:
    return f"C against Python and scikit-learn ({result.compiler}): {tables.agreement(result)}"


@as_text.register
def _profile(result: Profile) -> str:
    return "\n".join([*aligned(tables.profile_rows([result])), METHOD])


@as_text.register
def _prediction(result: Prediction) -> str:
    lines = [f"  {cue.start_s:10.2f} s to {cue.end_s:10.2f} s" for cue in result.cues]
    return "\n".join([f"Cues: {len(result.cues)}", *lines])


@as_text.register
def _build(result: Build) -> str:
    parts = [
        as_text(result.model),
        as_text(result.evaluation),
        as_text(result.verification),
        "\n".join([*aligned(tables.profile_rows(list(result.profiles.values()))), METHOD]),
        as_text(Export(result.model.hash, result.files)),
    ]
    return "\n\n".join([tables.SIMULATED, *parts] if result.model.simulated else parts)
