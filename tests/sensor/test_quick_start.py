"""A command loads only the libraries that it uses. benchmarks/host.py measures what that saves."""

import json
import re
import subprocess
import sys
from pathlib import Path
from typing import get_args

import fogkit
from benchmarks.rigs.bench import graded, image, virtual
from fogkit.cli import main
from fogkit.cli.text import TEXTS, text_of

FORMATS = Path(__file__).parents[1] / "formats"
MODEL, RECORDING = FORMATS / "model-v3.json", FORMATS / "recording-v2.csv"
# Runs commands one after another, and notes after each which of the slow modules are loaded.
SCRIPT = """
import json, re, sys
from fogkit.cli import main
slow = re.compile(
    r"numpy|pydantic|jinja2|pyarrow|cffi|unicorn|sklearn|pandas|matplotlib|shap|joblib|h5py|av|starlette"
    r"|scipy[.](?!version)[a-z]+|fogkit_trainer[.]reading[.]reader"
)
loaded = []
for command in json.loads(sys.argv[1]):
    if command[0] == "import":
        __import__(command[1])
    else:
        assert not main(command, standalone_mode=False)
    loaded.append([name for name in sys.modules if slow.fullmatch(name)])
print(json.dumps(loaded))
"""
SENSOR = ("--sensor-rate", 104, "--sensor-scale", 2049, "--axes=y,-x,z")
MODELS = {"numpy", "pydantic"}
READERS = {"pyarrow", "fogkit_trainer.reading.reader"}


def loaded_after(*commands):
    words = json.dumps([list(map(str, command)) for command in commands])
    result = subprocess.run([sys.executable, "-c", SCRIPT, words], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return list(map(set, json.loads(result.stdout.splitlines()[-1])))


def test_help_export_inspect_predict_and_verify_each_add_only_what_they_use(tmp_path):
    *helps, plain, library, inspect, predict, verify = loaded_after(
        ["--help"],
        ["build", "--help"],
        ["export", MODEL, "-o", tmp_path / "c"],
        ["export", MODEL, "-o", tmp_path / "library", "--format", "arduino", *SENSOR],
        ["inspect", RECORDING],
        ["predict", MODEL, RECORDING, "--cues", tmp_path / "cues.csv"],
        ["verify", MODEL, RECORDING],
    )
    assert helps == [set(), set()]
    assert plain == library == MODELS | {"jinja2"}
    assert inspect - library == READERS
    assert predict - inspect == {"cffi"}
    # It compares the C with scikit-learn's own forest.
    assert "sklearn" in verify and not verify & {"matplotlib", "shap", "unicorn", "scipy.signal"}


def test_firmware_and_the_device_commands_that_read_no_recording_load_no_reader(tmp_path):
    commands = (
        ["info"],
        ["set", "--tempo", 96],
        ["monitor", "--seconds", 1],
        ["record", "--seconds", 1],
        ["download", "-o", tmp_path],
        ["erase"],
    )
    with virtual(image(graded), speed=10) as sensor:
        *_, device, firmware = loaded_after(
            *(["device", *command, "--port", sensor.port] for command in commands),
            # These two take too long to run here.
            ["import", "fogkit.steps.device.check"],
            ["import", "fogkit.steps.firmware"],
        )
    assert device == MODELS and list(tmp_path.glob("recording-*.csv"))
    assert firmware - device == {"jinja2", "cffi", "unicorn"}


def test_every_result_has_a_text():
    """The table goes by name, which no type checker follows."""
    commands = [getattr(fogkit, name.replace("-", "_"), None) for name in main.commands]
    commands += [getattr(fogkit.device, name) for name in fogkit.device.__all__]
    returned = [one.__annotations__["return"] for one in commands if callable(one)]
    names = {name for one in returned for name in re.findall(r"\b[A-Z]\w+", str(get_args(one) or one))}
    # The labelling page prints its own address, and a model is printed as its summary.
    assert len(names) > 25 and names - {"ForwardRef", "Labelling", "Model"} <= set(TEXTS)
    assert all(callable(text_of(name)) for name in TEXTS)
