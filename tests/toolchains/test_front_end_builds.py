"""The front end under other compilers' flags, and under the sanitizers."""

import subprocess
from dataclasses import replace

import numpy as np
import pytest

from fogkit_codegen.compilers import chip_compiler
from fogkit_codegen.front_end.sources import design_for
from fogkit_codegen.workspace import scratch
from fogkit_hostsim.chain.comparing import ChainComparison
from fogkit_hostsim.chain.on_chip import ChainOnChip, chain_image
from tests.builders import every_kernel
from tests.hostsim.chains import PAIRINGS, USUAL, cues_when_shaken, files_of, hostile_reads
from tests.hostsim.wavelet_models import like_the_default
from tests.needs import need_tools

STRICT = ["-std=c99", "-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror"]
MAIN = """
#include "fog_sensor.h"
#include <stdio.h>
#include <stdlib.h>
int main(void) {
    fog_sensor *sensor = malloc(sizeof *sensor);
    uint32_t head[2], decisions = 0;
    if (!fog_sensor_start(sensor)) return 1;
    while (fread(head, sizeof head, 1, stdin)) {
        int16_t *counts = malloc(head[0] * 2 * FOG_SENSOR_VALUES);
        if (fread(counts, 2 * FOG_SENSOR_VALUES, head[0], stdin) != head[0]) return 2;
        decisions += fog_sensor_push(sensor, counts, head[0], head[1]);
        fog_sensor_beat(sensor, head[1] + fog_sensor_decision_in_us(sensor), NULL);
        fog_sensor_check(sensor);
        free(counts);
    }
    free(sensor);
    return decisions < 50;
}
"""


@pytest.mark.parametrize("name", PAIRINGS)
def test_no_counts_or_clock_upset_the_sanitizers_or_the_warnings(name):
    need_tools("clang")
    built, sensor = PAIRINGS[name]()
    reads = [read for seed in range(6) for read in hostile_reads(sensor, seed)]
    data = b"".join(
        np.array([len(read.counts), read.now_us % 2**32], np.uint32).tobytes() + read.counts.tobytes()
        for read in reads
    )
    with scratch(files_of(built, sensor) | {"main.c": MAIN}) as folder:
        subprocess.run(["clang", *STRICT, "-c", "fog_sensor.c"], cwd=folder, check=True)
        flags = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-fno-pie", "-no-pie"]
        subprocess.run(["clang", *flags, "main.c", "fog_sensor.c", "fog_model.c"], cwd=folder, check=True)
        done = subprocess.run(["./a.out"], cwd=folder, input=data, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


@pytest.mark.parametrize(
    ("target", "flags"),
    [
        *(
            (target, flags)
            for target in ("cortex-m0", "cortex-m4")
            for flags in ("-O2 -ffixed-r9 -fno-omit-frame-pointer", "-Os", "-O0")
        ),
        ("rv32imc", "-O2"),
    ],
)
def test_the_chain_gives_the_same_bits_with_registers_reserved(either_compiler, monkeypatch, target, flags):
    usual = chip_compiler(target)
    if usual.name.startswith("zig"):
        flags = flags.replace("-O0", "-O0 -fno-sanitize=undefined -fno-stack-protector")
        flags = flags.replace("-ffixed-r9", "")  # Zig would first build its own runtime again.
    changed = replace(usual, command=(*usual.command, *flags.split()))
    monkeypatch.setattr("fogkit_hostsim.emulator.image.chip_compiler", lambda target: changed)
    built = cues_when_shaken()
    chip = ChainOnChip(built.detector, chain_image(files_of(built, USUAL), target), target)
    comparison = ChainComparison(built.detector, design_for(built, USUAL), chip)
    comparison.run_reads(hostile_reads(USUAL, 1, seconds=16), "made up")
    assert comparison.found.first_mismatch is None
    assert comparison.sound and comparison.found.windows > 5


@pytest.mark.parametrize("core", ["cortex-m0", "cortex-m3", "cortex-m4", "cortex-m33"])
@pytest.mark.parametrize(
    "flags", ["-O2 -ffixed-r9 -fno-omit-frame-pointer", "-Oz -frwpi", "-O1 -fPIC -ffixed-r9"]
)
def test_clang_finishes_with_registers_reserved(core, flags):
    need_tools("clang")
    with scratch(files_of(*PAIRINGS["six axes, gyroscope first"]())) as folder:
        command = ["clang", "--target=arm-none-eabi", f"-mcpu={core}", "-ffreestanding", *flags.split()]
        done = subprocess.run([*command, *STRICT, "-c", "fog_sensor.c"], cwd=folder, timeout=60)
    assert done.returncode == 0


@pytest.mark.parametrize("make", [every_kernel, like_the_default])
def test_the_model_and_the_front_end_share_no_name_and_so_compile_as_one_file(make):
    need_tools("arm-none-eabi-gcc")
    whole = '#include "fog_model.c"\n#include "fog_sensor.c"\n'
    with scratch(files_of(make(), replace(USUAL, counts_per_dps=16.4)) | {"whole.c": whole}) as folder:
        command = ["arm-none-eabi-gcc", "-mcpu=cortex-m4", "-O2", "-Werror", "-fsyntax-only", "whole.c"]
        assert subprocess.run(command, cwd=folder).returncode == 0
