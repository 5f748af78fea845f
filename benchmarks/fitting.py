"""A sensor fitted to its wearer's own days, on the virtual sensor and by fogkit's own commands.

Flash, a silent day, download, the recommended level set, a cueing day, a retrained model, and compare. The
wearer is that of benchmarks.week, so each day is one recording played again and again.
"""

import argparse
import logging
import time
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import fogkit
from benchmarks.data import DATA, table
from benchmarks.week import Routine, Wearer
from benchmarks.week_boards import virtual_sensor
from fogkit.reporting.comparison import words
from fogkit.reporting.diary import level_words
from fogkit_trainer.model.sensitivity import OWN_LEVEL
from fogkit_trainer.reading.reader import read_file

# All those of ankle-visits who have a visit for each part, and freezes to learn from at the first.
PATIENTS = ("A06", "A07")
DAY = Routine(rounds=4, walking_s=360, sitting_s=20, night_s=0)


@dataclass
class Day:
    marks: int
    """That the wearer made."""
    beeps: int
    diary: object


@dataclass
class Fitting:
    silent: Day
    level: int
    """As the sensor reports it, once it is set."""
    cueing: Day
    retrained: object
    comparison: object


def fit(model, visit, worn, later, folder, routine=DAY, **training):
    """`model` is of `visit`. `worn` has a recording for each day, and `later` those to compare on."""
    with virtual_sensor() as (board, plugged_in):

        def day(name, recording):
            wearer, beeps = Wearer(board, read_file(recording)), board.beeps
            wearer.spend_day(routine)
            beeps = board.beeps - beeps
            with plugged_in() as sensor:
                fogkit.device.download(folder / "days" / name, erase=True, port=sensor.port)
            diary = fogkit.report(folder / "days" / name, output=folder / f"{name}.html")
            return Day(len(wearer.truth.marks_s), beeps, diary)

        with plugged_in() as sensor:
            fogkit.flash(model, board="microbit-v2", drive=sensor.drive, port=sensor.port)
            fogkit.device.set(patient="P01", silent=True, port=sensor.port)
        silent = day("silent", worn[0])
        with plugged_in() as sensor:
            advised = silent.diary.recommended_sensitivity or OWN_LEVEL
            level = fogkit.device.set(sensitivity=advised, silent=False, port=sensor.port).sensitivity
        cueing = day("cueing", worn[1])
    new = folder / "retrained.json"
    retrained = fogkit.train([visit, *sorted((folder / "days").iterdir())], new, **training)
    comparison = fogkit.compare(model, new, later, folder / "compare.html", old_sensitivity=level)
    return Fitting(silent, level, cueing, retrained, comparison)


def show(fitting):
    for day in (fitting.silent, fitting.cueing):
        counts = max(day.diary.trade_offs, key=lambda one: one.walking_s)
        print(f"{level_words.title(counts)}. The wearer made {day.marks}, and heard {day.beeps} beats.\n")
        header, *rows = level_words.rows(counts)
        table(header, rows)
        print(day.diary.recommendation, end="\n\n")
    print(f"The sensor was set to level {fitting.level}. {fitting.retrained.clips.in_words()}\n")
    print(fitting.comparison.headline, *fitting.comparison.findings, sep="\n", end="\n\n")
    for title, (header, *rows) in words.tables(fitting.comparison):
        table([title, *header[1:]], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="a new folder for the downloads, pages and models")
    parser.add_argument("--patient", choices=PATIENTS, help="only this one")
    arguments = parser.parse_args()
    logging.disable()
    for patient in [arguments.patient] if arguments.patient else PATIENTS:
        if not (visits := sorted(DATA.glob(f"ankle-visits/{patient}/*.csv*"))):
            raise SystemExit(
                f"No ankle-visits/{patient} in {DATA}. Set FOGKIT_DATA: see docs/internals/development.md."
            )
        started = time.process_time()
        with TemporaryDirectory() as name:
            folder = (arguments.keep or Path(name)) / patient
            fogkit.train(visits[0], folder / "model.json", gyroscope=False)
            done = fit(folder / "model.json", visits[0], visits[1:3], visits[3:], folder, gyroscope=False)
        print(f"{patient}: {time.process_time() - started:.0f} s of processor time\n")
        show(done)


if __name__ == "__main__":
    main()
