"""Finds and runs C compilers: the system's if there is one, else the ziglang wheel."""

import logging
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

from fogkit_codegen.workspace import run_in
from fogkit_trainer.errors import FogkitError

log = logging.getLogger("fogkit")

TARGETS = ("cortex-m0", "cortex-m4")
"""The cores whose cycles can be estimated, and so budgeted for."""
RISC_V = "rv32imc"
ALL_TARGETS = (*TARGETS, RISC_V)
OPTIMISE = "-O2"
_ZIG = (sys.executable, "-m", "ziglang", "cc")
_CHIP_FLAGS = ("-std=c99", OPTIMISE, "-ffreestanding", "-ffunction-sections", "-fdata-sections")
_RISC_V_FLAGS: tuple[str, ...] = (
    *("-target", "riscv32-freestanding-none", "-mcpu=generic_rv32+m+c"),
    # Small constants stay with the others, and nothing needs a global pointer or unwinds the stack.
    *("-msmall-data-limit=0", "-fno-unwind-tables", "-fno-asynchronous-unwind-tables"),
)


@dataclass(frozen=True)
class Compiler:
    name: str
    command: tuple[str, ...]
    libraries: tuple[str, ...] = ()
    archiver: tuple[str, ...] = (*_ZIG[:-1], "ar")

    def run(self, arguments: Sequence[str], folder: Path) -> None:
        command = [*self.command, *arguments, *self.libraries]
        try:
            status, output = run_in(folder, command)
            lines = output.splitlines() or [f"exit status {status}"]
            problem = status and next((line for line in lines if "error" in line), lines[0])
        except OSError as error:
            problem = str(error)
        if problem:
            remedy = "reinstall ziglang" if self.name.startswith("zig") else "set FOGKIT_COMPILER=zig"
            raise FogkitError(
                f"{self.name} could not compile the model: {problem.strip()}. "
                f"If the C was edited, export it again; otherwise {remedy}."
            )


def _system(program: str) -> str | None:
    choice = os.environ.get("FOGKIT_COMPILER") or "auto"
    if choice not in ("auto", "zig"):
        raise FogkitError(f"FOGKIT_COMPILER is {choice!r}. Set it to auto or zig, or unset it.")
    found = shutil.which(program) if choice == "auto" else None
    return found and str(Path(found).absolute())


@cache
def _works(cc: str) -> bool:
    """Without Apple's tools, macOS's own cc is a stub that opens a dialog. xcode-select tells quietly."""
    commands = [[cc, "--version"]]
    if sys.platform == "darwin" and cc == "/usr/bin/cc":
        commands.insert(0, ["xcode-select", "-p"])
    try:
        return all(
            subprocess.run(one, stdin=subprocess.DEVNULL, capture_output=True).returncode == 0
            for one in commands
        )
    except OSError:
        return False


def host_compiler() -> Compiler:
    if (cc := _system("cc")) and _works(cc):
        return Compiler("cc", (cc,))
    return Compiler(f"zig cc {version('ziglang')}", _ZIG)


def chip_compiler(target: str) -> Compiler:
    """With every flag that the profile's figures depend on."""
    if target not in ALL_TARGETS:
        raise FogkitError(f"--target {target!r} is unknown. Choose one of {', '.join(ALL_TARGETS)}.")
    if target != RISC_V and (gcc := _system("arm-none-eabi-gcc")):
        release = subprocess.run([gcc, "-dumpversion"], capture_output=True, encoding="utf-8").stdout.strip()
        command = (gcc, f"-mcpu={target}", "-mthumb", "-mfloat-abi=soft", *_CHIP_FLAGS, "-nostdlib")
        return Compiler(
            f"arm-none-eabi-gcc {release} {OPTIMISE}",
            command,
            ("-lgcc",),
            (gcc.replace("eabi-gcc", "eabi-ar"),),
        )
    chip = _RISC_V_FLAGS
    if target != RISC_V:
        chip = ("-target", "thumb-freestanding-eabi", f"-mcpu={target.replace('-', '_')}")
    # Unlike gcc, zig keeps frame pointers and unrolls loops unless told not to.
    lean = ("-fomit-frame-pointer", "-fno-unroll-loops")
    return Compiler(f"zig cc {version('ziglang')} {OPTIMISE}", (*_ZIG, *chip, *_CHIP_FLAGS, *lean))


def shared_library(folder: Path, sources: Sequence[str]) -> Path:
    library = folder / ("model.dll" if sys.platform == "win32" else "model.so")
    flags = ["-std=c99", OPTIMISE, "-shared", "-fPIC"]
    compiler = host_compiler()
    if sys.platform == "win32" and compiler.name.startswith("zig"):
        flags += windows_runtime(folder)
    compiler.run([*flags, *sources, "-o", library.name], folder)
    return library


def windows_runtime(folder: Path) -> list[str]:
    """Zig's arguments for a DLL of the C in `folder`: if it can be, one without the C runtime."""
    code = b"".join(path.read_bytes() for path in folder.glob("*.[ch]"))
    if set(re.findall(rb"#\s*include\s*<(.*?)>", code)) - {b"stdbool.h", b"stddef.h", b"stdint.h"}:
        log.info("This C needs the C runtime. The first time, Zig takes a few minutes to build that.")
        return []
    runtime = files("fogkit_codegen").joinpath("windows_runtime.c")
    (folder / runtime.name).write_bytes(runtime.read_bytes())
    return ["-nostdlib", "-ffreestanding", "-fno-stack-protector", "-mno-stack-arg-probe", runtime.name]
