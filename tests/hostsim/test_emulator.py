from dataclasses import astuple, replace

import numpy as np
import pytest

from benchmarks.costs import measure, random_model
from fogkit_codegen.compilers import ALL_TARGETS, TARGETS, chip_compiler
from fogkit_codegen.generate import generate
from fogkit_codegen.workspace import scratch
from fogkit_hostsim.emulator.chip import INPUT, Chip, Core
from fogkit_hostsim.emulator.image import build_image, link_image
from fogkit_hostsim.emulator.meter import metering
from fogkit_hostsim.emulator.timing import instruction_cycles
from fogkit_hostsim.profiling import profile, profile_any
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.features.feature import Feature
from fogkit_trainer.model.forest import Leaf, Split
from fogkit_trainer.recordings.segments import Segment
from fogkit_trainer.training.cost import estimate
from tests.builders import SHAPES, every_kernel, every_kind, model, recording, signal
from tests.hostsim.wavelet_models import like_the_default, wavelets_alone


def stream(samples):
    source = recording(samples)
    return [Segment(source, source.time_s, samples, source.frozen)]


RNG = np.random.default_rng(0)
ROUGH = stream(np.concatenate([signal(shape, 320, RNG) for shape in SHAPES * 2]))
SMALL = model([Feature("max", "acc_forward", 64)])


@pytest.mark.parametrize("target", TARGETS)
def test_every_kernel_gives_the_references_bits_on_the_chip(target, either_compiler):
    result = profile(every_kernel(), ROUGH, target)
    assert (result.windows, result.mismatches, result.self_test) == (157, 0, True)
    assert result.compiler.startswith("zig" if either_compiler == "zig" else "arm-none-eabi-gcc")
    assert len(result.stage_shares) == 11
    assert result.instructions_mean < result.cycles_mean <= result.cycles_max


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize(
    ("step", "rate_hz", "windows"), [(4, 48, [24, 60]), (20, 100, [220]), (256, 128, [256, 1024])]
)
def test_the_chips_own_paths_give_the_same_bits_at_the_limits(target, step, rate_hz, windows):
    bands = [Feature("freeze_index", "acc_lateral", n) for n in windows]
    built = model(every_kind(["acc_forward"], windows) + bands, step=step, rate_hz=rate_hz)
    rng = np.random.default_rng(step)
    samples = np.concatenate([signal(shape, 2 * windows[-1], rng) for shape in SHAPES * 2])
    assert profile(built, stream(samples), target).mismatches == 0


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize(
    "build", [like_the_default, lambda: wavelets_alone(32, "gyr"), lambda: wavelets_alone(20)]
)
def test_wavelets_alone_give_the_references_bits_on_the_chip(target, build, either_compiler):
    result = profile(build(), ROUGH, target)
    assert (result.mismatches, result.hardest.mismatches, result.self_test) == (0, 0, True)
    assert "filter" not in result.stage_shares


@pytest.mark.parametrize("target", TARGETS)
def test_the_chip_walks_a_deep_tree_with_limits_at_both_ends_of_int16(target):
    tree = Leaf((0, 0, 1))
    for depth, limit in enumerate([32767, *range(1500, -1200, -270), -32768]):
        tree = Split(0, limit, Leaf((1 - depth / 32, depth / 32, 0)), tree)
    built = model([Feature("haar4", "acc_forward", 32, "relative")], trees=[tree])
    assert len(set(built.detector.reference(ROUGH[0].samples).scores[:, 1])) > 9
    assert profile(built, ROUGH, target).mismatches == 0


@pytest.mark.parametrize("target", TARGETS)
def test_whole_steps_and_smaller_pieces_can_take_turns_on_the_chip(target):
    built, samples = like_the_default(), ROUGH[0].samples[:, :3]
    chip, rows, done = Chip(built.detector, build_image(built, target), target), [], 0
    chip.call("init", chip.state.start)
    for size in [32, 1, 30, 1, 40, 0, 7, 99] * 20:
        chip.engine.mem_write(INPUT, samples[done : done + size].astype("<i2").tobytes())
        done += chip.call("push", chip.state.start, INPUT, size, chip.result.start)
        if (result := chip.engine.mem_read(chip.result.start, len(chip.result)))[-1]:
            rows.append(np.frombuffer(result[:-2], "<i2"))
    expected = built.detector.reference(samples[:done])
    np.testing.assert_array_equal(rows, np.c_[expected.features, expected.scores])
    assert len(rows) == 79


