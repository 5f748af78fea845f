"""Cohort models, patients with no freeze, and models that are of no use, through the commands."""

import html
import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest

import fogkit
from fogkit_trainer.model.file import load
from fogkit_trainer.recordings.simulated import simulate
from tests.builders import recording, without_freezes, write_daphnet

pytestmark = pytest.mark.usefixtures("no_figures")

TREES = ("--trees", 4)
UNKNOWN = "Sensitivity is unknown"


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    for seed in (1, 2, 3):
        write_daphnet(folder / f"S0{seed}R01.txt", simulate(seed, 200))
    return folder


@pytest.fixture(scope="module")
def cohort(tmp_path_factory, lab):
    return fogkit.cohort_model(lab, tmp_path_factory.mktemp("cohort") / "cohort.json", jobs=1, trees=4).file


@pytest.fixture(scope="module")
def calm(tmp_path_factory):
    return write_daphnet(tmp_path_factory.mktemp("calm") / "calm.txt", without_freezes(simulate(4, 120)))


def headline(page):
    return re.sub(
        "<[^>]*>", "", html.unescape(re.search(r'<p class="headline">(.*)</p>', page.read_text("utf-8"))[1])
    )


def test_cohort_model_names_who_was_left_out_and_replaces_only_its_own_file(cli, lab, cohort, tmp_path):
    folder, out = shutil.copytree(lab, tmp_path / "lab"), shutil.copy(cohort, tmp_path / "c.json")
    (folder / "S04R01.txt").write_text((lab / "S01R01.txt").read_text()[:5003])
    said = cli("cohort-model", folder, "-o", out, "--jobs", 1, *TREES)
    episodes = sum(len(simulate(seed, 200).episodes) for seed in (1, 2, 3))
    assert said.stdout.startswith(
        f"Learnt from 3 patients with {episodes} freezes, on 3 axes.\nLeft out: S04."
    )
    assert "S04R01.txt, line" in said.stderr and "S0" not in out.read_text()
    assert "did not write it" in cli("cohort-model", folder, "-o", folder / "S01R01.txt", status=1).stderr


def test_what_is_not_for_a_cohort_model_is_refused(cli, lab, cohort, calm, model_path, tmp_path):
    def refusal(*arguments):
        return cli(*arguments, "-o", tmp_path / "out", status=1).stderr

    assert "--threshold is for one patient" in refusal("cohort-model", lab, "--threshold", 0.5)
    assert "holds 0 freezes" in refusal("cohort-model", calm.parent, "--jobs", 1)
    assert "is not a folder" in refusal("cohort-model", calm)
    assert "not a fogkit cohort model" in refusal("train", calm, "--cohort", model_path)
    assert "Cannot read" in refusal("train", calm, "--cohort", tmp_path / "absent.json")
    assert "not a fogkit model" in refusal("export", cohort)
    assert "--cohort" in refusal("train", calm)
    assert not (tmp_path / "out").exists()


def test_a_patient_with_no_freeze_gets_an_ordinary_model_of_unknown_sensitivity(
    cli, cohort, calm, walks, tmp_path
):
    built = cli("build", calm, "--cohort", cohort, "-o", tmp_path)
    assert built.stdout.startswith(f"Not yet. {UNKNOWN}") and built.stdout.count(UNKNOWN) == 1
    assert "False cues an hour" in built.stdout and "caught" not in built.stdout
    assert "0 mismatches" in built.stdout and "Warning" not in built.stderr
    assert UNKNOWN in headline(tmp_path / "report.html")

    model = tmp_path / "trained.json"
    assert cli("train", calm, "--cohort", cohort, "-o", model).stdout.startswith(UNKNOWN)
    assert model.read_bytes() == (tmp_path / "model.json").read_bytes()

    found = json.loads(cli("evaluate", calm, "--cohort", cohort, "--json").stdout)
    assert (found["episodes"], found["caught"], found["in_time"]) == (0, None, None)
    assert "too little ordinary activity" in found["cautions"][0]

    own = fogkit.report(model, calm, tmp_path / "own.html", cohort=cohort)
    assert (own.evaluation, own.verification.mismatches) == (None, 0)
    assert UNKNOWN in own.headline and own.model.alert.startswith(UNKNOWN)
    assert f"It gave {found['false_cues']} false cue" in own.verdict[1]
    assert "Give --cohort" in cli("report", model, calm, "-o", tmp_path / "own.html", status=1).stderr

    later = fogkit.report(model, walks[1], tmp_path / "later.html")
    assert (later.evaluation.caught, later.model.alert, later.verification.mismatches) == (1, None, 0)


