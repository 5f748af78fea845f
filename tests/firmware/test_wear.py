"""Days of wear, on the application compiled for this computer with a v2's flash."""

import struct
import time
import zlib
from datetime import datetime

import numpy as np
import pytest

from benchmarks.rigs.bench import tilt
from benchmarks.rigs.desk import (
    A_CUE_A_MINUTE,
    LEFT,
    MIDDLE,
    RIGHT,
    SITTING,
    STILL,
    WALKING,
    A,
    B,
    sensor_words,
)
from fogkit.link import dating
from fogkit.link.connection import Command, RefusedError
from fogkit.link.flash_log import mark_saved
from fogkit.link.log import decode
from fogkit.link.records import Type
from fogkit.link.state import read_identity, read_status, warnings
from fogkit_trainer.model.policy import cue_spans
from fogkit_trainer.reading.reader import read_file
from fogkit_trainer.recordings.segments import split
from tests.desks import fresh_desk
from tests.needs import need_file

HOUR_S = 3600
# The night on which central Europe goes over to summer time.
SATURDAY_NOON = datetime.fromisoformat("2026-03-28T12:00:00+01:00").timestamp()


@pytest.fixture
def desk():
    return fresh_desk(tilt, WALKING)


@pytest.fixture
def connect_at(desk, monkeypatch):
    def connect(unix_s):
        monkeypatch.setattr(dating, "now_unix_s", lambda: unix_s)
        dating.set_clock(desk.link)

    with pytest.MonkeyPatch.context() as zone:
        zone.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        yield connect
    time.tzset()


def mark(desk):
    desk.run(0.5, A)
    desk.run(0.5)


def seen_lights(desk, seconds):
    return {desk.run(0.02) or desk.c.desk_lights for _ in range(50 * seconds)}


def real_walking(name):
    parts = split(read_file(need_file(name)), rate_hz=100, axes=3, min_samples=100)
    return sensor_words(np.concatenate([part.samples for part in parts]), 100)


def test_45_minutes_of_brisk_walking_fit_and_leave_room_for_a_week_of_60_cues_an_hour(desk):
    desk.move(real_walking("everyday/P036.csv.gz"))
    desk.link.ask(Command.RECORD, b"\1")
    while read_status(desk.link).recording:
        desk.run(60)
    (take,) = desk.log.takes
    assert np.diff(np.concatenate(take.times)) == pytest.approx(1 / 64)
    assert sum(map(len, take.times)) > 45 * 60 * 64
    assert seen_lights(desk, 3) >= {0, LEFT | MIDDLE}

    # Two hours stand for the week's 112 of wear, and one for its 56 on the table. benchmarks.week runs all.
    desk.move(A_CUE_A_MINUTE)
    used = [read_status(desk.link).log_used_bytes]
    for _ in range(2):
        desk.run(HOUR_S - 5)
        for _ in range(5):
            mark(desk)
    used.append(read_status(desk.link).log_used_bytes)
    assert len([cue for cue in desk.events("cue") if cue.start_s > take.times[-1][-1] + 60]) >= 119
    desk.move(STILL)
    desk.run(HOUR_S)
    used.append(read_status(desk.link).log_used_bytes)
    assert all(all(one.cues_by_level) for one in desk.events("levels")[-5:-3])
    week_bytes = 112 / 2 * (used[1] - used[0]) + 56 * (used[2] - used[1])
    assert used[0] + week_bytes < read_identity(desk.link).log_capacity_bytes - 512
    assert len(desk.events("no room")) == 1 and not desk.log.clips[1:]


