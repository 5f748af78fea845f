"""The chain's C, on this computer."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import astuple
from typing import Any, Protocol

import numpy as np

from fogkit_codegen.front_end.chain import CueSettings, Read
from fogkit_codegen.generate import with_prefix
from fogkit_hostsim.harness import bundled, loaded
from fogkit_trainer.arrays import Ints
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.model.detector import Detector
from fogkit_trainer.model.forest import CLASSES

HEAD = 8
"""The numbers that `chain_state` of c/chain.c writes before the scores."""
_DECLARATIONS = """
bool chain_start(unsigned, unsigned, uint32_t, uint32_t);
void chain_state(int32_t *, unsigned, bool);
unsigned chain_values(void);
extern char chain_sensor[1];
extern uint32_t chain_wait_us[1];
void fog_sensor_silence(void *);
unsigned fog_sensor_push(void *, const int16_t *, size_t, uint32_t);
bool fog_sensor_beat(void *, uint32_t, uint32_t *);
"""


class RunningChain(Protocol):
    def start(self, settings: CueSettings) -> bool:
        """Whether the self-tests pass."""

    def read(self, read: Read) -> Ints:
        """The row of `chain_state` after it."""


def row_length(detector: Detector) -> int:
    return HEAD + len(CLASSES) + len(detector.features) + detector.step * detector.axes


class _OnHost:
    def __init__(self, detector: Detector, ffi: Any, library: Any, prefix: str) -> None:
        self._length, self._view, self._library = row_length(detector), ffi.from_buffer, library
        self._silence, self._push, self._beat = (
            getattr(library, f"{prefix}_sensor_{name}") for name in ("silence", "push", "beat")
        )

    def start(self, settings: CueSettings) -> bool:
        return bool(self._library.chain_start(*astuple(settings)))

    def read(self, read: Read) -> Ints:
        if (values := self._library.chain_values()) != read.counts.shape[1]:
            raise FogkitError(
                f"The C takes {values} values a sample, and these flags describe {read.counts.shape[1]}. "
                "Give the sensor's flags as they were given to export."
            )
        counts = self._view("int16_t[]", np.ascontiguousarray(read.counts, np.int16))
        sensor, now_us = self._library.chain_sensor, read.now_us % 2**32
        if read.silences:
            self._silence(sensor)
        decisions = self._push(sensor, counts, len(read.counts), now_us)
        beat = self._beat(sensor, now_us, self._library.chain_wait_us)
        row = np.zeros(self._length, np.int32)
        self._library.chain_state(self._view("int32_t[]", row), decisions, beat)
        return row


@contextmanager
def chain_on_host(detector: Detector, files: Mapping[str, str], prefix: str) -> Iterator[RunningChain]:
    """`files` are the model's and the sensor's."""
    sources = {**files, "chain.c": with_prefix(bundled("chain.c"), prefix)}
    with loaded(sources, with_prefix(_DECLARATIONS, prefix)) as (ffi, library):
        yield _OnHost(detector, ffi, library, prefix)
