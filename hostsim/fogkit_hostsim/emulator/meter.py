"""Counts instructions and cycles while Unicorn runs, by stage."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from unicorn import UC_HOOK_BLOCK, Uc, UcError
from unicorn.unicorn_py3.unicorn import uclib

from fogkit_hostsim.compare import Comparison
from fogkit_hostsim.emulator.image import Image
from fogkit_hostsim.emulator.timing import REFILL, has_timing, instruction_cycles
from fogkit_hostsim.harness import bundled, loaded
from fogkit_trainer.arrays import Ints

STAGES = (
    "input",
    "resampler",
    "wavelets",
    "filter",
    "magnitude",
    "spectrum",
    "history",
    "quartiles",
    "features",
    "forest",
    "regression",
    "cue",
)


@dataclass(frozen=True)
class Metered:
    """A run on the chip: how it compared with the reference, and what each window cost."""

    found: Comparison
    cycles: Ints
    instructions: Ints
    stage_cycles: Ints


def _stage_of(function: str) -> str | None:
    """None for a function that counts towards its caller's."""
    if function.startswith("stage_"):
        return function.removeprefix("stage_")
    if function.startswith("resample"):
        return "resampler"
    return "input" if function in ("push", "take") or function.startswith("sensor_") else None


class Meter:
    def __init__(self, flash_end: int, ffi: Any) -> None:
        halfwords = (flash_end + 1) // 2
        self._cycles, self._cycles_before, self._instructions_before = np.zeros((3, halfwords + 1), np.uint32)
        self._stage_at = np.full(halfwords, -1, np.int8)
        self.stage_cycles = np.zeros(len(STAGES), np.uint64)
        tables = {
            "cycles_before": ffi.from_buffer("uint32_t[]", self._cycles_before),
            "instructions_before": ffi.from_buffer("uint32_t[]", self._instructions_before),
            "stage_at": ffi.from_buffer("int8_t[]", self._stage_at),
            "stage_cycles": ffi.from_buffer("uint64_t[]", self.stage_cycles),
        }
        self.counts = ffi.new("meter *", {**tables, "halfwords": halfwords, "refill": REFILL})

    def price(self, code: bytes, address: int, target: str) -> None:
        """Learns what the instructions at this address cost."""
        self._cycles[address // 2 + 1 : (address + len(code)) // 2 + 1] = 0
        for at, cost in instruction_cycles(code, address, target):
            self._cycles[at // 2 + 1] = cost
        self._cycles_before[:] = self._cycles.cumsum()
        self._instructions_before[:] = (self._cycles > 0).cumsum()

    def learn(self, image: Image, target: str) -> None:
        """Prices a model's code, and finds its stages."""
        self.counts.refill = REFILL if has_timing(target) else 0
        for part in image.code:
            self.price(
                image.flash[part.start - image.flash_start : part.stop - image.flash_start],
                part.start,
                target,
            )
        for name, span in image.symbols.items():
            # gcc appends to the names of functions that it has specialised: stage_cue.isra.0
            if stage := _stage_of(name.partition(".")[0]):
                self._stage_at[span.start // 2 : span.stop // 2] = STAGES.index(stage)

    def reset(self) -> None:
        self.counts.cycles = self.counts.instructions = 0
        self.stage_cycles[:] = 0


@contextmanager
def metering(engine: Uc, flash_end: int) -> Iterator[Meter]:
    sources = {name: bundled(name) for name in ("meter.h", "meter.c")}
    with loaded(sources, sources["meter.h"]) as (ffi, library):
        meter, hook = Meter(flash_end, ffi), ctypes.c_size_t()
        function, data = (int(ffi.cast("uintptr_t", to)) for to in (library.meter_block, meter.counts))
        # Unicorn's Python class takes only Python hooks, so this goes to its C interface.
        everywhere = ctypes.c_uint64(1), ctypes.c_uint64(0)
        if status := uclib.uc_hook_add(
            engine._uch, ctypes.byref(hook), UC_HOOK_BLOCK, function, data, *everywhere
        ):
            raise UcError(status)
        try:
            yield meter
        finally:
            uclib.uc_hook_del(engine._uch, hook)
