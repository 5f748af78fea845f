"""Time and memory to read a day at 128 Hz, for docs/performance.md. The samples are random."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.host import run

RATE_HZ, DAY_S = 128, 86_400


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


def main() -> None:
    with TemporaryDirectory() as folder:
        day = Path(folder, "day.csv")
        write_day(day)
        seconds, peak_mb = run("inspect", day)
        print(f"{day.stat().st_size >> 20} MB of CSV: {seconds:.1f} s and {peak_mb:.0f} MB")
        print(f"Its times and samples take {RATE_HZ * DAY_S * 7 * 8 >> 20} MB")


if __name__ == "__main__":
    main()
