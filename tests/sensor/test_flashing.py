"""`flash` and `erase`, against a virtual sensor: nothing on it is lost, and no upload is taken on trust."""

import errno
import json
import math
import shutil
import socket
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

import pytest
from pyocd.__main__ import PyOCDTool

import fogkit
from benchmarks.rigs.bench import image, tilt, virtual
from fogkit.link.ports import Port
from fogkit.steps.guard import guard
from fogkit_firmware.boards import BOARDS
from fogkit_firmware.drive import copy_to_drive, unique_id
from fogkit_firmware.upload import pyocd_arguments
from fogkit_trainer.model.file import load, to_text


@pytest.fixture
def recorder(monkeypatch):
    """A virtual recorder. Gives it, and the start of a command that flashes it."""
    monkeypatch.setattr("fogkit.steps.flash.CONFIRM_S", 3)
    with virtual(image(None)) as sensor:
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
    monkeypatch.setattr(sensor.board, "load", lambda _: None)
    monkeypatch.setattr(sensor.board, "erase", lambda: None)
    said = cli(*flash, model_path, "--drive", sensor.drive, status=1).stderr
    assert "claimed success" in said and "reports model none" in said


def test_the_programmers_refusal_is_quoted_and_is_not_held_against_the_next_upload(
    cli, recorder, monkeypatch
):
    sensor, flash = recorder
    with monkeypatch.context() as patch:
        patch.setattr("fogkit_hostsim.board.drive._SMALLEST_BYTES", 1 << 20)
        assert "update sent was incomplete" in cli(*flash, "--drive", sensor.drive, status=1).stderr
    monkeypatch.setattr("fogkit.link.connection.ATTEMPTS", 3)
    cli(*flash, "--drive", sensor.drive, "--force")
    assert fogkit.device.info(port=sensor.port).streaming


@pytest.mark.parametrize(("code", "normal"), [(errno.EIO, True), (errno.ENODEV, True), (errno.ENOSPC, False)])
def test_a_drive_that_goes_away_as_the_copy_ends_is_no_failure(tmp_path, monkeypatch, code, normal):
    def vanish(_):
        raise OSError(code, "gone")

    (tmp_path / "DETAILS.TXT").touch()
    (tmp_path / "image").write_text(":00000001FF")
    monkeypatch.setattr("os.fsync", vanish)
    with nullcontext() if normal else pytest.raises(fogkit.FogkitError, match="Cannot copy"):
        copy_to_drive(tmp_path / "image", tmp_path)
    assert (tmp_path / "firmware.hex").read_text() == ":00000001FF"


def test_a_wrong_or_silent_port_never_gets_another_boards_recordings_wiped(cli, recorder, monkeypatch):
    sensor, _ = recorder
    monkeypatch.setattr("fogkit.link.connection.ATTEMPTS", 2)
    cli("device", "record", "--seconds", 1, "--port", sensor.port)
    with virtual(image(None)) as other, socket.create_server(("127.0.0.1", 0)) as silent:
        for port in (other.port, f"socket://127.0.0.1:{silent.getsockname()[1]}"):
            flash = ("flash", "--board", "microbit-v2", "--drive", sensor.drive, "--port", port)
            assert "--force" in cli(*flash, status=1).stderr
    assert fogkit.device.info(port=sensor.port).unsaved


def test_a_silent_board_is_new_only_by_its_serial_number_and_only_once(recorder, monkeypatch):
    sensor, _ = recorder
    monkeypatch.setattr("fogkit.link.connection.ATTEMPTS", 2)
    board, serial = BOARDS["microbit-v2"], unique_id(sensor.drive)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        silent = Port(f"socket://127.0.0.1:{listener.getsockname()[1]}", serial)
        assert guard(silent, board, sensor.drive, force=False) is None
        with pytest.raises(fogkit.FogkitError, match="no USB serial number shows"):
            guard(replace(silent, usb_serial=None), board, None, force=False)
        with pytest.raises(fogkit.FogkitError, match="not the drive of the board"):
            guard(replace(silent, usb_serial="9906ff"), board, sensor.drive, force=False)
        settings = guard(Port(sensor.port, serial), board, sensor.drive, force=False)
        with pytest.raises(fogkit.FogkitError, match="has run fogkit before"):
            guard(silent, board, sensor.drive, force=False)
        assert guard(silent, board, sensor.drive, force=True) == settings


