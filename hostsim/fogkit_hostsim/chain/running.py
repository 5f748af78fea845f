"""The chain's C, on this computer."""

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


class RunningChain(Protocol):
    def start(self, settings: CueSettings) -> bool:
        """Whether the self-tests pass."""

    def read(self, read: Read) -> Ints:
        """The row of `chain_state` after it."""


def row_length(detector: Detector) -> int:
    return HEAD + len(CLASSES) + len(detector.features) + detector.step * detector.axes


class _OnHost:
    def __init__(self, detector: Detector, ffi: Any, library: Any) -> None:
        self._length, self._view, self._library = row_length(detector), ffi.from_buffer, library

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
