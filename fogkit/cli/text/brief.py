"""A build on one screen of a terminal, with the warnings that it gave."""

import os
import re
import shlex
import subprocess
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from fogkit.cli.text.layout import Rows, aligned
from fogkit.reporting import tables
from fogkit.steps.build import Build
from fogkit_firmware.boards import BOARDS

# One more line shows the progress.
MOST_ROWS = 29
_SHORTENED = "Some warnings or cautions are shortened or left out. --details gives them all."
# A word with a digit, a slash or an inner dot, which is mostly a number or a file's name.
_PARTICULAR = re.compile(r"\S*(?:[\d/\\]|\w\.\w)\S*")


@dataclass(frozen=True)
class Line:
    text: str
    kind: Literal["", "blank", "note", "caution", "warning", "file", "more", "command"] = ""
    """It decides whether the line gives way when the screen is full, and how. One of no kind never does."""
    alike: int = 0
    """How many more warnings it stands for."""

    def __str__(self) -> str:
        return self.text + (f" (And {self.alike} more like it.)" if self.alike else "")

    def rows(self, width: int) -> list[str]:
        """Broken between words, so that a path stays whole."""
        indent = " " * (len(self.text) - len(self.text.lstrip()))
        return textwrap.wrap(
            str(self), width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
        ) or [""]

    def height(self, width: int) -> int:
        return sum(max(1, -(-len(row) // width)) for row in self.rows(width))


def brief(result: Build, warnings: Sequence[str], width: int) -> list[Line]:
    """The fullest form that fits a terminal of this width."""
    for lines in _ever_shorter([*(Line(one, "warning") for one in warnings), *_lines(result)], result.files):
        if sum(line.height(width) for line in lines) <= MOST_ROWS:
            break
    return lines


def _lines(result: Build) -> Iterator[Line]:
    model, gist, blank = result.model, result.gist, Line("", "blank")
    if model.simulated:
        yield Line(tables.SIMULATED)
    yield from (Line(gist.verdict), blank)
    yield from _figures(result)
    if model.clips:
        yield Line(model.clips.in_words(), "caution")
    yield blank
    whose = f" for patient {model.patient}" if model.patient else ""
    yield Line(f"Model {model.hash}{whose}: {model.trees} trees on {len(model.features)} features.", "note")
    checks, cost = (result.verification, *result.profiles.values()), result.profiles[gist.target]
    yield Line(
        f"C against Python: {sum(one.mismatches for one in checks):,} mismatches in {checks[0].windows:,} "
        f"windows, on this computer and on an emulated {' and '.join(result.profiles)}."
    )
    yield Line(
        f"On a {cost.target}: {cost.cycles_mean:,.0f} cycles per window (an estimate; {cost.cycles_max:,} at "
        f"worst), {cost.flash_bytes:,} bytes of flash and {cost.ram_bytes:,} of RAM."
    )
    yield from (blank, *(Line(f"Wrote {file}", "file") for file in result.files))
    yield Line("The report has the rest, and --details prints more here.", "more")
    yield from _next_step(result)


def _figures(result: Build) -> Iterator[Line]:
    """Each caution stands under the figure that it weakens."""
    figures = result.gist.figures
    rows: Rows = [("", "Model", "95 % interval", "Chance")]
    rows += [
        (
            one.label,
            f"{one.text(one.value)} ({one.detail})",
            " to ".join(map(one.text, one.interval or ())),
            "" if one.chance is None else one.text(one.chance),
        )
        for one in figures
    ]
    has_chance = any(one.chance is not None for one in figures)
    heading, *table = aligned(rows if has_chance else [row[:-1] for row in rows])
    yield from (Line(tables.evaluation_title(result.evaluation)), Line(heading))
    for figure, row in zip(figures, table, strict=True):
        yield Line(row)
        yield from (Line(f"    Caution: {caution}", "caution") for caution in figure.cautions)
    if has_chance:
        yield Line(tables.CHANCE, "note")
    yield from (Line(f"Caution: {caution}", "caution") for caution in result.gist.other_cautions)


def _next_step(result: Build) -> Iterator[Line]:
    model = Path(result.files[0])
    if result.model.simulated:
        step, command = "try it on a virtual sensor", f"simulate {_argument(model)}"
    elif result.gist.worth_a_trial:
        board = next(name for name, one in BOARDS.items() if one.core == result.gist.target)
        step, command = "put it on a sensor for that trial", f"flash {_argument(model)} --board {board}"
    else:
        step = "do as the verdict says, and build again from all of the recordings"
        command = f"build REC... -o {_argument(model.parent)}"
    yield from (Line(f"Next, {step}:"), Line(f"  fogkit {command}", "command"))


def _argument(path: Path) -> str:
    """As a shell must be given it."""
    text = f".{os.sep}{path}" if str(path).startswith("-") else str(path)
    return subprocess.list2cmdline([text]) if os.name == "nt" else shlex.quote(text)


def _ever_shorter(lines: list[Line], files: Sequence[str]) -> Iterator[list[Line]]:
    """What matters least goes first."""
    yield lines
    folder = Path(files[0]).parent
    names = ", ".join(str(Path(file).relative_to(folder)) for file in files)
    yield (lines := _in_place_of("file", Line(f"Wrote in {folder}{os.sep}: {names}"), lines))
    for kind in ("blank", "note"):
        yield (lines := [line for line in lines if line.kind != kind])
    yield (lines := _one_of_each_warning(_in_place_of("more", Line(_SHORTENED), lines)))
    for kind in ("caution", "warning"):
        yield (lines := [_first_sentence(line) if line.kind == kind else line for line in lines])
    while True:
        places = (
            [at for at, line in enumerate(lines) if line.kind == kind] for kind in ("caution", "warning")
        )
        if not (more := max(places, key=len)):
            return
        yield (lines := lines[: more[-1]] + lines[more[-1] + 1 :])


def _in_place_of(kind: str, new: Line, lines: list[Line]) -> list[Line]:
    places = [at for at, line in enumerate(lines) if line.kind == kind]
    return [*lines[: places[0]], new, *lines[places[-1] + 1 :]]


def _one_of_each_warning(lines: list[Line]) -> list[Line]:
    """Many files often give the same warning, but for their names and figures."""
    kept: dict[str | int, Line] = {}
    for at, line in enumerate(lines):
        key = _PARTICULAR.sub("", line.text) if line.kind == "warning" else at
        kept[key] = replace(kept[key], alike=kept[key].alike + 1) if key in kept else line
    return list(kept.values())


def _first_sentence(line: Line) -> Line:
    return replace(line, text=re.split(r"(?<=\.) (?=[A-Z])", line.text)[0])
