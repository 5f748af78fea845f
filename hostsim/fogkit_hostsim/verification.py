"""The generated C on this computer, checked against the reference."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fogkit_codegen.compilers import host_compiler
from fogkit_codegen.foreign import as_computed
from fogkit_codegen.front_end.chain import CueSettings
from fogkit_codegen.front_end.sensor import Sensor
from fogkit_codegen.front_end.sources import design_for
from fogkit_codegen.generate import Sources
from fogkit_hostsim.chain.comparing import ChainComparison
from fogkit_hostsim.chain.fifo import UNRULY
from fogkit_hostsim.chain.running import chain_on_host
from fogkit_hostsim.compare import Comparison, compare
from fogkit_hostsim.host import on_host
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.model.detector import Detector
from fogkit_trainer.model.file import Model
from fogkit_trainer.model.sensitivity import OWN_LEVEL
from fogkit_trainer.recordings.segments import Segment
from fogkit_trainer.shown import Shown

log = logging.getLogger("fogkit")


@dataclass(frozen=True)
class Verification(Comparison, Shown):
    self_test: bool
    target: str
    compiler: str
    whole_chain: bool = field(default=False, kw_only=True)
    """Whether it ran from a sensor's raw counts to the beat, and not the model alone."""

    def check(self) -> None:
        """Raises FogkitError unless everything agreed."""
        remedy = f"Do not use this C. Export it again; if that fails too, report it ({self.compiler})."
        if self.mismatches:
            raise FogkitError(
                f"On {self.target}, {self.mismatches} of {self.windows} windows differ from the reference. "
                f"The first: {self.first_mismatch}. {remedy}"
            )
        if not self.self_test:
            raise FogkitError(f"On {self.target}, these windows agree but the self-test fails. {remedy}")


@dataclass(frozen=True)
class BackendVerification(Verification):
    """With how far the back end is, by design, from the model as it was evaluated."""

    forest: str
    windows_off_by_design: int
    largest_score_difference: int
    cues_off_by_design: int


def verify_backend(
    model: Model, sources: Sources, segments: Sequence[Segment], forest: str, sensitivity: int = OWN_LEVEL
) -> BackendVerification:
    computed = as_computed(model.detector, forest)
    result, scores, cues = verify(model, sources, segments, computed, sensitivity), [np.zeros(1, int)], 0
    for segment in segments if computed != model.detector else ():
        ours, theirs = (
            detector.at_sensitivity(sensitivity).reference(segment.samples)
            for detector in (model.detector, computed)
        )
        scores.append(np.abs(ours.scores - theirs.scores).max(axis=1))
        cues += int((ours.cue != theirs.cue).sum())
    off = np.concatenate(scores)
    return BackendVerification(
        **vars(result),
        forest=forest,
        windows_off_by_design=int((off > 0).sum()),
        largest_score_difference=int(off.max()),
        cues_off_by_design=cues,
    )


def verify(
    model: Model,
    sources: Sources,
    segments: Sequence[Segment],
    computed: Detector | None = None,
    sensitivity: int = OWN_LEVEL,
) -> Verification:
    log.info("Comparing the C with Python on every window")
    with on_host(model, sources) as host:
        host.set_sensitivity(sensitivity)
        found = compare((computed or model.detector).at_sensitivity(sensitivity), segments, host.run)
        return Verification(
            **vars(found), self_test=host.self_test(), target="host", compiler=host_compiler().name
        )


def verify_chain(
    alone: BackendVerification,
    model: Model,
    sensor: Sensor,
    files: Mapping[str, str],
    prefix: str,
    segments: Sequence[Segment],
    sensitivity: int,
) -> BackendVerification:
    """Adds the whole chain to the verification of its model `alone`. `files` are the C of both."""
    log.info("Comparing the whole chain with Python after every read of a simulated sensor")
    detector = as_computed(model.detector, alone.forest)
    # Limits that real cues meet at both ends.
    settings = CueSettings(sensitivity, shortest_cue_ms=3000, longest_cue_ms=8000)
    with chain_on_host(detector, files, prefix) as chain:
        comparison = ChainComparison(detector, design_for(model, sensor), chain, settings)
        for segment in segments:
            comparison.run(segment, UNRULY)
    found = alone if alone.mismatches else comparison.found
    return replace(
        alone,
        windows=found.windows,
        mismatches=found.mismatches,
        first_mismatch=found.first_mismatch,
        self_test=alone.self_test and comparison.sound,
        whole_chain=True,
    )
