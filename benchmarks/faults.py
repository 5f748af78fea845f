"""What the checks of the signal find in the real recordings, for docs/evidence/checks.md.

Then faults are made in the same recordings, to show that the checks can find them there.
"""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.data import DATA, table
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.reading.notes import Notes
from fogkit_trainer.reading.options import ReadingFlags
from fogkit_trainer.reading.reader import read_path
from fogkit_trainer.reading.tables import faults, physics, scale, units
from fogkit_trainer.recordings.recording import Recording

# The files that are ambiguous, or lack gravity, without an option.
OPTIONS = {
    "formats/stanford/*": ReadingFlags(sensor="ankle_r"),
    "formats/loggers/shimmer.csv.gz": ReadingFlags(sensor="WR"),
    "formats/loggers/xsens_dot.csv": ReadingFlags(units="m/s2"),
    "formats/loggers/ax6_*": ReadingFlags(units="g,deg/s"),
}
NO_RECORDINGS = ("*.md", "*LICENSE*", "*NOTICE*", "*-trials.csv", "PDFEinfo.csv", "elan/*", "mocap/*")
HANG_S = 2


def recordings_under(folder: Path) -> Iterator[Recording]:
    """A refusal stops the benchmark, as it would be a false alarm too."""
    for path in sorted(folder.rglob("*")):
        if path.is_file() and not any(map(path.match, NO_RECORDINGS)):
            yield from read_path(
                path, next((OPTIONS[one] for one in OPTIONS if path.match(one)), ReadingFlags())
            )


def finds_a_hang(recording: Recording, rng: np.random.Generator) -> bool | None:
    """At a random moment of a second in which the leg moves. None if it never does."""
    second, samples, worn = round(recording.rate_hz), recording.samples.copy(), recording.in_experiment
    seconds = samples[: len(samples) // second * second].reshape(-1, second, samples.shape[1])
    moving = np.flatnonzero((physics.moving(seconds) & worn[::second][: len(seconds)])[1 : -HANG_S - 1]) + 1
    if not len(moving):
        return None
    start = rng.choice(moving) * second + rng.integers(second)
    samples[start : start + HANG_S * second] = samples[start - 1]
    return bool(faults.held_rows(recording.time_s, samples, worn, recording.rate_hz, Notes(""))[0].any())


def notices_a_scale(recording: Recording, factor: float) -> bool:
    notes, scaled = Notes(""), recording.samples[:, :3] * factor
    try:
        scale.acceleration_unit(scaled, recording.in_experiment, recording.rate_hz, {}, units.MG, notes)
    except FogkitError:
        return True
    return bool(notes.warnings)


def main() -> None:
    logging.disable()
    rng, rows, found = np.random.default_rng(0), [], []
    for folder in sorted(DATA.glob("*/")):
        hours, counts, made = 0.0, Counter[str](), defaultdict(list)
        for recording in recordings_under(folder):
            hours += len(recording.time_s) / recording.rate_hz / 3600
            counts.update(["all", *{one.kind for one in recording.faults}])
            counts["scale"] += any("is due" in line or "peaks at" in line for line in recording.assumptions)
            found += [f"{recording.name}: {line}" for line in recording.assumptions if _is_alarm(line)]
            made["hang"] += [] if (hang := finds_a_hang(recording, rng)) is None else [hang]
            made["scale"] += [notices_a_scale(recording, factor) for factor in (0.5, 2)]
        shares = [f"{sum(made[kind])} of {len(made[kind])}" for kind in ("hang", "scale")]
        kinds = (counts[kind] for kind in ("zeros", "held", "saturated", "scale"))
        rows.append([folder.name, counts["all"], f"{hours:.1f}", *kinds, *shares])
    header = ["Set", "Recordings", "Hours", "Zeros", "Held", "Saturated", "Scale"]
    table([*header, "Made hangs found", "Made scales found"], rows)
    print("\n".join(found))


def _is_alarm(line: str) -> bool:
    return any(words in line for words in ("no measurement", "saturated", "is due", "peaks at", "identical"))


if __name__ == "__main__":
    main()
