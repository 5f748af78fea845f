"""What saving current must not cost: a prompt cue, an even beat, every press, and a light that shows."""

import numpy as np
import pytest

from benchmarks import promptness
from benchmarks.rigs.bench import bench, logged
from fogkit.link.connection import Command
from fogkit_firmware.sensors import front_end, longest_wait_s


@pytest.mark.parametrize(("clock_error", "wiping"), [(0.1, True), (-0.1, False)])
def test_a_cue_follows_its_last_sample_at_once_and_keeps_time_even_among_erases(clock_error, wiping):
    found = promptness.cues(13, clock_error, wiping=wiping)
    assert len(found.delays_s) == 4 and len(found.beat_errors_s) >= 8
    # Reading the samples takes 2 ms, and writing a record of them 6 ms.
    designed = front_end(3, 64)
    filter_s = designed.delay_s - designed.lead / designed.sensor.rate_hz
    assert found.delays_s.max() < filter_s + longest_wait_s(3) + 0.008
    assert np.abs(found.beat_errors_s).max() < 0.007
    assert found.fullest_fifo <= 22


def test_each_quick_press_on_bouncing_contacts_is_one_mark_at_its_time():
    found = promptness.presses(30, shortest_pause_s=0.04)
    assert found.logged == found.made
    assert np.abs(found.lateness_s).max() < 0.02
    assert np.abs(found.length_errors_s).max() < 0.025


def test_a_press_wakes_the_sensor_between_polls_after_a_host_has_talked():
    with bench(promptness.tilt_image()) as (board, link):
        made_s = []
        for pause_s in (0.5, 0.513, 0.526, 0.539):
            link.ask(Command.STATUS)
            board.run(pause_s)
            made_s.append(board.bus.now_s)
            board.pins.held = {"A"}
            board.run(0.1)
            board.pins.held = set()
        board.run(0.1)
        starts_s = [event.start_s for event in logged(link).events if event.event == "mark"]
    assert starts_s == pytest.approx(made_s, abs=0.005)


@pytest.mark.parametrize(
    ("battery_mv", "lights", "wink_s"), [(3000, {"left"}, 0.01), (2300, {"left", "middle", "right"}, 0.032)]
)
def test_the_lights_wink_every_two_seconds_and_longer_for_a_warning(battery_mv, lights, wink_s):
    with bench(promptness.tilt_image(), usb=False, battery_mv=battery_mv) as (board, _):
        changes = [(0, set())]
        while board.bus.now_s < 6.5:
            board.step()
            if board.pins.lit != changes[-1][1]:
                changes.append((board.bus.now_s, board.pins.lit))
    times_s, shown = zip(*changes[1:], strict=True)
    assert shown == (lights, set()) * 3
    assert np.diff(times_s)[::2] == pytest.approx(wink_s, abs=0.002)
    assert np.diff(times_s[::2]) == pytest.approx(2.048, abs=0.06)
