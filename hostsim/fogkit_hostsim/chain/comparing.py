"""The chain's C against its reference, after every read and at every stage."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from fogkit_codegen.front_end.chain import CueSettings, Read, State, run_chain
from fogkit_codegen.front_end.design import Design
from fogkit_hostsim.chain.fifo import Polling, reads_of
from fogkit_hostsim.chain.running import HEAD, RunningChain
from fogkit_hostsim.chain.tally import Difference, Tally
from fogkit_hostsim.compare import Comparison
from fogkit_trainer.arrays import Ints
from fogkit_trainer.model.detector import Detector
from fogkit_trainer.model.forest import CLASSES
from fogkit_trainer.recordings.recording import AXES
from fogkit_trainer.recordings.segments import Segment

_SCORES = tuple(f"the {name} score" for name in CLASSES)
_BEAT = ("the cue within its limits", "the beat", "the time to the beat's next change", "the fault")


def _stages(detector: Detector, state: State, row: Ints) -> Iterator[tuple[str, Sequence[str], Ints, Ints]]:
    """Each one's name, the names of its values, and those in C and in Python."""
    decisions, filled, ready, wanted = row[:4]
    scores, features, step = np.split(row[HEAD:], np.cumsum([len(CLASSES), len(detector.features)]))
    expected = [
        state.given % detector.step if len(state.samples) else filled,
        state.decisions,
        len(state.scores) > 0,
    ]
    counts = ("the count of samples", "the count of decisions", "the result's readiness")
    yield "resampler", counts, np.array([filled, decisions, ready]), np.array(expected)
    places = np.arange(state.given - len(state.samples), state.given) % detector.step
    yield "resampler", AXES[: detector.axes], step.reshape(-1, detector.axes)[places], state.samples
    if state.decisions:
        yield "features", detector.feature_names, features, state.features
        yield "forest", _SCORES, scores, state.scores
        yield "cue", ("the cue",), np.array([wanted]), np.array([state.wanted], int)
    yield "beat", _BEAT, row[4:HEAD], np.array([state.cue, state.beat, state.wait_us, state.fault])


def first_difference(detector: Detector, state: State, row: Ints) -> Difference | None:
    for stage, names, c, python in _stages(detector, state, row):
        if len(places := np.flatnonzero(c != python)):
            at = places[0]
            return stage, f"{names[at % len(names)]} is {c.flat[at]} in C and {python.flat[at]} in Python"
    return None


@dataclass
class ChainComparison:
    """Gathers the streams that are run, one after another."""

    detector: Detector
    design: Design
    chain: RunningChain
    settings: CueSettings = field(default_factory=CueSettings)
    sound: bool = True
    """Whether every self-test passed."""
    _tally: Tally = field(default_factory=Tally)

    def run(self, segment: Segment, polling: Polling) -> list[State]:
        reads = reads_of(segment.samples, self.detector.rate_hz, self.design.sensor, polling)
        return self.run_reads(reads, segment.recording.name, float(segment.time_s[0]))

    def run_reads(self, reads: Sequence[Read], name: str, start_s: float = 0) -> list[State]:
        """From a fresh start of the chain. Gives the reference's states."""
        self.sound &= self.chain.start(self.settings)
        states = list(run_chain(self.detector, self.design, reads, self.settings))
        differences = map(partial(first_difference, self.detector), states, map(self.chain.read, reads))
        self._tally.add(reads, states, differences, name, start_s)
        return states

    @property
    def found(self) -> Comparison:
        return self._tally.found
