import csv
import json
import re
import shutil
import subprocess
import sys
from dataclasses import fields, replace

import numpy as np
import pytest

import fogkit
from fogkit.cli import main
from tests.builders import write_daphnet
from trainer.evaluation.episodes import score_cues
from trainer.model.policy import Cue
from trainer.recordings.reader import read_file
from trainer.recordings.simulated import simulate
from trainer.training.options import Options


def test_the_demo_says_simulated_wherever_it_shows(cli, tmp_path, walks, monkeypatch):
    monkeypatch.setattr("socket.socket", None)
    result = cli("demo", "-o", tmp_path)
    assert "Simulated patient" in result.stdout
    assert "fold 1 of 2" in result.stderr
    for name in ("model.json", "report.html", "c/fog_model.h"):
        assert "simulated" in (tmp_path / name).read_text().lower()
    assert "simulated patient" in cli("predict", tmp_path / "model.json", walks[0]).stderr


def test_build_writes_the_same_bytes_twice_and_keeps_users_text_as_text(cli, tmp_path, walks):
    marked = shutil.copy(walks[1], tmp_path / "<b onload='x'>*&é {{7}}.txt")
    out = tmp_path / "out"

    def build():
        found = json.loads(cli("build", walks[0], marked, "-o", out, "--prefix", "ankle", "--json").stdout)
        return found, {
            str(path.relative_to(out)): path.read_text() for path in out.rglob("*") if path.is_file()
        }

    found, files = build()
    assert set(files) == {"model.json", "report.html", "c/ankle_model.h", "c/ankle_model.c"}
    assert build() == (found, files)
    assert found["evaluation"]["auc_freeze"] > 0.9
    assert "&lt;b onload=&#39;x&#39;&gt;*&amp;é {{7}}.txt" in files["report.html"]
    assert not re.search("<b onload|https?://", files["report.html"])
    assert str(tmp_path) not in "".join(files.values())
    cli("verify", out / "model.json", marked, "--c-dir", out / "c", "--prefix", "ankle")


def test_json_is_one_object_with_the_promised_keys(cli, model_path, walks):
    def as_json(*arguments):
        return json.loads(cli(*arguments, "--json").stdout)

    rows = len(walks[1].read_text().splitlines())
    seen = as_json("inspect", walks[1])
    assert (seen["samples"], seen["rate_hz"], len(seen["channels"])) == (rows, 64, 3)
    assert seen["episodes"] == len(simulate(12, 240).episodes)
    checked = as_json("verify", model_path, walks[1])
    assert checked["mismatches"] == 0
    assert checked["windows"] == pytest.approx(rows / 32, abs=8)
    cost = as_json("profile", model_path, walks[1], "--target", "cortex-m0")
    assert {"cycles_mean", "cycles_max", "instructions_mean", "flash_bytes", "ram_bytes", "compiler"} <= set(
        cost
    )


def test_each_command_also_speaks_plain_text(cli, model_path, walks, tmp_path):
    assert "at 64 Hz" in cli("inspect", walks[0]).stdout
    assert "Freezes caught" in cli("evaluate", *walks, "--preset", "paper").stdout
    assert (
        "acc_forward.iqr@2s"
        in cli("train", walks[0], "-o", tmp_path / "m", "--features", "acc_forward.iqr@2s").stdout
    )
    assert "Tuned freeze index" in cli("evaluate", *walks, "--top-k", 2, "--without", "gate,context").stdout
    assert "estimate" in cli("profile", model_path, walks[1]).stdout


def test_verify_exits_1_and_names_the_window_when_exported_c_was_corrupted(cli, model_path, walks, tmp_path):
    cli("export", model_path, "-o", tmp_path)
    source = tmp_path / "fog_model.c"
    source.write_text(re.sub(r"(FOG_SPLIT\(FOG_\w+), -?\d+", r"\1, -32768", source.read_text(), count=1))
    result = cli("verify", model_path, walks[0], "--c-dir", tmp_path, "--json", status=1)
    assert json.loads(result.stdout)["mismatches"] > 0
    assert re.search(r"Error: .*walk11.txt, window \d+ .*stage forest", result.stderr)


def test_predict_cues_an_unseen_walk_on_its_own_clock_without_reading_its_freezes(
    cli, model_path, walks, tmp_path
):
    cli("predict", model_path, walks[1], "--cues", tmp_path / "cues.csv")
    with (tmp_path / "cues.csv").open() as file:
        cues = [Cue(**{key: float(value) for key, value in row.items()}) for row in csv.DictReader(file)]
    scores = score_cues({read_file(walks[1]): cues})
    assert scores.caught == 1 and scores.needless < 0.25

    walk = simulate(12, 240)
    blind = write_daphnet(tmp_path / "blind.txt", replace(walk, frozen=np.zeros_like(walk.frozen)))
    assert list(fogkit.predict(model_path, blind).cues) == cues


def test_predict_warns_about_a_recording_that_the_model_was_trained_on(cli, model_path, walks):
    assert "was trained on" in cli("predict", model_path, walks[0]).stderr
    assert "was trained on" not in cli("predict", model_path, walks[1]).stderr


def test_a_patient_without_freezes_gets_one_message_and_no_files(cli, tmp_path):
    walk = simulate(1, 60)
    calm = write_daphnet(tmp_path / "calm.txt", replace(walk, frozen=np.zeros_like(walk.frozen)))
    result = cli("build", calm, "-o", tmp_path / "out", status=1)
    assert result.stderr.splitlines()[-1].startswith(f"Error: {calm}: no freeze")
    assert not result.stdout and not (tmp_path / "out").exists()


def test_bad_input_is_status_1_and_wrong_usage_is_status_2(cli, model_path, walks):
    assert "Cannot read absent.txt" in cli("inspect", "absent.txt", status=1).stderr
    assert "not a whole fogkit model" in cli("verify", walks[0], model_path, status=1).stderr
    assert "several recordings" in cli("predict", model_path, walks[0].parent, status=1).stderr
    cli("profile", model_path, walks[0], "--target", "z80", status=2)
    cli("evaluate", walks[0], "--windows", "1,two", status=2)


def test_every_command_is_a_function_and_every_option_a_flag():
    assert set(main.commands) == set(fogkit.__all__) - {"FogkitError"}
    flags = {parameter.name: parameter for parameter in main.commands["train"].params}
    for field in fields(Options):
        if isinstance(field.default, int | float | str) and not isinstance(field.default, bool):
            shown = field.default if isinstance(field.default, str) else f"{field.default:g}"
            assert flags[field.name].help.endswith(f"[{shown}]")
        assert field.name in flags


def test_help_loads_no_numerical_library():
    code = "import sys, fogkit.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
