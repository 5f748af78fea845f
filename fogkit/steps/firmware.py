"""The sensor's image, for a model that has passed its checks."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fogkit.options import ModelLike, PathLike
from fogkit.steps.models import load_model
from fogkit.steps.outputs import check_writable, write_all
from fogkit_codegen.compilers import chip_compiler
from fogkit_codegen.generate import generate
from fogkit_codegen.self_test import made_up_signal
from fogkit_firmware.boards import Board, board_named
from fogkit_firmware.images import size_of
from fogkit_firmware.project import project
from fogkit_firmware.settings import Settings, cadence_of, changes_in, generated, make_settings
from fogkit_hostsim.profiling import profile
from fogkit_hostsim.verification import verify
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.model.file import Model
from fogkit_trainer.recordings.patient_code import same_code
from fogkit_trainer.recordings.recording import Recording
from fogkit_trainer.recordings.segments import Segment
from fogkit_trainer.shown import Shown

log = logging.getLogger("fogkit")


_CHECKED_WINDOWS = 200
# A window's work must leave time to read the sensor before its FIFO fills, and for all else.
_LONGEST_WINDOW_S = 0.06
_MOST_LOAD = 0.5


@dataclass(frozen=True)
class Firmware(Shown):
    board: str
    hash: str | None
    build: str
    compiler: str
    flash_bytes: int
    ram_bytes: int
    files: tuple[str, ...]


def run(model: ModelLike | None, board: str, output: PathLike, settings: Mapping[str, Any]) -> Firmware:
    target, changes = board_named(board), changes_in(settings)
    loaded = None if model is None else load_model(model)
    chosen = make_settings(cadence_of(loaded), **changes)
    paths = [Path(output, "firmware.elf"), Path(output, "firmware.hex")]
    check_writable(paths)
    warn_of_mismatch(loaded, chosen)
    if loaded:
        check_model(loaded, target)
    log.info("Building the firmware with PlatformIO")
    with project(loaded, target, chosen) as workspace:
        elf, hex_text = workspace.build()
    write_all({paths[0]: elf, paths[1]: hex_text})
    return Firmware(
        board=board,
        hash=loaded.hash if loaded else None,
        build=generated(loaded, chosen).build,
        compiler=chip_compiler(target.core).name,
        **vars(size_of(elf)),
        files=tuple(map(str, paths)),
    )


def check_model(model: Model, board: Board) -> None:
    """On a made-up signal: the same bits on this computer and on the board's core, and in time.

    The time is that of the slowest window found, in that signal or in the hardest inputs.
    """
    detector = model.detector
    samples = made_up_signal(
        detector.longest_window + _CHECKED_WINDOWS * detector.step, detector.axes, detector.step
    )
    time_s, calm = np.arange(len(samples)) / detector.rate_hz, np.zeros(len(samples), bool)
    source = Recording("a made-up signal", "", "simulated", time_s, samples.astype(float), ~calm, calm)
    segments = [Segment(source, time_s, samples, calm)]
    verify(model, generate(model), segments).check()
    cost = profile(model, segments, board.core)
    cost.check()
    needed_s = cost.cycles_hardest / board.clock_hz
    allowed_s = min(_LONGEST_WINDOW_S, _MOST_LOAD * detector.step / detector.rate_hz)
    if needed_s > allowed_s:
        raise FogkitError(
            f"The model is too slow for {board.name}: an estimated {needed_s * 1000:.0f} ms for its slowest "
            f"window, where {allowed_s * 1000:.0f} ms are free. Train with fewer features."
        )


def warn_of_mismatch(model: Model | None, settings: Settings) -> None:
    """Of a model that was made for another patient, or for other axes."""
    made_for = model.provenance.patient if model else ""
    if made_for and settings.patient and not same_code(made_for, settings.patient):
        log.warning(
            "The model was made for patient %s, and the sensor has the patient code %s. Check that it is the "
            "right model. If the sensor now goes to %s, run fogkit device set --patient %s.",
            *(made_for, settings.patient, made_for, made_for),
        )
    if model and (trained := model.provenance.sensor_axes) and trained != (settings.axes,):
        log.warning(
            "The model was trained on recordings made with %s, and the sensor gets --axes=%s. Unless the "
            "board is now worn differently, its cues will be unreliable.",
            " and ".join(f"--axes={axes}" for axes in trained),
            settings.axes,
        )
