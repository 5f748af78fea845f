"""`device replay` and the sketches on emulated boards that are no micro:bit."""

import random
import re
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest
from elftools.elf.elffile import ELFFile

import fogkit
from fogkit.link import frames
from fogkit_codegen.compilers import chip_compiler
from fogkit_firmware.boards import ROOT
from tests.builders import every_kernel
from tests.hostsim.wavelet_models import like_the_default
from tests.needs import need_tools
from tests.responders import SENSOR, on_a_port, run, saved, short_walk

BIG_ENDIAN = ("-mbig-endian", "-mcpu=cortex-a15", "-mno-unaligned-access", "-nostdlib")
# The emulator, its machine, and where the program begins.
MACHINES = {
    "cortex-m4": ("qemu-system-arm", ("-M", "mps2-an386"), 0),
    "rv32imc": ("qemu-system-riscv32", ("-M", "virt", "-bios", "none"), 0x8000_0000),
    "big-endian": ("qemu-system-arm", ("-M", "virt", "-nic", "none"), 0x4020_0000),
}


@contextmanager
def in_qemu(*command):
    quiet = ("-display", "none", "-monitor", "none", "-serial", "pty")
    with subprocess.Popen([*command, *quiet], stdout=subprocess.PIPE, text=True) as qemu:
        try:
            yield re.search(r"/dev/\S+", qemu.stdout.readline())[0]
        finally:
            qemu.terminate()


def program_for(core, model, folder, **sensor):
    """As a user would: the exported files, and a main function with the board's serial port."""
    need_tools(MACHINES[core][0])
    written = fogkit.export(model, folder, responder=True, **sensor).files
    sources = [name for name in written if name.endswith(".c")]
    sources += [str(Path(__file__).parent / "machines/main.c"), str(ROOT / "platform/startup/memory.c")]
    sections = "{ begin = .; KEEP(*(.start)) *(.text* .rodata*) } :all /DISCARD/ : { *(.ARM.exidx*) }"
    (folder / "link.ld").write_text(
        f"ENTRY(begin) PHDRS {{ all PT_LOAD; }} SECTIONS {{ .text {MACHINES[core][2]} : {sections} }}"
    )
    arguments = ["-I.", *sources, "-T", "link.ld", "-g", "-o", "board.elf"]
    if core == "big-endian":
        need_tools("arm-none-eabi-gcc")
        run(folder, "arm-none-eabi-gcc", *BIG_ENDIAN, "-O2", "-ffreestanding", *arguments)
    else:
        chip_compiler(core).run(arguments, folder)
    return folder / "board.elf"


def replayed(core, program, model, recording):
    emulator, machine, _ = MACHINES[core]
    with in_qemu(emulator, *machine, "-kernel", program) as port:
        return fogkit.device.replay(model, recording, port=port)


@pytest.mark.parametrize("core", MACHINES)
def test_replay_proves_the_model_and_the_front_end(core, model_path, tmp_path):
    program = program_for(core, model_path, tmp_path, **SENSOR)
    result = replayed(core, program, model_path, short_walk(tmp_path, 6))
    result.check()
    assert result.windows == result.front_end.windows == 11


def test_a_corrupted_table_in_the_boards_flash_is_caught(model_path, tmp_path):
    program = program_for("cortex-m4", model_path, tmp_path)
    with program.open("r+b") as file:
        elf = ELFFile(file)
        data = (one for one in elf.get_section_by_name(".symtab").iter_symbols() if "log" in one.name)
        table = next(one for one in data if one["st_info"]["type"] == "STT_OBJECT")
        file.seek(start := next(elf.address_offsets(table["st_value"])))
        flipped = bytes(byte ^ 1 for byte in file.read(table["st_size"]))
        file.seek(start)
        file.write(flipped)
    result = replayed("cortex-m4", program, model_path, short_walk(tmp_path, 6))
    assert result.mismatches > 0 and not result.self_test and result.front_end is None
    with pytest.raises(fogkit.FogkitError, match=r"On your board, \d+ of 11 windows differ"):
        result.check()


