"""The very sketch that is exported, against the emulated LSM6DS3TR-C."""

import logging
from itertools import pairwise

import numpy as np
import pytest

import fogkit
from fogkit_codegen.front_end.chain import CueSettings, run_chain
from fogkit_codegen.front_end.sensor import make_sensor
from fogkit_codegen.front_end.sources import design_for
from fogkit_hostsim.board.sensors import Chip
from fogkit_trainer.model.file import load
from fogkit_trainer.recordings.simulated import simulate
from tests.hostsim.wavelet_models import wavelets_alone
from tests.responders import SENSOR, edit, saved
from tests.toolchains.sketches import BUZZER, LED, Board, Imu, compile_sketch

WALK = simulate(12, 240)
TIMES = WALK.time_s - WALK.time_s[0]
BODY = np.ascontiguousarray(WALK.samples[:, :3].T, float)


def worn(time_s):
    """With the axes -y,x,z, and rotation that is made up from the acceleration."""
    forward, up, side = (np.interp(time_s, TIMES, axis) for axis in BODY)
    return up, -forward, side, side / 7, -up / 9, forward / 5


def drifting(time_s):
    """From 4 % fast to 3 % slow."""
    return 0.04 - 0.07 * time_s / 240


def exported(model, folder, *flags, **sensor):
    fogkit.export(model, folder, format="arduino", **SENSOR | sensor)
    return compile_sketch(folder, *flags)


@pytest.fixture(scope="module")
def xiao(model_path, tmp_path_factory):
    return exported(model_path, tmp_path_factory.mktemp("xiao"), "-DXIAO")


@pytest.fixture(scope="module")
def undisturbed(xiao):
    board = Board(xiao, Imu(worn, drifting))
    board.run_until(230)
    return board


@pytest.fixture(scope="module")
def long_cue_s(undisturbed):
    """When the first cue of five beeps begins."""
    beeps = undisturbed.beeps_s
    return next(first for first, fifth in zip(beeps, beeps[4:], strict=False) if fifth - first < 2.5)


def check_against_the_reference(board, model, **flags):
    """Every sample reaches the library once and in order, and each beep is the reference's."""
    sensor = make_sensor(model.detector.axes, **SENSOR | flags)
    pushed, measured = np.concatenate([read.counts for read in board.reads]), np.array(board.imu.everything)
    if sensor.values == 6 and not sensor.gyroscope_first:
        measured = np.roll(measured, 3, axis=1)
    skipped = len(measured) - len(board.imu.fifo) - len(pushed)
    np.testing.assert_array_equal(pushed, measured[skipped : skipped + len(pushed)])
    assert board.imu.SETTLING_S < skipped / sensor.rate_hz < 0.25

    states = list(run_chain(model.detector, design_for(model, sensor), board.reads, CueSettings()))
    changes = [(read.now_us / 1e6, state.cue) for read, state in zip(board.reads, states, strict=True)]
    edges = [time_s for (_, before), (time_s, cue) in pairwise(changes) if cue != before] + [board.now_s]
    beeps = [np.arange(start, end, 0.6) for start, end in zip(edges[::2], edges[1::2], strict=False)]
    assert len(board.beeps_s) > 15
    # Reading the FIFO takes a few milliseconds.
    np.testing.assert_allclose(board.beeps_s, np.concatenate(beeps), atol=0.02, rtol=0)
    assert "Fault" not in board.text and board.text.count("Cue on") == len(beeps)


def test_on_a_xiao_with_a_drifting_rate_every_beep_is_the_references(undisturbed, model_path):
    check_against_the_reference(undisturbed, load(model_path))
    assert undisturbed.imu.registers[0x11] == 0, "the gyroscope stays off"
    assert [level for _, level in undisturbed.pins[LED]] == [1], "and so does the LED"


def test_it_cues_when_the_trainer_does_on_the_true_movement(undisturbed, model_path):
    detector = load(model_path).detector
    (segment,) = detector.segments(WALK)
    trace = detector.reference(segment.samples)
    times = segment.time_s[trace.ends - 1] - segment.time_s[0]
    wanted, times = trace.cue[times < 229], times[times < 229]
    beeping = np.abs(undisturbed.beeps_s[:, None] - times - 0.25).min(axis=0) < 0.4
    assert 0.05 < wanted.mean() < 0.6
    # Its windows begin at other moments than the trainer's.
    assert (beeping == wanted).mean() > 0.95


@pytest.mark.parametrize(
    "flags",
    [
        {"sensor_rate_hz": 208, "sensor_scale": 4096, "gyroscope_scale": 14.3},
        {"sensor_rate_hz": 416, "sensor_scale": 8197, "gyroscope_scale": 57.14, "gyroscope_first": True},
    ],
)
def test_with_a_gyroscope_on_the_usual_bus_the_registers_follow_the_flags(tmp_path, flags):
    model = saved(wavelets_alone(32, "gyr"), tmp_path)
    board = Board(exported(model, tmp_path / "library", **flags), Imu(worn, lambda _: -0.03))
    board.run_until(30)
    check_against_the_reference(board, load(model), **flags)
    assert board.imu.rate_hz() == flags["sensor_rate_hz"]
    counts = np.frombuffer(board.imu.encode([1000, 0, 0, 100, 0, 0]), "<i2")
    assert counts[[3, 0]] == pytest.approx([flags["sensor_scale"], 100 * flags["gyroscope_scale"]], rel=0.01)