@pytest.mark.parametrize("source", ["real", "full scale"])
def test_a_recording_holds_the_very_samples_that_the_model_cued_on(desk, source):
    extremes = np.random.default_rng(0).choice([-32768, 0, 32752], (600, 3)).repeat(20, axis=0)
    words = real_walking("everyday/P003.csv.gz") if source == "real" else extremes
    leaning = 0 if source != "real" else round(500 / 11.72 * 16 - words[:, 0].mean())
    desk.move(np.ascontiguousarray(np.add(words, [leaning, 0, 0]), np.int16))
    desk.link.ask(Command.RECORD, b"\1")
    desk.run(60)
    desk.link.ask(Command.RECORD, b"\0")
    (take,) = desk.log.takes
    time_s, trace = np.concatenate(take.times), tilt().detector.reference(np.concatenate(take.blocks))
    expected = [cue.start_s + 0.09 for cue in cue_spans(trace.cue, time_s[trace.ends - 1], time_s[-1])]
    assert len(expected) > 3
    assert [cue.start_s for cue in desk.events("cue")] == pytest.approx(expected, abs=0.1)


def read_as_version_1(link):
    """As the first release's protocol describes it."""
    records, offset = [], 0
    while len(reply := link.ask(Command.READ_LOG, struct.pack("<I", offset))) > 4:
        following, record = int.from_bytes(reply[:4], "little"), reply[4:]
        assert following >= offset + len(record) and len(record) == 12 + 4 * record[1] <= 212
        assert record[:2] == bytes(255 - byte for byte in record[2:4])
        assert zlib.crc32(record[:-4]) == int.from_bytes(record[-4:], "little")
        records.append(record)
        offset = following
    return records, offset


def test_a_host_that_knows_only_version_1_gets_every_recording_cue_and_mark_and_can_erase(desk):
    desk.link.ask(Command.RECORD, b"\1")
    for words in (STILL, None, A_CUE_A_MINUTE):
        desk.move(words)
        desk.run(65)
        mark(desk)
    desk.link.ask(Command.RECORD, b"\0")
    desk.run(20)
    mark(desk)
    desk.run(10)
    records, end = read_as_version_1(desk.link)
    assert desk.link.ask(Command.INFO)[1] == 1
    assert {record[0] for record in records} == {1, 5, 6, 16, 17, 18, 19, 20}
    old, new = decode(records), desk.log
    assert old.events == [one for one in new.events if one.event in ("boot", "recording", "cue", "mark")]
    assert np.array_equal(np.concatenate(old.takes[0].blocks), np.concatenate(new.takes[0].blocks))
    assert np.array_equal(np.concatenate(old.takes[0].times), np.concatenate(new.takes[0].times))

    desk.link.ask(Command.DOWNLOADED, struct.pack("<I", end - 64))
    with pytest.raises(RefusedError, match="not been downloaded"):
        desk.link.ask(Command.ERASE, b"\0")
    desk.link.ask(Command.DOWNLOADED, struct.pack("<I", end))
    desk.link.ask(Command.ERASE, b"\0")


def test_such_a_host_cannot_erase_unasked_the_clips_of_a_log_that_a_later_host_has_dated(desk, connect_at):
    def save_and_erase():
        desk.link.ask(Command.DOWNLOADED, struct.pack("<I", read_as_version_1(desk.link)[1]))
        desk.link.ask(Command.ERASE, b"\0")

    connect_at(SATURDAY_NOON)
    desk.run(20)
    mark(desk)
    desk.run(10)
    desk.boot()
    with pytest.raises(RefusedError, match="not been downloaded"):
        save_and_erase()
    assert len(desk.log.clips) == 1

    mark_saved(desk.link, read_status(desk.link).log_used_bytes)
    desk.link.ask(Command.RECORD, b"\1")
    desk.run(1)
    desk.link.ask(Command.RECORD, b"\0")
    save_and_erase()


def test_a_reset_keeps_the_unfinished_period_of_wear_once_unless_it_has_spoilt_the_ram(desk):
    desk.run(100)
    desk.c.desk_reset()
    desk.c.desk_reset()
    for word in range(5):
        desk.run(50)
        desk.c.hal_kept[word] ^= 4
        desk.c.desk_reset()
    (period,) = desk.events("wear")
    assert (period.boot, period.worn_s, period.walking_s) == pytest.approx((1, 100, 100), abs=1.1)


