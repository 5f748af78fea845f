"""Several downloads, of one log or of several, in one diary."""

import random
from dataclasses import replace

import pytest

import fogkit
from fogkit.link.log_file import read_log
from fogkit.reporting.diary.sessions import runs_in
from fogkit_trainer.reading.sources import Source
from tests.fogkit.weeks import Wear


def two_downloads(when):
    """Of 13 cues, and of 18."""

    def first_part():
        return Wear().start(when).worn(0.5, cues=7, marks=2).start().worn(0.25, cues=6)

    return first_part(), first_part().worn(0.25, cues=5, marks=1)


def events_in(tmp_path, *texts):
    for at, text in enumerate(texts):
        (tmp_path / f"{at}.csv").write_text(text)
    logs = [read_log(Source(tmp_path / f"{at}.csv")) for at in range(len(texts))]
    return sorted(
        (number, one.start_s, one.event, one.end_s)
        for number, run in enumerate(runs_in(logs))
        for one in run.events
    )


def test_a_row_deleted_from_the_later_download_leaves_18_cues_18(read_diary):
    earlier, later = two_downloads("2026-05-04T08:00")
    later.events.remove(next(one for one in later.events if one.event == "cue"))
    result = read_diary(earlier, later)
    assert (result.cues, result.marks, result.total.worn_s) == (18, 3, 3600)


@pytest.mark.parametrize("when", ["2026-05-04T08:00", None])
def test_whichever_rows_one_download_lost_or_repeats_and_however_it_is_sorted_the_log_is_whole(
    tmp_path, when
):
    earlier, later = (str(log).splitlines(True) for log in two_downloads(when))
    whole, rng = events_in(tmp_path, "".join(later)), random.Random(0)
    for lost in [*([row] for row in earlier[1:]), *(rng.sample(earlier[1:], 9) for _ in range(5))]:
        for changed, other in ((later, earlier), (earlier, later)):
            rows = [row for row in changed[1:] if row not in lost]
            rows = rng.sample(rows + rows[:4], len(rows) + 4)
            assert events_in(tmp_path, "".join([changed[0], *rows]), "".join(other)) == whole


def test_a_cue_that_was_sounding_at_one_download_has_its_end_from_the_other(tmp_path):
    earlier, later = (Wear().start().worn(0.1, cues=2) for _ in range(2))
    earlier.add("cue", 400, None, "no end logged")
    later.add("cue", 400, 407, "over")
    assert events_in(tmp_path, str(earlier), str(later)) == events_in(tmp_path, str(later))


def test_a_damaged_record_of_the_first_boot_does_not_make_another_log(tmp_path):
    earlier, later = two_downloads(None)
    whole = events_in(tmp_path, str(later))
    later.events = [replace(one, boot=one.boot - 1) for one in later.events[1:]]
    assert events_in(tmp_path, str(earlier), str(later)) == whole


@pytest.mark.parametrize("told_by", ["date", "erase", "cues", "model"])
def test_two_logs_of_one_sensor_that_share_some_times_both_count(read_diary, told_by):
    def week(second):
        log = Wear().start(
            f"2026-05-{4 + 7 * second:02}T08:00" if told_by == "date" else None,
            model="def" if second and told_by == "model" else "abc",
        )
        if told_by == "erase":
            log.events[0] = replace(log.events[0], start_s=0.5 * second, detail="log erased")
        return log.worn(1, cues=7 if second and told_by == "cues" else 5)

    assert read_diary(week(False), week(True)).total.worn_s == 7200


@pytest.fixture
def weeks(tmp_path):
    for name, day, cues in (("week 1", 4, 3), ("may/week 2", 11, 4), (".trash", 18, 50)):
        (folder := tmp_path / "ab" / name).mkdir(parents=True)
        (folder / "log.csv").write_text(str(Wear().start(f"2026-05-{day:02}T08:00").worn(1, cues=cues)))
    return tmp_path / "ab"


def test_a_folder_of_weekly_folders_gives_one_diary_that_names_them(weeks, caplog):
    result = fogkit.report(weeks, output=weeks / "diary.html")
    assert [(day.date, day.cues) for day in result.days] == [("2026-05-04", 3), ("2026-05-11", 4)]
    assert ">may/week 2/log.csv<" in (weeks / "diary.html").read_text()
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


def test_a_folder_with_its_own_log_names_the_folders_that_it_leaves_out(weeks, caplog):
    (weeks / "log.csv").write_text(str(Wear().start("2026-04-20T08:00").worn(1, cues=1)))
    assert fogkit.report(weeks, output=weeks / "diary.html").cues == 1
    assert "'week 1'" in caplog.text and "are not read" in caplog.text
