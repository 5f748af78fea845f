"""Cycles per instruction, from the instruction tables of Arm's Technical Reference Manuals.

Cortex-M0 r0p0 (DDI 0432) with the one-cycle multiplier, and Cortex-M4 r0p1 (100166); memory has no
wait states. docs/internals/verification.md lists the rules.

RV32IMC is an instruction set, and its cores differ in their timing. There is no table for it here.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from capstone import CS_ARCH_ARM, CS_MODE_MCLASS, CS_MODE_THUMB, Cs, arm

from fogkit_codegen.compilers import TARGETS

# Cycles to refill the pipeline after a taken branch. On the M4 it is 1 to 3; this is the middle.
REFILL = 2

_LOADS = {"ldr", "ldrb", "ldrh", "ldrsb", "ldrsh", "vldr"}
_STORES = {"str", "strb", "strh", "vstr"}
_MULTIPLE = {"ldm", "ldmdb", "stm", "stmdb", "vldmia", "vldmdb", "vstmia", "vstmdb"}
_SLOW_ON_M4 = {"ldrd": 3, "strd": 3, "sdiv": 12, "udiv": 12, "tbb": 2, "tbh": 2, "vdiv": 14, "vsqrt": 14}
_SLOW_ON_M4 |= dict.fromkeys(("vmla", "vmls", "vnmla", "vnmls", "vfma", "vfms", "vfnma", "vfnms"), 3)


def has_timing(target: str) -> bool:
    """If not, a meter counts each instruction as 1, and its `cycles` must not be reported."""
    return target in TARGETS


@lru_cache(maxsize=8)
def instruction_cycles(code: bytes, address: int, target: str) -> tuple[tuple[int, int], ...]:
    """Each instruction's address and cycles, without the refill that a taken branch adds."""
    if not has_timing(target):
        return tuple((address + at, 1) for at in _risc_v_starts(code))
    disassembler = Cs(CS_ARCH_ARM, CS_MODE_THUMB | CS_MODE_MCLASS)
    disassembler.detail = disassembler.skipdata = True
    found, previous = [], None
    for instruction in disassembler.disasm(code, address):
        if not instruction.id:  # Data among the code.
            previous = None
            continue
        name = instruction.insn_name()
        if name in ("push", "pop", "vpush", "vpop"):
            cycles = 1 + len(instruction.operands)
        elif name in _MULTIPLE:
            cycles = len(instruction.operands)  # The base register stands in for the extra cycle.
        elif name in _LOADS | _STORES:
            cycles = 1 if target == "cortex-m4" and _pipelines(previous, instruction) else 2
        elif target == "cortex-m0":
            cycles = 2 if name == "bl" else 1
        else:
            cycles = _SLOW_ON_M4.get(name, 1)
        found.append((instruction.address, cycles))
        previous = instruction
    return tuple(found)


def _risc_v_starts(code: bytes) -> Iterator[int]:
    """An instruction whose two lowest bits are set has 4 bytes; a compressed one has 2."""
    at = 0
    while at < len(code):
        yield at
        at += 4 if code[at] & 3 == 3 else 2


def _pipelines(previous: Any, access: Any) -> bool:
    """Whether a load or store follows a load that did not produce its address."""
    if previous is None or previous.insn_name() not in _LOADS:
        return False
    address = next(operand.mem for operand in access.operands if operand.type == arm.ARM_OP_MEM)
    return previous.operands[0].reg not in (arm.ARM_REG_PC, address.base, address.index)