def test_time_switched_on_worn_and_walking_are_told_apart(desk, connect_at):
    for words, minutes in (
        (WALKING, 20),
        (SITTING, 40),
        (STILL, 20),
        (WALKING, 10),
        (STILL, 90),
        (SITTING, 10),
    ):
        desk.move(words)
        desk.run(60 * minutes)
    connect_at(SATURDAY_NOON)
    periods = desk.events("wear")
    assert [one.start_s for one in periods[1:]] == [one.end_s for one in periods[:-1]]
    assert periods[-1].end_s / 60 == pytest.approx(190, abs=1)
    assert sum(one.worn_s for one in periods) / 60 == pytest.approx(100, abs=6)
    assert sum(one.walking_s for one in periods) / 60 == pytest.approx(30, abs=0.2)


def dates(desk):
    return [one.time for one in desk.events("mark")]


def test_events_are_dated_before_and_after_a_connection_and_never_across_a_break(desk, connect_at):
    desk.run(100)
    mark(desk)
    desk.run(99)
    connect_at(SATURDAY_NOON + 0.5)
    assert read_status(desk.link).clock == "2026-03-28T12:00:00+01:00"
    desk.run(60)
    mark(desk)
    desk.boot()
    assert read_status(desk.link).clock is None
    mark(desk)
    desk.boot()
    mark(desk)
    desk.run(599)
    connect_at(SATURDAY_NOON + 2 * HOUR_S + 0.5)
    assert dates(desk) == [
        f"2026-03-28T{at}+01:00" if at else "" for at in ("11:58:20", "12:01:00", "", "13:50:00")
    ]


@pytest.mark.parametrize("error", [-0.0005, 0.0005])
def test_drift_is_shared_out_and_summer_time_is_that_of_each_event(desk, connect_at, error):
    desk.move(STILL)
    connect_at(SATURDAY_NOON + 30)
    for _ in range(2):
        desk.c.desk_age(round(1000 * (8 * HOUR_S * (1 + error) - 1)))
        desk.run(0.5)
        desk.run(0.5, A)
    desk.c.desk_age(round(1000 * 8 * HOUR_S * (1 + error)))
    connect_at(SATURDAY_NOON + 30 + 24 * HOUR_S)
    assert [date[:16] + date[19:] for date in dates(desk)] == [
        "2026-03-28T20:00+01:00",
        "2026-03-29T05:00+02:00",
    ]


def test_events_between_two_computers_that_disagree_stay_undated(desk, connect_at):
    connect_at(SATURDAY_NOON)
    desk.run(600)
    mark(desk)
    connect_at(SATURDAY_NOON + 601 + HOUR_S)
    mark(desk)
    assert dates(desk) == ["", ""]
    assert desk.log.contradicted_s == pytest.approx(602, abs=1)


@pytest.mark.parametrize(
    ("errors_s", "dated"),
    [
        ({0: 8 * HOUR_S, 168: 0}, False),
        ({0: -HOUR_S, 168: 0}, False),
        ({0: 8 * HOUR_S, 1: 8 * HOUR_S, 168: 0}, False),
        ({0: 8 * HOUR_S, 167: 8 * HOUR_S, 168: 0}, False),
        ({0: 8 * HOUR_S, 1: 0, 168: 0}, True),
        ({0: 0, 167: 8 * HOUR_S, 168: 0}, True),
    ],
    ids=["at hand-out", "an hour", "twice", "all week", "put right at hand-out", "put right at the download"],
)
def test_a_wrong_clock_never_passes_for_a_weeks_drift(desk, connect_at, errors_s, dated):
    """The errors are by the hour of each connection."""
    for hour in range(169):
        if hour in errors_s:
            connect_at(SATURDAY_NOON + hour * HOUR_S + errors_s[hour] + 0.5)
        if hour == 2:
            desk.run(0.5, A)
        desk.c.desk_age(1000 * HOUR_S - 500 * (hour == 2))
    assert [date[:16] for date in dates(desk)] == ["2026-03-28T14:00" if dated else ""]
    assert all(bool(one.time) == dated for one in desk.log.events if one.event != "clock")
    assert any(one.detail.startswith("disagrees by ") for one in desk.events("clock"))


