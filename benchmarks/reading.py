"""Time and memory to read a day of CSV, and to read and cue a week of .cwa, for docs/evidence/performance.md.

The samples are made up.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks import cwa
from benchmarks.host import run
from fogkit_trainer.arrays import Floats
from fogkit_trainer.recordings.simulated import simulate

RATE_HZ = 128
DAY_S = 86_400
# A real logger runs a little off the 100 Hz that it is set to.
TRUE_HZ = 100.3
DAYS = (1, 3, 7)


def write_day(path: Path) -> None:
    """One second, again and again."""
    second = np.random.default_rng(0).normal([0, 1, 0, 0, 0, 0], [0.2] * 3 + [80] * 3, (RATE_HZ, 6))
    ends = [
        f"{row / RATE_HZ:.6f},"[1:] + ",".join(f"{value:.4f}" for value in values) + ",0\n"
        for row, values in enumerate(second)
    ]
    with path.open("w") as file:
        file.write("time,ax,ay,az,gx,gy,gz,fog\n")
        for whole in map(str, range(DAY_S)):
            file.write(whole + whole.join(ends))


def walk(axes: int) -> tuple[Floats, Floats]:
    """About ten simulated minutes at the logger's rate, and whether each sample is frozen."""
    own, time_s = simulate(0, 600), np.arange(60_000) / TRUE_HZ
    *columns, frozen = (np.interp(time_s, own.time_s, one) for one in (*own.samples.T, own.frozen))
    columns += [np.gradient(one) for one in columns]
    return np.column_stack(columns[:axes]), np.rint(frozen)


def long_recordings(folder: Path) -> None:
    print("| Logger | Days | File, MB | `inspect`, CPU s | MB | `predict`, CPU s | MB |\n" + "|---" * 7 + "|")
    training, model, path = folder / "walk.csv", folder / "model.json", folder / "long.cwa"
    for logger, axes in (("AX3", 3), ("AX6", 6)):
        samples, frozen = walk(axes)
        names = ["ax [mg]", "ay [mg]", "az [mg]", "gx [dps]", "gy [dps]", "gz [dps]"][:axes]
        table = np.c_[np.arange(len(samples)) / TRUE_HZ, samples, frozen]
        np.savetxt(training, table, "%.5f", ",", header=",".join(["time", *names, "fog"]), comments="")
        run("train", training, "-o", model)
        for days in DAYS:
            with path.open("wb") as file:
                times = round(days * DAY_S * TRUE_HZ / len(samples))
                file.writelines(cwa.repeated(samples, times, TRUE_HZ, packed=axes == 3))
            figures = (*run("inspect", path, cpu=True), *run("predict", model, path, cpu=True))
            cells = " | ".join(f"{figure:,.0f}" for figure in (days, path.stat().st_size >> 20, *figures))
            print(f"| {logger} | {cells} |", flush=True)


def main() -> None:
    with TemporaryDirectory() as folder:
        day = Path(folder, "day.csv")
        write_day(day)
        seconds, peak_mb = run("inspect", day)
        print(f"{day.stat().st_size >> 20} MB of CSV: {seconds:.1f} s and {peak_mb:.0f} MB")
        print(f"Its times and samples take {RATE_HZ * DAY_S * 7 * 8 >> 20} MB\n")
        day.unlink()
        long_recordings(Path(folder))


if __name__ == "__main__":
    main()
