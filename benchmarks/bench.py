"""fogkit beside CMSIS-DSP with emlearn: `make bench`.

It writes build/bench.json for the first workload and build/bench-all.json for everything, and fails
if fogkit has grown past benchmarks/counts.json, or is slower than a peer. `--accept` rewrites that file.
"""

import json
import logging
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

import emlearn
import numpy as np
from joblib import Parallel, delayed

from benchmarks.data import recordings_of, require
from benchmarks.peers.checking import check_peer, check_sensor_peer
from benchmarks.peers.forests import compare_forests
from benchmarks.peers.from_sensor import SENSOR, behind_fogkit, reads_for_peer, sensor_peer_files
from benchmarks.peers.running import Figures, cmsis_flags, cmsis_objects, link, run
from benchmarks.peers.sources import cmsis_folder, peer_files
from fogkit.steps.recipe import make_recipe, train_checked
from fogkit_codegen.compilers import chip_compiler
from fogkit_hostsim.chain.fifo import STEADY
from fogkit_hostsim.emulator.image import Image
from fogkit_hostsim.profiling import profile_any
from fogkit_trainer.model.file import Model
from fogkit_trainer.reading.reader import read_recordings
from fogkit_trainer.recordings.segments import Segment

BUILD = Path(__file__).parents[1] / "build"
COUNTS = Path(__file__).with_name("counts.json")
CORES = ("cortex-m4", "cortex-m0")
PEERS = {"cmsis-emlearn": ("f32", "inline"), "cmsis-q15-emlearn": ("q15", "inline")}
DEFAULT_PEERS = PEERS | {"cmsis-q15-emlearn-loadable": ("q15", "loadable")}
SENSOR_PEERS = {
    f"cmsis-{name}-{kind}-emlearn": (name, kind)
    for name in ("biquad", "decimator")
    for kind in ("f32", "q15")
}
FASTER_MODEL = {"cortex-m4": "f32", "cortex-m0": "q15"}
"""Which of the peers' models follows their filter."""
# Table 4 of Elbatanouny et al., where x, y and z are forward, vertical and lateral.
LISTS = {
    "Patient 1": """
        magnitude.peak_to_peak magnitude.std magnitude.icv vertical.peak_frequency magnitude.variance
        vertical.max vertical.dominant_frequency vertical.peak_psd magnitude.max vertical.min""",
    "Patients 2 and 3": """
        magnitude.kurtosis lateral.max magnitude.skewness vertical.dominant_frequency lateral.icv
        lateral.peak_frequency forward.zcr lateral.variance forward.dominant_frequency vertical.kurtosis
        forward.max vertical.peak_frequency vertical.min forward.median forward.min vertical.max
        magnitude.median forward.peak_psd forward.mean""",
}
DEFAULT, FROM_SENSOR = "Default model", "From the sensor"
FIGURES = ("cycles", "flash_bytes", "ram_bytes")
# How many times fogkit's figure that of the best peer should be, among those with a word in their name.
GOALS = [
    *((DEFAULT, figure, "", 1) for figure in FIGURES),
    (FROM_SENSOR, "cycles", "biquad", 2.5),
    (FROM_SENSOR, "cycles", "", 1.2),
]
MOST_BYTES_PER_NODE = 3.5


def workloads() -> dict[str, Model]:
    recordings = read_recordings(recordings_of("S02"))
    recipes = {
        name: make_recipe(
            preset="paper", balance="weights", min_leaf=1, features=[f"acc_{name}" for name in names.split()]
        )
        for name, names in LISTS.items()
    }
    models = {
        name: train_checked(recipe.dataset(recordings))[0]
        for name, recipe in (recipes | {DEFAULT: make_recipe()}).items()
    }
    return models | {FROM_SENSOR: models[DEFAULT]}


def _link_peer(files: dict[str, str], core: str, cmsis: Path) -> Image:
    return link(
        files, core, [*cmsis_flags(cmsis, core), f"-I{emlearn.includedir}", *cmsis_objects(cmsis, core)]
    )