def test_a_run_that_would_begin_before_the_last_one_ended_leaves_both_undated(desk, connect_at):
    for unix_s in (SATURDAY_NOON + 8 * HOUR_S, SATURDAY_NOON + HOUR_S):
        connect_at(unix_s)
        mark(desk)
        desk.boot()
    assert dates(desk) == ["", ""]
    assert [one.detail for one in desk.events("clock")] == ["", "disagrees by -25201 s"]


@pytest.mark.parametrize(
    ("later_s", "dated"), [(2, True), (200, True), (-8 * HOUR_S, False), (8 * HOUR_S, False)]
)
def test_a_simulated_sensors_pace_is_no_wrong_clock_and_hides_none(desk, connect_at, later_s, dated):
    connect_at(SATURDAY_NOON + 0.5)
    desk.run(60)
    mark(desk)
    connect_at(SATURDAY_NOON + later_s)
    (found,) = (one for one in decode(desk.records, simulated=True).events if one.event == "mark")
    assert found.time == ("2026-03-28T12:01:00+01:00" if dated else "")


def test_times_dates_and_samples_run_on_when_the_millisecond_counter_wraps(desk, connect_at):
    connect_at(SATURDAY_NOON)
    for _ in range(4):
        desk.c.desk_age(2**30 - 5000)
        desk.run(0.1)
        mark(desk)
    desk.link.ask(Command.RECORD, b"\1")
    desk.walk(40)
    desk.link.ask(Command.RECORD, b"\0")
    since_s = 4 * (2**30 - 5000) / 1000 + desk.now_s
    assert read_status(desk.link).uptime_s < 30
    connect_at(SATURDAY_NOON + since_s)
    marks, (take,) = desk.events("mark")[4:], desk.log.takes
    assert marks[0].start_s < 2**32 / 1000 < marks[-1].start_s == pytest.approx(since_s - 0.5, abs=0.1)
    assert np.diff([one.start_s for one in marks]) == pytest.approx(1, abs=0.1)
    assert np.diff(np.concatenate(take.times)) == pytest.approx(1 / 64, abs=1e-6)
    assert desk.log.during("mark", take).mean() == pytest.approx(0.5, abs=0.05)
    assert marks[-1].time.startswith("2026-05-17T06:03")


def test_an_erased_log_is_dated_from_its_start(desk, connect_at):
    connect_at(SATURDAY_NOON)
    desk.link.ask(Command.ERASE, b"\1")
    connect_at(SATURDAY_NOON)
    desk.run(90.5)
    mark(desk)
    assert dates(desk) == ["2026-03-28T12:01:30+01:00"]


def test_a_clip_reaches_back_from_a_mark_and_from_a_silenced_cue_and_holds_what_a_recording_would(desk):
    def act():
        desk.run(30)
        desk.run(3, A)
        desk.run(24)
        desk.run(0.2, B)
        desk.run(10)

    desk.move(A_CUE_A_MINUTE)
    for on in (b"\1", b"\0"):  # Polls give way to tones, so both runs must begin with the same ones.
        desk.link.ask(Command.RECORD, on)
    act()
    found = desk.log
    assert [clip.type for clip in found.clips] == [Type.MARK_CLIP, Type.SILENCED_CLIP]
    spans = [(clip.times[0][0], clip.times[-1][-1]) for clip in found.clips]
    assert np.ravel(spans) == pytest.approx([14, 37, 41, 61], abs=0.3)
    assert found.during("mark", found.clips[0]).sum() / 64 == pytest.approx(3, abs=0.1)
    assert found.during("cue", found.clips[1], "silenced").any()

    desk.start_afresh(A_CUE_A_MINUTE)
    desk.link.ask(Command.RECORD, b"\1")
    act()
    (take,), no_clips = desk.log.takes, desk.log.clips
    assert not no_clips
    for clip in found.clips:
        rows = np.isin(np.concatenate(take.times), np.concatenate(clip.times))
        assert np.array_equal(np.concatenate(take.blocks)[rows], np.concatenate(clip.blocks))


