import html
import json
from dataclasses import replace
from datetime import datetime

import pytest
from pytest import approx

import fogkit
from tests.fogkit.test_diary import LOG
from tests.fogkit.weeks import SETTINGS, Wear, diary


def hours_on(rows):
    return [approx(row.on_s / 3600) for row in rows]


def test_a_day_has_its_hours_and_its_cues_and_marks_per_hour_worn_and_walked(read_diary):
    result = read_diary(Wear().start("2026-05-04T08:00").worn(4, walking=0.25, cues=12, marks=2).still(2))
    (day,) = result.days
    assert (day.date, day.on_s, day.worn_s, day.walking_s) == ("2026-05-04", 6 * 3600, 4 * 3600, 3600)
    assert (day.cues_per_hour_worn, day.cues_per_hour_walked) == (3, 12)
    assert (day.marks_per_hour_worn, day.marks_per_hour_walked) == (0.5, 2)
    assert (result.cues_per_hour, result.total.cues_per_hour_worn) == (2, 3)
    assert [(hour.hour, hour.cues, hour.worn_s) for hour in result.hours[3:5]] == [(11, 3, 3600), (12, 0, 0)]


def test_a_period_across_midnight_is_shared_and_a_cue_belongs_to_the_day_that_it_began(read_diary):
    first, second = read_diary(
        Wear().start("2026-05-04T23:58").worn(1, walking=0.5).add("cue", 119, 125)
    ).days
    assert (first.on_s, first.walking_s, first.cues) == (120, 60, 1)
    assert (second.date, second.on_s, second.cues) == ("2026-05-05", 3480, 0)


@pytest.mark.parametrize(
    ("zone", "eve", "length", "odd_hour"),
    [
        ("Europe/Berlin", "2026-03-28", 23, 2),
        ("Europe/Berlin", "2026-10-24", 25, 2),
        ("America/Santiago", "2026-09-05", 23, 0),
        ("America/Santiago", "2026-04-03", 25, 23),
    ],
)
def test_a_day_on_which_summer_time_changes_has_its_true_length(
    read_diary, tmp_path, zone, eve, length, odd_hour
):
    result = read_diary(Wear(zone=zone).start(f"{eve}T23:50").still(length + 0.5))
    assert hours_on(result.days) == [1 / 6, length, 1 / 3]
    on_s = {hour.hour: hour.on_s for hour in result.hours}
    ends_s = {23: 600, 0: 1200}
    assert [on_s.get(hour, 0) - ends_s.get(hour, 0) for hour in range(24)] == [
        3600 * (length - 23 if hour == odd_hour else 1) for hour in range(24)
    ]
    if odd_hour:
        assert f"{length}-hour day" in (tmp_path / "diary.html").read_text()


def test_a_few_minutes_give_no_rate(read_diary):
    (day,) = read_diary(Wear().start("2026-05-04T08:00").worn(0.25, walking=0.9, cues=5)).days
    assert (day.cues, day.cues_per_hour_worn, day.cues_per_hour_walked) == (5, None, None)


def test_cues_after_the_last_period_are_counted_but_raise_no_rate(read_diary):
    log = Wear().start("2026-05-04T08:00").worn(1, cues=6).add("cue", 3700, 3703).add("mark", 3701, 3702)
    total = read_diary(log).total
    assert (total.cues, total.marks, total.marks_cued) == (7, 1, 1)
    assert (total.cues_per_hour_worn, total.marks_per_hour_worn) == (6, 0)


def test_time_in_which_the_sensor_could_not_cue_lowers_no_rate_of_cues(read_diary):
    log = Wear().start(model="").worn(2, marks=5)
    log.start().worn(1, cues=6).add("fault", 3600, detail="bus error").worn(1).add("recovery", 7200)
    log.start().add("fault", 0, detail="self-test failed").add("recovery", 1).worn(1)
    result = read_diary(log)
    assert (result.total.cues_per_hour_worn, result.total.marks_per_hour_worn) == (6, 1)
    assert [one.duration_s for one in result.history if one.kind == "fault"] == [3600, None]


def test_time_that_was_not_logged_is_named_and_in_no_figure(read_diary):
    log = Wear().start("2026-05-04T08:00").worn(1, cues=6).worn(0.5).worn(1, cues=6)
    log.add("battery", 3600, detail="too low to log").add("battery", 5400, detail="low", battery_mv=2240)
    result = read_diary(log.add("battery", 9000, detail="too low to log"))
    assert (result.total.worn_s, result.total.cues_per_hour_worn) == (7200, 6)
    assert "4 May, 09:00 for 30 min; from Mon 4 May, 10:30 until the next start" in result.cautions[0]


