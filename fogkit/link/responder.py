"""A board of the user's own that runs the exported responder: what it is, and its front end's replay."""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from fogkit.link.connection import Command, Connection, Outcome, RefusedError, from_the_start
from fogkit.link.state import DECISION, unpack
from fogkit_codegen.front_end.chain import CueSettings, Read, State, run_chain
from fogkit_codegen.front_end.design import Design
from fogkit_codegen.responder import Exported, unpack_exported
from fogkit_hostsim.chain.fifo import Polling, reads_of
from fogkit_hostsim.chain.tally import Difference, Tally
from fogkit_hostsim.compare import Comparison
from fogkit_trainer.model.detector import Detector
from fogkit_trainer.model.forest import CLASSES
from fogkit_trainer.progress import Progress
from fogkit_trainer.recordings.segments import Segment

# The sensor's true rate over its stated one, so that the board has a drift to follow.
_SPEED = 1.03
_AFTER_A_READ = "IBBBIB"


@dataclass(frozen=True)
class Responder:
    self_test: bool
    values_per_request: int
    hash: str
    compiler: str
    exported: Exported


def describe(connection: Connection) -> Responder:
    reply = connection.ask(Command.DESCRIBE)
    self_test, values = unpack("?B", reply, connection)
    try:
        model, compiler, rest = reply[2:].split(b"\0", 2)
        exported = unpack_exported(rest)
    except ValueError:
        raise RefusedError(connection.name, Outcome.BAD_VERSION) from None
    name = compiler.decode(errors="replace") or "unnamed"
    return Responder(self_test, values, model.decode(errors="replace"), f"compiler {name}", exported)


def _push(connection: Connection, reads: Sequence[Read], progress: Progress, samples: int) -> list[bytes]:
    """Advances the progress by `samples` in all."""
    connection.ask(Command.REPLAY_SENSOR)
    done, replies = 0, []
    for index, read in enumerate(reads):
        request = struct.pack("<II", done, read.now_us % 2**32) + read.counts.astype("<i2").tobytes()
        replies.append(connection.ask(Command.REPLAY_COUNTS, request))
        done += len(read.counts)
        progress.advance(samples * (index + 1) // len(reads) - samples * index // len(reads))
    return replies


def _outputs(
    connection: Connection, detector: Detector, state: State, reply: bytes
) -> Iterator[tuple[str, str, Any, Any]]:
    """Each one's stage and name, and its value on the board and in Python."""
    _, decisions, cue, beat, wait_us, fault = unpack(_AFTER_A_READ, reply, connection)
    yield "resampler", "the count of decisions", decisions, state.decisions
    if decisions and state.decisions:
        row = unpack(f"{_AFTER_A_READ}{DECISION}{len(detector.features)}h", reply, connection)[6:]
        for name, theirs, ours in zip(detector.feature_names, row[5:], state.features, strict=True):
            yield "features", name, theirs, ours
        for name, theirs, ours in zip(CLASSES, row[:3], state.scores, strict=True):
            yield "forest", f"the {name} score", theirs, ours
        yield "cue", "the cue", row[3], state.wanted
    yield "beat", "the cue within its limits", cue, state.cue
    yield "beat", "the beat", beat, state.beat
    yield "beat", "the time to the beat's next change", wait_us, state.wait_us
    yield "beat", "the fault", fault, state.fault


def _first_difference(
    connection: Connection, detector: Detector, state: State, reply: bytes
) -> Difference | None:
    for stage, name, on_board, in_python in _outputs(connection, detector, state, reply):
        if on_board != in_python:
            return stage, f"{name} is {int(on_board)} in C and {int(in_python)} in Python"
    return None


def replay_counts(
    connection: Connection, detector: Detector, design: Design, segments: Sequence[Segment], most_values: int
) -> Comparison:
    """Sends the recordings as the sensor's FIFO would give them, in reads of uneven size."""
    sensor, most = design.sensor, most_values // design.sensor.values
    sizes = (most - 0.1, most - 0.3, 0.7, most - 0.1, most - 1.5)
    polling = Polling([size / (sensor.rate_hz * _SPEED) for size in sizes], _SPEED)
    tally = Tally()
    with Progress("Replaying raw counts", sum(len(one.samples) for one in segments), "samples") as progress:
        for segment in segments:
            reads = reads_of(segment.samples, detector.rate_hz, sensor, polling)
            states = list(run_chain(detector, design, reads, CueSettings()))
            replies = from_the_start(partial(_push, connection, reads, progress, len(segment.samples)))
            differences = map(partial(_first_difference, connection, detector), states, replies)
            tally.add(reads, states, differences, segment.recording.name, float(segment.time_s[0]))
    return tally.found
