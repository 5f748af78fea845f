"""The v2's image on a battery: its clock, its supply, its off switch, and what it leaves asleep."""

import math

import numpy as np
import pytest

from benchmarks.rigs.bench import bench, image, logged, standing, tilt
from fogkit.link.connection import Command
from fogkit.link.state import read_status
from fogkit_firmware.boards import BOARDS
from fogkit_firmware.project import project
from fogkit_firmware.settings import Settings
from fogkit_hostsim.board.current import estimate_ma
from fogkit_trainer.features.feature import Feature
from fogkit_trainer.features.logcode import CODES_PER_OCTAVE
from fogkit_trainer.model.forest import Leaf, Split
from fogkit_trainer.model.policy import Policy
from tests.builders import model

VARIANTS = ["KL27", "nRF52820", "silent"]


def tilt_image():
    """The same as test_board's, so that it is built once."""
    return image(tilt, tempo_bpm=120, longest_cue_s=6, motor=True)


def swaying(t):
    return (200 * math.sin(6 * t), 1000, 0, 0, 0, 0)


def shares(board, seconds):
    before = board.awake_s()
    board.run(seconds)
    return {part: (awake_s - before[part]) / seconds for part, awake_s in board.awake_s().items()}


def current_ma(board, seconds):
    return sum(estimate_ma(shares(board, seconds)).values())


def kinds(link):
    return [event.event for event in logged(link).events]


def is_slow(board):
    return board.accelerometer.rate_hz() == 50


@pytest.mark.parametrize("interface", ["KL27", "nRF52820"])
@pytest.mark.parametrize("began_on_usb", [False, True])
def test_on_a_battery_all_but_the_accelerometer_sleeps(interface, began_on_usb):
    with bench(tilt_image(), swaying, interface=interface, usb=began_on_usb) as (board, _):
        board.run(0.5)
        board.usb = False
        board.run(3.6)
        awake = shares(board, 4.1)
        assert not board.interface.led_lit
    assert awake["UART"] == awake["TIMER0"] == awake["interface chip"] == awake["power LED"] == 0
    # 200 samples of six bytes take 2.8 % of the time at 390 kHz, and the CPU sleeps through that.
    assert awake["CPU"] < 0.01 < 0.028 < awake["I2C"] < 0.04
    assert 0 < awake["crystal"] < 0.006
    assert awake["erratum 246"] == awake["edge bus's pull-ups"] == 0
    # Two lines with 1 kΩ to nearly 3 V, each low for half of the time.
    assert estimate_ma(awake)["sensor bus's pull-ups"] == pytest.approx(3 * awake["I2C"])
    crystal_ma = 0.25 * (interface == "nRF52820")
    assert 0.25 < sum(estimate_ma(awake).values()) - crystal_ma < 0.28


@pytest.mark.parametrize("interface", ["KL27", "nRF52820"])
@pytest.mark.parametrize(("deaf_s", "battery_mv"), [(1, 3000), (1, 3600), (5, 3000)])
def test_the_power_led_goes_off_however_late_the_interface_chip_starts(interface, deaf_s, battery_mv):
    """Lithium cells pass for USB until the chip answers."""
    with bench(tilt_image(), interface=interface, usb=False, battery_mv=battery_mv) as (board, _):
        board.interface.deaf_s = deaf_s
        board.cut_power()
        board.run(deaf_s)
        assert board.interface.led_lit
        board.run(0.3 * deaf_s + 0.4)
        assert not board.interface.led_lit
        board.run(2)
        assert shares(board, 0.1)["UART"] == 0


def test_a_deaf_interface_chip_delays_neither_the_link_nor_the_first_cue():
    def start(deaf_s):
        with bench(tilt_image(), lambda _: (900, 1000, 0, 0, 0, 0)) as (board, link):
            board.interface.deaf_s = deaf_s
            board.cut_power()
            board.run(0.3)
            answered_s = read_status(link).uptime_s
            board.run(1.5)
            return answered_s, board.pins.beeps[0].start_s

    deaf, hearing = start(1), start(0)
    assert deaf == pytest.approx(hearing, abs=0.035) and deaf[0] < 0.32


def test_a_request_that_the_interface_chip_refuses_holds_up_no_other_and_is_repeated_ever_less_often():
    with bench(tilt_image(), usb=False) as (board, _):
        asked_s = []
        board.interface._property = lambda _: asked_s.append(board.bus.now_s)
        board.run(30)
        assert not board.interface._led_in_sleep
    assert 1 <= sum(20 < time_s < 30 for time_s in asked_s) <= 2


@pytest.mark.parametrize("mishap", ["refused", "missed stop", "no stop"])
def test_one_failed_transfer_hides_no_long_press(mishap):
    """The chip tells of it only once, so a read that is cut short before the news does lose it."""
    with bench(tilt_image(), usb=False) as (board, _):
        for sound in range(5):
            board.press_reset(3)
            board.twi.mishaps += [None] * sound + [mishap]
            board.run(1.2)
            assert board.off and board.interface.down and not board.interface.led_lit


