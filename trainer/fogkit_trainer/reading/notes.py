"""What was assumed and mended while reading one file."""

from dataclasses import dataclass, field

from fogkit_trainer.errors import FogkitError
from fogkit_trainer.recordings.clock_notes import ClockNotes

ENDS_IN_ZEROS = (
    "The file ends in zeros, as after an interrupted copy or a power cut. What comes before them is read. "
    "Copy or download it again."
)


@dataclass
class Notes:
    name: str
    lines: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    repairs: dict[str, int] = field(default_factory=dict)
    columns_left_out: list[str] = field(default_factory=list)
    clock: ClockNotes = field(default_factory=ClockNotes)

    def assume(self, line: str) -> None:
        self.lines.append(line)

    def warn(self, line: str) -> None:
        self.lines.append(line)
        self.warnings.append(line)

    def mended(self, kind: str, count: int) -> None:
        if count:
            self.repairs[kind] = self.repairs.get(kind, 0) + int(count)

    def error(self, problem: str) -> FogkitError:
        return FogkitError(f"{self.name}: {problem}")


def listed(names: list[str], most: int = 12) -> str:
    """Quoted, so that no control character from a file reaches the terminal."""
    return ", ".join(repr(name[:60]) for name in names[:most]) + (" and more" if len(names) > most else "")
