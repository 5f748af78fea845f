import re
import shutil
import subprocess
import sys

import pytest

import fogkit
from fogkit_firmware.boards import ROOT
from fogkit_firmware.project import OFFLINE
from fogkit_trainer.model.file import load
from tests.needs import need_tools
from tests.responders import run


def test_the_cmake_example_builds_and_passes_its_self_test(tmp_path, model_path):
    need_tools("cmake", "make")
    for _ in range(2):
        fogkit.export(model_path, tmp_path, format="cmake", prefix="left")
    run(tmp_path, "cmake", "-B", "build", "-DCMAKE_C_FLAGS=-Wall -Wextra -Wconversion -Werror")
    run(tmp_path, "cmake", "--build", "build")
    assert subprocess.run([tmp_path / "build" / "left_example"]).returncode == 0


def test_platformio_finds_the_library_and_builds_its_example(tmp_path, model_path):
    fogkit.export(model_path, tmp_path / "lib" / "detector", format="platformio")
    shutil.copytree(tmp_path / "lib" / "detector" / "examples" / "basic", tmp_path / "src")
    ini = "[platformio]\ncore_dir = core\n[env:x]\nboard = microbit-v1\n"
    ini += f"platform = symlink://{ROOT / 'platform'}\n"
    (tmp_path / "platformio.ini").write_text(ini)
    assert f"fog_model @ 1.0.0+{load(model_path).hash}" in run(
        tmp_path, sys.executable, "-m", "platformio", "run", **OFFLINE
    )


@pytest.mark.parametrize("format", ["arduino", "platformio"])
def test_without_a_sensor_the_export_names_the_flags_that_give_the_sketch(tmp_path, model_path, cli, format):
    plain = cli("export", model_path, "-o", tmp_path, "--format", format)
    flags = re.search(r"add (--.*) and the --axes", " ".join(plain.stderr.split()))[1].split()
    whole = cli("export", model_path, "-o", tmp_path, "--format", format, *flags)
    assert "LSM6DS3TRC.ino" not in plain.stdout and "LSM6DS3TRC.ino" in whole.stdout and not whole.stderr


def test_an_unknown_format_is_refused(tmp_path, model_path):
    with pytest.raises(fogkit.FogkitError, match="c, cmake, platformio, arduino"):
        fogkit.export(model_path, tmp_path, format="zephyr")