@pytest.mark.parametrize(
    ("target", "old", "new"),
    [("cortex-m4", "FOG_LAG_8(FOG_S6, FOG_S7, 13)", ""), ("cortex-m0", "mov r4, lr", "mov r4, r12")],
)
def test_the_self_test_finds_a_mistake_in_the_path_for_whole_steps(monkeypatch, target, old, new):
    assert not edited(monkeypatch, old, new, target, built=like_the_default()).self_test


def test_the_hardest_inputs_find_a_slow_path_that_quiet_recordings_never_take():
    built = model([Feature("peak_psd", "acc_forward", 64)])
    result = profile(built, stream(RNG.integers(-50, 50, (640, 3), np.int16)), "cortex-m4")
    assert result.cycles_hardest > 1.5 * result.cycles_max
    assert result.hardest_input != "the recordings"
    assert (result.windows, result.hardest.mismatches) == (19, 0) and result.hardest.windows > 100


def test_a_mistake_that_only_the_hardest_inputs_reach_fails_the_check(monkeypatch):
    quiet = stream(np.zeros((640, 3), np.int16))
    result = edited(monkeypatch, "return maximum;", "return maximum - (maximum == 32767);", segments=quiet)
    assert result.mismatches == 0 < result.hardest.mismatches
    with pytest.raises(FogkitError, match=r"made-up inputs differ.*square wave.*stage features"):
        replace(result, self_test=True).check()  # The self-test's signal clips too.


def edited(monkeypatch, old, new, target="cortex-m4", segments=ROUGH, built=SMALL):
    sources = generate(built)
    assert old in sources.source
    changed = replace(sources, source=sources.source.replace(old, new))
    with monkeypatch.context() as patch:
        patch.setattr("fogkit_hostsim.emulator.image.generate", lambda _: changed)
        return profile_any(built, segments, target)


def test_a_chip_that_computes_something_else_is_caught(monkeypatch):
    result = edited(monkeypatch, "return maximum;", "return maximum ^ 1;")
    assert (result.mismatches, result.first_mismatch.stage) == (result.windows, "features")


@pytest.mark.parametrize("target", TARGETS)
def test_a_loop_of_known_length_adds_its_cycles_to_its_stage(monkeypatch, target):
    def with_loop(turns):
        loop = f"movs r3, #{turns}; 1: subs r3, #1; bne 1b"
        code = f'__asm__ volatile(".syntax unified; {loop}" ::: "r3", "cc"); result->cue ='
        return edited(monkeypatch, "result->cue =", code, target)

    short, long = with_loop(1), with_loop(101)
    assert long.instructions_mean - short.instructions_mean == pytest.approx(100 * 2)
    # A subtraction is 1 cycle and a taken branch 3.
    assert long.cycles_max - short.cycles_max == 100 * 4
    in_cue = [result.stage_shares["cue"] * result.cycles_mean for result in (short, long)]
    assert in_cue[1] - in_cue[0] == pytest.approx(100 * 4)


def test_risc_v_gives_the_references_bits_and_no_cycles():
    result = profile_any(every_kernel(), ROUGH, "rv32imc")
    result.check()
    assert (result.windows, len(result.stage_shares)) == (157, 11)
    assert {value for name, value in vars(result).items() if "cycles" in name} == {None}
    assert "No cycles" in result.method
    assert result.instructions_mean <= result.instructions_max <= result.instructions_hardest


def test_risc_v_instructions_of_both_lengths_are_counted_once(monkeypatch):
    def with_loop(turns):
        loop = f"li a5, {turns}; 1: c.addi a5, -1; xori a4, a5, 999; bnez a5, 1b"
        code = f'__asm__ volatile("{loop}" ::: "a4", "a5"); result->cue ='
        return edited(monkeypatch, "result->cue =", code, "rv32imc")

    assert with_loop(31).instructions_max - with_loop(1).instructions_max == 30 * 3


