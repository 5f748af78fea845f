"""The microbit-v2 image, as it is flashed, among register-level models of the board."""

import io
import math
from functools import cache

import numpy as np
import pytest
from intelhex import IntelHex

from benchmarks.rigs.bench import beats, bench, image, logged, tilt
from fogkit.link.connection import Command
from fogkit.link.state import pack_settings, read_identity, read_status, warnings
from fogkit_codegen.forest_table import forest_table
from fogkit_firmware.sensors import front_end
from fogkit_firmware.settings import Settings, stack_bytes
from fogkit_hostsim.board.sensors import Chip
from fogkit_hostsim.board.twi import ON_BOARD
from fogkit_hostsim.board.wearer import Wearer
from fogkit_trainer.model.policy import cue_spans
from fogkit_trainer.reading.reader import read_file
from fogkit_trainer.recordings.segments import split
from fogkit_trainer.training.dataset import make_dataset
from fogkit_trainer.training.fit import train
from fogkit_trainer.training.options import make_options
from tests.builders import recording
from tests.needs import need_file


def tilted(*spans):
    return lambda t: (900 * any(start <= t < end for start, end in spans), 1000, 0, 0, 0, 0)


def tilt_image():
    return image(tilt, tempo_bpm=120, longest_cue_s=6, motor=True)


def events(link, *kinds):
    return [event for event in logged(link).events if event.event in kinds]


def press(board, button, seconds):
    board.pins.held.add(button)
    board.run(seconds)
    board.pins.held.clear()
    board.run(0.1)


@cache
def daphnet_model():
    return train(make_dataset([read_file(need_file("daphnet/S02R01.txt"))], make_options()))


@cache
def turning_model():
    """It chooses some features of the gyroscope."""
    return train(make_dataset([read_file(need_file("turning/SUB16_2.txt.gz"))], make_options(threshold=0.5)))


@pytest.mark.parametrize(
    ("trained", "file", "from_s", "clock_error"),
    [
        (daphnet_model, "daphnet/S02R02.txt", 350, 0.05),
        (daphnet_model, "daphnet/S02R02.txt", 470, -0.05),
        (turning_model, "turning/SUB16_1.txt.gz", 0, 0.05),
        (turning_model, "turning/SUB16_1.txt.gz", 30, -0.05),
    ],
)
def test_a_real_walk_is_recorded_whole_and_cued_as_the_host_predicts(trained, file, from_s, clock_error):
    source = read_file(need_file(file))
    rows = (source.time_s >= from_s) & (source.time_s < from_s + 80)
    walk = recording(source.samples[rows], source.rate_hz, frozen=source.frozen[rows])
    wearer = Wearer(walk)
    with bench(image(trained, longest_cue_s=600), wearer.motion, clock_error=clock_error) as (board, link):
        board.run(0.01)
        link.ask(Command.RECORD, b"\1")  # Before the first sample.
        board.run(80 - board.bus.now_s)
        link.ask(Command.RECORD, b"\0")
        sensor, nominal_hz = (board.imu, 104) if trained is turning_model else (board.accelerometer, 200)
        assert board.flash.erases >= 4
        assert (sensor.lost, sensor.measured > 75 * nominal_hz * 0.95) == (0, True)
        assert read_status(link).sensor_rate_hz == pytest.approx(nominal_hz * (1 + clock_error), rel=0.002)
        assert board.slept_s > 0.85 * board.bus.now_s
        assert board.stack_bytes < 0.75 * stack_bytes(trained())
        found, beeps = logged(link), beats(board)

    (take,) = found.takes
    time_s, samples = np.concatenate(take.times), np.concatenate(take.blocks)
    assert "fault" not in [event.event for event in found.events]
    assert np.diff(time_s) == pytest.approx(1 / 64)
    assert time_s[-1] == pytest.approx(80, abs=0.1)
    # The device's samples are what the trainer makes of the walk, at the right times all the way through.
    fast = recording([wearer.motion(t) for t in np.arange(0, 80, 1 / 256)], 256)
    filtered = Wearer(recording(split(fast, rate_hz=64, axes=6, min_samples=1)[0].samples))
    delay_s = 0.031  # Of an eighth-order Butterworth at 25.6 Hz.
    for part in np.array_split(np.arange(192, len(time_s) - 64), 3):
        errors = []
        for shift_s in np.arange(-0.012, 0.012, 0.001):
            felt = np.array([filtered.motion(t + delay_s + shift_s) for t in time_s[part][::3]])
            felt = felt[:, : samples.shape[1]]
            errors.append(((samples[part][::3] - felt).std(axis=0) / felt.std(axis=0)).max())
        assert min(errors) < 0.3

    # On the device's own samples, the host finds the very cues that the device logged and sounded.
    trace = trained().detector.reference(samples)
    expected = cue_spans(trace.cue, time_s[trace.ends - 1], time_s[-1])
    starts = [event.start_s for event in found.events if event.event == "cue" and event.start_s < 80]
    assert starts == pytest.approx([cue.start_s + 0.09 for cue in expected], abs=0.08)
    for beep in (beep for beep in beeps if beep.start_s < time_s[-1]):
        assert any(cue.start_s <= beep.start_s < cue.end_s + 0.19 for cue in expected)

    # And it sounds in each freeze that the host cues on the original recording. The device's windows fall
    # elsewhere, so only what the host cues wherever its windows begin counts, and only once the features'
    # running means have forgotten their first window.
    seconds = np.arange(8, 79, 0.1)
    host = np.ones(len(seconds), bool)
    (segment,) = trained().detector.segments(walk)
    for first in (0, 8, 16, 24):
        trace = trained().detector.reference(segment.samples[first:])
        cues = cue_spans(trace.cue, (first + trace.ends) / 64, 80)
        host &= np.any([(seconds >= cue.start_s) & (seconds < cue.end_s) for cue in cues], axis=0)
    heard = np.any([(seconds >= beep.start_s) & (seconds < beep.start_s + 0.1) for beep in beeps], axis=0)
    assert 0.1 < host.mean() < 0.8
    freezes = [(seconds >= freeze.start_s) & (seconds <= freeze.end_s) for freeze in walk.episodes]
    predicted = [during for during in freezes if (host & during).sum() >= 15]
    assert predicted and all(heard[during].any() for during in predicted)


