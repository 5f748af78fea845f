import html
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest

import fogkit
from fogkit.link.clip_files import save_clips
from tests.clips import clip
from tests.fogkit.weeks import Wear


@pytest.fixture
def week(tmp_path):
    (folder := tmp_path / "week").mkdir()
    log = Wear("simulated").start().worn(1).start("2025-03-04T09:00").worn(1)
    (folder / "log.csv").write_text(str(log))
    dated = [clip("mark", 303, marks=[(10, 14)]), clip("silenced", 400, cues=[(5, 8)])]
    save_clips(folder, [*(replace(one, boot=2) for one in dated), clip("movement", 600, time="")])
    return folder


def report(path):
    output = path.parent / "diary.html"
    return fogkit.report(path, output=output), html.unescape(output.read_text())


def edit(week, old, new):
    table = week / "clips.csv"
    assert old in table.read_text()
    table.write_text(table.read_text().replace(old, new))


def test_each_clip_is_shown_in_the_order_of_time_with_its_file_and_label(week):
    result, page = report(week)
    assert [(one.session, one.start_s, one.kind, one.label) for one in result.clips] == [
        (1, 600, "movement", "no freeze"),
        (2, 303, "mark", "freeze"),
        (2, 400, "silenced", "no freeze"),
    ]
    assert all(path.name in page for path in (week / "clips").iterdir())
    assert all(words in page for words in ("0:10:00 into session 1", "Tue 4 Mar, 09:05", "clips.csv"))
    # 20 s are 300 wide, so the mark from 10 s to 14 s begins at 150 and is 60 wide.
    assert '"freeze" d="M150 30h60' in page and page.count("<figure id=") == 3
    assert result.damaged == result.damaged_clips == ()


def test_a_correction_shows_and_its_note_stays_text(week):
    edit(week, "silenced,20,no freeze,no freeze,,,", "silenced,20,no freeze,freeze,4,9,<i>doorway")
    result, _ = report(week)
    last = result.clips[-1]
    assert (last.label, last.edited, [(one.start_s, one.end_s) for one in last.freezes]) == (
        "freeze",
        True,
        [(4, 9)],
    )
    assert "&lt;i&gt;doorway" in (week.parent / "diary.html").read_text()


def test_a_damaged_clip_or_row_costs_only_that_clip_or_its_label(week):
    (cut,) = week.glob("clips/*undated*")
    cut.write_text(cut.read_text()[:2000].rpartition("\n")[0])
    edit(week, "no freeze,no freeze", "no freeze,perhaps")
    result, page = report(week)
    assert [one.label for one in result.clips] == ["freeze", None]
    assert "'perhaps'" in result.damaged_clips[0] and cut.name in result.damaged_clips[1]
    assert all(problem in page for problem in result.damaged_clips)


def test_a_table_that_cannot_be_read_leaves_the_clips_with_no_label(week):
    edit(week, ",label,", ",verdict,")
    result, page = report(week)
    assert [one.label for one in result.clips] == [None] * 3 and "has no header" in page


def test_a_zipped_week_has_the_same_clips(week):
    edit(week, "silenced,20,no freeze,no freeze", "silenced,20,no freeze,drop")
    packed = shutil.make_archive(week, "zip", week.parent, "week")
    assert report(week.parent / packed)[0].clips == report(week)[0].clips


def test_another_sensors_clips_are_left_out(week, caplog):
    save_clips(week, [replace(clip(), device="d2")])
    assert len(report(week)[0].clips) == 3 and "Clips left out" in caplog.text


def test_an_undated_clip_is_placed_in_the_week_that_logged_its_mark(week):
    later = Wear("simulated").start().worn(1).add("mark", 910, 914)
    (week / "log-20270101T120000Z-0123456789.csv").write_text(str(later))
    save_clips(week, [clip("mark", 900, marks=[(10, 14)], time="")])
    result, _ = report(week)
    sessions = {(one.kind, one.time): one.session for one in result.clips}
    assert (sessions["mark", None], sessions["movement", None]) == (3, None)


def test_an_undated_clip_of_ordinary_movement_is_placed_by_its_folder(week):
    (later := week.parent / "later").mkdir()
    (later / "log-20990101T120000Z-0123456789.csv").write_text(str(Wear("simulated").start().worn(1, cues=1)))
    save_clips(later, [clip("movement", 700, time="")])
    result = fogkit.report(week, later, output=week.parent / "diary.html")
    assert {one.start_s: one.session for one in result.clips if not one.time} == {600: 1, 700: 3}


def test_a_long_clips_plot_is_small_and_keeps_the_height_of_its_trembling(week):
    long = clip("cue", 2000, seconds=60, time="")
    trembling = np.rint(500 * np.sin(2 * np.pi * 8 * long.time_s))
    save_clips(week, [replace(long, samples=np.column_stack([trembling] * 3).astype(np.int16))])
    path = re.findall(r'class="signal" d="([^"]*)"', report(week)[1])[1]
    x, y = np.reshape([int(step) for step in re.findall(r"-?\d+", path)], (-1, 2)).cumsum(axis=0).T
    assert len(path) < 4000 and (x[0], x[-1]) == (0, 300)
    assert all(np.ptp(y[x == column]) == 56 for column in range(1, 300))
