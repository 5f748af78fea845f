"""The chain's C on an emulated core."""

from collections.abc import Mapping
from dataclasses import astuple

import numpy as np

from fogkit_codegen.front_end.chain import CueSettings, Read
from fogkit_hostsim.chain.running import row_length
from fogkit_hostsim.emulator.chip import Core
from fogkit_hostsim.emulator.image import Image, link_image
from fogkit_hostsim.emulator.meter import Meter
from fogkit_hostsim.harness import bundled
from fogkit_trainer.arrays import Ints
from fogkit_trainer.model.detector import Detector

_BUFFER, _BUFFER_BYTES = 0x3200_0000, 0x10000


def chain_image(files: Mapping[str, str], target: str) -> Image:
    keep = ("chain_start", "chain_state", "fog_sensor_push", "fog_sensor_beat", "fog_sensor_silence")
    return link_image({**files, "chain.c": bundled("chain.c")}, target, keep)


class ChainOnChip(Core):
    def __init__(self, detector: Detector, image: Image, target: str) -> None:
        super().__init__(image, target)
        self.engine.mem_map(_BUFFER, _BUFFER_BYTES)
        self._bytes = 4 * row_length(detector)
        self.meter: Meter | None = None
        self.costs: list[tuple[int, int, Ints]] = []
        """With a meter: each read's cycles, instructions and cycles by stage."""

    def start(self, settings: CueSettings) -> bool:
        return self.call("chain_start", *astuple(settings)) == 1

    def self_test(self) -> bool:
        return self.start(CueSettings())

    def read(self, read: Read) -> Ints:
        self.engine.mem_write(_BUFFER, read.counts.astype("<i2").tobytes())
        sensor, wait_us = (self._image.symbols[f"chain_{name}"].start for name in ("sensor", "wait_us"))
        if read.silences:
            self.call("sensor_silence", sensor)
        if meter := self.meter:
            meter.reset()
        decisions = self.call("sensor_push", sensor, _BUFFER, len(read.counts), read.now_us % 2**32)
        beat = self.call("sensor_beat", sensor, read.now_us % 2**32, wait_us)
        if meter:
            self.costs.append((meter.counts.cycles, meter.counts.instructions, meter.stage_cycles.copy()))
        self.call("chain_state", _BUFFER, decisions, beat)
        return np.frombuffer(self.engine.mem_read(_BUFFER, self._bytes), "<i4")