def test_the_metronome_keeps_its_tempo_through_flash_erases_and_stops_at_the_longest_cue():
    with bench(tilt_image(), tilted((8, 30), (33, 35))) as (board, link):
        board.run(7)
        board.flash.log[8192:] = bytes(len(board.flash.log) - 8192)
        link.ask(Command.ERASE, b"\1")  # It has every page to wipe.
        board.run(2)
        erases = board.flash.erases
        board.run(5)
        assert board.flash.erases > erases + 10
        board.run(24)
        first, second = events(link, "cue")
        beeps = [beep for beep in board.pins.beeps if beep.start_s < 30]
        assert np.diff([beep.start_s for beep in beeps]) == pytest.approx([0.5] * 11, abs=0.008)
        assert [beep.end_s - beep.start_s for beep in beeps] == pytest.approx([0.1] * 12, abs=0.008)
        assert beeps[0].tone_hz == pytest.approx(2700, rel=0.01)
        assert len(board.pins.buzzes) == len(board.pins.beeps) > 12
    assert 8 < first.start_s < 9
    assert (first.end_s - first.start_s, first.detail) == (pytest.approx(6, abs=0.01), "too long")
    assert (33 < second.start_s < 34, second.detail) == (True, "over")


def test_button_b_silences_this_cue_and_not_the_next():
    with bench(tilt_image(), tilted((1, 6), (8, 10))) as (board, link):
        board.run(3)
        press(board, "B", 0.1)
        board.run(9)
        assert not [beep for beep in board.pins.beeps if 3.1 < beep.start_s < 8]
        assert [cue.detail for cue in events(link, "cue")] == ["silenced", "over"]


@pytest.mark.parametrize("pressed_s", [0.5, 3, 7.5], ids=["just before", "during", "just after"])
def test_button_b_held_for_a_cue_starts_no_recording(pressed_s):
    with bench(tilt_image(), tilted((1, 6))) as (board, link):
        board.run(pressed_s)
        press(board, "B", 3)
        assert not read_status(link).recording
        assert [cue.detail for cue in events(link, "cue")] == ["over" if pressed_s > 6 else "silenced"]
        board.run(2)
        press(board, "B", 2.2)
        assert read_status(link).recording