@pytest.mark.parametrize("target", ALL_TARGETS)
def test_other_c_runs_with_its_constants_and_variables(target):
    code = """
        const int small[2] = {0, 7};
        int total;
        int fog_add(int a, int b, int c, int d) { return total = small[d & 1] + a * b - c / d; }
    """
    image = link_image({"other.c": code, "push.c": "void fog_push(void) {}"}, target, ["fog_add"])
    assert (Core(image, target).call("add", 3, 4, 10, 5), len(image.ram)) == (17, 4)


def test_the_profile_gives_what_single_samples_cost_and_the_buffer_that_steps_need():
    built, samples = like_the_default(), ROUGH[0].samples[:640, :3]
    result, image = profile(built, stream(samples), "cortex-m4"), build_image(built, "cortex-m4")
    chip, costs = Chip(built.detector, image, "cortex-m4"), []
    with metering(chip.engine, image.flash_start + len(image.flash)) as meter:
        meter.learn(image, "cortex-m4")
        chip.call("init", chip.state.start)
        for sample in samples:
            chip.engine.mem_write(INPUT, sample.astype("<i2").tobytes())
            chip.call("push", chip.state.start, INPUT, 1, chip.result.start)
            costs.append(meter.counts.cycles)
    per_window = np.diff(costs[31::32])[-result.windows :].mean()
    assert result.cycles_mean < result.single_sample_cycles_mean == pytest.approx(per_window, rel=0.01)
    assert (result.cycles_per_s, result.step_buffer_bytes) == (2 * result.cycles_mean, 32 * 3 * 2)


def test_stack_and_flash_are_measured(monkeypatch):
    code = "static const char table[999] = {1}; volatile char copy[2000]; copy[0] = table[state->cue_streak];"
    plain, heavy = (
        profile(SMALL, ROUGH, "cortex-m4"),
        edited(monkeypatch, "result->cue =", code + "result->cue ="),
    )
    assert 2000 < heavy.stack_bytes <= 2000 + plain.stack_bytes + 8
    assert heavy.ram_bytes - heavy.stack_bytes == plain.ram_bytes - plain.stack_bytes > 2 * 32
    assert heavy.flash_bytes - plain.flash_bytes == pytest.approx(999, abs=64)


@pytest.mark.parametrize(
    ("target", "listing"),
    [
        (
            "cortex-m0",
            {
                "muls r0, r1": 1,
                "ldr r0, [r1]": 2,
                "strh r2, [r1]": 2,
                "push {r4, r5, lr}": 4,
                "ldm r0!, {r1, r2}": 3,
                "bl .": 2,
            },
        ),
        (
            "cortex-m4",
            {
                "mla r0, r1, r2, r3": 1,
                "ldr r0, [r1]": 2,
                "ldrsh r2, [r1, #4]": 1,
                "ldr r3, [r2]": 2,
                "str r3, [r1]": 1,
                "ldrd r0, r1, [r2]": 3,
                "udiv r0, r1, r2": 12,
                "pop {r4, pc}": 3,
                "bl .": 1,
            },
        ),
    ],
)
def test_instructions_cost_what_arms_tables_say_less_the_refill(target, listing):
    from elftools.elf.elffile import ELFFile

    with scratch({"a.s": ".syntax unified\n.thumb\n" + "\n".join(listing) + "\n"}) as folder:
        replace(chip_compiler(target), libraries=()).run(["-c", "a.s", "-o", "a.o"], folder)
        with (folder / "a.o").open("rb") as file:
            code = ELFFile(file).get_section_by_name(".text").data()
    assert [cycles for _, cycles in instruction_cycles(code, 0, target)] == list(listing.values())


@pytest.mark.parametrize("target", TARGETS)
def test_the_prices_that_selection_plans_with_are_those_of_todays_kernels(target, monkeypatch):
    monkeypatch.setenv("FOGKIT_COMPILER", "auto")  # Restores what `measure` changes.
    for seed in (1000, 1001, 1002):  # Not among the models that the prices were fitted to.
        built, shape = random_model(seed)
        _, dearer = measure(seed, target)
        planned = estimate(built.detector.features, shape, built.detector.step, 64, target)
        unplanned = (0, 2000, 0)  # The self-test's flash.
        for measured, estimated, more in zip(astuple(dearer), astuple(planned), unplanned, strict=True):
            assert 0.92 * measured - more < estimated < 1.35 * measured, "run python -m benchmarks.costs"
