"""The sensitivity, silent wear and the counts by level, on the application compiled for this computer."""

import struct
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.rigs.bench import graded
from benchmarks.rigs.desk import LEFT, STILL, A, B, movement
from fogkit.link.connection import Command, RefusedError
from fogkit.link.flash_log import mark_saved
from fogkit.link.replay import replay
from fogkit.link.state import SETTINGS, pack_settings, read_identity, read_status
from fogkit_firmware.settings import Settings
from fogkit_trainer.evaluation.episodes import catching_span
from fogkit_trainer.model.policy import cue_spans
from fogkit_trainer.model.sensitivity import LEVELS
from fogkit_trainer.recordings.segments import Segment
from tests.builders import recording
from tests.desks import fresh_desk

RNG = np.random.default_rng(0)
# Leaning forward by so many hundred mg cues at so many levels.
LEANING = movement(
    (3, 0, 600), *zip(RNG.integers(1, 7, 60), 100 * RNG.integers(0, 10, 60), [600] * 60, strict=True)
)


@pytest.fixture
def desk():
    return fresh_desk(graded, STILL)


def totals(desk):
    desk.link.ask(Command.LOG_COUNTS)
    periods = desk.events("levels")
    return np.sum([one.cues_by_level for one in periods], 0), np.sum(
        [one.cued_s_by_level for one in periods], 0
    )


def lean(desk, *parts):
    """Each part is seconds, and the number of levels that cue."""
    desk.move(movement(*((seconds, 100 * levels, 600) for seconds, levels in parts), (600, 0, 0)))


def test_each_level_counts_the_cues_that_python_finds_in_the_same_samples(desk):
    desk.choose(longest_cue_s=600, silent=True)
    desk.boot()
    desk.link.ask(Command.RECORD, b"\1")
    desk.move(LEANING)
    desk.run(120)
    desk.move(STILL)
    desk.run(5)
    desk.link.ask(Command.RECORD, b"\0")
    cues, cued_s = totals(desk)
    (take,) = desk.log.takes
    time_s = np.concatenate(take.times)
    for level in LEVELS:
        trace = graded().detector.at_sensitivity(level).reference(np.concatenate(take.blocks))
        expected = cue_spans(trace.cue, time_s[trace.ends - 1], time_s[-1])
        assert cues[level - 1] == len(expected) > 0
        assert cued_s[level - 1] == pytest.approx(sum(cue.end_s - cue.start_s for cue in expected), abs=0.2)
    assert all(np.diff(cued_s) > 0)


def test_the_counts_and_marks_of_a_level_are_those_of_the_same_day_lived_at_that_level(desk):
    def live(**settings):
        desk.start_afresh(STILL)
        desk.choose(shortest_cue_s=2.5, longest_cue_s=6, **settings)
        desk.boot()
        desk.move(LEANING)
        for held_s in [0.1, 4, 0.3, 0.1] * 10:
            desk.run(4.13 if held_s != 0.3 else 0.4)
            desk.run(held_s, A)
        desk.move(STILL)
        desk.run(10)

    live(silent=True, sensitivity=2)
    (cues, cued_s), marks = totals(desk), desk.events("mark")
    assert len({mark.levels_met for mark in marks}) > 5 and len(desk.events("levels")) > 2
    first_s, last_s = catching_span(*np.array([(mark.start_s, mark.end_s) for mark in marks]).T)
    for level in LEVELS:
        live(sensitivity=level)
        start_s, end_s = np.array([(cue.start_s, cue.end_s) for cue in desk.events("cue")]).T
        assert cues[level - 1] == len(start_s)
        # A beat wakes the sensor between its polls.
        assert cued_s[level - 1] == pytest.approx(sum(end_s - start_s), abs=0.032 * len(start_s))
        met = ((start_s <= last_s[:, None]) & (end_s >= first_s[:, None])).any(axis=1)
        assert [level in mark.levels_met for mark in marks] == met.tolist()
        assert min(end_s - start_s) + 1e-6 >= 2.5 and max(end_s - start_s) < 6.04
    assert "too long" in {cue.detail for cue in desk.events("cue")}


def test_a_silent_cue_is_logged_but_shows_in_no_sound_light_motor_or_button(desk):
    def day():
        lean(desk, (2, 0), (12, 9))
        lit = [desk.run(0.02, B * (200 < step < 210)) or desk.c.desk_lights for step in range(500)]
        desk.run(6)
        return lit.count(LEFT) / len(lit)

    desk.choose(silent=True, motor=True)
    assert day() < 0.05 and desk.c.desk_beeps == desk.c.desk_buzzes == 0
    desk.choose(silent=False)
    assert day() > 0.1 and desk.c.desk_beeps == desk.c.desk_buzzes > 0
    assert [(cue.silent, cue.detail) for cue in desk.events("cue")] == [(True, "over"), (False, "silenced")]


def test_button_b_cuts_every_level_that_cues_then_and_no_other(desk):
    lean(desk, (2, 0), (6, 6), (6, 7))
    desk.run(5)
    desk.run(0.1, B)
    desk.run(15)
    cues, cued_s = totals(desk)
    (cue,) = desk.events("cue")
    assert cues.tolist() == [0, 0, 1, 1, 1, 1, 1, 1, 1]
    assert cued_s[4] == pytest.approx(cue.end_s - cue.start_s, abs=0.01)
    assert cued_s[2:] == pytest.approx([6, *[2.5] * 6], abs=0.6)


