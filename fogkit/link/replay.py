"""Streams recordings through the model on a sensor, and compares every window with the reference."""

import struct
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fogkit.link.connection import Command, Connection, Outcome, RefusedError, from_the_start
from fogkit.link.responder import describe, replay_counts
from fogkit.link.state import DECISION, read_identity, read_status, unpack
from fogkit_codegen.foreign import as_computed
from fogkit_codegen.front_end.sources import design_for
from fogkit_codegen.responder import exported_as
from fogkit_hostsim.compare import Comparison, compare
from fogkit_hostsim.verification import Verification
from fogkit_trainer.arrays import Ints
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.model.detector import Detector, Trace
from fogkit_trainer.model.file import Model
from fogkit_trainer.model.sensitivity import OWN_LEVEL
from fogkit_trainer.progress import Progress
from fogkit_trainer.recordings.segments import Segment

_VALUES_PER_REQUEST = 96


@dataclass(frozen=True)
class Replay(Verification):
    cycles_mean: float | None
    """Per window, by the chip's own counter, with samples pushed one at a time. None if it has no counter."""
    cycles_max: int | None
    simulated: bool
    sensitivity: int = OWN_LEVEL
    """The sensor's, at which the cues were compared."""
    front_end: Comparison | None = None
    """From raw counts to the beat, if the board's export has a front end. `mismatches` is the model's own."""

    def check(self) -> None:
        """Raises FogkitError unless everything agreed, from raw counts too."""
        super().check()
        if (found := self.front_end) and found.mismatches:
            raise FogkitError(
                f"On {self.target}, the model agrees with the reference, but from raw counts "
                f"{found.mismatches} of {found.windows} windows differ. The first: {found.first_mismatch}. "
                f"Do not use this C. Export it again; if that fails too, report it ({self.compiler})."
            )


def replay(connection: Connection, model: Model, segments: Sequence[Segment]) -> Replay:
    """On fogkit's firmware."""
    identity = read_identity(connection)
    if identity.hash != model.hash:
        runs = f"runs model {identity.hash}" if identity.hash else "is a recorder with no model"
        raise FogkitError(f"The sensor on {connection.name} {runs}, not model {model.hash}. Flash it first.")
    level = identity.sensitivity
    found, cycles = _replay_samples(connection, model.detector, level, segments, _VALUES_PER_REQUEST)
    return Replay(
        **vars(found),
        self_test=read_status(connection).self_test,
        target=identity.board,
        compiler=f"firmware build {identity.build}",
        cycles_mean=float(np.mean(cycles)) if any(cycles) else None,
        cycles_max=max(cycles) if any(cycles) else None,
        simulated=identity.simulated,
        sensitivity=level,
    )


def replay_on_responder(connection: Connection, model: Model, segments: Sequence[Segment]) -> Replay:
    board = describe(connection)
    forest, sensor, most = board.exported.forest, board.exported.sensor, board.values_per_request
    remedy = "Export this model with --responder, and build and upload that."
    if board.hash != model.hash:
        raise FogkitError(
            f"The board on {connection.name} runs model {board.hash}, not model {model.hash}. {remedy}"
        )
    if board.exported != exported_as(model, forest, sensor):
        raise FogkitError(
            f"The front end on {connection.name} has another filter than this fogkit designs. {remedy}"
        )
    detector = as_computed(model.detector, forest)
    found, _ = _replay_samples(connection, detector, OWN_LEVEL, segments, most)
    chain = replay_counts(connection, detector, design_for(model, sensor), segments, most) if sensor else None
    return Replay(
        **vars(found),
        self_test=board.self_test and describe(connection).self_test,
        target="your board",
        compiler=board.compiler,
        cycles_mean=None,
        cycles_max=None,
        simulated=False,
        front_end=chain,
        whole_chain=chain is not None,
    )


def _replay_samples(
    connection: Connection, detector: Detector, level: int, segments: Sequence[Segment], most_values: int
) -> tuple[Comparison, list[int]]:
    """With each window's cycles."""
    detector, cycles = detector.at_sensitivity(level), list[int]()
    progress = Progress("Replaying", sum(len(segment.samples) for segment in segments), "samples")

    def run(samples: Ints) -> Trace:
        rows = from_the_start(lambda: _stream(connection, detector, level, samples, most_values, progress))
        cycles.extend(rows[:, 5].tolist())
        return Trace(None, rows[:, 0], rows[:, 6:], rows[:, 1:4], rows[:, 4] != 0)

    try:
        with progress:
            return compare(detector, segments, run), cycles
    finally:
        # If this cannot get through, the sensor ends the replay by itself.
        with suppress(FogkitError):
            connection.ask(Command.REPLAY, b"\0")


def _stream(
    connection: Connection,
    detector: Detector,
    level: int,
    samples: Ints,
    most_values: int,
    progress: Progress,
) -> Ints:
    """A row per decision: samples so far, three scores, cue, cycles, features."""
    connection.ask(Command.REPLAY, b"\1" if level == OWN_LEVEL else bytes([1, level]))
    done, rows = 0, []
    while done < len(samples):
        count = min(most_values // detector.axes, detector.step - done % detector.step)
        chunk = samples[done : done + count].astype("<i2")
        reply = connection.ask(Command.REPLAY_SAMPLES, struct.pack("<I", done) + chunk.tobytes())
        (taken_to,) = unpack("I", reply, connection)
        if not done < taken_to <= done + len(chunk):
            raise RefusedError(connection.name, Outcome.OUT_OF_STEP)
        progress.advance(taken_to - done)
        done = taken_to
        if len(reply) > 4:
            rows.append(unpack(f"I{DECISION}{len(detector.features)}h", reply, connection))
    return np.array(rows, np.int64).reshape(-1, 6 + len(detector.features))
