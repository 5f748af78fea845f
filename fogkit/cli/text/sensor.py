"""A sensor's firmware, state and data."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from fogkit.cli.text.layout import Rows, aligned, cycles_title
from fogkit.link.state import whose
from fogkit_firmware.settings import as_flag
from fogkit_trainer.model.sensitivity import LEVELS

if TYPE_CHECKING:
    from fogkit.steps.device.check import BoardCheck
    from fogkit.steps.device.download import Download
    from fogkit.steps.device.info import Info
    from fogkit.steps.device.monitor import Reading
    from fogkit.steps.firmware import Firmware
    from fogkit.steps.flash import Flashed
    from fogkit.steps.simulate import Simulation


def _runs(model_hash: str | None) -> str:
    return f"model {model_hash}" if model_hash else "a recorder with no model"


def firmware(result: Firmware) -> str:
    size = f"{result.flash_bytes:,} bytes of flash, {result.ram_bytes:,} of RAM ({result.compiler})"
    return "\n".join(
        [f"{result.board}, {_runs(result.hash)}: {size}", *(f"Wrote {file}" for file in result.files)]
    )


def flashed(result: Flashed) -> str:
    lines = [f"The {result.board} on {result.port} reports {_runs(result.hash)}, build {result.build}."]
    flags = {name: as_flag(name, value) for name, value in vars(result.settings).items() if value != ""}
    for title, kept in (("Kept from the sensor", True), ("Set", False)):
        if listed := [flag for name, flag in flags.items() if (name in result.kept) == kept]:
            lines.append(f"{title}: {' '.join(listed)}")
    return "\n".join(lines)


def check(result: BoardCheck) -> str:
    board = f"simulated {result.board}" if result.simulated else result.board
    lines = [
        f"Check of a {board}: {'passed' if result.passed else 'FAILED'}",
        *aligned([(one.part, "ok" if one.passed else "FAILED", one.detail) for one in result.findings]),
        f"Firmware: {_runs(result.hash)}, build {result.build}",
        f"Programmer: {result.programmer or 'unknown'}",
        f"Computer: {result.computer}",
    ]
    return "\n".join(lines)


def simulation(result: Simulation) -> str:
    return (
        f"A simulated sensor is listening on {result.port}\n"
        f"It runs {_runs(result.hash)}, and its drive is {result.drive}\n"
        f"It loops {result.recording}: the same {result.loop_s:.0f} s over and over, so more time on it is "
        f"no new evidence.{' The wearer presses the buttons.' if result.presses else ''}\n"
        "Keys: a and b tap the buttons. A holds button A down until the next A, and B holds button B for "
        "long enough to start or stop a recording. d holds both, to mark a dose.\n"
        "Give that port to fogkit device, and both to fogkit flash. Ctrl-C ends it."
    )


def _cue(result: Info) -> str:
    tempo, length = f"{result.tempo_bpm} beats a minute", f"{result.longest_cue_s} s at most"
    if result.cadence_spm:
        tempo += f" ({result.tempo_bpm / result.cadence_spm:.0%} of the cadence)"
    if result.shortest_cue_s:
        length = f"from {result.shortest_cue_s:g} to {result.longest_cue_s} s"
    cue = f"{tempo}, {length}{', with motor' if result.motor else ''}"
    if result.schedule_minutes:
        cue += (
            f"; SILENT in half of its blocks of {result.schedule_minutes} min (seed {result.schedule_seed})"
        )
    return f"SILENT, so only logged. After --no-silent: {cue}" if result.silent else cue


def info(result: Info) -> str:
    rate = f", measured at {result.sensor_rate_hz:g} Hz" if result.sensor_rate_hz else ""
    saved = "holds data that is not downloaded" if result.unsaved else "nothing new to download"
    rows: Rows = [
        ("Runs", f"{_runs(result.hash)}, build {result.build}, for {result.uptime_s:.0f} s"),
        (
            "Samples",
            f"{result.channels} channels at {result.rate_hz} Hz, axes {result.axes}; {result.sensor}{rate}",
        ),
        ("Gravity, mg", "forward {}, vertical {}, lateral {}".format(*result.gravity_mg)),
        ("Recording", "yes" if result.recording else "no"),
        ("Log", f"{result.log_used_bytes:,} of {result.log_capacity_bytes:,} bytes; {saved}"),
        ("Battery", f"{result.battery_mv / 1000:.2f} V" if result.battery_mv else "none, or not measured"),
        ("Clock", result.clock or "none in this firmware"),
    ]
    if result.suggested_axes:
        verdict = "as set" if result.suggested_axes == result.axes else "set that, or turn the board"
        rows.insert(3, ("If upright now", f"--axes={result.suggested_axes} is right ({verdict})"))
    if result.hash:
        rows.append(("Self-test", "passed" if result.self_test else "FAILED"))
    rows.insert(0, ("Patient", result.patient or "no code"))
    rows.append(("Sensitivity", f"{result.sensitivity} of {len(LEVELS)}"))
    rows.append(("Cue", _cue(result)))
    if result.cycles_max:
        rows.append(
            (cycles_title(result.simulated), f"{result.cycles_last:,} last, {result.cycles_max:,} at worst")
        )
    name = f"Simulated {result.board}" if result.simulated else f"{result.board} {result.device_id}"
    return "\n".join([f"{name} on {result.port}", *aligned(rows)])


def reading(result: Reading) -> str:
    if result.probabilities:
        seen = "walking {:.2f}  pre-freeze {:.2f}  freeze {:.2f}".format(*result.probabilities)
    else:
        seen = f"{result.sensor}; gravity {result.gravity_mg} mg"
    cue = "  CUE (silent)" if result.silent else "  CUE"
    states = (cue if result.cueing else "") + ("  recording" if result.recording else "")
    return f"{result.time_s:9.1f} s  {seen}{states}"


def download(result: Download) -> str:
    counts = f"Cues: {result.cues}, marks: {result.marks}, faults: {result.faults}"
    lines = [counts, *(f"Saved {file}" for file in (*result.recordings, result.log))]
    if result.patient:
        lines.insert(0, f"Patient: {result.patient}")
    if result.clips:
        lines.append(f"Clips: {len(result.clips)}, in {Path(result.clips[0]).parent}")
    lines += [f"Saved apart, in {one.folder}: {whose(one.patient)}" for one in result.other_patients]
    return "\n".join([*lines, "The sensor's log is erased."] if result.erased else lines)