def test_no_request_takes_the_responder_outside_its_memory(tmp_path):
    need_tools("cc")
    fogkit.export(saved(like_the_default(), tmp_path), tmp_path, format="cmake", **SENSOR)
    # Fixed addresses: the sanitizers of older compilers cannot start under a wide ASLR.
    checks = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-fno-pie", "-no-pie")
    run(tmp_path, "cc", *checks, "-Isrc", *tmp_path.glob("src/*.c"), "example/replay.c", "-o", "replay")
    rng, requests = random.Random(0), []
    for start, command, lead in [(b"\7\1", 8, 0), (b"\x41", 66, 4)] * 10:
        requests.append(b"\1\0" + start)
        for done in range(0, 400, 8):
            head = bytes([1, 0, command]) + done.to_bytes(4, "little")
            other = bytes([1, 0, rng.choice([8, 64, 66, 99])]) + rng.randbytes(rng.randrange(80))
            requests += [head + rng.randbytes(lead + 48), other]
    done = subprocess.run(
        [tmp_path / "replay"], input=b"".join(map(frames.encode, requests)), capture_output=True
    )
    assert done.returncode == 0, done.stderr
    assert sum(reply[3] == 0 for reply in frames.Decoder().feed(done.stdout)) > 1000


def built_for_a_mega(folder, example):
    need_tools("arduino-builder")
    (folder / example).mkdir()
    share = Path(shutil.which("arduino-builder")).resolve().parents[1] / "share"
    run(
        folder,
        *(
            "arduino-builder",
            "-compile",
            "-fqbn",
            "arduino:avr:mega:cpu=atmega2560",
            "-libraries",
            "libraries",
        ),
        *("-hardware", f"{share}/arduino/hardware", "-hardware", f"{share}/arduino-builder"),
        *("-tools", f"{share}/arduino-builder"),
        # Debian's core needs a constant that Debian's avr-gcc hides from C++.
        *("-prefs", "compiler.cpp.extra_flags=-DDECIMAL_DIG=9"),
        *("-build-path", folder / example, f"libraries/fog_model/examples/{example}/{example}.ino"),
    )
    return folder / example / f"{example}.ino.elf"


def first_lines(program, count):
    need_tools("simavr", "timeout")
    command = ["timeout", "60", "simavr", "-m", "atmega2560", "-f", "16000000", program]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as avr:
        lines = (line for line in avr.stderr if "Self-test" in line or "Fault" in line)
        found = "".join(next(lines, "") for _ in range(count))
        avr.terminate()
    return found


def test_the_arduino_example_passes_its_self_test_on_an_avr_with_16_bit_int(tmp_path):
    fogkit.export(saved(every_kernel(), tmp_path), tmp_path / "libraries" / "fog_model", format="arduino")
    assert "Self-test passed" in first_lines(built_for_a_mega(tmp_path, "Basic"), 1)


@pytest.fixture(scope="module")
def arduino(tmp_path_factory):
    """A small model, as an AVR keeps constants in its 8 KB of RAM."""
    folder = tmp_path_factory.mktemp("arduino")
    model = saved(like_the_default(), folder)
    fogkit.export(
        model, folder / "libraries" / "fog_model", format="arduino", **SENSOR, gyroscope_scale=14.286
    )
    return folder


@pytest.mark.parametrize(
    ("example", "lines"),
    [("Basic", ["Self-test passed"]), ("LSM6DS3TRC", ["Self-test passed", "no chip answers"])],
)
def test_the_sketches_with_a_front_end_build_and_start_on_an_avr(arduino, example, lines):
    printed = first_lines(built_for_a_mega(arduino, example), len(lines))
    assert all(line in printed for line in lines), printed


def test_the_replay_sketch_gives_the_references_bits_on_an_avr(arduino):
    need_tools("cc", "simavr")
    run(arduino, "cc", "-O2", Path(__file__).parent / "machines/avr.c", "-lsimavr", "-o", "avr")
    with on_a_port(arduino / "avr", built_for_a_mega(arduino, "Replay")) as port:
        result = fogkit.device.replay(arduino / "model.json", short_walk(arduino, 6), port=port)
    result.check()
    assert result.windows == result.front_end.windows == 11
