"""The model, cross-compiled and linked on its own."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from elftools.elf.elffile import ELFFile
from elftools.elf.sections import SymbolTableSection

from fogkit_codegen.compilers import chip_compiler
from fogkit_codegen.generate import generate
from fogkit_codegen.workspace import scratch
from fogkit_firmware.boards import ROOT
from fogkit_hostsim.harness import bundled
from fogkit_trainer.model.file import Model


@dataclass(frozen=True)
class Image:
    compiler: str
    flash_start: int
    flash: bytes
    ram: range
    """The state and one result."""
    layout: bytes
    symbols: dict[str, range]
    """The addresses that each function and variable covers, by its name without "fog_"."""
    code: list[range]
    """The parts of flash that are instructions and not data."""


def build_image(model: Model, target: str) -> Image:
    return link_image(generate(model).files | {"chip.c": bundled("chip.c")}, target)


def link_image(files: Mapping[str, str], target: str, keep: Sequence[str] = ()) -> Image:
    """Any C, by its files' names. `keep` names the functions and variables to keep, besides the model's.

    No start-up code runs, so a variable holds no value until it is written.
    """
    compiler = chip_compiler(target)
    around = {"chip.ld": "".join(f"EXTERN({name})\n" for name in keep) + bundled("chip.ld")}
    around["memory.c"] = (ROOT / "platform" / "startup" / "memory.c").read_text(encoding="utf-8")
    sources = {**files, **around}
    with scratch(sources) as folder:
        link = ["-T", "chip.ld", "-Wl,--gc-sections", "-g", "-o", "model.elf"]
        compiler.run([*(name for name in sources if name.endswith(".c")), *link], folder)
        return read_image((folder / "model.elf").read_bytes(), compiler.name)


def read_image(content: bytes, compiler: str) -> Image:
    """Any program that was linked with chip.ld."""
    elf = ELFFile(io.BytesIO(content))
    sections = {section.name: section for section in elf.iter_sections()}
    flash, ram, table = sections[".flash"], sections[".ram"], sections[".symtab"]
    assert isinstance(table, SymbolTableSection)
    flash_end = flash["sh_addr"] + flash["sh_size"]
    symbols, marks, functions = {}, [], []
    for symbol in table.iter_symbols():
        start, kind = symbol["st_value"], symbol["st_info"]["type"]
        if kind in ("STT_FUNC", "STT_OBJECT"):
            start -= start & (kind == "STT_FUNC")  # The Thumb bit.
            symbols[symbol.name.removeprefix("fog_")] = range(start, start + symbol["st_size"])
            if kind == "STT_FUNC":
                functions.append(range(start, start + symbol["st_size"]))
        # The Arm ELF ABI marks where Thumb code ($t) and data ($d) begin.
        elif symbol.name[:2] in ("$t", "$d") and symbol["st_shndx"] == elf.get_section_index(".flash"):
            marks.append((start, symbol.name[:2]))
    marks.sort()
    ends = [start for start, _ in marks[1:]] + [flash_end]
    if elf["e_machine"] == "EM_RISCV":  # Its functions hold no data.
        code = functions
    else:
        code = [range(start, end) for (start, mark), end in zip(marks, ends, strict=True) if mark == "$t"]
    return Image(
        compiler=compiler,
        flash_start=flash["sh_addr"],
        flash=flash.data(),
        ram=range(ram["sh_addr"], ram["sh_addr"] + ram["sh_size"]),
        layout=sections[".layout"].data() if ".layout" in sections else b"",
        symbols=symbols,
        code=code,
    )
