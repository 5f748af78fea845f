"""The SCons side of the PlatformIO platform."""

import subprocess
import sys
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

from fogkit_codegen.compilers import chip_compiler
from fogkit_firmware.boards import ROOT, Board, board_named
from fogkit_firmware.images import hex_of, size_of
from fogkit_firmware.settings import Settings, cadence_of, generated, make_settings, stack_bytes
from fogkit_firmware.upload import upload
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.model.file import Model, load

_WARNINGS = ["-Wall", "-Wextra", "-Wconversion"]


def _explained(work: Callable[[], None]) -> None:
    try:
        work()
    except FogkitError as error:
        print(f"Error: {error}", file=sys.stderr)
        raise SystemExit(1) from None


def _spawn(_shell: str, _escape: Any, _name: str, words: list[str], variables: dict[str, str]) -> int:
    """Straight to the compiler, so that no shell sees a path. SCons has quoted the words with spaces."""
    return subprocess.run(
        [word.replace('"', "") if " " in word else word for word in words], env=variables
    ).returncode


def configure(env: Any) -> None:
    _explained(lambda: _configure(env))


def _configure(env: Any) -> None:
    board, build = board_named(env["BOARD"]), Path(env.subst("$BUILD_DIR"))
    compiler = chip_compiler(board.core)
    model = _add_generated(env, build / "generated")
    (build / "image.ld").write_text(_linker_script(board, model), encoding="utf-8")
    env.Replace(
        PROGNAME="firmware",
        PROGSUFFIX=".elf",
        CC=list(compiler.command),
        LINK=list(compiler.command),
        AR=list(compiler.archiver),
        ARFLAGS=["rcs"],
        RANLIBCOM="",
        SPAWN=_spawn,
        ESCAPE=lambda word: word,
    )
    env.Append(
        CCFLAGS=_WARNINGS,
        CPPDEFINES=[("KEEPS_CLIPS", int(board.keeps_clips))],
        CPPPATH=[
            "$PROJECT_SRC_DIR",
            str(ROOT / "platform" / "boards" / board.name),
            str(build / "generated"),
        ],
        LINKFLAGS=["-Wl,--gc-sections", "-T", build / "image.ld"],
        _LIBFLAGS=" " + " ".join(compiler.libraries),
    )
    env.Clone().BuildSources("$BUILD_DIR/model", str(build / "generated"))
    # The generated C keeps the flags that it was profiled with. The rest is built small, to leave it room.
    # Zig takes -Oz for -Os, unless it is handed past Zig to Clang.
    env.Append(CCFLAGS=["-Os", *(("-Xclang", "-Oz") if compiler.name.startswith("zig") else ())])
    env.Clone().BuildSources("$BUILD_DIR/startup", str(ROOT / "platform" / "startup"))
    # Optimising at the link would drop the start-up's memcpy and memset before it knew that it needs them.
    env.Append(CCFLAGS=["-flto"], LINKFLAGS=["-Os", "-flto"])
    elf = env.BuildProgram()
    env.Depends(elf, str(build / "image.ld"))
    image = build / "firmware.hex"

    def finish(**_: Any) -> None:
        linked = Path(elf[0].abspath).read_bytes()
        size = size_of(linked)
        image.write_text(hex_of(linked, board.flash_bytes), encoding="utf-8")
        flash, ram = f"{size.flash_bytes}/{board.most_flash_bytes}", f"{size.ram_bytes}/{board.ram_bytes}"
        print(f"Flash: {flash}, RAM: {ram} bytes")

    def send(**_: Any) -> None:
        _explained(lambda: upload(image, board, env.get("UPLOAD_PROTOCOL") or "auto", env.get("UPLOAD_PORT")))

    target = env.Command("$BUILD_DIR/firmware.hex", elf, env.VerboseAction(finish, "Writing $TARGET"))
    env.AddPlatformTarget("upload", target, env.VerboseAction(send, "Uploading $SOURCE"), "Upload")
    env.Default(target)


def _add_generated(env: Any, folder: Path) -> Model | None:
    """The model and the settings that the project's custom_ options name."""
    path = env.GetProjectOption("custom_model", "")
    model = load(Path(env.subst("$PROJECT_DIR"), path)) if path else None
    given = {field.name: env.GetProjectOption(f"custom_{field.name}", None) for field in fields(Settings)}
    folder.mkdir(exist_ok=True)
    for stale in folder.iterdir():
        stale.unlink()
    for name, text in generated(model, make_settings(cadence_of(model), **given)).files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return model


def _linker_script(board: Board, model: Model | None) -> str:
    flash = f"FLASH (rx) : ORIGIN = 0, LENGTH = {board.most_flash_bytes}"
    ram = f"RAM (rw) : ORIGIN = 0x20000000, LENGTH = {board.ram_bytes}"
    sections = (ROOT / "platform" / "startup" / "image.ld").read_text(encoding="utf-8")
    return (
        f"MEMORY {{\n{flash}\n{ram}\n}}\nSTACK_BYTES = {stack_bytes(model)};\n"
        f"USUAL_LOG_START = {board.flash_bytes};\nCHIP_FLASH_BYTES = {board.chip_flash_bytes};\n{sections}"
    )