def test_flash_keeps_the_settings_that_no_flag_changes_and_warns_of_other_axes(cli, tmp_path, model_path):
    trained = load(model_path)
    noted = replace(trained, provenance=replace(trained.provenance, sensor_axes=("x,y,z",)))
    (tmp_path / "model.json").write_text(to_text(noted))
    with virtual(image(None, axes="-x,-y,z", tempo_bpm=88, motor=True)) as sensor:
        flash = ("flash", tmp_path / "model.json", "--board", "microbit-v2", "--port", sensor.port)
        said = cli(*flash, "--drive", sensor.drive, "--no-motor")
        info = fogkit.device.info(port=sensor.port)
    assert (info.axes, info.tempo_bpm, info.motor, info.suggested_axes) == ("-x,-y,z", 88, False, "x,y,z")
    assert "Kept from the sensor: --tempo=88 --longest-cue=20 --axes=-x,-y,z" in said.stdout
    assert "made with --axes=x,y,z, and the sensor gets --axes=-x,-y,z" in said.stderr


@pytest.fixture
def cueing():
    """A sensor that starts or ends a cue every second."""
    with virtual(image(tilt), speed=5, motion=lambda t: (900 * (math.sin(3 * t) > 0), 1000, 0)) as sensor:
        next(reading for reading in fogkit.device.monitor(port=sensor.port) if reading.cueing)
        yield sensor


def next_cue(sensor):
    readings = fogkit.device.monitor(port=sensor.port)
    next(reading for reading in readings if not reading.cueing)
    next(reading for reading in readings if reading.cueing)
    readings.close()


def test_erasing_after_a_download_first_saves_the_cues_that_came_since(cli, cueing, tmp_path):
    port = ("--port", cueing.port)
    assert "--erase" in cli("device", "erase", *port, status=1).stderr
    first = json.loads(cli("device", "download", "-o", tmp_path, "--json", *port).stdout)
    next_cue(cueing)
    assert "now saved in" in cli("device", "erase", *port).stderr
    next_cue(cueing)
    assert "not been downloaded" in cli("device", "erase", *port, status=1).stderr
    cli("device", "download", "-o", tmp_path, "--erase", *port)

    before, after = fogkit.report(tmp_path, output=tmp_path / "diary.html").sessions
    assert (len(before.cues) > first["cues"], after.began_by) == (True, "log erased")
    assert all(cue.duration_s for cue in before.cues + after.cues)
    next_cue(cueing)


def test_a_recording_made_after_a_download_is_never_erased_unasked(cli, cueing, tmp_path):
    fogkit.device.download(tmp_path, port=cueing.port)
    fogkit.device.record(port=cueing.port, seconds=1)
    assert "not been downloaded" in cli("device", "erase", "--port", cueing.port, status=1).stderr


def test_flashing_after_a_download_first_saves_the_cues_that_came_since(cueing, tmp_path):
    first = fogkit.device.download(tmp_path, port=cueing.port)
    next_cue(cueing)
    fogkit.flash(board="microbit-v2", port=cueing.port, drive=cueing.drive)
    assert fogkit.report(tmp_path, output=tmp_path / "diary.html").cues > first.cues


@contextmanager
def mock_pyocd(folder, monkeypatch, body):
    (folder / "pyocd.py").write_text(f"import shutil, sys\n{body}\n")
    with monkeypatch.context() as patch:
        patch.setenv("PYTHONPATH", str(folder))
        yield
    shutil.rmtree(folder / "__pycache__", ignore_errors=True)


def test_pyocd_is_believed_only_when_even_the_settings_have_changed(cli, recorder, tmp_path, monkeypatch):
    sensor, flash = recorder
    with mock_pyocd(tmp_path, monkeypatch, "sys.exit('flash erase sector failure')"):
        assert "--upload drive --drive" in cli(*flash, "--upload", "pyocd", status=1).stderr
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
    monkeypatch.setattr("fogkit_codegen.tables._PRIME", 3)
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