def contend(
    model: Model, segments: list[Segment], workload: str, core: str, name: str, cmsis: Path
) -> dict[str, float]:
    detector, extra = model.detector, {}
    if name == "fogkit":
        result = profile_any(model, segments, core, SENSOR if workload == FROM_SENSOR else None)
        result.check()
        figures = Figures(
            round(result.cycles_mean or 0),
            round(result.instructions_mean),
            result.flash_bytes,
            result.ram_bytes,
        )
    elif workload == FROM_SENSOR:
        files = sensor_peer_files(detector, *SENSOR_PEERS[name], FASTER_MODEL[core])
        reads = [reads_for_peer(detector, segment.samples) for segment in segments]
        calls = round(detector.step / detector.rate_hz / STEADY.intervals_s[0])
        figures, results = run(_link_peer(files, core, cmsis), core, reads, calls)
        ours = [behind_fogkit(detector, some) for some in reads]
        extra = {"codes_from_fogkit": check_sensor_peer(detector, name, ours, results)}
    else:
        kind, trees = DEFAULT_PEERS[name]
        streams = [one.samples[: len(one.samples) // detector.step * detector.step] for one in segments]
        steps = [samples.reshape(-1, 3 * detector.step) for samples in streams]
        figures, results = run(_link_peer(peer_files(detector, kind, trees), core, cmsis), core, steps)
        check_peer(detector, kind, streams, results)
    if workload == FROM_SENSOR:
        extra = {"cycles_per_s": figures.cycles * detector.rate_hz // detector.step} | extra
    return asdict(figures) | extra


def peers_of(workload: str) -> list[str]:
    return list({DEFAULT: DEFAULT_PEERS, FROM_SENSOR: SENSOR_PEERS}.get(workload, PEERS))


def _against(rows: dict[str, Any], figure: str, named: str = "") -> float:
    """How many times fogkit's figure the best peer's is, of those with that word in their name."""
    theirs = min(row[figure] for name, row in rows.items() if name != "fogkit" and named in name)
    return float(theirs / rows["fogkit"][figure])


def show_goals(results: dict[str, Any], forests: dict[str, Any]) -> None:
    print("\n| The best peer over fogkit | Core | " + " | ".join(FIGURES) + " |\n" + "|---" * 5 + "|")
    for workload, cores in results.items():
        for core, rows in cores.items():
            print(
                f"| {workload} | {core} | "
                + " | ".join(f"{_against(rows, key):.2f}" for key in FIGURES)
                + " |"
            )
    print()
    for workload, figure, named, goal in GOALS:
        for core, rows in results[workload].items():
            ratio = _against(rows, figure, named)
            verdict = f"{ratio:.2f}; goal {goal}: {'met' if ratio >= goal else 'MISSED'}"
            print(f"{workload}, {core}, {figure} of the best {named or 'peer'} over fogkit's: {verdict}")
    per_node = max(forests[core]["fogkit"]["bytes_per_node"] for core in CORES)
    print(f"\nThe forest takes {per_node} bytes a node with its code; goal: {MOST_BYTES_PER_NODE}.")


def failures(results: dict[str, Any], accepted: dict[str, Any]) -> list[str]:
    found = []
    for workload, cores in results.items():
        for core, rows in cores.items():
            found += [
                f"{workload}, {core}: slower than {peer}"
                for peer in peers_of(workload)
                if rows[peer]["cycles"] < rows["fogkit"]["cycles"]
            ]
            before = accepted[workload][core]
            found += [
                f"{workload}, {core}: {key} grew from {before[key]} to {now}"
                for key, now in rows["fogkit"].items()
                if now > before[key]
            ]
    return found


def show(title: str, groups: dict[str, dict[str, dict[str, Any]]]) -> None:
    keys = list(max(groups[CORES[0]].values(), key=len))
    print(f"\n{title}\n\n| Core | Contender | " + " | ".join(keys) + " |\n" + "|---" * (2 + len(keys)) + "|")
    for core, rows in groups.items():
        for name, row in rows.items():
            print(f"| {core} | {name} | " + " | ".join(f"{row.get(key, 0):,}" for key in keys) + " |")


def main() -> None:
    require(("S02",))
    logging.disable()
    BUILD.mkdir(exist_ok=True)
    cmsis, models = cmsis_folder(BUILD), workloads()
    (recording,) = read_recordings(recordings_of("S02")[:1])
    Parallel(-1, prefer="threads")(delayed(cmsis_objects)(cmsis, core) for core in CORES)
    runs = [
        (workload, core, name)
        for workload in models
        for core in CORES
        for name in ("fogkit", *peers_of(workload))
    ]
    measured = Parallel(-1)(
        delayed(contend)(
            models[workload], models[workload].detector.segments(recording), workload, core, name, cmsis
        )
        for workload, core, name in runs
    )
    results: dict[str, Any] = {}
    for (workload, core, name), figures in zip(runs, measured, strict=True):
        results.setdefault(workload, {}).setdefault(core, {})[name] = figures
    first = models["Patient 1"]
    table = np.concatenate(
        [first.detector.reference(part.samples).features for part in first.detector.segments(recording)]
    )
    forests = dict(
        zip(CORES, Parallel(-1)(delayed(compare_forests)(first, table, core) for core in CORES), strict=True)
    )

    compiler = chip_compiler(CORES[0]).name
    print(f"Means per window on S02R01, emulated; cycles are estimates. {compiler}.")
    for workload, cores in results.items():
        show(workload, cores)
    show(
        f"Patient 1's forest alone, and the windows of {len(table)} whose class is not scikit-learn's",
        forests,
    )
    show_goals(results, forests)
    (BUILD / "bench.json").write_text(json.dumps(results["Patient 1"], indent=1))
    (BUILD / "bench-all.json").write_text(json.dumps({"workloads": results, "forests": forests}, indent=1))

    ours = {
        workload: {core: rows["fogkit"] for core, rows in cores.items()}
        for workload, cores in results.items()
    }
    if "--accept" in sys.argv:
        COUNTS.write_text(json.dumps({"compiler": compiler, "counts": ours}, indent=1) + "\n")
    accepted = json.loads(COUNTS.read_text())
    if accepted["compiler"] != compiler:
        print(f"\nGrowth is not checked: the accepted counts are for {accepted['compiler']}.")
    if found := failures(results, accepted["counts"] if accepted["compiler"] == compiler else ours):
        raise SystemExit("\n".join(["", *found]))


if __name__ == "__main__":
    main()
