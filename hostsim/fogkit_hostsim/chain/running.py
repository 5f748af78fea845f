"""The chain's C, on this computer or on an emulated core."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import astuple
from typing import Any, Protocol

import numpy as np
from cffi import FFI

from fogkit_codegen.compilers import shared_library
from fogkit_codegen.front_end.chain import CueSettings, Read
from fogkit_codegen.generate import with_prefix
from fogkit_codegen.workspace import scratch
from fogkit_hostsim.emulator.chip import Core
from fogkit_hostsim.emulator.image import Image, link_image
from fogkit_hostsim.emulator.meter import Meter
from fogkit_hostsim.harness import bundled
from fogkit_trainer.arrays import Ints
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.model.detector import Detector
from fogkit_trainer.model.forest import CLASSES

HEAD = 8
"""The numbers that `chain_state` of c/chain.c writes before the scores."""
_DECLARATIONS = """
bool chain_start(unsigned, unsigned, uint32_t, uint32_t);
void chain_read(const int16_t *, size_t, uint32_t, unsigned);
void chain_state(int32_t *);
unsigned chain_values(void);
"""
_BUFFER, _BUFFER_BYTES = 0x3200_0000, 0x10000


class RunningChain(Protocol):
    def start(self, settings: CueSettings) -> bool:
        """Whether the self-tests pass."""

    def read(self, read: Read) -> Ints:
        """The row of `chain_state` after it."""


def _row_length(detector: Detector) -> int:
    return HEAD + len(CLASSES) + len(detector.features) + detector.step * detector.axes


class _OnHost:
    def __init__(self, detector: Detector, ffi: Any, library: Any) -> None:
        self._length, self._view, self._library = _row_length(detector), ffi.from_buffer, library

    def start(self, settings: CueSettings) -> bool:
        return bool(self._library.chain_start(*astuple(settings)))

    def read(self, read: Read) -> Ints:
        if (values := self._library.chain_values()) != read.counts.shape[1]:
            raise FogkitError(
                f"The C takes {values} values a sample, and these flags describe {read.counts.shape[1]}. "
                "Give the sensor's flags as they were given to export."
            )
        counts = self._view("int16_t[]", np.ascontiguousarray(read.counts, np.int16))
        self._library.chain_read(counts, len(read.counts), read.now_us % 2**32, read.silences)
        row = np.zeros(self._length, np.int32)
        self._library.chain_state(self._view("int32_t[]", row))
        return row


@contextmanager
def chain_on_host(detector: Detector, files: Mapping[str, str], prefix: str) -> Iterator[RunningChain]:
    """`files` are the model's and the sensor's."""
    sources = {**files, "chain.c": with_prefix(bundled("chain.c"), prefix)}
    with scratch(sources) as folder:
        ffi = FFI()
        ffi.cdef(_DECLARATIONS)
        library = ffi.dlopen(str(shared_library(folder, [name for name in sources if name.endswith(".c")])))
        try:
            yield _OnHost(detector, ffi, library)
        finally:
            ffi.dlclose(library)


def chain_image(files: Mapping[str, str], target: str) -> Image:
    keep = ("chain_start", "chain_read", "chain_state")
    return link_image({**files, "chain.c": bundled("chain.c")}, target, keep)


class ChainOnChip(Core):
    def __init__(self, detector: Detector, image: Image, target: str) -> None:
        super().__init__(image, target)
        self.engine.mem_map(_BUFFER, _BUFFER_BYTES)
        self._bytes = 4 * _row_length(detector)
        self.meter: Meter | None = None
        self.costs: list[tuple[int, int, Ints]] = []
        """With a meter: each read's cycles, instructions and cycles by stage."""

    def start(self, settings: CueSettings) -> bool:
        return self.call("chain_start", *astuple(settings)) == 1

    def self_test(self) -> bool:
        return self.start(CueSettings())

    def read(self, read: Read) -> Ints:
        self.engine.mem_write(_BUFFER, read.counts.astype("<i2").tobytes())
        if meter := self.meter:
            meter.reset()
        self.call("chain_read", _BUFFER, len(read.counts), read.now_us % 2**32, read.silences)
        if meter:
            self.costs.append((meter.counts.cycles, meter.counts.instructions, meter.stage_cycles.copy()))
        self.call("chain_state", _BUFFER)
        return np.frombuffer(self.engine.mem_read(_BUFFER, self._bytes), "<i4")
