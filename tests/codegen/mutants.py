"""Spoils the generated C in small ways, to see what its self-test misses."""

import re
import subprocess
from dataclasses import dataclass

from fogkit_codegen.workspace import scratch
from fogkit_hostsim.emulator.chip import Chip
from fogkit_hostsim.emulator.image import build_image

_SKIPPED_OR_NUMBER = re.compile(
    r'/\*.*?\*/|"[^"\n]*"|^#(?:if|pragma).*?$|(?<![\w.])(\d+)(?=u?\b)', re.S | re.M
)
_MAIN = "int main(void) { static fog_state state; return !fog_self_test(&state); }"


@dataclass(frozen=True)
class Number:
    start: int
    end: int
    line: str
    in_code: bool
    """Inside a function, and not in a table or a macro."""


def compiled_here(sources):
    """Header and source as one text, without the branches that this computer does not compile."""
    text = sources.source.replace('#include "fog_model.h"', sources.header)
    lines = text.splitlines(keepends=True)
    marked = "".join(
        line
        if re.match(r"#\s*(if|else|elif|endif|define FOG_(DSP|M0|STEP|STRIDE|AXES) )", line)
        else f"@{at}\n"
        for at, line in enumerate(lines)
    )
    kept = subprocess.run(
        ["gcc", "-E", "-dD", "-"], input=marked, capture_output=True, text=True, check=True
    ).stdout
    found = re.findall(r"^@(\d+)$|^(#define FOG_.*\n)", kept, re.M)
    return "".join(lines[int(at)] if at else macro for at, macro in found) + _MAIN


def numbers(text):
    functions = [match.span() for match in re.finditer(r"^\w[^=;{}#]*\) \{$.*?^\}$", text, re.S | re.M)]
    return [
        Number(
            *match.span(),
            text[text.rfind("\n", 0, match.start()) + 1 : text.find("\n", match.end())].strip(),
            any(start < match.start() < end for start, end in functions),
        )
        for match in _SKIPPED_OR_NUMBER.finditer(text)
        if match[1]
    ]


def passes(text, level="-O0"):
    """Whether it compiles, and then passes its self-test."""
    with scratch({"model.c": text}) as folder:
        command = ["timeout", "60", "gcc", "-std=c99", level, "-w", "model.c"]
        return not any(
            subprocess.run(one, cwd=folder, capture_output=True).returncode
            for one in (command, ["timeout", "2", "./a.out"])
        )


def raised(text, number):
    return text[: number.start] + str(int(text[number.start : number.end]) + 1) + text[number.end :]


def data_bits(image):
    """By table, the address and mask of each bit: all that the linker knows as data in flash."""
    return {
        name: [(address, 1 << bit) for address in span for bit in range(8)]
        for name, span in image.symbols.items()
        if span.start < image.flash_start + len(image.flash)
        and not any(span.start in part for part in image.code)
    }


def on_chip(model, target):
    image = build_image(model, target)
    return Chip(model.detector, image, target), data_bits(image)


def flip(chip, address, mask):
    chip.engine.mem_write(address, bytes([chip.engine.mem_read(address, 1)[0] ^ mask]))


def missed(chip, bits):
    """Those that the self-test passes with."""
    found = []
    for bit in bits:
        flip(chip, *bit)
        found += [bit] * chip.self_test()
        flip(chip, *bit)
    return found
