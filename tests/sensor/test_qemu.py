import re
import subprocess
from contextlib import contextmanager

import fogkit
from fogkit.link.connection import Command, connect
from fogkit.link.state import read_status
from tests.needs import need_file, need_tools


@contextmanager
def in_qemu(folder, *options):
    """Runs the firmware that was built in this folder, and gives its serial port."""
    command = ["qemu-system-arm", "-M", "microbit", "-display", "none", "-monitor", "none", "-serial", "pty"]
    with subprocess.Popen(
        [*command, *options, "-kernel", folder / "firmware.elf"], stdout=subprocess.PIPE, text=True
    ) as qemu:
        try:
            yield re.search(r"/dev/\S+", qemu.stdout.readline())[0]
        finally:
            qemu.terminate()


def test_the_v1_image_boots_unmodified_in_qemu_and_replays_a_real_recording(no_alert, tmp_path):
    need_tools("qemu-system-arm")
    model = tmp_path / "model.json"
    trained = fogkit.train(need_file("daphnet/S02R02.txt"), model)
    built = fogkit.firmware(model, board="microbit-v1", output=tmp_path)
    assert built.flash_bytes <= 37_000 and built.ram_bytes <= 8_000

    with in_qemu(tmp_path) as port:
        info = fogkit.device.info(port=port)
        result = fogkit.device.replay(model, need_file("daphnet/S02R01.txt"), port=port)
        saved = fogkit.device.download(tmp_path / "log", port=port)
    assert (info.board, info.hash, info.self_test) == ("microbit-v1", trained.hash, True)
    assert (result.mismatches, result.cycles_max) == (0, None)
    assert result.windows > 750
    # QEMU has no accelerometer, and the log in its flash says so.
    assert not info.streaming and saved.faults >= 1


def test_the_v1_keeps_its_tones_timer_clocked_while_it_sounds(tmp_path):
    """Anomaly 73. QEMU makes no sound, but it traces each write to a timer."""
    need_tools("qemu-system-arm")
    fogkit.firmware(board="microbit-v1", output=tmp_path)
    with (
        in_qemu(tmp_path, "-trace", "nrf51_timer_write", "-D", tmp_path / "trace") as port,
        connect(port) as link,
    ):
        for flags in (3, 0):
            link.ask(Command.CHECK, bytes([flags]))
        read_status(link)
    writes = re.findall(r"timer 1 write addr (0x0|0x4|0xc0c) data (\w+)", (tmp_path / "trace").read_text())
    assert writes[:4] == [("0xc0c", "0x1"), ("0x0", "0x1"), ("0x4", "0x1"), ("0xc0c", "0x0")]
