"""Calls the model's functions on an emulated core."""

import struct
from dataclasses import dataclass

import numpy as np
from unicorn import (
    UC_ARCH_ARM,
    UC_ARCH_RISCV,
    UC_MODE_RISCV32,
    UC_MODE_THUMB,
    UC_PROT_EXEC,
    UC_PROT_READ,
    UC_PROT_WRITE,
    Uc,
    UcError,
)
from unicorn import arm_const as arm
from unicorn import riscv_const as riscv

from fogkit_hostsim.emulator.image import Image
from fogkit_hostsim.emulator.meter import Meter
from fogkit_hostsim.harness import block_rows
from fogkit_hostsim.host import make_trace
from fogkit_trainer.arrays import Ints
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.model.detector import Detector, Trace


@dataclass(frozen=True)
class _Architecture:
    """Unicorn's names for it, and the registers of a call."""

    family: int
    mode: int
    arguments: tuple[int, ...]
    stack: int
    link: int
    thumb_bit: int


_ARM = _Architecture(
    UC_ARCH_ARM,
    UC_MODE_THUMB,
    tuple(arm.UC_ARM_REG_R0 + n for n in range(4)),
    arm.UC_ARM_REG_SP,
    arm.UC_ARM_REG_LR,
    1,
)
_RISC_V = _Architecture(
    UC_ARCH_RISCV,
    UC_MODE_RISCV32,
    tuple(riscv.UC_RISCV_REG_A0 + n for n in range(4)),
    riscv.UC_RISCV_REG_SP,
    riscv.UC_RISCV_REG_RA,
    0,
)
_CORES = {
    "cortex-m0": (_ARM, arm.UC_CPU_ARM_CORTEX_M0),
    "cortex-m4": (_ARM, arm.UC_CPU_ARM_CORTEX_M4),
    # The nearest that Unicorn has: RV32IMC with atomics, and no floating point.
    "rv32imc": (_RISC_V, riscv.UC_CPU_RISCV32_SIFIVE_E31),
}
_PAGE = 0x1000
_RETURN = 0x800  # Below the image: reaching it ends a call.
INPUT = 0x3000_0000
_STACK = 0x3100_0000
_STACK_BYTES = 0x10000
_PAINT = 0xA5


@dataclass(frozen=True)
class StepCost:
    cycles: int
    instructions: int


def _whole_pages(size: int) -> int:
    return -(-size // _PAGE) * _PAGE


class Core:
    """Any image. `state` and `result` are its chip_state and chip_result, or empty if it has none."""

    def __init__(self, image: Image, target: str) -> None:
        self._image, self._target = image, target
        self._architecture, cpu = _CORES[target]
        self.engine = engine = Uc(self._architecture.family, self._architecture.mode, cpu=cpu)
        engine.mem_map(0, _whole_pages(image.flash_start + len(image.flash)), UC_PROT_READ | UC_PROT_EXEC)
        engine.mem_write(image.flash_start, image.flash)
        for start, size in ((image.ram.start, len(image.ram)), (INPUT, _PAGE), (_STACK, _STACK_BYTES)):
            engine.mem_map(start, _whole_pages(size), UC_PROT_READ | UC_PROT_WRITE)
            engine.mem_write(start, bytes([_PAINT]) * size)
        self.state, self.result = (
            image.symbols.get(name, range(0)) for name in ("chip_state", "chip_result")
        )

    def call(self, function: str, *arguments: int) -> int:
        """By its name without "fog_", with up to four arguments of 32 bits."""
        engine, core = self.engine, self._architecture
        for index, value in enumerate(arguments):
            engine.reg_write(core.arguments[index], value)
        engine.reg_write(core.stack, _STACK + _STACK_BYTES)
        engine.reg_write(core.link, _RETURN | core.thumb_bit)
        try:
            engine.emu_start(self._image.symbols[function].start | core.thumb_bit, _RETURN)
        except UcError as error:
            raise FogkitError(
                f"The model faulted on the emulated {self._target} ({error}), built by "
                f"{self._image.compiler}. Try the other compiler (FOGKIT_COMPILER), and report this."
            ) from None
        return int(engine.reg_read(core.arguments[0]))

    @property
    def stack_bytes(self) -> int:
        """The deepest that any call so far has written."""
        return len(self.engine.mem_read(_STACK, _STACK_BYTES).lstrip(bytes([_PAINT])))


class Chip(Core):
    def __init__(self, detector: Detector, image: Image, target: str) -> None:
        super().__init__(image, target)
        self._detector = detector

    def self_test(self) -> bool:
        return self.call("self_test", self.state.start) == 1

    def run(
        self, samples: Ints, meter: Meter, costs: list[StepCost], stage_cycles: Ints, singly: bool = False
    ) -> Trace:
        """One gap-free stream, pushed by steps or `singly`. Adds what each window cost to the two tallies."""
        detector, engine, step = self._detector, self.engine, self._detector.step
        block_at, features_at, scores_at, cue_at, ready_at = struct.unpack("<5I", self._image.layout)
        blocks = np.zeros((len(samples) // step, block_rows(detector), step), np.int16)
        rows = []
        at_once = 1 if singly else step
        self.call("init", self.state.start)
        for index, block in enumerate(blocks):
            engine.mem_write(
                INPUT, samples[index * step : (index + 1) * step, : detector.axes].astype("<i2").tobytes()
            )
            meter.reset()
            for first in range(0, step, at_once):
                self.call(
                    "push", self.state.start, INPUT + 2 * detector.axes * first, at_once, self.result.start
                )
            block.flat[:] = np.frombuffer(engine.mem_read(self.state.start + block_at, block.nbytes), "<i2")
            result = engine.mem_read(self.result.start, len(self.result))
            if result[ready_at]:
                features = struct.unpack_from(f"<{len(detector.features)}h", result, features_at)
                scores = struct.unpack_from("<3H", result, scores_at)
                rows.append(((index + 1) * step, *features, *scores, result[cue_at]))
                costs.append(StepCost(meter.counts.cycles, meter.counts.instructions))
                stage_cycles += meter.stage_cycles
        return make_trace(detector, blocks, np.array(rows).reshape(-1, len(detector.features) + 5))
