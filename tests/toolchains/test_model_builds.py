"""Options that take registers from the compiler, or change how it reaches constants."""

import itertools
import subprocess
from functools import cache

import pytest
from unicorn import UC_ARCH_ARM, UC_HOOK_BLOCK, UC_MODE_ARMBE8, Uc
from unicorn import arm_const as arm

from fogkit_codegen.generate import generate
from fogkit_codegen.workspace import scratch
from fogkit_firmware.boards import ROOT
from fogkit_hostsim.emulator.chip import Core
from fogkit_hostsim.emulator.image import read_image
from fogkit_hostsim.harness import bundled
from tests.builders import every_kernel, with_every_rule
from tests.hostsim.wavelet_models import like_the_default
from tests.needs import need_tools

COMMANDS = {"gcc": ["arm-none-eabi-gcc"], "clang": ["clang", "--target=arm-none-eabi", "-fshort-enums"]}
BUILDS = {"default": lambda: with_every_rule(like_the_default()), "papers": every_kernel}
OPTIONS = {
    "gcc": [
        "-O2 -ffixed-r9",
        "-O0 -ffixed-r9 -fPIC",
        "-O2 -ffixed-r9 -ffixed-r7",
        "-Os -ffixed-r9 -fno-omit-frame-pointer -mpure-code",
        "-O2 -fPIC -msingle-pic-base -mpic-register=r9 -mpic-data-is-text-relative",
        "-O2 -ffixed-r9 -flto",
    ],
    "clang": [
        "-O2 -ffixed-r9",
        "-O0 -ffixed-r9 -fPIC",
        "-Os -frwpi -fno-omit-frame-pointer",
        "-O2 -ffixed-r9 -mexecute-only",
    ],
}
CORES = ("cortex-m0", "cortex-m4", "cortex-m3", "cortex-m7", "cortex-m33")
# clang 14 has no execute-only code for the M0.
CASES = [
    (compiler, options, core)
    for compiler, sets in OPTIONS.items()
    for options, core in [*itertools.product(sets, CORES[:2]), *zip(sets, CORES[2:], strict=False)]
    if not (core == "cortex-m0" and "execute-only" in options)
]
R9 = 0x5EED_0009


@cache
def files(build):
    around = {
        "chip.c": bundled("chip.c"),
        "memory.c": (ROOT / "platform" / "startup" / "memory.c").read_text(),
    }
    # The self-test must outlive link-time optimisation, and -fPIC adds a table of addresses.
    script = "EXTERN(fog_self_test chip_state chip_result)\n" + bundled("chip.ld").replace(
        ".rodata.*)", ".rodata.* .got*)"
    )
    return generate(BUILDS[build]()).files | around | {"chip.ld": script}


def passes_and_leaves_r9_alone(build, compiler, options, core):
    """The self-test compares with the reference's bits, for single samples, pieces and whole steps."""
    machine = [
        f"-mcpu={core}",
        "-mthumb",
        "-mfloat-abi=soft",
        "-ffreestanding",
        "-ffunction-sections",
        "-fdata-sections",
    ]
    strict = ["-std=c99", "-Wall", "-Wextra", "-Wconversion", "-Werror", "-pedantic"]
    plain = ["arm-none-eabi-gcc", *machine, "-O1", "-ffixed-r9"]
    with scratch(files(build)) as folder:
        for command in (
            [*COMMANDS[compiler], *machine, *strict, *options.split(), "-c", "fog_model.c"],
            [
                *plain,
                "-nostdlib",
                "fog_model.o",
                "chip.c",
                "memory.c",
                "-lgcc",
                "-Tchip.ld",
                "-Wl,--no-warn-mismatch",
            ],
        ):
            done = subprocess.run(["timeout", "90", *command], cwd=folder, capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
        image = read_image((folder / "a.out").read_bytes(), compiler)
    chip, seen = Core(image, "cortex-m0" if core == "cortex-m0" else "cortex-m4"), set()
    chip.engine.reg_write(arm.UC_ARM_REG_R9, R9)
    for name in {"track_step", "track_four", "walk_paired", "weigh_families"} & image.symbols.keys():
        span = image.symbols[name]
        chip.engine.hook_add(
            UC_HOOK_BLOCK,
            lambda engine, *_: seen.add(engine.reg_read(arm.UC_ARM_REG_R9)),
            None,
            span[0],
            span[-1],
        )
    return chip.call("self_test", chip.state.start) == 1 and seen <= {R9}


@pytest.mark.parametrize(("compiler", "options", "core"), CASES)
def test_the_default_model_compiles_promptly_and_gives_the_same_bits(compiler, options, core):
    need_tools("arm-none-eabi-gcc", "clang", "timeout")
    assert passes_and_leaves_r9_alone("default", compiler, options, core)


@pytest.mark.parametrize("compiler", COMMANDS)
@pytest.mark.parametrize("core", CORES[:2])
def test_the_papers_features_do_too_without_r9_and_with_a_frame_pointer(compiler, core):
    need_tools("arm-none-eabi-gcc", "clang", "timeout")
    assert passes_and_leaves_r9_alone("papers", compiler, "-O2 -ffixed-r9 -fno-omit-frame-pointer", core)


@pytest.mark.parametrize("build", BUILDS)
def test_the_self_test_passes_on_a_big_endian_core_until_a_bit_flips(build):
    need_tools("arm-none-eabi-gcc", "timeout")
    machine = [
        "-mbig-endian",
        "-mbe8",
        "-marm",
        "-mcpu=cortex-a15",
        "-mno-unaligned-access",
        "-O1",
        "-ffreestanding",
    ]
    with scratch(files(build)) as folder:
        sources = ["fog_model.c", "chip.c", "memory.c", "-Tchip.ld", "-nostdlib", "-fdata-sections"]
        subprocess.run(["timeout", "90", "arm-none-eabi-gcc", *machine, *sources], cwd=folder, check=True)
        image = read_image((folder / "a.out").read_bytes(), "gcc")
    engine, outcomes = Uc(UC_ARCH_ARM, UC_MODE_ARMBE8), []
    for start in (0, image.ram.start):
        engine.mem_map(start, 0x20000)
    for mask in (0, 1):
        flash = bytearray(image.flash)
        flash[image.symbols["thresholds"].start - image.flash_start] ^= mask
        engine.mem_write(image.flash_start, bytes(flash))
        engine.reg_write(arm.UC_ARM_REG_R0, image.symbols["chip_state"].start)
        engine.reg_write(arm.UC_ARM_REG_SP, image.ram.start + 0x20000)
        engine.reg_write(arm.UC_ARM_REG_LR, 0x800)
        engine.emu_start(image.symbols["self_test"].start, 0x800)
        outcomes.append(engine.reg_read(arm.UC_ARM_REG_R0))
    assert outcomes == [1, 0]
