import os
import shutil
import subprocess
import sys
from dataclasses import fields, replace

import numpy as np
import pytest
from intelhex import IntelHex

import fogkit
from benchmarks.rigs.bench import bench, logged
from fogkit.cli import main
from fogkit.link.connection import Command
from fogkit.link.state import read_identity, read_status
from fogkit.steps.firmware import check_model
from fogkit_codegen.compilers import chip_compiler
from fogkit_firmware.boards import BOARDS, ROOT
from fogkit_firmware.images import size_of
from fogkit_firmware.project import OFFLINE, project
from fogkit_firmware.settings import Settings, generated, make_settings
from fogkit_hostsim.emulator.image import build_image
from fogkit_hostsim.profiling import profile
from fogkit_trainer.features.feature import Feature
from fogkit_trainer.model.file import load, to_text
from fogkit_trainer.model.forest import Leaf, Split
from fogkit_trainer.signals.channels import CHANNELS
from tests.builders import every_kind, model
from tests.needs import need_patient

NO_NETWORK = """
import os, sys
def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname", "socket.sendto"):
        open(os.environ["CALLS_OUT"], "a").write(repr(arguments))
        raise OSError("no network")
sys.addaudithook(refuse)
open(os.environ["CALLS_OUT"], "a").close()
"""


@pytest.fixture
def no_network(tmp_path, monkeypatch):
    """Stops and notes any use of the network by a Python that the test starts."""
    (tmp_path / "sitecustomize.py").write_text(NO_NETWORK)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("CALLS_OUT", str(tmp_path / "calls"))
    yield
    assert (tmp_path / "calls").read_text() == ""


def test_the_image_with_a_default_model_is_small_and_runs(either_compiler, no_network, no_alert, tmp_path):
    trained = fogkit.train(need_patient("S02")[0], tmp_path / "model.json")
    built = fogkit.firmware(
        tmp_path / "model.json", board="microbit-v2", output=tmp_path / "out", tempo_bpm=77
    )
    assert built.flash_bytes <= 36_000
    assert built.ram_bytes <= 8_000 + 16 * 64 * 3 * 4  # With the last 16 s, for a clip.
    own_bytes = built.flash_bytes - len(build_image(load(tmp_path / "model.json"), "cortex-m4").flash)
    assert own_bytes + BOARDS["microbit-v2"].model_flash_bytes <= 64 << 10
    assert built.compiler == chip_compiler("cortex-m4").name
    with bench((tmp_path / "out" / "firmware.hex").read_text()) as (board, link):
        board.run(3)
        identity = read_identity(link)
        assert (identity.hash, identity.build, identity.tempo_bpm) == (trained.hash, built.build, 77)
        if built.compiler.startswith("arm-none-eabi-gcc"):
            before = board.cycles
            board.run(2)
            assert (board.cycles - before) / 2 < 120_000