def test_the_clock_stays_calibrated_on_a_battery():
    """Left alone, the emulated oscillator is 2 % off."""
    rtc_error = -0.0005
    with bench(tilt_image(), rtc_error=rtc_error, usb=False) as (board, link):
        board.run(30)
        board.usb = True
        board.run(0.2)
        uptime_s = read_status(link).uptime_s
        assert uptime_s == pytest.approx(board.bus.now_s * (1 + rtc_error), abs=0.012)


@pytest.mark.parametrize("interface", VARIANTS)
def test_a_host_is_answered_after_usb_is_plugged_in_and_the_led_goes_off_again(interface):
    with bench(tilt_image(), interface=interface, usb=False) as (board, link):
        board.run(3)
        assert shares(board, 0.1)["UART"] == 0
        board.usb = True
        assert read_status(link).streaming and read_status(link).uptime_s < 3.5
        assert "fault" not in kinds(link)
        board.run(1.1)
        board.usb = False
        board.run(3.5)
        assert shares(board, 0.1)["UART"] == 0
        assert board.interface.led_lit == (interface == "silent")


def test_a_sensor_that_holds_the_shared_line_neither_hides_a_long_press_nor_keeps_the_chip_awake():
    with bench(tilt_image(), usb=False) as (board, _):
        board.magnetometer.connected, board.magnetometer.registers[0x62] = False, 1
        board.run(3)
        assert board.interrupt_line_held and shares(board, 4)["interface chip"] < 0.07
        assert not board.interface._led_in_sleep
        board.press_reset(3)
        board.run(2)
        assert board.off


@pytest.mark.parametrize(("interface", "gyroscope"), [("KL27", False), ("nRF52820", True)])
def test_a_long_press_powers_everything_down_until_reset_or_usb(interface, gyroscope):
    hex_text = image(None, gyroscope=True) if gyroscope else tilt_image()
    with bench(hex_text, interface=interface, usb=False) as (board, link):
        for wake in (board.press_reset, lambda: setattr(board, "usb", True)):
            board.run(0.5)
            board.press_reset(3)
            board.run(2)
            board.pins.held = {"A", "B"}
            assert {part for part, share in shares(board, 60).items() if share > 1e-9} == {
                "regulator and leakage"
            }
            assert board.off and board.interface.down
            board.pins.held = set()
            wake()
            board.run(0.6)
            assert not board.off and (board.imu if gyroscope else board.accelerometer).rate_hz() > 100
        assert read_status(link).streaming


def test_a_short_press_or_a_battery_change_only_restarts_it():
    with bench(tilt_image(), usb=False) as (board, link):
        for restart in (lambda: board.press_reset(2), lambda: board.cut_power(30)):
            board.run(0.5)
            restart()
        board.run(1.5)
        assert not board.off and not board.interface.led_lit
        board.usb = True
        assert kinds(link).count("boot") == 3 and "fault" not in kinds(link)


@pytest.mark.parametrize(
    ("interface", "behind_usb_mv"), [("KL27", 2800), ("nRF52820", 2800), ("silent", None)]
)
def test_the_battery_is_measured_with_and_without_usb(interface, behind_usb_mv):
    with bench(tilt_image(), interface=interface, usb=False, battery_mv=2800) as (board, link):
        board.run(0.5)
        board.usb = True
        board.run(1.2)
        assert read_status(link).battery_mv == pytest.approx(behind_usb_mv, abs=2)
        first = next(event for event in logged(link).events if event.event == "battery")
        assert first.battery_mv == pytest.approx(2800, abs=2)
        board.battery_mv = 0
        board.press_reset()
        assert read_status(link).battery_mv is None


def test_a_battery_that_runs_down_closes_the_log_while_flash_is_still_safe():
    with bench(tilt_image(), usb=False, battery_mv=2390) as (board, link):
        board.run(1)
        board.battery_mv = 2190
        board.run(61)
        board.battery_mv, board.usb = 0, True
        found = [(one.detail, one.battery_mv) for one in logged(link).events if one.event == "battery"]
    assert found[:2] == [("low", pytest.approx(2390, abs=2)), ("too low to log", pytest.approx(2190, abs=2))]


def test_flash_is_not_written_at_a_low_supply():
    with bench(tilt_image(), usb=False) as (board, _):
        board.run(1)
        board.battery_mv, before = 2100, bytes(board.flash.log)
        board.pins.held = {"A"}
        board.run(1)
        assert not board.off and board.flash.log == before and board.flash.lowest_mv > 2700


@pytest.mark.parametrize("pressed_s", [0.005, 0.05])
def test_a_short_press_is_one_mark(pressed_s):
    with bench(tilt_image()) as (board, link):
        for _ in range(8):
            board.run(0.503)
            board.pins.held = {"A"}
            board.run(pressed_s)
            board.pins.held = set()
        board.run(0.1)
        assert kinds(link).count("mark") == 8


