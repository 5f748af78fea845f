"""Counts instructions and cycles while Unicorn runs, by stage."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from cffi import FFI
from unicorn import UC_HOOK_BLOCK, Uc, UcError
from unicorn.unicorn_py3.unicorn import uclib

from hostsim.compilers import bundled, scratch, shared_library
from hostsim.emulator.image import Image
from hostsim.emulator.timing import REFILL, instruction_cycles

STAGES = ("input", "filter", "magnitude", "spectrum", "history", "quartiles", "features", "forest", "cue")


class Meter:
    def __init__(self, image: Image, target: str, ffi: Any) -> None:
        halfwords = (image.flash_start + len(image.flash) + 1) // 2
        cycles = np.zeros(halfwords + 1, np.uint32)
        for part in image.code:
            code = image.flash[part.start - image.flash_start : part.stop - image.flash_start]
            for address, cost in instruction_cycles(code, part.start, target):
                cycles[address // 2 + 1] = cost
        stage_at = np.full(halfwords, -1, np.int8)
        for name, span in image.symbols.items():
            # gcc appends to the names of functions that it has specialised: stage_cue.isra.0
            function = name.partition(".")[0]
            if function == "push" or function.startswith("stage_"):
                stage = "input" if function == "push" else function.removeprefix("stage_")
                stage_at[span.start // 2 : span.stop // 2] = STAGES.index(stage)

        self.stage_cycles = np.zeros(len(STAGES), np.uint64)
        # cffi does not keep alive what a struct points to.
        self._tables = {
            "cycles_before": ffi.from_buffer("uint32_t[]", cycles.cumsum(dtype=np.uint32)),
            "instructions_before": ffi.from_buffer("uint32_t[]", (cycles > 0).cumsum(dtype=np.uint32)),
            "stage_at": ffi.from_buffer("int8_t[]", stage_at),
            "stage_cycles": ffi.from_buffer("uint64_t[]", self.stage_cycles),
        }
        self.counts = ffi.new("meter *", {**self._tables, "halfwords": halfwords, "refill": REFILL})

    def reset(self) -> None:
        self.counts.cycles = self.counts.instructions = 0
        self.stage_cycles[:] = 0


@contextmanager
def metering(engine: Uc, image: Image, target: str) -> Iterator[Meter]:
    sources = {name: bundled(name) for name in ("meter.h", "meter.c")}
    ffi = FFI()
    ffi.cdef(sources["meter.h"])
    with scratch(sources) as folder:
        library = ffi.dlopen(str(shared_library(folder, ["meter.c"])))
        meter, hook = Meter(image, target, ffi), ctypes.c_size_t()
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
            ffi.dlclose(library)
