import random
import re

import numpy as np
import pytest

from fogkit_codegen.generate import generate
from fogkit_codegen.library import definitions_in
from fogkit_hostsim.emulator.chip import INPUT
from tests.builders import every_kernel, with_every_rule
from tests.codegen.mutants import compiled_here, flip, missed, numbers, on_chip, passes, raised
from tests.hostsim.wavelet_models import like_the_default
from tests.needs import need_tools

TABLES = {"constants", "thresholds", "nodes", "roots", "logistic", "log_fractions", "hash"}


def default_with_every_rule():
    return with_every_rule(like_the_default())


@pytest.mark.parametrize(
    ("build", "target", "own"),
    [
        (default_with_every_rule, "cortex-m0", {"families", "highest_bits"}),
        (
            every_kernel,
            "cortex-m4",
            {"weights", "ranges", "logs", "square_roots", "twiddles_64", "twiddles_128"},
        ),
    ],
)
def test_a_flipped_bit_in_any_table_in_flash_fails_the_self_test(build, target, own):
    chip, tables = on_chip(build(), target)
    assert chip.self_test() and tables.keys() >= TABLES | own
    rng = random.Random(0)
    for name, bits in tables.items():
        assert not missed(chip, [bits[0], bits[-1], *rng.sample(bits, 10)]), name
    assert chip.self_test()


def test_the_constants_that_the_self_test_reads_are_the_ones_in_use():
    built = like_the_default()
    chip, tables = on_chip(built, "cortex-m4")
    members = re.findall(
        r"FOG_\w+", generate(built).source.partition("fog_constants = {")[2].partition("}")[0]
    )

    def decision():
        chip.engine.mem_write(INPUT, np.arange(0, 9600, 100, "<i2").tobytes())
        chip.call("init", chip.state.start)
        for _ in range(2):
            chip.call("push", chip.state.start, INPUT, 32, chip.result.start)
        return chip.engine.mem_read(chip.result.start, len(chip.result))

    before = decision()
    flip(chip, *tables["constants"][32 * members.index("FOG_REGRESSION_VOTES")])
    assert decision() != before


def test_an_edited_threshold_gate_hold_or_weight_fails_the_self_test():
    need_tools("gcc", "timeout")
    text = compiled_here(generate(default_with_every_rule()))
    assert passes(text)
    found = numbers(text)
    named = [one for one in found if re.match(r"#define FOG_(CUE|GATE|UPPER|RATE|REGRESSION_B)", one.line)]
    listed = [next(one for one in found if mark in one.line) for mark in ("/* level 9 */", "}, 32767, 0")]
    assert len(named) == 8
    assert [one.line for one in named + listed if passes(raised(text, one))] == []


def test_kernels_are_told_apart_by_their_structure_and_not_by_blank_lines():
    source = """/* A } in a comment. */
static const uint8_t fog_table[2] = {1,

    2};
static int fog_one(void) {
    int one = 1;

    return one;
}
#if FOG_DSP

static void fog_two(void) { __asm__("push {r4"); }
#endif
"""
    found = list(definitions_in(source))
    assert [(one.name, one.condition) for one in found] == [
        ("fog_table", ""),
        ("fog_one", ""),
        ("fog_two", "FOG_DSP"),
    ]
    assert "\n".join(one.text for one in found) + "\n" == source