def cueing(xiao, long_cue_s):
    """A board in the middle of a beep."""
    board = Board(xiao, Imu(worn, drifting))
    board.run_until(long_cue_s + 0.02)
    assert board.pins[BUZZER][-1][1] == 2700
    return board


def test_the_button_stops_this_cue_and_even_if_it_sticks_not_the_next(xiao, undisturbed, long_cue_s):
    board = cueing(xiao, long_cue_s)
    board.pressed.value = True
    board.run_until(long_cue_s + 0.03)
    assert board.pins[BUZZER][-1][1] == 0
    board.run_until(230)
    lost = np.setdiff1d(undisturbed.beeps_s, board.beeps_s)
    assert len(lost) >= 4 and lost[0] > long_cue_s and np.diff(lost).max() < 0.7
    assert board.beeps_s[-1] == undisturbed.beeps_s[-1] > lost[-1]


def overrun(board):
    board.clock_us.value += 8_000_000


def slip(board):
    board.imu.select(board.now_s + 0.02, 0x3E)
    board.imu.transmit(2)


@pytest.mark.parametrize(
    ("trouble", "words"),
    [
        (overrun, "samples were lost"),
        (slip, "samples were lost"),
        (lambda board: setattr(board.imu, "connected", False), "stopped answering"),
        (lambda board: board.imu.power_up(), "gives no samples"),
    ],
)
def test_a_fault_ends_the_cue_is_told_and_passes(xiao, undisturbed, long_cue_s, trouble, words):
    board = cueing(xiao, long_cue_s)
    trouble(board)
    board.run_until(board.now_s + 1.3)
    assert words in board.text and board.text.count("Cue on") == board.text.count("Cue off")
    assert board.pins[BUZZER][-1][1] == 0
    board.imu.connected, mended_s = True, board.now_s
    board.run_until(230)
    assert board.text.rindex("Running") > board.text.rindex("Fault") and board.pins[LED][-1][1] == 1
    later, expected = ((one.beeps_s > mended_s + 20).sum() for one in (board, undisturbed))
    assert later == pytest.approx(expected, rel=0.2) and expected > 10


@pytest.mark.parametrize(
    ("imu", "words"),
    [
        (lambda: Chip(0x19, {}), "no chip answers"),
        (lambda: Chip(0x6A, {0x0F: 0x6C}), "is no LSM6DS3TR-C"),
        (lambda: Imu(worn, lambda _: 0.25), "rate is far from 104 Hz"),
        (lambda: Imu(lambda time_s: [value / 4 for value in worn(time_s)], drifting), "does not feel 1 g"),
    ],
)
def test_with_the_wrong_sensor_the_led_blinks_and_nothing_sounds(xiao, imu, words):
    board = Board(xiao, imu())
    board.run_until(100)
    assert board.text.count(words) > 30 and len(board.pins[LED]) > 200
    assert not (board.beeps_s > 22).any()


def test_a_damaged_model_never_cues(model_path, tmp_path):
    fogkit.export(model_path, tmp_path, format="arduino", **SENSOR)
    edit(
        tmp_path / "src" / "fog_sensor.c",
        "FOG_RESAMPLER_CHECKSUM UINT32_C(",
        "FOG_RESAMPLER_CHECKSUM 1 + UINT32_C(",
    )
    board = Board(compile_sketch(tmp_path), Imu(worn, drifting))
    board.run_until(100)
    assert board.text.startswith("Self-test FAILED\nFault: the self-test failed") and not len(board.beeps_s)


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ({"sensor_rate_hz": 100}, "--sensor-rate 100 is not one that it can use (52, 104, 208, 416, 833)"),
        ({"sensor_scale": 1024}, "--sensor-scale 1024 is not one that it can use (16393, 8197, 4098, 2049)"),
        ({"gyroscope_scale": 16.384}, "--gyroscope-scale 16.384 is not one"),
    ],
)
def test_a_setting_that_the_chip_lacks_gets_no_sketch_and_stops_an_old_one(
    model_path, tmp_path, caplog, flags, reason
):
    fogkit.export(model_path, tmp_path, format="arduino", **SENSOR)
    with caplog.at_level(logging.WARNING, "fogkit"):
        written = fogkit.export(model_path, tmp_path, format="arduino", **SENSOR | flags).files
    assert reason in caplog.text and not any("LSM6" in name for name in written)
    with pytest.raises(AssertionError, match="exported for another rate or scale"):
        compile_sketch(tmp_path)