def test_a_recording_carries_on_after_a_reset_and_a_stopped_one_stays_stopped():
    with bench(tilt_image()) as (board, link):
        link.ask(Command.RECORD, b"\1")
        for _ in range(2):
            board.run(4.5)  # A reset costs the record being written, which is up to 4 s.
            board.reset()
        board.run(2)
        assert "middle" in board.pins.lit
        link.ask(Command.RECORD, b"\0")
        board.reset()
        assert not read_status(link).recording
        assert [(take.boot, len(take.times[0]) > 64) for take in logged(link).takes] == [
            (1, True),
            (2, True),
            (3, True),
        ]


def test_a_reset_during_an_erase_keeps_the_period_of_wear():
    with bench(tilt_image()) as (board, link):
        board.run(1)
        erase, erases = board.bus.on_write["NVMC_ERASEPAGE"], board.flash.erases
        board.bus.on_write["NVMC_ERASEPAGE"] = lambda page: (erase(page), board.engine.emu_stop())
        board.accelerometer._motion = lambda t: (*(9000 * np.sin([90 * t, 100 * t, 110 * t])), 0, 0, 0)
        link.ask(Command.RECORD, b"\1")
        while board.flash.erases == erases:  # The erase follows the record that begins a page.
            board.step()
        reset_s = board.bus.now_s
        board.bus.on_write["NVMC_ERASEPAGE"] = erase
        board.reset()
        assert [one.end_s for one in events(link, "wear")] == pytest.approx([reset_s], abs=0.2)


def test_the_buttons_alone_record_and_mark_with_no_model_and_mapped_axes():
    motion = lambda _: (100, -200, 900, 10, 20, -30)  # noqa: E731
    with bench(image(None, axes="-y,z,x", gyroscope=True), motion) as (board, link):
        board.run(1)
        press(board, "B", 2.2)
        assert "middle" in board.pins.lit
        press(board, "A", 1.5)
        press(board, "B", 2.2)
        assert "middle" not in board.pins.lit
        found = logged(link)
        assert (read_identity(link).hash, beats(board)) == (None, [])
    (take,) = found.takes
    assert take.axes == "-y,z,x"
    assert np.concatenate(take.blocks).mean(axis=0) == pytest.approx([200, 900, 100, -200, -300, 100], abs=1)
    assert found.during("mark", take).sum() / 64 == pytest.approx(1.5, abs=0.05)


def blinks(board, light):
    seen = set()
    for _ in range(12):
        board.run(0.05)
        seen.add(light in board.pins.lit)
    return seen == {True, False}


def test_a_sensor_that_goes_mid_walk_is_shown_never_cues_and_comes_back():
    with bench(tilt_image(), tilted((1, 99))) as (board, link):
        link.ask(Command.RECORD, b"\1")
        board.run(3)
        assert read_status(link).cueing
        board.accelerometer.connected, gone_s = False, board.bus.now_s
        board.run(4)
        assert blinks(board, "right")
        assert "sensor absent" in warnings(read_identity(link), read_status(link))[0]
        back_s = board.bus.now_s
        board.accelerometer.connected = True
        board.accelerometer.power_up()
        board.run(3)
        assert not [beep for beep in beats(board) if gone_s + 0.15 < beep.end_s < back_s + 0.5]
        assert read_status(link).cueing and "right" not in board.pins.lit
        link.ask(Command.RECORD, b"\0")
        found = logged(link)
    details = [event.detail for event in found.events if event.event in ("cue", "fault", "recovery")]
    assert details == ["interrupted", "sensor bus error", "sensor absent", "sensor working", "no end logged"]
    steps = np.diff(np.concatenate(found.takes[0].times))
    assert (steps > 0.016).sum() == 1 and steps.max() > 4


def brown_out(board):
    board.accelerometer.power_up()


def stall_the_cpu(board):
    board.bus.wait(0.3)


def come_loose_during_a_read(board):
    chip, pop = board.accelerometer, board.accelerometer.pop_byte

    def last_byte():
        chip.connected, chip.pop_byte = False, pop
        return pop()

    chip.pop_byte = last_byte
    board.run(0.2)
    chip.connected = True