def test_marks_close_together_share_one_clip_and_a_stuck_button_does_not_fill_the_log(desk):
    desk.run(20)
    for pause_s in (2, 9, 40):
        mark(desk)
        desk.run(pause_s)
    desk.run(200, A)
    lengths_s = [sum(map(len, clip.times)) / 64 for clip in desk.log.clips]
    assert lengths_s == pytest.approx([16 + 13.5 + 4, 16 + 30], abs=0.3)


def test_a_wearer_who_presses_all_morning_leaves_room_for_the_rest_of_the_week(desk):
    desk.move(A_CUE_A_MINUTE)
    for minute in range(4 * 60):
        desk.run(20)
        desk.run(1, A)
        desk.run(36)
        desk.run(0.2, B)
        desk.run(60 - desk.now_s % 60)
        if minute == 100:
            desk.boot()
    kinds = [clip.type for clip in desk.log.clips]
    assert set(kinds) == {Type.MARK_CLIP, Type.SILENCED_CLIP, Type.CUE_CLIP, Type.MOVEMENT_CLIP}
    assert read_status(desk.link).log_used_bytes < read_identity(desk.link).log_capacity_bytes / 7
    assert desk.log.clips[-1].boot == 2


def test_a_low_battery_is_signalled_and_logged_and_a_flat_one_stops_the_log_but_not_the_cues(desk):
    desk.run(70)
    assert (read_status(desk.link).battery_mv, desk.c.desk_beeps) == (3000, 0)
    desk.c.desk_battery_mv = 2350
    desk.run(70)
    assert desk.c.desk_beeps == 5 and LEFT | MIDDLE | RIGHT in seen_lights(desk, 3)
    assert "battery is low" in warnings(read_identity(desk.link), read_status(desk.link))[0]
    desk.run(15 * 60)
    assert desk.c.desk_beeps == 10

    desk.link.ask(Command.RECORD, b"\1")
    desk.c.desk_battery_mv = 2150
    desk.run(70)
    flash, beeps = desk.flash.copy(), desk.c.desk_beeps
    desk.move(A_CUE_A_MINUTE)
    desk.walk(130)
    assert desk.c.desk_beeps > beeps + 10
    with pytest.raises(RefusedError, match="too low a voltage"):
        desk.link.ask(Command.ERASE, b"\1")
    desk.boot()
    desk.walk(5)
    assert np.array_equal(desk.flash, flash)

    desk.c.desk_on_usb = 1
    desk.run(1)
    found = [(one.boot, one.detail, one.battery_mv) for one in desk.events("battery")]
    assert found[:3] == [(1, "level", 3000), (1, "low", 2350), (1, "too low to log", 2150)]
    assert found[3:] == [(2, "too low to log", None), (2, "level", 2150)]
    assert [one.detail for one in desk.events("recording")] == ["battery too low"]


def test_nothing_is_written_while_the_chips_own_supply_sags_and_the_gap_is_logged(desk):
    desk.link.ask(Command.RECORD, b"\1")
    desk.run(10)
    desk.c.desk_flash_is_safe = 0  # The board asserts that flash is then left alone.
    desk.walk(30)
    desk.c.desk_flash_is_safe = 1
    desk.run(60)
    mark(desk)
    *_, lost, back = desk.events("battery")
    assert (lost.detail, round(lost.start_s), back.detail, len(desk.events("mark"))) == (
        "too low to log",
        10,
        "level",
        1,
    )


def test_switching_off_closes_the_log(desk):
    desk.link.ask(Command.RECORD, b"\1")
    desk.move(A_CUE_A_MINUTE)
    desk.run(57)
    desk.c.desk_wants_off = 1
    desk.run(5, A)
    assert desk.c.desk_is_off and desk.c.desk_lights == 0
    desk.boot()
    assert not read_status(desk.link).recording
    found = desk.log
    ends = {one.event: one.end_s for one in found.events if one.end_s is not None}
    assert ends == pytest.approx(dict.fromkeys(["recording", "cue", "mark", "wear", "levels"], 57), abs=0.1)
    assert found.takes[0].times[-1][-1] > 56.8
    assert [one.event for one in found.events if one.boot == 1][-1] == "off"
