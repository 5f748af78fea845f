"""The time of a build, and integers against floats, for docs/evidence/."""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from joblib import Parallel, delayed

import fogkit
from benchmarks.data import REPORTED, recordings_of, require, table

SEEDS = range(3)


def timed_build(patient: str, compiler: str) -> tuple[float, float]:
    """Its seconds, and the peak memory in MB of the largest process."""
    with TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "fogkit", "build", *recordings_of(patient), "-o", folder, "--quiet"]
        # An empty cache makes zig build its runtime, as on a new machine.
        env = os.environ | {"FOGKIT_COMPILER": compiler, "ZIG_GLOBAL_CACHE_DIR": str(Path(folder, "zig"))}
        start = time.perf_counter()
        with subprocess.Popen(command, env=env, stdout=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"The build of {patient} failed.")
        return time.perf_counter() - start, usage.ru_maxrss / 1024


def auc_of(patient: str, seed: int, floating: bool) -> float:
    return fogkit.evaluate(recordings_of(patient), seed=seed, floating_point=floating).auc_freeze


def main() -> None:
    require(REPORTED)
    timings = {
        "System compilers": timed_build("S02", "auto"),
        "ziglang, first use": timed_build("S02", "zig"),
    }
    table(
        ["S02 built with", "Seconds", "MB"],
        [[name, f"{s:.0f}", f"{mb:.0f}"] for name, (s, mb) in timings.items()],
    )

    jobs = (
        delayed(auc_of)(patient, seed, floating)
        for patient in REPORTED
        for floating in (False, True)
        for seed in SEEDS
    )
    auc = np.reshape(Parallel(-1)(jobs), (len(REPORTED), 2, len(SEEDS)))
    rows = [
        [
            name,
            *(f"{seeds[0]:.3f}" for seeds in both),
            *(f"{seeds.mean():.3f} ± {seeds.std():.3f}" for seeds in both),
        ]
        for name, both in zip((*REPORTED, "Mean"), (*auc, auc.mean(axis=0)), strict=True)
    ]
    table(
        ["Patient", "Integers", "Floats", f"Integers, {len(SEEDS)} seeds", f"Floats, {len(SEEDS)} seeds"],
        rows,
    )


if __name__ == "__main__":
    main()
