import re
import subprocess

import fogkit
from tests.needs import need_file, need_tools


def test_the_v1_image_boots_unmodified_in_qemu_and_replays_a_real_recording(tmp_path):
    need_tools("qemu-system-arm")
    model = tmp_path / "model.json"
    trained = fogkit.train(need_file("daphnet/S02R02.txt"), model)
    built = fogkit.firmware(model, board="microbit-v1", output=tmp_path)
    assert built.flash_bytes <= 32_000 and built.ram_bytes <= 8_000

    command = ["qemu-system-arm", "-M", "microbit", "-display", "none", "-monitor", "none", "-serial", "pty"]
    with subprocess.Popen(
        [*command, "-kernel", tmp_path / "firmware.elf"], stdout=subprocess.PIPE, text=True
    ) as qemu:
        try:
            port = re.search(r"/dev/\S+", qemu.stdout.readline())[0]
            info = fogkit.device.info(port=port)
            result = fogkit.device.replay(model, need_file("daphnet/S02R01.txt"), port=port)
            saved = fogkit.device.download(tmp_path / "log", port=port)
        finally:
            qemu.kill()
    assert (info.board, info.hash, info.self_test) == ("microbit-v1", trained.hash, True)
    assert (result.mismatches, result.cycles_max) == (0, None)
    assert result.windows > 750
    # QEMU has no accelerometer, and the log in its flash says so.
    assert not info.streaming and saved.faults >= 1
