"""Speed and memory on this computer, for docs/evidence/performance.md. Only `build` reads real recordings."""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

import fogkit
from benchmarks.data import table
from fogkit_codegen.generate import generate
from fogkit_hostsim.compare import compare
from fogkit_hostsim.host import on_host
from fogkit_trainer.model.file import load
from fogkit_trainer.reading.reader import read_file
from fogkit_trainer.recordings.simulated import simulate

HOURS = (1, 3, 10)
YARDSTICK = "import sklearn.ensemble"
DEVICE_COMMANDS = ("info", "set --tempo 96", "monitor --seconds 2", "record --seconds 2", "download", "erase")
REPEATS = 5


def run(*arguments: str | Path, cpu: bool = False) -> tuple[float, float]:
    """A command's seconds, by the clock or of the processor, and its peak memory in MB."""
    return python("-m", "fogkit", *arguments, cpu=cpu)


def python(*arguments: str | Path, cpu: bool) -> tuple[float, float]:
    start = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"python {' '.join(map(str, arguments))} failed")
    return usage.ru_utime + usage.ru_stime if cpu else time.perf_counter() - start, usage.ru_maxrss / 1024


def write_walk(path: Path, pieces: int, piece_s: int = 3600) -> None:
    """A piece at a time: a child's peak memory includes what this process held when it was started."""
    with path.open("w") as file:
        for piece in range(pieces):
            walk, count = simulate(piece, piece_s), piece_s * 64
            time_ms = (piece * count + np.arange(count)) * 1000 // 64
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


def quick_start(folder: Path) -> None:
    """Each command in turn, several times over, so that a busy spell does not fall on one alone."""
    walk, small, model = (folder / name for name in ("walk.txt", "small.txt", "model.json"))
    write_walk(walk, 1, 600)
    write_walk(small, 1, 60)
    run("train", walk, "-o", model)
    with fogkit.simulate(model, speed=10) as sensor:
        commands: dict[str, list[str | Path]] = {
            "--help": [],
            "export": [model, "-o", folder / "c"],
            "export --sensor-rate 104 --sensor-scale 2049": [model, "-o", folder / "chain"],
            "inspect": [small],
            "predict": [model, small],
            "verify": [model, small],
            "firmware": [model, "--board", "microbit-v2", "-o", folder / "firmware"],
        }
        for name in DEVICE_COMMANDS:
            output = ["-o", folder / "download"] if name == "download" else []
            commands[f"device {name}"] = ["--port", sensor.port, *output]
        seconds: dict[str, list[float]] = {name: [] for name in (YARDSTICK, *commands)}
        for _ in range(REPEATS):
            seconds[YARDSTICK].append(python("-c", YARDSTICK, cpu=True)[0])
            for name, arguments in commands.items():
                seconds[name].append(run(*name.split(), *arguments, cpu=True)[0])
    middle = {name: median(values) for name, values in seconds.items()}
    rows = [[f"`{name}`", f"{own:.2f}", f"{own / middle[YARDSTICK]:.2f}"] for name, own in middle.items()]
    table(["Command", "Processor time, s", "Beside the import"], rows)


def long_recordings(folder: Path) -> None:
    print("| Hours | `train`, s | MB | `verify`, s | MB |\n|---|---|---|---|---|")
    walk, model = folder / "walk.txt", folder / "model.json"
    for hours in HOURS:
        write_walk(walk, hours)
        figures = (*run("train", walk, "-o", model), *run("verify", model, walk))
        print(f"| {hours} | " + " | ".join(f"{figure:,.0f}" for figure in figures) + " |", flush=True)
    print(f"\nThe comparison alone: {times_real_time(model, walk):,.0f} times real time\n")


def build_stages(_: Path) -> None:
    subprocess.run([sys.executable, "-m", "benchmarks.build_stages"], check=True)


def main() -> None:
    # Memory is measured first, while this process is small.
    parts = {"long": long_recordings, "start": quick_start, "build": build_stages}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, help="Print this table alone.")
    only = parser.parse_args().only
    for part in [parts[only]] if only else parts.values():
        with TemporaryDirectory() as folder:
            part(Path(folder))


if __name__ == "__main__":
    main()
