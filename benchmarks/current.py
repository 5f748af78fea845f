"""The v2's current over a simulated day on a battery, by part: the table of docs/internals/firmware.md.

It is an estimate. Five minutes of each activity run on the emulated board, which counts how long each part
is awake; the day weighs them by its hours, and published figures give the currents. It writes the totals to
build/current.json.
"""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from benchmarks.data import DATA, read, recordings_of, require, table
from benchmarks.wearing import default_image, with_noise
from fogkit_hostsim.board.current import AWAKE_MA, estimate_ma
from fogkit_hostsim.board.interface import Variant
from fogkit_hostsim.board.microbit import Microbit
from fogkit_hostsim.board.sensors import Motion
from fogkit_hostsim.board.wearer import Wearer

HOURS = {"Walking": 3, "Standing": 2, "Sitting": 11, "On a table": 8}
INTERFACES: dict[str, Variant] = {"v2.00": "KL27", "v2.2": "nRF52820"}
OUTPUT = Path(__file__).parents[1] / "build" / "current.json"
_SETTLE_S = 20
_STRETCH_S = 300


def _motion(activity: str) -> Motion:
    """Sitting is a Daphnet run's rows from outside its experiment. Only the table's motion is made up."""
    if activity == "Walking":
        return Wearer(read((min(DATA.glob("everyday/*.gz")),))[0]).motion
    if activity == "Standing":
        return Wearer(read(tuple(DATA.glob("turning/SUB14_standing*")))[0]).motion
    if activity == "Sitting":
        run = read(tuple(recordings_of("S02")))[0]
        return Wearer(replace(run, in_experiment=~run.in_experiment)).motion
    return lambda _: (0, 0, 1000, 0, 0, 0)


def _stretch(hex_text: str, interface: Variant, activity: str) -> tuple[dict[str, float], float]:
    """The share of the time that each part is awake, and the firmware's cycles a second."""
    with Microbit(with_noise(_motion(activity), seed=1), interface=interface, usb=False) as board:
        board.load(hex_text)
        board.cut_power()  # A day begins with the battery going in.
        board.run(_SETTLE_S)
        before, cycles = board.awake_s(), board.cycles
        board.run(_STRETCH_S)
        shares = {part: (seconds - before[part]) / _STRETCH_S for part, seconds in board.awake_s().items()}
        return shares, (board.cycles - cycles) / _STRETCH_S


def _day(hex_text: str, interface: Variant) -> tuple[list[dict[str, float]], float]:
    """The shares in each activity and last in the whole day, and the cycles a second while walking."""
    found = Parallel(-1)(delayed(_stretch)(hex_text, interface, activity) for activity in HOURS)
    stretches, cycles_per_s = zip(*found, strict=True)
    weights = list(HOURS.values())
    day = {part: float(np.average([one[part] for one in stretches], weights=weights)) for part in AWAKE_MA}
    return [*stretches, day], cycles_per_s[list(HOURS).index("Walking")]


def _total_ma(shares: dict[str, float]) -> float:
    return sum(estimate_ma(shares).values())


def _print_parts(boards: dict[str, list[dict[str, float]]]) -> None:
    """A v2.00's parts, and those that only a v2.2 has. A part under 0.5 µA has no row."""
    rows = []
    for part, ma in AWAKE_MA.items():
        if shares := next((one for one in boards.values() if ma * one[-1][part] >= 0.0005), None):
            currents = (f"{1000 * ma * one[part]:.0f}" for one in shares)
            rows.append([part, ma, f"{100 * shares[-1][part]:.2f} %", *currents])
    for name, shares in boards.items():
        totals = (f"**{1000 * _total_ma(one):.0f}**" for one in shares)
        rows.append([f"**Estimated total, {name}**", "", "", *totals])
    columns = [f"{activity}, {hours} h (µA)" for activity, hours in HOURS.items()]
    table(["Part", "While awake (mA)", "Awake in the day", *columns, "Day (µA)"], rows)


def main() -> None:
    require(("S02", "SUB14"))
    recordings = read(tuple(recordings_of("S02")))
    plain, with_gyroscope = (default_image(recordings, gyroscope=used) for used in (False, True))
    days = {name: _day(plain, interface) for name, interface in INTERFACES.items()}
    _print_parts({name: shares for name, (shares, _) in days.items()})
    boards = {
        name: {
            "day_ma": round(_total_ma(days[name][0][-1]), 4),
            "with_gyroscope_day_ma": round(_total_ma(_day(with_gyroscope, interface)[0][-1]), 4),
        }
        for name, interface in INTERFACES.items()
    }
    for name, found in boards.items():
        print(f"With the gyroscope, a {name}'s estimate is {found['with_gyroscope_day_ma']:.2f} mA.")
    cycles_per_s = round(days["v2.00"][1])
    print(f"While walking, the firmware takes an estimated {cycles_per_s:,} cycles a second.")
    totals = {
        "version": 1,
        "cycles_per_s": cycles_per_s,
        "day_ma": boards["v2.00"]["day_ma"],
        "boards": boards,
    }
    OUTPUT.parent.mkdir(exist_ok=True)
    OUTPUT.write_text(json.dumps(totals, indent=2) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
