import gzip
import hashlib
import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest

import fogkit
from fogkit.reporting.verdict import verdict
from fogkit.steps.models import load_model
from fogkit_trainer.evaluation.episodes import score_cues
from fogkit_trainer.evaluation.moments import moments
from fogkit_trainer.evaluation.trials import by_model, training_options
from fogkit_trainer.reading.reader import read_file
from fogkit_trainer.recordings.simulated import simulate
from fogkit_trainer.training.options import Options
from tests.builders import write_daphnet

SMALL = {"top_k": 2, "trees": 4}


def test_on_its_own_recordings_however_packed_a_model_is_reported_by_folds(no_figures, walks, tmp_path):
    table = tmp_path / "freezes.csv"
    table.write_text(
        "start_s,end_s\n" + "".join(f"{e.start_s},{e.end_s}\n" for e in read_file(walks[0]).episodes)
    )
    fogkit.train(walks[0], tmp_path / "m.json", annotations=table, **SMALL)
    packed = tmp_path / "renamed.txt.gz"
    packed.write_bytes(gzip.compress(walks[0].read_bytes()))

    result = fogkit.report(tmp_path / "m.json", packed, tmp_path / "r.html")
    assert result.evaluation == fogkit.evaluate(walks[0], **SMALL)
    page = (tmp_path / "r.html").read_text()
    for file in (table, packed, walks[0]):
        assert hashlib.sha256(file.read_bytes()).hexdigest() in page
    assert result.model.hash in page and "Judged by held-out models" in page
    load = result.profiles["cortex-m0"].cycles_mean * 2 / 16e6
    assert f"CPU load</th><td>{load:.2%}" in page


def test_beside_old_recordings_the_verdict_is_the_chips_own_on_the_new(no_figures, cli, walks, tmp_path):
    model = tmp_path / "m.json"
    fogkit.train(walks[0], model, **SMALL)
    found = json.loads(cli("report", model, *walks, "-o", tmp_path / "r.html", "--json").stdout)
    expected = score_cues({read_file(walks[1]): fogkit.predict(model, walks[1]).cues})
    assert {key: found["evaluation"][key] for key in vars(expected)} == vars(expected)
    assert f"of {expected.episodes} freezes" in found["verdict"][0]
    page = (tmp_path / "r.html").read_text()
    assert re.findall(r"<h3>(walk\d+)", page) == ["walk12", "walk11"]


def test_what_a_search_settled_on_all_recordings_does_not_reach_the_folds(model_path):
    model = load_model(model_path)

    def after(**stored):
        options = model.provenance.options | {"threshold": 0.3, "min_leaf": 9} | stored
        found = training_options(replace(model, provenance=replace(model.provenance, options=options)))
        return found.threshold, found.min_leaf

    assert after() == (0.3, 9)
    assert after(max_false_per_hour=0) == (Options.threshold, 9)
    assert after(tune=3) == (Options.threshold, Options.min_leaf)


def test_the_verdict_is_not_yet_when_the_freezes_are_elsewhere_and_says_what_to_record(model_path):
    model, walk = load_model(model_path), simulate(12, 240)

    def said(frozen):
        return verdict([by_model(model, [replace(walk, frozen=frozen)])], model.provenance)

    wrong = said(np.roll(walk.frozen, 64 * 24))
    assert wrong.headline.startswith("Not yet. This model")
    assert any("false cues" in line for line in wrong.advice)
    assert "caught 1 of 1 freeze " in said(np.ones_like(walk.frozen)).findings[0]
    for frozen in (None, np.ones_like(walk.frozen)):
        assert by_model(model, [replace(walk, frozen=frozen)]).alert is None


def test_each_miss_and_false_cue_is_listed_with_the_window_that_decided_it(model_path):
    walk = simulate(12, 240)
    frozen = np.roll(walk.frozen, 64 * 24)
    frozen[:20] = True
    walk = replace(walk, frozen=frozen)
    trial = by_model(load_model(model_path), [walk])
    found, scores = moments(trial, walk), trial.evaluation
    false = [moment for moment in found if moment.kind == "false cue"]
    assert len(false) == scores.false_cues > 0
    assert len(found) - len(false) == round((1 - scores.caught) * scores.episodes) > 0
    for moment in found:
        part, row = moment.window
        assert part.cue[row] == (moment in false) and not part.cue[max(row - 1, 0)]
        assert moment.start_s - 3 <= part.time_s[row] <= max(moment.end_s, moment.start_s + 2)


