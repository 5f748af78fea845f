import json

import pytest

import fogkit

LOG = """boot,event,start_s,end_s,detail,model,device
1,boot,100.0,,log erased,abc,d1
1,cue,700.0,704.0,over,abc,d1
1,mark,706.0,709.0,,abc,d1
1,mark,900.0,903.0,,abc,d1
1,cue,3690.0,3698.0,silenced,abc,d1
1,fault,4000.0,,bus error,abc,d1
1,cue,5500.0,,no end logged,abc,d1
2,boot,0.0,,power or reset,abc,d1
2,cue,1798.0,1800.0,over,abc,d1
"""


def diary(folder, **logs):
    for name, text in logs.items():
        (folder / f"{name}.csv").write_text(text)
    return fogkit.report(folder, output=folder / "diary.html")


def test_a_log_gives_cues_an_hour_their_durations_and_the_marks(tmp_path):
    result = diary(tmp_path, log=LOG)
    first, second = result.sessions
    assert (result.cues, result.logged_s, result.cues_per_hour) == (4, 7200, 2)
    assert [(cue.start_s, cue.duration_s) for cue in first.cues] == [(600, 4), (3590, 8), (5400, None)]
    assert (first.cues_by_hour, second.cues_by_hour) == ((2, 1), (1,))
    assert [mark.cued for mark in first.marks] == [True, False]
    assert "typical cue lasted 4.0 s and the longest 8.0 s" in (tmp_path / "diary.html").read_text()


def test_a_log_that_a_later_download_continues_is_counted_once(tmp_path):
    earlier = "".join(LOG.splitlines(True)[:6])
    assert diary(tmp_path, a=earlier, b=LOG, c=LOG).cues == 4
    assert diary(tmp_path, d=earlier.replace("d1", "d2")).cues == 6


def test_a_log_saved_by_a_spreadsheet_reads_the_same(tmp_path):
    saved = "\ufeff" + LOG.replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    assert diary(tmp_path, log=saved).sessions == diary(tmp_path, log=LOG).sessions


def test_the_first_releases_log_gives_a_diary_with_or_without_the_model(cli, request, tmp_path):
    formats, out = request.config.rootpath / "tests/formats", tmp_path / "d.html"
    alone = json.loads(cli("report", formats / "log-v1.csv", "-o", out, "--json").stdout)
    assert alone["marks"] == (formats / "log-v1.csv").read_text().count(",mark,") > 0
    assert (
        "The wearer made"
        in cli("report", formats / "model-v1.json", formats / "log-v1.csv", "-o", out).stdout
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("700.0,", "soon,", "line 3: start_s cannot be 'soon'"),
        ("704.0", "699.0", "line 3: end_s cannot be"),
        ("1798.0,1800.0", "1e99,", "line 10: start_s cannot be"),
        ("1,fault", "1,fall", "line 7: the event 'fall' is unknown"),
        (",1800.0,over,abc,d1", ",18", "line 10: 4 cells"),
        (LOG.partition("\n")[2], "", "holds no events"),
    ],
)
def test_a_damaged_log_is_refused_at_its_line(tmp_path, old, new, message):
    with pytest.raises(fogkit.FogkitError, match=rf"log\.csv.*{message}"):
        diary(tmp_path, log=LOG.replace(old, new))
    assert not (tmp_path / "diary.html").exists()
