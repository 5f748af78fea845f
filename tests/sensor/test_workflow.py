"""The commands, against a virtual sensor on a loopback port."""

import csv
import json
import shutil
import socket
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from pyocd.__main__ import PyOCDTool

import fogkit
from firmware.boards import BOARDS
from firmware.upload import pyocd_arguments
from fogkit.hardware import serving
from hostsim.board.microbit import Microbit
from hostsim.board.server import VirtualSensor
from hostsim.board.wearer import Wearer
from tests.sensor.bench import image
from trainer.recordings.simulated import simulate


def test_record_download_train_flash_replay(cli, tmp_path):
    def as_json(*arguments):
        return json.loads(cli(*arguments, "--json").stdout)

    model, visit = tmp_path / "model.json", tmp_path / "visit"
    with fogkit.simulate(speed=100) as sensor:
        port = ("--port", sensor.port)
        flash = ("flash", model, "--board", "microbit-v2", "--drive", sensor.drive, *port)
        assert "Simulated microbit-v2" in cli("device", "info", *port).stdout
        cli("device", "record", "--seconds", 260, *port)
        assert "not been downloaded" in cli("device", "erase", *port, status=1).stderr
        saved = as_json("device", "download", "-o", visit, *port)
        assert saved["marks"] == as_json("inspect", *saved["recordings"])["episodes"] >= 3

        trained = as_json("train", visit, "-o", model)
        assert trained["simulated"]
        assert as_json(*flash, "--tempo", 90)["hash"] == trained["hash"]
        replayed = as_json("device", "replay", model, visit, *port)
        assert (replayed["mismatches"], replayed["windows"] > 500) == (0, True)

        readings = as_json("device", "monitor", "--seconds", 100, *port)["readings"]
        assert {reading["cueing"] for reading in readings} == {True, False}
        with Path(as_json("device", "download", "-o", visit, *port)["log"]).open() as file:
            assert {row["model"] for row in csv.DictReader(file) if row["event"] == "cue"} == {
                trained["hash"]
            }
        assert as_json("device", "erase", "--force", *port)["log_used_bytes"] < 500


@pytest.fixture
def recorder(tmp_path, monkeypatch):
    """A virtual recorder. Gives it, and the start of a command that flashes it."""
    monkeypatch.setattr("fogkit.link.flashing.CONFIRM_S", 3)
    wearer = Wearer(simulate(1, 20))
    (tmp_path / "drive").mkdir()
    with (
        Microbit(wearer.motion) as board,
        closing(VirtualSensor(board, wearer, tmp_path / "drive")) as sensor,
    ):
        board.load(image(None))
        with serving(sensor, 2):
            yield sensor, ("flash", "--board", "microbit-v2", "--port", sensor.port)


def test_flash_keeps_recordings_that_were_not_downloaded_unless_forced(cli, recorder):
    sensor, flash = recorder
    cli("device", "record", "--seconds", 1, "--port", sensor.port)
    assert "have not been downloaded" in cli(*flash, "--drive", sensor.drive, status=1).stderr
    assert fogkit.device.info(port=sensor.port).unsaved
    cli(*flash, "--drive", sensor.drive, "--force")
    assert not fogkit.device.info(port=sensor.port).unsaved


def test_a_drive_that_takes_the_file_and_does_nothing_is_found_out(cli, recorder, model_path, monkeypatch):
    sensor, flash = recorder
    monkeypatch.setattr(
        sensor.board, "load", lambda _: (sensor.drive / "FAIL.TXT").write_text("error: timed out")
    )
    said = cli(*flash, model_path, "--drive", sensor.drive, status=1).stderr
    assert "claimed success" in said and "reports model none" in said and "timed out" in said


@contextmanager
def mock_pyocd(folder, monkeypatch, body):
    (folder / "pyocd.py").write_text(f"import shutil, sys\n{body}\n")
    with monkeypatch.context() as patch:
        patch.setenv("PYTHONPATH", str(folder))
        yield
    shutil.rmtree(folder / "__pycache__", ignore_errors=True)


def test_pyocd_is_believed_only_when_even_the_settings_have_changed(cli, recorder, tmp_path, monkeypatch):
    sensor, flash = recorder
    with mock_pyocd(tmp_path, monkeypatch, "print('programmed 8192 bytes')"):
        assert "claimed success" in cli(*flash, "--upload", "pyocd", "--tempo", 80, status=1).stderr
    with mock_pyocd(tmp_path, monkeypatch, f"shutil.copy(sys.argv[-1], {str(sensor.drive)!r})"):
        cli(*flash, "--upload", "pyocd", "--tempo", 80)
    assert fogkit.device.info(port=sensor.port).tempo_bpm == 80


@pytest.mark.parametrize("board", BOARDS.values(), ids=list(BOARDS))
def test_the_real_pyocd_knows_the_arguments_and_the_target(board):
    from pyocd.target import TARGET

    parsed = PyOCDTool().build_parser().parse_args(pyocd_arguments(Path("a b.hex"), board, "9904"))
    assert (parsed.file, parsed.unique_id, parsed.erase) == (["a b.hex"], "9904", "sector")
    assert parsed.target_override in TARGET


def test_flash_refuses_c_that_fails_its_checks_before_it_touches_the_board(
    cli, recorder, model_path, monkeypatch
):
    sensor, flash = recorder
    monkeypatch.setattr("codegen.self_test._FNV_PRIME", 3)
    assert "self-test fails" in cli(*flash, model_path, "--drive", sensor.drive, status=1).stderr
    assert fogkit.device.info(port=sensor.port).hash is None


def test_a_wrong_drive_or_port_gets_one_message(cli, recorder, tmp_path):
    _, flash = recorder
    assert "not a micro:bit's drive" in cli(*flash, "--drive", tmp_path, status=1).stderr
    assert "No drive was found" in cli(*flash, status=1).stderr
    assert "Cannot open" in cli("device", "info", "--port", tmp_path / "absent", status=1).stderr
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        closed = f"socket://127.0.0.1:{unused.getsockname()[1]}"
        assert "Cannot open" in cli("device", "info", "--port", closed, status=1).stderr