def test_pio_builds_and_uploads_from_a_checkout_with_the_profiled_flags(no_network, tmp_path, model_path):
    checkout, drive = tmp_path / "a checkout", tmp_path / "MICRO BIT; $(x)"
    shutil.copytree(ROOT.parent, checkout / "firmware")
    shutil.copy(ROOT.parents[1] / "platformio.ini", checkout)
    drive.mkdir()
    (drive / "DETAILS.TXT").touch()

    def pio(*arguments, **variables):
        command = [sys.executable, "-m", "platformio", "run", *arguments]
        done = subprocess.run(
            command, cwd=checkout, env=os.environ | OFFLINE | variables, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        assert "warning" not in done.stderr
        return done.stdout

    output = pio("--verbose", FOGKIT_MODEL=str(model_path))
    for board in BOARDS.values():
        (line,) = (line for line in output.splitlines() if f"{board.name}/model/fog_model.o -c" in line)
        assert line.startswith(" ".join(chip_compiler(board.core).command))
        assert line.count(" -O") == 1
    pio(
        "-e",
        "microbit-v2",
        "-t",
        "upload",
        "--upload-port",
        str(drive),
        FOGKIT_MODEL=str(model_path),
        FOGKIT_UPLOAD="drive",
    )
    with bench((drive / "firmware.hex").read_text()) as (board, link):
        assert read_identity(link).hash == load(model_path).hash


def test_a_model_that_filled_the_first_firmware_takes_its_room_from_the_log_which_starts_empty():
    rng = np.random.default_rng(0)

    def tree(depth):
        if depth == 0:
            return Leaf(tuple(rng.dirichlet([0.5] * 3).round(6).tolist()))
        return Split(0, float(rng.integers(-900, 900)), tree(depth - 1), tree(depth - 1))

    large = model([Feature("mean", "acc_forward", 32)], trees=[tree(8) for _ in range(39)])
    with project(large, BOARDS["microbit-v2"], Settings()) as workspace:
        elf, hex_text = workspace.build()
    # That firmware took 8,200 bytes or more of its 64 KB.
    model_bytes = len(build_image(large, "cortex-m4").flash)
    assert model_bytes > (64 << 10) - 8_200
    borrowed_bytes = -(-size_of(elf).flash_bytes // 4096) * 4096 - (64 << 10)
    with bench(hex_text) as (board, link):
        old_log = IntelHex(str(ROOT.parents[1] / "tests/formats/log-v1.hex")).tobinstr()
        board.flash.log[: 6 << 12] = 6 * old_log[:4096].ljust(4096, b"\xff")
        board.load(hex_text)
        board.run(1)
        assert read_identity(link).log_capacity_bytes == (440 << 10) - borrowed_bytes
        assert {event.boot for event in logged(link).events} == {1}
        link.ask(Command.ERASE, b"\1")
        board.run(1)
        board.reset()
        assert read_status(link).self_test


def test_a_model_that_needs_too_much_ram_is_refused(tmp_path):
    greedy = model([Feature("zcr", channel, 1024) for channel in CHANNELS], step=256)
    (tmp_path / "model.json").write_text(to_text(greedy))
    with pytest.raises(fogkit.FogkitError, match=r"does not fit microbit-v1: it needs [\d,]+ bytes more RAM"):
        fogkit.firmware(tmp_path / "model.json", board="microbit-v1", output=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_model_that_is_slow_only_on_the_hardest_input_is_refused(model_path, monkeypatch):
    def slow_at_worst(*arguments):
        return replace(profile(*arguments), cycles_hardest=64_000 * 61)

    monkeypatch.setattr("fogkit.steps.firmware.profile", slow_at_worst)
    with pytest.raises(fogkit.FogkitError, match="61 ms for its slowest window"):
        check_model(load(model_path), BOARDS["microbit-v2"])


def test_a_model_that_is_too_slow_for_the_board_is_refused():
    slow = model(every_kind(["acc_forward", "acc_vertical", "acc_lateral"], [1024]), step=128)
    with pytest.raises(fogkit.FogkitError, match="too slow for microbit-v1"):
        check_model(slow, BOARDS["microbit-v1"])


@pytest.mark.parametrize(
    "given", [{"axes": "x,y"}, {"axes": "x,x,z"}, {"axes": "x,y,z\n[env]"}, {"tempo_bpm": 0}]
)
def test_a_bad_setting_is_named_by_its_flag(given):
    with pytest.raises(fogkit.FogkitError, match=r"--(axes|tempo) cannot be"):
        make_settings(**given)


def test_every_setting_is_a_flag_and_changes_the_build():
    flags = {parameter.name for parameter in main.commands["flash"].params}
    changes = {"tempo_bpm": 90, "longest_cue_s": 5, "motor": True, "axes": "y,-x,z", "gyroscope": True}
    changes |= {"shortest_cue_s": 2.5, "sensitivity": 3, "silent": True, "patient": "AB01"}
    changes |= {"schedule_minutes": 60, "schedule_seed": 7}
    assert set(changes) == {field.name for field in fields(Settings)} <= flags
    builds = {generated(None, Settings(**{name: value})).build for name, value in changes.items()}
    assert len(builds | {generated(None, Settings()).build}) == len(changes) + 1