def test_undated_sessions_stand_in_their_order_and_count_in_the_totals_but_not_by_time_of_day(read_diary):
    log = Wear().start().worn(1, cues=1).start("2026-05-04T08:00").worn(1, cues=2).off()
    result = read_diary(log.start().worn(30, cues=30).start("2026-05-07T08:00").worn(1, cues=4))
    assert [(day.date, day.session, day.start_s, day.cues) for day in result.days] == [
        (None, 1, 0, 1),
        ("2026-05-04", None, None, 2),
        (None, 3, 0, 24),
        (None, 3, 86400, 6),
        ("2026-05-07", None, None, 4),
    ]
    assert (result.total.worn_s, result.total.cues_per_hour_worn) == (33 * 3600, approx(37 / 33))
    assert [(hour.hour, hour.cues) for hour in result.hours] == [(8, 6)]
    assert [session.switched_off for session in result.sessions] == [False, True, False, False]


def test_a_session_can_be_dated_in_part_and_last_past_49_days(read_diary):
    log = Wear().start().worn(1, cues=3)
    log.zero_s, log.reached_s = datetime.fromisoformat("2026-05-04T12:00+02:00").timestamp(), 60 * 86400
    days = read_diary(log.worn(1, cues=5)).days
    assert [(day.date, day.cues_per_hour_worn) for day in days] == [(None, 3), ("2026-07-03", 5)]


@pytest.mark.parametrize("cues", [0, 6])
def test_a_later_download_replaces_one_whose_dates_and_last_period_differ(read_diary, cues):
    earlier = Wear().start("2026-05-04T08:00:00").worn(1, cues=cues).worn(0.1).add("clock", 3960)
    later = Wear().start("2026-05-04T08:00:07").worn(1, cues=cues).still(2)
    for logs in ((earlier, later), (later, earlier)):
        result = read_diary(*logs)
        assert (result.cues, result.total.on_s, result.total.worn_s) == (cues, 3 * 3600, 3600)
        assert result.sessions[0].time == "2026-05-04T08:00:07+02:00"


def test_two_weeks_with_no_cue_that_begin_alike_both_count(read_diary):
    result = read_diary(Wear().start("2026-05-04T08:00").worn(2), Wear().start("2026-05-11T08:00").worn(3))
    assert [(week.monday, week.worn_s) for week in result.weeks] == [
        ("2026-05-04", 7200),
        ("2026-05-11", 10800),
    ]


def test_two_sensors_share_a_day_and_are_named_if_worn_at_once(read_diary):
    first = Wear("d1").start("2026-05-04T08:00").worn(2, cues=2)
    after = read_diary(first, Wear("d2").start("2026-05-04T10:00").worn(2, cues=6))
    assert ([day.cues_per_hour_worn for day in after.days], after.cautions) == ([2], ())
    assert "overlap by 60 min" in read_diary(first, Wear("d2").start("2026-05-04T09:00").worn(2)).cautions[0]


def test_an_old_log_among_new_ones_keeps_its_sessions_and_enters_no_new_rate(read_diary, tmp_path):
    alone = read_diary(LOG)
    assert (alone.total.worn_s, alone.total.cues_per_hour_worn, alone.hours) == (None, None, ())
    mixed = read_diary(LOG, Wear().start("2027-01-01T18:00").worn(2, cues=10))
    assert mixed.sessions[:2] == alone.sessions
    assert (mixed.cues, mixed.cues_per_hour, mixed.total.cues_per_hour_worn) == (14, 3.5, 5)
    assert [(day.session, day.cues) for day in mixed.days] == [(1, 3), (2, 1), (None, 10)]
    assert "<h3>Session 2</h3>" in (tmp_path / "diary.html").read_text()


@pytest.mark.parametrize(
    ("cues", "p", "direction", "words"),
    [
        # Of the 120 orders of five days, one rises throughout and one falls.
        ((2, 4, 6, 8, 20), 2 / 120, "rising", "7.5 on the first 2 days and 35.0 on the last"),
        ((9, 7, 5, 3, 1), 2 / 120, "falling", "was falling"),
        # Ties make four orders alike, so four rise throughout and four fall.
        ((1, 1, 2, 2, 3), 8 / 120, None, "no clear trend"),
        ((4, 8, 2, 9, 3), 1, None, "no clear trend"),
        ((4, 4, 4, 4, 4), 1, None, "no clear trend"),
        ((1, 10, 20, 40), None, None, "cannot show a trend"),
    ],
)
def test_a_trend_is_claimed_only_when_the_days_bear_it_out(read_diary, cues, p, direction, words):
    log = Wear().start("2026-05-04T08:00").worn(1.5, cues=90)
    for count in cues:
        log.start().worn(2, cues=count)
    result = read_diary(log)
    trend = result.trends[0]
    assert (trend.rate, trend.days, trend.direction) == ("cues_per_hour_walked", len(cues), direction)
    assert trend.p == approx(p) and words in " ".join(result.summary)


