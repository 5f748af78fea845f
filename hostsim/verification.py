"""The generated C on this computer: checked against the reference, or run for its cues."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

from codegen.compilers import host_compiler
from codegen.generate import Sources, generate
from hostsim.compare import Comparison, compare
from hostsim.host import on_host
from trainer.errors import FogkitError
from trainer.model.file import Model
from trainer.model.policy import Cue, cue_spans
from trainer.recordings.segments import Segment

log = logging.getLogger("fogkit")


@dataclass(frozen=True)
class Verification(Comparison):
    self_test: bool
    target: str
    compiler: str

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


def verify(model: Model, sources: Sources, segments: Sequence[Segment]) -> Verification:
    log.info("Comparing the C with Python on every window")
    with on_host(model, sources) as host:
        found = compare(model.detector, segments, host.run)
        return Verification(
            **vars(found), self_test=host.self_test(), target="host", compiler=host_compiler().name
        )


def predict(model: Model, segments: Sequence[Segment]) -> list[Cue]:
    cues = []
    with on_host(model, generate(model)) as host:
        if not host.self_test():
            raise FogkitError("The compiled model fails its self-test. Run fogkit verify to see where.")
        for segment in segments:
            trace = host.run(segment.samples)
            cues += cue_spans(trace.cue, segment.time_s[trace.ends - 1], segment.time_s[-1])
    return cues