def test_a_patient_in_the_cohort_is_never_scored_as_held_out(cli, lab, cohort, calm, tmp_path):
    member, model = shutil.copy(lab / "S02R01.txt", tmp_path / "today.txt"), tmp_path / "m.json"
    for command in (["evaluate"], ["build", "-o", tmp_path / "out"]):
        assert "learnt from this patient" in cli(*command, member, "--cohort", cohort, status=1).stderr
    assert cli("train", member, "--cohort", cohort, "-o", model).stdout.startswith("This model is untested")
    rows = fogkit.cohort(lab, tmp_path / "table", cohort=cohort, jobs=1).patients
    assert ["learnt from this patient" in row.problem for row in rows] == [True] * 3

    fogkit.train(calm, model, cohort=cohort)
    assert "was trained on" in cli("predict", model, member).stderr
    refused = cli("report", model, member, "--cohort", cohort, "-o", tmp_path / "r.html", status=1)
    assert "learnt from this patient" in refused.stderr


def test_a_folder_leaves_the_patient_out_and_the_report_repeats_its_folds(lab, tmp_path):
    member, page = shutil.copy(lab / "S02R01.txt", tmp_path / "today.txt"), tmp_path / "again.html"
    built = fogkit.build(member, tmp_path, cohort=lab, trees=4)
    assert load(tmp_path / "model.json").provenance.options["borrowed_patients"] == 2
    assert fogkit.report(tmp_path / "model.json", member, page, cohort=lab).evaluation == built.evaluation


def test_signals_unlike_the_cohorts_are_warned_of_in_the_terminal_and_on_the_page(cli, cohort, tmp_path):
    walk = without_freezes(simulate(4, 80))
    turned = write_daphnet(tmp_path / "turned.txt", replace(walk, samples=-walk.samples))
    assert "unlike the cohort" in cli("build", turned, "--cohort", cohort, "-o", tmp_path).stderr
    assert "unlike the cohort" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("threshold", "alert"), [(0.05, "This model is at chance"), (0.99, "This model would hardly sound")]
)
def test_a_model_of_no_use_is_called_so_in_the_first_line(cli, threshold, alert, tmp_path):
    frozen = np.arange(64 * 120) % (64 * 30) >= 64 * 24
    noise = recording(np.random.default_rng(0).normal([0, 1000, 0], 300, (len(frozen), 3)), frozen=frozen)
    walk, page = write_daphnet(tmp_path / "noise.txt", noise), tmp_path / "again.html"
    options = ("--features", "acc_forward.std", "--threshold", threshold, *TREES)
    first = cli("build", walk, "-o", tmp_path, *options).stdout.splitlines()[0]
    assert first.startswith(f"Not yet. {alert}") and "record" in first.lower()
    assert headline(tmp_path / "report.html") == first
    for command in (
        ("train", walk, "-o", tmp_path / "model.json", *options),
        ("evaluate", walk, *options),
        ("report", tmp_path / "model.json", walk, "-o", page),
    ):
        own = cli(*command).stdout.splitlines()[0]
        assert alert in own and own in first


def test_freeze_free_wear_needs_no_annotation_and_is_learnt_from_but_not_scored(cli, walks, calm, tmp_path):
    walk, wear = without_freezes(simulate(5, 60)), tmp_path / "wear.csv"
    np.savetxt(wear, np.c_[walk.time_s, walk.samples], "%.6f", ",", header="time,acc_x,acc_y,acc_z")
    options = ("--features", "acc_forward.freeze_index", *TREES)
    more = ("--freeze-free", wear, "--freeze-free", calm)
    plain, told = (
        json.loads(cli("evaluate", walks[0], *options, *one, "--json").stdout) for one in ((), more)
    )
    assert told["duration_s"] == plain["duration_s"] and told["auc_freeze"] == plain["auc_freeze"]

    cli("train", walks[0], "-o", tmp_path / "m", *options, *more)
    assert [one.name for one in load(tmp_path / "m").provenance.inputs] == [
        "walk11.txt",
        "wear.csv",
        "calm.txt",
    ]
    assert "freezes are annotated" in cli("evaluate", walks[0], "--freeze-free", walks[1], status=1).stderr


def test_a_patients_visits_are_held_out_whole(lab, tmp_path):
    for seed, visit in ((1, 1), (2, 1), (3, 2)):
        (tmp_path / f"visit{visit}").mkdir(exist_ok=True)
        shutil.copy(lab / f"S0{seed}R01.txt", tmp_path / f"visit{visit}" / f"walk{seed}.txt")
    result = fogkit.evaluate(sorted(tmp_path.iterdir()), features=["acc_forward.freeze_index"], trees=4)
    assert (result.split, result.folds, result.alert) == ("visits", 2, None)
    assert result.chance.in_time < result.in_time / 2