def test_a_day_on_which_the_sensor_could_seldom_cue_is_in_no_trend_of_cues(read_diary):
    log = Wear().start("2026-05-04T08:00").worn(3, cues=3).start().worn(3, cues=6)
    result = read_diary(log.start().worn(1, cues=50).add("fault", 3600, detail="bus error").worn(5))
    assert (result.trends[0].days, result.trends[0].highest, result.worst_day.session) == (2, 10, 2)


def test_a_level_that_gave_no_cue_is_still_said_to_move_the_rates(read_diary):
    log = Wear(version=3).start("2026-05-04T08:00").worn(3, cues=30).set(sensitivity=1).start().worn(3)
    assert "These days mix levels of sensitivity" in " ".join(read_diary(log).summary)


def test_no_rate_is_claimed_for_a_sensor_with_no_model_or_an_old_log_of_seconds(read_diary):
    assert "no model, so it could not cue" in read_diary(Wear().start(model="").worn(3)).headline
    assert read_diary("".join(LOG.splitlines(True)[:3])).headline.endswith("gave 1 cue.")


def test_changes_of_tempo_and_model_are_in_the_history_and_a_repeated_setting_is_not(read_diary):
    faster = SETTINGS.replace("96", "104")
    log = Wear().start("2026-05-04T08:00").worn(1).start().worn(1).add("settings", 600, detail=faster)
    history = read_diary(log.start(model="def", settings=faster, by="watchdog").worn(1)).history
    assert [(one.session, one.kind) for one in history] == [(2, "settings"), (3, "restart"), (3, "model")]
    assert (history[0].detail, history[2].detail) == ("tempo 104 (was tempo 96)", "def (was abc)")


def test_a_copied_row_of_wear_counts_once(read_diary):
    log = Wear().start("2026-05-04T08:00").worn(1)
    log.events.append(replace(log.events[-1]))
    assert read_diary(log).total.worn_s == 3600


def test_the_stored_log_of_version_2_gives_its_days_as_text_and_as_json(cli, request, tmp_path):
    command = ("report", request.config.rootpath / "tests/formats/log-v2.csv", "-o", tmp_path / "d.html")
    days = json.loads(cli(*command, "--json").stdout)["days"]
    assert [(day["date"], day["on_s"], day["worn_s"], day["silenced"]) for day in days] == [
        ("2026-03-28", 1200, 1200, 0),
        ("2026-03-29", 7600, 400, 1),
        (None, 300, 300, 0),
    ]
    said = cli(*command).stdout
    assert "Worn for 32 min" in said and "Undated, session 2" in said and "too low to log" in said


def test_a_week_of_7000_cues_gives_a_small_page(tmp_path):
    log = Wear().start("2026-05-04T07:00")
    for _ in range(7):
        log.worn(16, cues=1000, marks=50).still(8)
    result = diary(tmp_path, log=str(log))
    page = html.unescape((tmp_path / "diary.html").read_text())
    assert "7,000 cues: 62.5 per hour worn" in result.headline and result.headline in page
    assert page.count('class="chart"') == 9 and len(page) < 150_000


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",2\n", ",4\n", "line 2: the log is of version 4.*Upgrade fogkit"),
        (",2\n", ",\n", "line 2: version cannot be ''"),
        ("T08:00:00+02:00", " 08:00:00", "line 2: time cannot be.*offset"),
        ("2026-05-04", "2026-15-04", "line 2: time cannot be"),
        (",300.0,60.0", ",900.0,60.0", "line 4: worn_s cannot be '900.0'"),
        (",300.0,60.0", ",300.0,", "line 4: walking_s cannot be ''"),
        ("0.0,300.0,,abc", "0.0,,,abc", "line 4: end_s cannot be ''"),
    ],
)
def test_a_damaged_or_later_log_is_refused_at_its_line(read_diary, old, new, message):
    with pytest.raises(fogkit.FogkitError, match=message):
        read_diary(str(Wear().start("2026-05-04T08:00").worn(0.5)).replace(old, new))
