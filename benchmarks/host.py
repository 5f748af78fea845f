"""Speed and memory on this computer.

See docs/evidence/performance.md. The recordings are simulated.
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from fogkit_codegen.generate import generate
from fogkit_hostsim.compare import compare
from fogkit_hostsim.host import on_host
from fogkit_trainer.model.file import load
from fogkit_trainer.reading.reader import read_file
from fogkit_trainer.recordings.simulated import simulate

HOURS = (1, 3, 10)


def run(*arguments: str | Path, cpu: bool = False) -> tuple[float, float]:
    """A command's seconds, by the clock or of the processor, and its peak memory in MB."""
    start = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-m", "fogkit", *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"fogkit {arguments[0]} failed")
    return usage.ru_utime + usage.ru_stime if cpu else time.perf_counter() - start, usage.ru_maxrss / 1024


def write_walk(path: Path, hours: int) -> None:
    """An hour at a time: a child's peak memory includes what this process held when it was started."""
    with path.open("w") as file:
        for hour in range(hours):
            walk, count = simulate(hour, 3600), 3600 * 64
            time_ms = (hour * count + np.arange(count)) * 1000 // 64
            np.savetxt(
                file,
                np.c_[time_ms, walk.samples[:count], np.zeros((count, 6)), 1 + walk.frozen[:count]],
                "%d",
            )


def times_real_time(model_path: Path, path: Path) -> float:
    """Of the comparison alone: the C is compiled and the file read."""
    model, recording = load(model_path), read_file(path)
    with on_host(model, generate(model)) as host:
        segments = model.detector.segments(recording)
        compare(model.detector, model.detector.segments(simulate(0, 10)), host.run)  # Imports.
        start = time.perf_counter()
        compare(model.detector, segments, host.run)
        return len(recording.time_s) / recording.rate_hz / (time.perf_counter() - start)


def main() -> None:
    print(f"fogkit --help: {min(run('--help')[0] for _ in range(5)):.2f} s\n")
    print("| Hours | `train`, s | MB | `verify`, s | MB |\n|---|---|---|---|---|")
    with TemporaryDirectory() as folder:
        walk, model = Path(folder, "walk.txt"), Path(folder, "model.json")
        for hours in HOURS:
            write_walk(walk, hours)
            figures = (*run("train", walk, "-o", model), *run("verify", model, walk))
            print(f"| {hours} | " + " | ".join(f"{figure:,.0f}" for figure in figures) + " |", flush=True)
        print(f"\nThe comparison alone: {times_real_time(model, walk):,.0f} times real time")


if __name__ == "__main__":
    main()
