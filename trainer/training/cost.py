"""An upper estimate of what a feature subset costs on a Cortex-M4, before any C exists.

Selection uses it to stay inside the budget; `profile` gives the figures that are reported. The
constants are rounded up from profiles with both compilers, and a test holds them above those.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from trainer.features.feature import Feature
from trainer.features.plan import QUARTILES, plan
from trainer.recordings.recording import AXES


@dataclass(frozen=True)
class Cost:
    cycles: int
    """In the worst window."""
    flash_bytes: int
    ram_bytes: int

    def within(self, budget: "Cost") -> bool:
        return (
            self.cycles <= budget.cycles
            and self.flash_bytes <= budget.flash_bytes
            and self.ram_bytes <= budget.ram_bytes
        )


# 0.5 ms at 64 MHz.
BUDGET = Cost(cycles=32_000, flash_bytes=16 * 1024, ram_bytes=4 * 1024)
# Input, cue, self-test, stack, and a full forest of 16 trees of depth 6.
_BASE = Cost(cycles=2400, flash_bytes=8200, ram_bytes=400)
# Per history: cycles per new sample, bytes per block, code.
_SUMMARIES = {
    "sum": (5, 4, 100),
    "squares": (7, 8, 150),
    "cubes": (9, 8, 150),
    "fourths": (12, 16, 250),
    "minimum": (10, 2, 100),
    "maximum": (10, 2, 100),
}
# Cycles of a feature's own arithmetic, beyond its terms.
_FEATURE_CYCLES = {"skewness": 500, "kurtosis": 700}
_OTHER_FEATURE_CYCLES = 150


def estimate(features: Sequence[Feature], step: int, rate_hz: int) -> Cost:
    needs = plan(features, step, rate_hz)
    cycles, flash, ram = _BASE.cycles, _BASE.flash_bytes, _BASE.ram_bytes
    for feature in features:
        cycles += _FEATURE_CYCLES.get(feature.kind, _OTHER_FEATURE_CYCLES)
        flash += 100
        ram += 2
    for channel in needs.channels:
        cycles += step * (39 if channel in AXES else 68)
        ram += 2 * step + 12
    for (_, what), blocks in needs.histories.items():
        if what in _SUMMARIES:
            per_sample, size, code = _SUMMARIES[what]
        else:
            per_sample, size, code = (6 if what == "recent" else 130), 2 * step, 150
        cycles += step * per_sample + 20 * blocks
        flash += code
        ram += blocks * size + 2
    for (_, n), terms in needs.terms.items():
        blocks = n // step
        quartiles = sum(term in QUARTILES for term in terms)
        cycles += 8 * blocks * len(terms) + quartiles * step * (17 * blocks + 40)
        cycles += 8 * n * ("crossings" in terms)
        ram += quartiles * (2 * blocks + 2)
    for (_, n), bins in needs.spectra.items():
        sliding = len(bins) * (11 * step + 10) if bins.start else (n // 8 + 1) * (15 * step + 140)
        cycles += sliding + len(bins) * 35 + 10 * step
        flash += 3 * n + 200
        ram += 8 * len(bins) + 2
    return Cost(cycles, flash, ram + 4 * step)