def trembling():
    """Cues while the last half second of forward acceleration varies by over 100 mg."""
    tree = Split(0, CODES_PER_OCTAVE * (10 + math.log2(100)), Leaf((1.0, 0.0, 0.0)), Leaf((0.0, 0.0, 1.0)))
    return model([Feature("std", "acc_forward", 32)], trees=[tree], policy=Policy(200, 1, 0))


def test_a_freeze_at_the_first_step_is_cued_as_soon_and_in_tempo_after_the_low_rate():
    onsets_s, clock_error = 14 + 15.13 * np.arange(2), -0.05

    def motion(t):
        since_s = (t - 14) % 15.13
        return (400 * math.sin(2 * math.pi * 6 * since_s) * (t > 14 and since_s < 2), 1000, 0, 0, 0, 0)

    def play(usb):
        with bench(image(trembling), motion, clock_error=clock_error) as (board, link):
            board.run(1)
            board.usb = usb
            for onset_s in onsets_s:
                board.run(onset_s - 0.01 - board.bus.now_s)
                assert is_slow(board) != usb
                board.run(0.11)
                assert not is_slow(board)
            board.run(3)
            board.usb = True
            assert "fault" not in kinds(link) and board.accelerometer.lost == 0
            status = read_status(link)
            assert status.sensor_rate_hz == pytest.approx(200 * (1 + clock_error), rel=0.003)
            return np.array([beep.start_s for beep in board.pins.beeps]), status

    (full, full_status), (low, low_status) = play(usb=True), play(usb=False)
    assert len(full) >= 6 and low == pytest.approx(full, abs=0.035)
    assert np.diff(low)[np.diff(low) < 1] == pytest.approx(0.6, abs=0.008)
    # No sample went missing and none was added, or the decisions would have fallen behind the clock.
    behind = [
        status.uptime_s - status.decisions * trembling().detector.step / 64
        for status in (full_status, low_status)
    ]
    assert behind[0] == pytest.approx(behind[1], abs=trembling().detector.step / 64)


def test_the_low_rate_saves_current_and_ends_for_a_recording():
    with bench(tilt_image(), standing, usb=False) as (board, link):
        board.run(4.1)
        full_ma = current_ma(board, 4.1)
        board.run(4.1)
        assert is_slow(board) and current_ma(board, 4.1) < full_ma - 0.05
        board.pins.held = {"B"}
        board.run(2.2)
        board.pins.held = set()
        for _ in range(12):
            board.run(1)
            assert not is_slow(board)
        board.usb = True
        link.ask(Command.RECORD, b"\0")
        (take,) = logged(link).takes
    # The emulated sensor gives wrong samples after each change of rate.
    assert np.abs(np.concatenate(take.blocks) - [0, 1000, 0]).max() < 8


def test_a_sensor_that_comes_loose_during_a_read_at_the_low_rate_is_not_taken_for_movement():
    with bench(tilt_image(), usb=False) as (board, _):
        board.run(11)
        chip, transmit = board.accelerometer, board.accelerometer.transmit

        def drop_out_for_the_samples(count):
            chip.connected = count == 1
            return transmit(count)

        chip.transmit = drop_out_for_the_samples
        board.run(0.05)
        assert not chip.connected
        chip.transmit, chip.connected = transmit, True
        board.run(0.5)
        assert is_slow(board)


def wire_as_a_v1(board, supply_mv):
    """Its bus and its ADC, which QEMU lacks. The ADC's registers lie where the v2's does."""
    bus = board.bus
    board.twi.chips = {(30, 0): [board.accelerometer]}
    board._names |= {0x40003FFC: "TWI0_POWER", 0x40007504: "ADC_CONFIG", 0x40007508: "ADC_RESULT"}
    bus.on_write["SAADC_TASKS_SAMPLE"] = bus.on_write["NVMC_ERASEPAGE"] = lambda _: None
    # Ten bits, of a third of the supply against 1.2 V.
    bus.on_read["ADC_RESULT"] = lambda: (bus.values["ADC_CONFIG"] == 0x1A) * (supply_mv * 1024 // 3600)
    # It waits by reading the timer over and over.
    bus.on_read["TIMER0_CC0"] = lambda: bus.wait(5e-6) or bus.values["TIMER0_CC0"]


@pytest.mark.parametrize(("supply_mv", "on_battery"), [(2800, True), (3200, False)])
def test_the_v1_reads_its_sensor_and_has_the_low_rate_on_a_battery(supply_mv, on_battery):
    with project(None, BOARDS["microbit-v1"], Settings()) as workspace:
        hex_text = workspace.build()[1]
    with bench(hex_text, lambda t: (100 * (t > 10.8), 1000, 0, 0, 0, 0)) as (board, _):
        wire_as_a_v1(board, supply_mv)
        board.run(10.7)
        assert is_slow(board) == on_battery
        looks_s = []  # It has no latch, so it must look at the buttons often.
        board.bus.on_read["P0_IN"] = lambda: looks_s.append(board.bus.now_s) or 0xFFFFFFFF
        board.run(0.3)
        assert not is_slow(board) and len(looks_s) > 9 and np.diff(looks_s).max() < 0.032
        assert board.accelerometer.measured > 2000 and board.accelerometer.lost == 0