@pytest.mark.parametrize(
    ("mishap", "fault"),
    [
        (brown_out, "sensor stopped measuring"),
        (stall_the_cpu, "sensor stopped measuring|samples lost"),
        (come_loose_during_a_read, "sensor bus error"),
    ],
)
def test_a_mishap_is_logged_leaves_no_false_sample_and_is_recovered_from(mishap, fault):
    with bench(tilt_image()) as (board, link):
        link.ask(Command.RECORD, b"\1")
        board.run(1)
        mishap(board)
        board.run(2)
        assert read_status(link).streaming
        assert events(link, "fault")[0].detail in fault.split("|")
        assert np.ptp(np.concatenate(logged(link).takes[0].blocks), axis=0).tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("chip", "state"),
    [(Chip(0x1F, {0x0D: 0xC7}), "FXOS8700"), (Chip(0x19, {0x0F: 0x32}), "wrong chip")],
)
def test_another_accelerometer_is_named_and_not_read(chip, state):
    with bench(tilt_image()) as (board, link):
        board.twi.chips[ON_BOARD] = [chip]
        board.run(2)
        status = read_status(link)
        assert state in status.sensor
        assert (status.streaming, status.decisions) == (False, 0)


@pytest.mark.parametrize("table", ["trees", "filter"])
def test_a_damaged_table_fails_the_self_test_which_is_shown_and_never_cues(table):
    trees, taps = forest_table(tilt().detector.trees, ["f"]).words, front_end(3, 64).taps[0].rows
    words = (np.array(trees, "<u2") if table == "trees" else taps.astype("<i2")).tobytes()
    damaged, text = IntelHex(io.StringIO(tilt_image())), io.StringIO()
    damaged[damaged.tobinstr().index(words)] ^= 1
    damaged.write_hex_file(text)
    with bench(text.getvalue(), tilted((0, 99))) as (board, link):
        board.run(3)
        assert board.pins.lit == {"right"} and not blinks(board, "right")
        assert not board.pins.beeps
        assert "failed its self-test" in warnings(read_identity(link), read_status(link))[0]
        assert [event.detail for event in events(link, "fault")] == ["self-test failed"]


def test_the_watchdog_restarts_a_loop_that_hangs():
    with bench(tilt_image()) as (board, link):
        board.run(7)
        hung_s = board.bus.now_s

        def never_ready():
            board.bus.wait(1e-4)
            return int(board.bus.values["POWER_RESETREAS"] == 2)

        board.bus.on_read["NVMC_READY"] = never_ready
        press(board, "A", 0.1)
        board.run(1)
        assert board.bus.now_s > hung_s + 5
        assert [event.detail for event in events(link, "boot")] == ["power or reset", "watchdog"]


def test_time_runs_on_when_the_microsecond_counter_wraps():
    with bench(tilt_image(), lambda t: (500 * math.sin(t), 1000, 0, 0, 0, 0)) as (board, link):
        for _ in range(9):
            board.run(0.1)
            board.rtc.skip((2**32 / 1e6 - 3) / 9)
        board.run(0.2)
        link.ask(Command.RECORD, b"\1")
        board.run(5)
        link.ask(Command.RECORD, b"\0")
        found = logged(link)
    assert np.diff(np.concatenate(found.takes[0].times)) == pytest.approx(1 / 64)
    assert sum(map(len, found.takes[0].blocks)) > 4 * 64


@pytest.mark.parametrize(
    ("gravity", "right"),
    [
        ((200, 950, 200), None),
        ((90, -990, 50), "-x,-y,z"),
        ((-990, 90, 0), "y,-x,z"),
        ((0, 0, -1000), "x,-z,y"),
    ],
)
def test_a_strap_on_the_wrong_way_gets_a_warning_with_axes_that_mend_it(gravity, right):
    def said():
        board.run(1)
        return " ".join(warnings(read_identity(link), read_status(link)))

    with bench(tilt_image(), lambda _: (*gravity, 0, 0, 0)) as (board, link):
        if right:
            assert f"--axes={right}." in said()
            link.ask(Command.SET, pack_settings(Settings(axes=right)))
        assert not said()