def test_a_model_of_the_first_release_and_a_recording_without_annotation_give_a_page(cli, tmp_path, request):
    model = shutil.copy(request.config.rootpath / "tests/formats/model-v1.json", tmp_path)
    walk = simulate(3, 90)
    np.savetxt(
        tmp_path / "new.csv",
        np.c_[walk.time_s, walk.samples, walk.samples / 10],
        "%.6f",
        ",",
        header="time,acc_x,acc_y,acc_z,gyr_x,gyr_y,gyr_z",
    )
    assert "not annotated" in cli("report", model, tmp_path / "new.csv", "-o", tmp_path / "r.html").stdout
    cues = fogkit.predict(model, tmp_path / "new.csv").cues
    assert cues and (tmp_path / "r.html").read_text().count('<section class="moment"') == len(cues)


def test_report_refuses_clearly_and_keeps_the_users_file(cli, model_path, walks, tmp_path):
    out = tmp_path / "r.html"
    assert "no recording follows" in cli("report", model_path, "-o", out, status=1).stderr
    out.write_text("mine")
    assert "did not write it" in cli("report", model_path, walks[1], "-o", out, status=1).stderr
    assert out.read_text() == "mine"


@pytest.mark.parametrize("name", ["diary.csv", "r.pdf", "r.html.JSON"])
def test_no_page_is_written_under_another_formats_ending_and_the_refusal_comes_first(cli, tmp_path, name):
    log = tmp_path / "log.csv"
    log.write_text("boot,event,start_s,end_s,detail,model,device\n1,cue,5,9,,m,d\n")
    for given in ([log], [tmp_path / "absent.json", tmp_path / "absent.csv"]):
        assert "is a web page" in cli("report", *given, "-o", tmp_path / name, status=1).stderr
    assert "is a web page" in cli("compare", "a.json", "b.json", log, "-o", tmp_path / name, status=1).stderr
    assert list(tmp_path.iterdir()) == [log]
    cli("report", log, "-o", tmp_path / f"{name}.HTM")
    cli("report", log, "-o", tmp_path / "visit 1.5")


def test_explain_gives_the_chips_decision_and_its_reasons_in_three_forms(cli, no_alert, walks, tmp_path):
    model_path = tmp_path / "model.json"
    fogkit.train(walks[0], model_path, without=["hysteresis"])
    cue = fogkit.predict(model_path, walks[1]).cues[0]

    def at(time_s, *more):
        return cli("explain", model_path, walks[1], "--at", f"{time_s:.1f}", *more).stdout

    start, before, held = (
        json.loads(at(t, "--json")) for t in (cue.start_s, cue.start_s - 0.5, cue.end_s - 0.5)
    )
    assert (before["cue"], start["cue"], held["cue"]) == (False, True, True)
    assert start["window_end_s"] == cue.start_s and held["window_end_s"] == cue.end_s - 2
    assert before["score"] < before["threshold"] <= start["score"] and "held on" in held["reason"]
    total = start["usual"] + sum(one["shap"] for one in start["contributions"])
    assert total == pytest.approx(1 - start["scores"]["walking"] / sum(start["scores"].values()), abs=1e-6)
    text = at(cue.start_s, "--plot", tmp_path / "why.svg")
    first = start["gait"][0]
    assert first["words"] in text and first["amount"] in text and "acc_" not in text
    assert first["words"] in (tmp_path / "why.svg").read_text()


@pytest.mark.parametrize("time_s", ["5", "nan", "1e9"])
def test_explain_outside_the_recording_names_the_times_that_will_do(cli, model_path, tmp_path, time_s):
    walk = write_daphnet(tmp_path / "walk.txt", simulate(3, 20))
    assert "within 101.0 to " in cli("explain", model_path, walk, "--at", time_s, status=1).stderr
