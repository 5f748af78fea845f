"""The trade-off of the nine levels, silent wear, and clocks that disagree, as the diary tells them."""

import html
import json
from dataclasses import replace
from datetime import datetime, timedelta

import pytest

import fogkit
from fogkit.link.clip_files import save_clips
from tests.clips import clip
from tests.fogkit.weeks import Wear, diary

# Cues, and marks met of 20, at each level.
CHATTER = (5, 12, 25, 90, 200, 260, 300, 340, 380), (4, 11, 18, 18, 19, 19, 20, 20, 20)
DEAF = (0, 0, 1, 2, 6, 10, 24, 160, 380), (0, 0, 1, 2, 5, 9, 18, 19, 20)
MUTE = (0, 0, 0, 0, 0, 5, 90, 500, 900), (0, 0, 0, 0, 0, 1, 7, 13, 19)
STUCK = (30, 190, 400, 120, 20, 9, 9, 9, 9), (5, 14, 16, 9, 6, 2, 2, 2, 2)
FITTING = (2, 8, 14, 18, 22, 30, 50, 120, 380), (2, 8, 13, 16, 18, 18, 19, 20, 20)


def sensor(day=4, model="abc", **state):
    return Wear("simulated", version=3).set(**state).start(f"2026-05-{day:02}T08:00", model=model)


@pytest.mark.parametrize(
    ("counts", "now", "level", "words"),
    [
        (CHATTER, 5, 3, "level 3 meets 18 of 20 marks with 25 cues"),
        (DEAF, 5, 7, "fogkit device set --sensitivity 7"),
        (MUTE, 5, 7, "record another visit"),
        (STUCK, 5, 2, "At level 5 the model calls for a cue almost without a break"),
        (FITTING, 5, 5, "Keep the sensitivity at 5"),
        (CHATTER, 3, 3, "Keep the sensitivity at 3"),
        (FITTING, 9, 7, "level 9, now set, meets 20 of 20 marks with 380 cues"),
    ],
)
def test_the_level_moves_only_for_a_clear_gain_and_says_why(read_diary, counts, now, level, words):
    result = read_diary(sensor(silent=True, sensitivity=now).counted(8, *counts, marks=20))
    assert (result.sensitivity, result.recommended_sensitivity) == (now, level)
    assert words in result.recommendation and result.recommendation in result.summary


@pytest.mark.parametrize(
    ("cues", "level", "words"),
    [
        ((0,) * 9, 5, "No other level"),
        ((0, 0, 0, 0, 90, 200, 300, 400, 500), 4, "Level 4 would only cue less"),
    ],
)
def test_a_level_that_meets_no_mark_is_never_praised(read_diary, cues, level, words):
    result = read_diary(sensor(silent=True).counted(8, cues, (0,) * 9, marks=20))
    said = result.recommendation
    assert result.recommended_sensitivity == level and words in said and "train again" in said
    assert said.startswith("At sensitivity 5 the sensor meets none of the marks")
    assert not any(praise in said for praise in ("Keep the", "is recommended", "that it keeps"))


def test_no_level_is_said_to_serve_only_if_none_does(read_diary):
    cues, met = (2, 4, 6, 8, 10, 60, 90, 120, 380), (2, 4, 6, 8, 9, 10, 10, 10, 10)
    said = read_diary(sensor(silent=True).counted(8, cues, met, marks=20)).recommendation
    assert "Level 5 misses most of the marks" in said and "No level meets" not in said


def test_a_level_that_never_lets_go_is_not_taken_for_a_quiet_one(read_diary):
    cues, met = (20, 190, 230, 260, 300, 340, 200, 60, 12), (1, 9, 10, 11, 12, 13, 13, 13, 8)
    assert read_diary(sensor(silent=True).counted(8, cues, met, marks=20)).recommended_sensitivity <= 5


def test_long_freezes_are_not_taken_for_a_cue_that_should_be_turned_far_down_or_up(read_diary):
    cues, met = (1, 30, 42, 44, 45, 45, 46, 46, 47), (2, 9, 14, 15, 15, 16, 18, 20, 20)
    result = read_diary(sensor(silent=True).counted(8, cues, met, marks=20, cue_s=150))
    assert 3 <= result.recommended_sensitivity <= 5 and "train again" in result.recommendation


@pytest.mark.parametrize(("hours", "marks"), [(8, 0), (8, 9), (0.9, 20)])
def test_few_marks_or_little_walking_are_too_little_to_go_on(read_diary, hours, marks):
    result = read_diary(sensor(silent=True).counted(hours, *CHATTER, marks=marks, cue_s=2))
    assert result.recommended_sensitivity is None and "too little to go on" in result.recommendation
    assert ("press button A" in result.recommendation) == (marks < 10)
    assert [row.cues for row in result.by_sensitivity] == list(CHATTER[0])


def test_an_older_log_has_no_levels(read_diary):
    result = read_diary(Wear().start().worn(8, cues=200, marks=20))
    assert (result.by_sensitivity, result.sensitivity, result.recommended_sensitivity) == ((), None, None)