def test_a_change_of_level_ends_the_cue_and_the_period_and_outlasts_a_loss_of_power(desk):
    lean(desk, (2, 0), (12, 6))
    desk.run(4)
    desk.choose(sensitivity=3)
    desk.run(3)
    assert not read_status(desk.link).cueing
    desk.choose(sensitivity=4)
    desk.run(9)
    assert [(cue.sensitivity, cue.detail) for cue in desk.events("cue")] == [(5, "interrupted"), (4, "over")]
    assert [one.sensitivity for one in desk.events("levels")] == [5, 3]
    desk.boot()
    assert read_identity(desk.link).sensitivity == 4


def test_a_reset_keeps_the_counts_once_unless_it_has_spoilt_the_ram(desk):
    for spoilt in (None, 5, 6, 9):
        lean(desk, (2, 0), (30, 2))
        desk.run(6)
        desk.run(0.2, A)
        desk.run(3.8)
        if spoilt:
            desk.c.hal_kept[spoilt] ^= 4
        desk.move(STILL)
        desk.c.desk_reset()
        desk.c.desk_reset()
    (period,) = desk.events("levels")
    assert (period.boot, period.cues_by_level) == (1, (0,) * 7 + (1, 1))
    assert period.cued_s_by_level[7:] == pytest.approx([7.3, 7.3], abs=0.6)
    assert [mark.levels_met for mark in desk.events("mark")] == [(8, 9), None, None, None]


def test_a_mark_is_met_by_a_cue_that_begins_after_its_period_was_logged(desk):
    lean(desk, (3, 0), (3, 1))
    desk.run(2)
    desk.run(0.1, A)
    desk.link.ask(Command.LOG_COUNTS)
    assert desk.events("mark")[0].levels_met == ()
    desk.run(5)
    desk.link.ask(Command.LOG_COUNTS)
    assert desk.events("mark")[0].levels_met == (9,)


@pytest.mark.parametrize("held_s", [0.1, 0.017])
def test_every_mark_of_a_trembling_finger_is_counted(desk, held_s):
    desk.choose(longest_cue_s=60)
    lean(desk, (30, 2))
    desk.run(2)
    for buttons in [A, 0] * 100:
        desk.run(held_s, buttons)
    desk.link.ask(Command.LOG_COUNTS)
    assert [mark.levels_met for mark in desk.events("mark")] == [(8, 9)] * 100


def test_periods_are_whole_periods_of_wear_and_half_an_hour_of_counts_is_guarded(desk):
    desk.move(movement((50, 0, 100), (10, 100, 100)))
    desk.run(1700)
    assert not read_status(desk.link).unsaved
    desk.run(2000)
    periods, ends_s = desk.events("levels"), [one.end_s for one in desk.events("wear")]
    assert [one.end_s for one in periods] == [ends_s[5], ends_s[11]] and periods[1].start_s == ends_s[5]
    assert not desk.events("cue") and not desk.log.clips and read_status(desk.link).unsaved
    mark_saved(desk.link, read_status(desk.link).log_used_bytes)
    desk.link.ask(Command.ERASE, b"\0")


def test_a_replay_is_exact_at_the_sensors_level_and_an_earlier_host_gets_the_models_own(desk, monkeypatch):
    samples = np.column_stack([np.repeat(range(0, 1000, 100), 64), np.zeros((640, 2))]).astype(np.int16)
    source = recording(samples)
    segments = [Segment(source, source.time_s, samples, source.frozen)]
    for level in (1, 9):
        desk.choose(sensitivity=level)
        result = replay(desk.link, graded(), segments)
        assert (result.mismatches, result.sensitivity, result.windows) == (0, level, 20)
    unaware = replace(read_identity(desk.link), sensitivity=5)
    with monkeypatch.context() as patch:
        patch.setattr("fogkit.link.replay.read_identity", lambda _: unaware)
        assert replay(desk.link, graded(), segments).mismatches == 0
    lean(desk, (5, 1))
    desk.run(3)
    assert read_status(desk.link).cueing


def test_an_earlier_hosts_settings_leave_the_later_ones_and_wrong_ones_change_nothing(desk):
    desk.choose(sensitivity=7, silent=True, patient="AB-01_x", shortest_cue_s=3.5)
    desk.link.ask(Command.SET, struct.pack("<" + SETTINGS, 80, 20, 1, 2, 3, False))
    for wrong in (
        {"sensitivity": 0},
        {"sensitivity": 10},
        {"shortest_cue_s": 601},
        *({"patient": code} for code in ("-a", "../x", "a\0b", "é", "@")),
    ):
        with pytest.raises(RefusedError):
            desk.link.ask(Command.SET, pack_settings(Settings(**wrong)))
    assert read_identity(desk.link).settings == Settings(
        80, shortest_cue_s=3.5, sensitivity=7, silent=True, patient="AB-01_x"
    )
