"""Builds any contender with fogkit's compiler and optimisation level, and runs it in fogkit's emulator."""

import hashlib
import shutil
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from unicorn import arm_const as arm

from fogkit_codegen.compilers import Compiler, chip_compiler
from fogkit_codegen.workspace import scratch
from fogkit_hostsim.emulator.chip import INPUT, Core
from fogkit_hostsim.emulator.image import Image, read_image
from fogkit_hostsim.emulator.meter import metering
from fogkit_hostsim.harness import bundled
from fogkit_trainer.arrays import Ints

_GROUPS = (
    "BasicMathFunctions",
    "CommonTables",
    "ComplexMathFunctions",
    "FastMathFunctions",
    "StatisticsFunctions",
    "TransformFunctions",
)
_FILTERS = (
    *(f"biquad_cascade_{name}" for name in ("df2T_f32", "df2T_init_f32", "df1_fast_q15", "df1_init_q15")),
    *(f"fir_decimate_{name}" for name in ("f32", "init_f32", "fast_q15", "init_q15")),
)
_INTRINSICS = Path(__file__).with_name("cmsis_compiler.h")


@dataclass(frozen=True)
class Figures:
    """Means per window."""

    cycles: int
    instructions: int
    flash_bytes: int
    ram_bytes: int


def peer_compiler(target: str) -> Compiler:
    """fogkit's own command, but with the M4's floating-point unit, and with the C library."""
    ours = chip_compiler(target)
    if not shutil.which("arm-none-eabi-gcc") or ours.name.startswith("zig"):
        raise SystemExit("The benchmark needs arm-none-eabi-gcc and newlib: see .ci/run.")
    words = [
        word
        for word in ours.command
        if word not in ("-ffreestanding", "-nostdlib", "-std=c99", "-mfloat-abi=soft")
    ]
    hard = ["-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"] if target == "cortex-m4" else []
    return replace(ours, command=(*words, *hard, "-nostartfiles"), libraries=("-lm", "-lc", "-lgcc"))


def cmsis_flags(cmsis: Path, target: str) -> list[str]:
    """The package has no CMSIS-Core. The M4 gets our header in its place, and the M0 does without."""
    core = f"-I{_INTRINSICS.parent}" if target == "cortex-m4" else "-D__GNUC_PYTHON__"
    includes = [f"-I{cmsis / name}" for name in ("Include", "PrivateInclude")]
    return [core, *includes, "-DARM_MATH_LOOPUNROLL", "-DDISABLEFLOAT16", "-fno-math-errno", "-w"]


def cmsis_objects(cmsis: Path, target: str) -> list[str]:
    """Compiled beside the sources, and again whenever the compiler, a flag or our header changes."""
    compiler, flags = replace(peer_compiler(target), libraries=()), cmsis_flags(cmsis, target)
    recipe = repr((compiler, flags, _INTRINSICS.read_bytes()))
    folder = cmsis / f"objects-{target}-{hashlib.sha256(recipe.encode()).hexdigest()[:8]}"
    sources = [cmsis / "Source" / group / f"{group}.c" for group in _GROUPS]
    sources += [cmsis / "Source" / "FilteringFunctions" / f"arm_{name}.c" for name in _FILTERS]
    objects = [folder / f"{source.stem}.o" for source in sources]
    if not all(path.exists() for path in objects):
        folder.mkdir(exist_ok=True)
        compiler.run([*flags, "-c", *map(str, sources)], folder)
    return list(map(str, objects))


def link(files: Mapping[str, str], target: str, arguments: Sequence[str] = ()) -> Image:
    compiler = peer_compiler(target)
    with scratch({**files, "chip.ld": bundled("chip.ld")}) as folder:
        sources = [name for name in files if name.endswith(".c")]
        compiler.run([*sources, *arguments, "-T", "chip.ld", "-Wl,--gc-sections", "-o", "peer.elf"], folder)
        return read_image((folder / "peer.elf").read_bytes(), compiler.name)


def run(image: Image, target: str, streams: Iterable[Ints], calls: int = 1) -> tuple[Figures, list[Ints]]:
    """Each row of a stream is one call of fog_push. Gives, per stream, the results whose last word is set.

    A window costs what the last so many `calls` took.
    """
    core, costs, results = Core(image, target), [], []
    core.engine.reg_write(arm.UC_ARM_REG_FPEXC, 1 << 30)
    core.engine.mem_write(image.ram.start, bytes(len(image.ram)))
    with metering(core.engine, image.flash_start + len(image.flash)) as meter:
        meter.learn(image, target)
        for stream in streams:
            core.call("init")
            rows, spent = [], []
            for row in stream:
                core.engine.mem_write(INPUT, row.astype("<i2").tobytes())
                meter.reset()
                core.call("push", core.state.start, INPUT)
                spent.append((meter.counts.cycles, meter.counts.instructions))
                if (
                    result := np.frombuffer(core.engine.mem_read(core.result.start, len(core.result)), "<i2")
                )[-1]:
                    rows.append(result[:-1])
                    costs.append(np.sum(spent[-calls:], axis=0))
            results.append(np.array(rows))
    cycles, instructions = np.mean(costs, axis=0).round().astype(int).tolist()
    return Figures(cycles, instructions, len(image.flash), len(image.ram) + core.stack_bytes), results