def test_silent_wear_decides_and_cueing_wear_is_added_up_but_kept_apart(cli, tmp_path):
    log = sensor(silent=True, patient="AB-1").counted(8, *CHATTER, marks=20).still(16)
    log.set(silent=False, sensitivity=3).counted(8, *DEAF, marks=20)
    (tmp_path / "log.csv").write_text(str(log))
    result = json.loads(cli("report", tmp_path, "-o", tmp_path / "d.html", "--json").stdout)
    assert result["by_sensitivity"][2] == {"level": 3, "cues": 26, "cued_s": 104, "marks_cued": 19}
    assert [(one["silent"], one["walking_s"], one["marks"]) for one in result["trade_offs"]] == [
        (True, 7200, 20),
        (False, 7200, 20),
    ]
    assert result["recommended_sensitivity"] == 3 and "in silent wear" in result["recommendation"]
    assert [(day["cues"], day["silent_cues"], day["silent_worn_s"]) for day in result["days"]] == [
        (200, 200, 8 * 3600),
        (1, 0, 0),
    ]
    assert "never heard 200" in result["headline"] and "mix silent and cueing" in " ".join(result["summary"])
    page = html.unescape((tmp_path / "d.html").read_text())
    assert all(words in page for words in ("Cue diary: AB-1", "Silent wear of model", "Cueing wear of model"))


def test_a_silent_cue_is_never_said_to_have_sounded(read_diary):
    result = read_diary(sensor(silent=True).counted(8, *CHATTER, marks=20))
    said = " ".join((result.headline, *result.summary))
    assert "would have given 200 cues" in said and "Silenced" not in said
    assert said.count("sounded") == said.count("would have sounded") == 2


def test_a_level_from_cueing_wear_comes_with_that_caution(read_diary):
    result = read_diary(sensor().counted(8, *CHATTER, marks=20))
    assert result.recommended_sensitivity == 3 and "cues were heard" in result.recommendation


def test_the_counts_of_an_earlier_model_do_not_choose_the_level_of_the_next(read_diary):
    result = read_diary(sensor().counted(8, *CHATTER, marks=20), sensor(11, "def").counted(8, *DEAF, marks=3))
    assert [row.cues for row in result.by_sensitivity] == list(DEAF[0])
    assert result.recommended_sensitivity is None and "last model, def" in result.recommendation


def test_two_downloads_count_each_period_once_and_lost_counts_take_their_time_with_them(read_diary):
    earlier, later = (sensor().counted(8, *FITTING, marks=20) for _ in range(2))
    later.counted(4, *FITTING, marks=0).worn(0.4, marks=2)
    later.events.remove(next(one for one in later.events if one.event == "levels"))
    (counts,) = read_diary(earlier, later).trade_offs
    assert (counts.at(5).cues, counts.marks, counts.worn_s) == (44, 20, 12 * 3600)


@pytest.mark.parametrize("other", ["log", "clip"])
def test_the_diary_refuses_a_mix_of_patient_codes_and_writes_nothing(tmp_path, other):
    logs = {"a": str(sensor(patient="AB1").worn(1)), "b": str(sensor(5, patient="ab1").worn(1))}
    if other == "log":
        logs["c"] = str(sensor(6, patient="CD2").worn(1))
    else:
        save_clips(tmp_path, [clip(seconds=2, patient="CD2")])
    with pytest.raises(fogkit.FogkitError, match=r"2 patients.*AB1 in .*a\.csv; CD2 in .*\.csv"):
        diary(tmp_path, **logs)
    assert not (tmp_path / "diary.html").exists()


def test_clocks_that_the_download_found_to_disagree_are_named_and_date_nothing(read_diary):
    log = (
        Wear(version=3)
        .start()
        .worn(2, cues=4)
        .add("clock", 0)
        .add("clock", 7200, detail="disagrees by 28800 s")
    )
    log.events[-2].time, log.events[-1].time = "2026-05-04T16:00:00+02:00", "2026-05-04T10:00:00+02:00"
    result = read_diary(log)
    assert "clocks disagree by 8.0 h" in result.cautions[0]
    assert [(day.date, day.cues) for day in result.days] == [(None, 4)] and result.sessions[0].time is None


@pytest.mark.parametrize(("wrong_s", "dated"), [(8 * 3600, False), (300, True)])
def test_an_earlier_release_s_download_loses_the_dates_that_took_a_wrong_clock_for_drift(
    read_diary, tmp_path, wrong_s, dated
):
    log, week_s = Wear("d1").start("2026-05-04T08:00").add("clock", 0), 7 * 86400
    log.worn(2, cues=4).still(166).add("clock", week_s)
    for event in log.events:
        shift = timedelta(seconds=round(wrong_s * (1 - event.start_s / week_s)))
        event.time = (datetime.fromisoformat(event.time) + shift).isoformat()
    save_clips(tmp_path, [replace(clip("movement", 600, seconds=2, time=log.events[4].time), device="d1")])
    result = read_diary(log)
    assert {bool(day.date) for day in result.days} == {bool(result.clips[0].time)} == {dated}
    assert ("disagree by 8.0 h" in " ".join(result.cautions)) != dated
