"""The diary's worst day and time of day, on made-up logs."""

import json
import re
from datetime import date, datetime

import numpy as np
import pytest
from pytest import approx

from fogkit.reporting.diary.days import Sheet, Sum
from fogkit.reporting.diary.worst import worst_day, worst_time
from tests.fogkit.weeks import Wear


def days(*cues, first="2026-05-04T08:00", **more):
    """A day for each list of cues an hour, worn from the same hour."""
    log = Wear().start(first, **more)
    for day in cues:
        for count in day:
            log.worn(1, cues=count)
        log.still(24 - len(day))
    return log


def test_the_worst_day_has_the_highest_rate_and_not_the_most_cues(cli, tmp_path):
    (tmp_path / "log.csv").write_text(str(days([4] * 14, [9] * 6, [4] * 14)))
    command = ("report", tmp_path, "-o", tmp_path / "d.html")
    worst = json.loads(cli(*command, "--json").stdout)["worst_day"]
    assert (worst["date"], worst["per_hour_worn"], worst["others_per_hour_worn"]) == ("2026-05-05", 9, 4)
    assert (worst["worn_s"], worst["days"], worst["could_be_chance"]) == (6 * 3600, 3, False)
    said = " ".join(cli(*command).stdout.split())
    assert "Worst day: Tue 5 May. 9.0 cues per hour" in said and "not a confirmed freeze" in said


def test_an_hour_of_wear_is_the_worst_nowhere(cli, tmp_path):
    (tmp_path / "log.csv").write_text(str(days([2, 2, 5, 2], [3, 3, 6, 3], [90])))
    command = ("report", tmp_path, "-o", tmp_path / "d.html")
    result = json.loads(cli(*command, "--json").stdout)
    assert (result["worst_day"]["date"], result["worst_time_of_day"]["from_hour"]) == ("2026-05-05", 10)
    assert result["days"][2]["cues_per_hour_worn"] == 90
    page = (tmp_path / "d.html").read_text()
    assert "90.0" not in cli(*command).stdout + re.sub("<[^>]*>", " ", page)
    assert "No rate is given for 2 days with under 2 h" in " ".join(result["summary"])
    assert "too little wear to compare" in page and "cues (full height 2)" in page
    # The highest rate per hour walked is 27.5, at 10:00.
    rates = "".join(re.findall(r'<figure class="chart"><figcaption>Cues per.*?</figure>', page, re.DOTALL))
    assert max(map(float, re.findall(r'class="value"[^>]*>([^<]*)', rates))) == 30


@pytest.mark.parametrize(
    ("first", "day", "hours"),
    [
        ("08:00", [2, 2, 12, 2, 2, 2, 2, 2], (10, 11)),
        ("08:00", [2, 2, 2, 10, 12, 9, 2, 2], (11, 14)),
        ("19:00", [2, 2, 2, 2, 12, 11, 2, 2], (23, 1)),
    ],
)
def test_the_worst_time_is_the_worst_hour_with_those_like_it_beside_it(read_diary, first, day, hours):
    worst = read_diary(days(*[day] * 5, first=f"2026-05-04T{first}")).worst_time_of_day
    assert (worst.from_hour, worst.to_hour, worst.could_be_chance) == (*hours, False)
    assert worst.per_hour_worn == approx(np.mean([count for count in day if count > 2]))


def test_one_burst_of_cues_is_named_but_could_be_chance(read_diary):
    result = read_diary(days([3] * 8, [3, 3, 60, 3, 3, 3, 3, 3], [3] * 8))
    assert result.summary[0].startswith("Worst day: Tue 5 May, which could be chance.")
    assert result.summary[1].startswith("Worst time of day: 10:00 to 11:00, which could be chance.")


def test_an_hour_that_was_seldom_worn_is_not_the_worst_time(read_diary):
    result = read_diary(days(*[[2, 4, 2]] * 4, [2, 4, 2, 30]))
    assert (result.worst_time_of_day.from_hour, result.worst_time_of_day.others_per_hour_worn) == (9, 2)


def test_unknown_dates_are_said_to_be_unknown(read_diary):
    result = read_diary(days([2] * 8, [9] * 8, first=None))
    assert (result.worst_day.date, result.worst_day.start_s, result.worst_time_of_day) == (None, 86400, None)
    assert "date is unknown" in result.summary[0] and "dates are unknown" in result.summary[1]
    assert "leaves out 5 h of wear with no date" in read_diary(days([2, 5, 2]).start().worn(5)).summary[1]


@pytest.mark.parametrize("cues", [[], [[0] * 3] * 2, [[4] * 3] * 2, [[4] * 3, [9]]])
def test_none_is_named_if_nothing_can_be_compared_or_nothing_differs(read_diary, cues):
    result = read_diary(days(*cues))
    assert result.worst_day is result.worst_time_of_day is result.worst_day_by_marks is None
    assert all("none can be named" in line for line in result.summary[:2])


def test_a_tie_and_a_day_of_more_walking_are_said_to_be_so(read_diary):
    assert "Another had the same rate" in read_diary(days([5] * 3, [2] * 3, [5] * 3)).summary[0]
    log = days([4] * 3).worn(3, walking=0.6, cues=36)
    assert "walked more: per hour walked, it is 20.0 against 20.0" in read_diary(log).summary[0]
    assert "walked more" not in read_diary(days([4] * 3, [12] * 3)).summary[0]


@pytest.mark.parametrize(("cues", "words"), [(30, "By the wearer's marks: Tue 5 May"), (0, "3.0 marks per")])
def test_the_marks_have_their_own_worst_day_which_leads_if_there_is_no_cue(read_diary, cues, words):
    log = Wear().start("2026-05-04T08:00").worn(4, cues=cues, marks=4).still(20).worn(4, marks=12)
    result = read_diary(log)
    assert result.worst_day_by_marks.date == "2026-05-05" and words in result.summary[0]


def test_bursts_of_cues_seldom_pass_for_a_worst_day_or_time(monkeypatch):
    monkeypatch.setattr("fogkit.reporting.diary.worst._SHUFFLES", 99)
    random, claims = np.random.default_rng(1), []
    for _ in range(40):
        week = [Sheet(date(2026, 5, day), moments=[datetime(2026, 5, day)]) for day in range(4, 11)]
        for sheet in week:
            sheet.quarters[32:88, [Sum.ON_S, Sum.WORN_S, Sum.READY_WORN_S]] = 900
            sheet.quarters[32:88, Sum.WORN_CUES] = random.poisson(0.3, 56) * random.geometric(0.2, 56)
        claims.append([not worst(week, "cues").could_be_chance for worst in (worst_day, worst_time)])
    assert np.sum(claims, axis=0).max() <= 5
