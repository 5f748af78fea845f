"""Loggers' exports and ELAN files, through the commands."""

import json

import numpy as np
import pympi
import pytest

import fogkit
from fogkit_trainer.reading.reader import read_file
from tests.needs import need_file


@pytest.mark.parametrize(
    ("name", "needs", "rows", "episodes"),
    [
        ("SUB14_1.csv", (), 15_360, 15),
        ("stanford/pt7_visit_0_tbc_walklr_1_trial_2.xlsx", ("--sensor", "ankle_l"), 7_181, 4),
        ("loggers/shimmer.csv.gz", ("--sensor", "WR"), 2_149, 0),
        ("loggers/ax3_testfile_unix_timestamps.csv", (), 210, 0),
        ("loggers/ax6_testfile_formatted_timestamps.csv", ("--units", "g,deg/s"), 210, 0),
        ("loggers/xsens_dot.csv", ("--units", "m/s2"), 382, 0),
        ("elan/VS06_rater1.txt", (), 0, 15),
        ("elan/VS06_rater2.txt", (), 0, 14),
        ("elan/PD06_rater1.txt", (), 0, 0),
        ("elan/example.eaf", ("--tier", "Motion"), 0, 16),
    ],
)
def test_real_files_give_their_rows_and_freezes_or_name_an_option(cli, name, needs, rows, episodes):
    path = need_file(f"formats/{name}")
    if needs:
        assert needs[0] in cli("inspect", path, status=1).stderr
    found = json.loads(cli("inspect", path, *needs, "--json").stdout)
    assert (found["samples"], found["episodes"]) == (rows, episodes)


def test_a_real_xls_equals_its_text():
    book, text = (read_file(need_file(name)) for name in ("formats/SUB14_1.csv", "turning/SUB14_1.txt.gz"))
    assert np.allclose(book.samples, text.samples) and np.array_equal(book.frozen, text.frozen)


def save(path, recording, per_mg=1):
    table = np.c_[recording.time_s, recording.samples * per_mg]
    np.savetxt(path, table, delimiter=";", header="t;ax;ay;az", comments="")
    return path


@pytest.mark.parametrize("per_mg", [1e-3, 9.80665e-3], ids=["g", "m/s2"])
def test_another_unit_and_a_table_of_freezes_give_the_same_model(
    no_alert, cli, tmp_path, walks, model_path, per_mg
):
    walk = read_file(walks[0])
    (tmp_path / "fog.csv").write_text(
        "start,end\n" + "".join(f"{e.start_s},{e.end_s}\n" for e in walk.episodes)
    )
    saved = save(tmp_path / "walk.csv", walk, per_mg)
    shown = cli("train", saved, "--annotations", tmp_path / "fog.csv", "-o", tmp_path / "model", "--json")
    assert json.loads(shown.stdout)["hash"] == json.loads(model_path.read_text())["hash"]


def test_a_model_says_when_the_sensor_sat_otherwise(cli, model_path, walks):
    assert "orientation" not in cli("predict", model_path, walks[1]).stderr
    turned = cli("predict", model_path, walks[1], "--columns", "forward=3,vertical=2,lateral=4")
    assert "another orientation" in turned.stderr


def test_cues_for_elan_are_on_the_videos_clock(tmp_path, model_path, walks):
    cues = fogkit.predict(model_path, walks[1], cues=tmp_path / "cues.eaf", offset_s=90).cues
    found = pympi.Eaf(tmp_path / "cues.eaf").get_annotation_data_for_tier("Cues")
    assert cues and np.allclose(
        [span[:2] for span in found], [(c.start_s * 1e3 - 9e4, c.end_s * 1e3 - 9e4) for c in cues], atol=1.01
    )


def test_inspect_draws_a_file_of_any_name_and_replaces_no_other(cli, tmp_path, walks):
    saved = save(tmp_path / "$\\bad{$ <b>.csv", read_file(walks[0]))
    cli("inspect", saved, walks[1], "--plot", tmp_path / "signal.png")
    assert (tmp_path / "signal.png").read_bytes().startswith(b"\x89PNG")
    (tmp_path / "mine.png").write_text("mine")
    assert "did not write it" in cli("inspect", saved, "--plot", tmp_path / "mine.png", status=1).stderr


def test_a_cohort_does_not_resume_past_a_change_of_annotations(tmp_path, walks):
    walk, clinic = read_file(walks[0]), tmp_path / "clinic"
    clinic.mkdir()
    save(clinic / "P1_walk.csv", walk)
    (clinic / "fogkit.toml").write_text('annotations = "../fog.csv"')
    for episodes in (walk.episodes, walk.episodes[:-1]):
        (tmp_path / "fog.csv").write_text("".join(f"{one.start_s},{one.end_s}\n" for one in episodes))
        (row,) = fogkit.cohort(clinic, tmp_path / "out", jobs=1, features=["acc_vertical.std@1s"]).patients
        assert (row.episodes, row.problem) == (len(episodes), None)
