import csv
import inspect
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import fields, replace
from pathlib import Path

import click
import numpy as np
import pytest
from click.shell_completion import BashComplete

import fogkit
from fogkit.cli import main
from fogkit.signatures import arguments_of
from fogkit_firmware.settings import Settings
from fogkit_trainer.evaluation.episodes import score_cues
from fogkit_trainer.model.policy import Cue
from fogkit_trainer.reading.options import ReadingFlags
from fogkit_trainer.reading.reader import read_file
from fogkit_trainer.recordings.simulated import simulate
from fogkit_trainer.training.options import Options
from tests.builders import write_daphnet

DEMO = """
import os, sys
sys.addaudithook(lambda event, _: event in ("socket.connect", "socket.getaddrinfo") and os._exit(9))
from fogkit.cli import main
main(["demo", "-o", sys.argv[1]], standalone_mode=False)
sys.exit({"torch", "captum", "pydmd", "ezc3d", "xgboost", "boruta", "pywt"} & set(sys.modules) or 0)
"""


def test_the_demo_needs_no_network_and_no_extra_and_says_simulated_wherever_it_shows(cli, tmp_path, walks):
    result = subprocess.run([sys.executable, "-c", DEMO, tmp_path], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert result.stdout.startswith("Simulated patient")
    assert "training, evaluating" in result.stderr and (result.stdout + result.stderr).count("\n") <= 30
    assert result.stdout.splitlines()[-1] == f"  fogkit simulate {tmp_path / 'model.json'}"
    caught, freezes = map(int, re.search(r"caught (\d+) of (\d+) freezes", result.stdout).groups())
    assert (
        0.6 < caught / freezes < 0.9
        and 5 < int(re.search(r"False cues an hour +(\d+)", result.stdout)[1]) < 40
    )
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
    assert "holds 2 recordings" in cli("predict", model_path, walks[0].parent, status=1).stderr
    cli("profile", model_path, walks[0], "--target", "z80", status=2)
    cli("evaluate", walks[0], "--windows", "1,two", status=2)


COMMANDS = [
    one
    for command in main.commands.values()
    for one in getattr(command, "commands", {"": command}).values()
    if one.name != "completion"
]


def test_every_command_is_a_function():
    functions = {name.replace("_", "-") for name in fogkit.__all__ if name.islower()}
    for_notebooks = {"read", "windows", "episode-score", "episode-scores"}
    assert set(main.commands) - {"completion"} == functions - for_notebooks
    assert set(main.commands["device"].commands) == set(fogkit.device.__all__)


@pytest.mark.parametrize(
    ("kind", "function"), [(Options, fogkit.train), (ReadingFlags, fogkit.train), (Settings, fogkit.flash)]
)
def test_help_shows_every_option_with_its_type_and_its_true_default(kind, function):
    parameters, text = inspect.signature(function).parameters, " ".join(function.__doc__.split())
    meanings = {one.parameter.name: one.meaning for one in arguments_of(function)}
    for field in fields(kind):
        assert parameters[field.name].annotation is not inspect.Parameter.empty
        assert f"{field.name}: {meanings[field.name]}" in text
        if isinstance(field.default, int | float | str):
            shown = (
                {True: "yes", False: "no"}[field.default]
                if isinstance(field.default, bool)
                else {"": "none"}.get(field.default, field.default)
            )
            assert meanings[field.name].endswith(
                f"Default: {shown if isinstance(shown, str) else f'{shown:g}'}."
            )


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.name)
def test_each_command_explains_every_flag_and_has_an_example_that_parses(cli, command):
    words = shlex.split(command.example)[1:]
    path = words[: words.index(command.name) + 1]
    assert command.example in cli(*path, "--help").stdout
    assert command.make_context(command.name, [*words[len(path) :], "--quiet"]).params["quiet"]
    assert all(one.help for one in command.params if isinstance(one, click.Option))


def test_every_released_flag_and_argument_is_still_there():
    released = json.loads((Path(__file__).parents[1] / "formats" / "interface-v1.json").read_text())
    commands = {command.name: command for command in COMMANDS}
    for name, then in released.items():
        flags = {flag for one in commands[name].params for flag in (*one.opts, *one.secondary_opts)}
        assert set(then["flags"]) <= flags, name
        function = next(
            getattr(one, name) for one in (fogkit, fogkit.device, fogkit.data) if name in one.__all__
        )
        parameters = inspect.signature(function).parameters
        assert list(parameters)[: len(then["positional"])] == then["positional"], name
        assert set(then["keywords"]) <= set(parameters), name


def test_quiet_leaves_the_warnings_and_the_result(cli, model_path, walks):
    assert "Reading" in cli("verify", model_path, walks[0]).stderr
    assert not cli("verify", model_path, walks[0], "--quiet").stderr
    said = cli("predict", model_path, walks[0], "-q")
    assert said.stderr.startswith("Warning: The model was trained on") and said.stdout.startswith("Cues")


def test_a_terminal_gets_a_bar_with_warnings_above_it_as_plain_text():
    code = (
        "import logging, time; from fogkit.cli.console import showing_progress; "
        "from fogkit_trainer.progress import Progress\n"
        "with showing_progress(False), Progress('Downloading', 4) as progress:\n"
        "    progress.advance(3); logging.getLogger('fogkit').warning('[red]x.csv')"
    )
    ours, theirs = os.openpty()
    subprocess.run(
        [sys.executable, "-c", code], stderr=theirs, env=os.environ | {"TERM": "xterm"}, check=True
    )
    shown = os.read(ours, 1 << 16).decode()
    assert "Downloading" in shown and "0%" in shown and "Warning: [red]x.csv" in shown


def test_a_shell_completes_commands_and_flags(cli):
    assert "_FOGKIT_COMPLETE=bash_complete" in cli("completion", "bash").stdout
    completer = BashComplete(main, {}, "fogkit", "_FOGKIT_COMPLETE")
    assert [one.value for one in completer.get_completions(["device"], "do")] == ["download"]
    assert [one.value for one in completer.get_completions(["flash", "--board"], "")] == [
        "microbit-v2",
        "microbit-v1",
    ]


def test_help_loads_no_numerical_library():
    code = "import sys, fogkit.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
