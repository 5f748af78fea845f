"""What each window costs in the whole chain."""

from collections.abc import Sequence

import numpy as np

from fogkit_codegen.front_end.design import Design
from fogkit_hostsim.chain.comparing import ChainComparison
from fogkit_hostsim.chain.fifo import STEADY, Polling
from fogkit_hostsim.chain.on_chip import ChainOnChip
from fogkit_hostsim.emulator.meter import STAGES, Meter, Metered
from fogkit_trainer.model.detector import Detector
from fogkit_trainer.recordings.segments import Segment


def run_metered(
    detector: Detector,
    design: Design,
    chip: ChainOnChip,
    meter: Meter,
    segments: Sequence[Segment],
    singly: bool,
) -> Metered:
    """A window costs what the reads since the step before it took. `singly` reads each sample by itself."""
    comparison, chip.meter = ChainComparison(detector, design, chip), meter
    polling = Polling((1 / design.sensor.rate_hz,)) if singly else STEADY
    windows = []
    for segment in segments:
        chip.costs.clear()
        spent, steps = np.zeros(2 + len(STAGES)), 0
        for state, (cycles, instructions, stages) in zip(
            comparison.run(segment, polling), chip.costs, strict=True
        ):
            spent += np.r_[cycles, instructions, stages]
            if new := state.given // detector.step - steps:
                windows += [spent / new] * state.decisions
                spent, steps = np.zeros_like(spent), steps + new
    table = np.rint(np.reshape(windows, (-1, 2 + len(STAGES)))).astype(np.int64)
    return Metered(comparison.found, table[:, 0], table[:, 1], table[:, 2:].sum(axis=0))
