"""What was read from a recording, found in it, or written."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fogkit.cli.text.layout import Rows, aligned

if TYPE_CHECKING:
    from fogkit.steps.export import Export
    from fogkit.steps.predict import Prediction
    from fogkit.steps.sync import Sync
    from fogkit_trainer.reading.inspection import Inspection


def inspection(result: Inspection) -> str:
    lines = []
    for file in result.recordings:
        freezes = f"{file.episodes}, {file.frozen_s:.0f} s in all" if file.labelled else "not annotated"
        rows: Rows = [
            ("Rows", f"{file.samples:,} at {file.rate_hz:g} Hz, from {file.start_s:.13g} s"),
            ("Channels", ", ".join(file.channels)),
            ("Usable", f"{file.duration_s:.0f} s; gap-free stretches: {file.stretches}"),
            ("Freezes", freezes),
            *(("Assumed", assumption) for assumption in file.assumptions),
            *(("Left out", line) for line in _quoted(file.columns_left_out)),
            *(("Mended", f"{kind}: {count:,}") for kind, count in file.repairs.items()),
        ]
        lines += [f"{file.name} ({file.format} format)", *aligned(rows)]
    for marked in result.annotations:
        rows = [("Freezes", str(marked.episodes)), *(("Assumed", line) for line in marked.assumptions)]
        rows += [("Freeze", f"{one.start_s:.3f} to {one.end_s:.3f} s") for one in marked.freezes]
        lines += [f"{marked.name} (annotations)", *aligned(rows)]
    return "\n".join(lines)


def _quoted(names: tuple[str, ...]) -> list[str]:
    """Quoted, so that no control character from a file reaches the terminal."""
    lines: list[str] = []
    for name in map(repr, names):
        if lines and len(lines[-1]) + len(name) < 96:
            lines[-1] += f", {name}"
        else:
            lines.append(name)
    return lines


def sync(result: Sync) -> str:
    rows: Rows = [
        (
            f"{one.sounds} {result.method}",
            f"from {one.video_s:.3f} s in the video, and {one.recording_s:.3f} s in the recording",
        )
        for one in result.moments
    ]
    if result.drift_ppm is not None:
        way = "gains" if result.drift_ppm >= 0 else "loses"
        rows.append(("Drift", f"the recording's clock {way} {abs(result.drift_ppm) * 0.06:.1f} ms a minute"))
    return "\n".join([f"--offset {result.offset_s:.3f}", *aligned(rows)])


def prediction(result: Prediction) -> str:
    lines = [f"  {cue.start_s:10.2f} s to {cue.end_s:10.2f} s" for cue in result.cues]
    return "\n".join([f"Cues: {len(result.cues)}", *lines])


def export(result: Export) -> str:
    return "\n".join(f"Wrote {file}" for file in result.files)
