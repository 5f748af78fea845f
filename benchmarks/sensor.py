"""The firmware's size, what its log holds, and what its rounding costs.

See docs/evidence/wear.md.
"""

import logging
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import fogkit
from benchmarks.data import DATA, read, recordings_of, require, table
from benchmarks.new_patients import SEEDS, daphnet, everyday, lower_back
from benchmarks.rigs.bench import bench, image, tilt
from benchmarks.rigs.desk import A_CUE_A_MINUTE, STILL, V2_FLASH, A, desk_with, sensor_words
from fogkit.link.connection import Command
from fogkit.link.dating import set_clock
from fogkit.link.state import read_identity, read_status
from fogkit_firmware.boards import BOARDS
from fogkit_hostsim.board.wearer import Wearer
from fogkit_trainer.evaluation.episodes import Scorer, pooled
from fogkit_trainer.model.policy import cue_spans
from fogkit_trainer.recordings.segments import split
from fogkit_trainer.training.dataset import make_dataset
from fogkit_trainer.training.fit import train
from fogkit_trainer.training.options import make_options

_V1_FLASH = {"page_bytes": 1024, "pages": 192}
_KEPT_FOR_EVENTS_BYTES = 106 << 10


def sizes():
    with TemporaryDirectory() as name:
        model, rows = Path(name, "model.json"), []
        fogkit.train(recordings_of("S02"), model)
        for board in BOARDS:
            for title, path in (("recorder", None), ("with S02's default model", model)):
                built = fogkit.firmware(path, board=board, output=name)
                rows.append([board, title, f"{built.flash_bytes:,}", f"{built.ram_bytes:,}"])
    table(["Board", "Image", "Flash", "RAM"], rows)


def fill_with(desk, path):
    """Records it over and over until there is no room. Gives the minutes, and the share that is walking."""
    parts = split(read((path,))[0], rate_hz=100, axes=3, min_samples=100)
    desk.start_afresh(sensor_words(np.concatenate([part.samples for part in parts]), 100))
    desk.link.ask(Command.RECORD, b"\1")
    while read_status(desk.link).recording:
        desk.run(60)
    set_clock(desk.link)  # This logs the last period.
    found = desk.log
    periods = [event for event in found.events if event.event == "wear"]
    walking = sum(one.walking_s for one in periods) / (periods[-1].end_s - periods[0].start_s)
    return sum(map(len, found.takes[0].times)) / 64 / 60, walking


def room(desk, board):
    sets = {
        "Everyday walking": sorted(DATA.glob("everyday/*.csv*")),
        "Daphnet": [*recordings_of("S02"), *recordings_of("S07"), *recordings_of("S08")],
        "Turning on the spot": recordings_of("SUB14") + recordings_of("SUB16"),
        "Standing": sorted(DATA.glob("turning/*standing*")),
    }
    rows = []
    for name, paths in sets.items():
        minutes, walking = np.array([fill_with(desk, path) for path in paths]).T
        spans = f"{minutes.min():.0f} to {minutes.max():.0f}", f"{walking.min():.2f} to {walking.max():.2f}"
        rows.append([board, name, len(paths), *spans])
    table(["Board", "Movement", "Files", "Minutes recorded", "Counted as walking"], rows)


def room_for_six_axes():
    """The host's board has no gyroscope. So the emulated v2 records a minute, and the rest is reckoned."""
    minutes = []
    for path in recordings_of("SUB14") + recordings_of("SUB16"):
        with bench(image(None, gyroscope=True), Wearer(read((path,))[0]).motion) as (board, link):
            link.ask(Command.RECORD, b"\1")
            board.run(60)
            link.ask(Command.RECORD, b"\0")
            room_bytes = read_identity(link).log_capacity_bytes - _KEPT_FOR_EVENTS_BYTES
            minutes.append(room_bytes / read_status(link).log_used_bytes)
    print(f"With six axes, a v2 holds {min(minutes):.0f} to {max(minutes):.0f} minutes of turning.\n")


def week_after_a_full_recording(desk):
    fill_with(desk, sorted(DATA.glob("everyday/*.csv*"))[0])
    before = len(desk.events("cue"))
    for _ in range(7):
        desk.move(A_CUE_A_MINUTE)
        for _ in range(16 * 6):
            desk.run(599)
            desk.run(1, A)
        desk.run(2)
        desk.move(STILL)
        desk.run(8 * 3600 - 2)
    status, capacity = read_status(desk.link), read_identity(desk.link).log_capacity_bytes
    print(
        f"After the longest recording, a week logged {len(desk.events('cue')) - before:,} cues and "
        f"{len(desk.events('mark'))} marks, with {len(desk.events('levels'))} periods of counts by level, "
        f"and left {capacity - status.log_used_bytes:,} bytes"
        f"{'; THE LOG FILLED' if status.log_full else ''}.\n"
    )


def rounding(desk):
    """Each patient's model on their later visits, fed the samples as they are and as they are stored."""
    rows = []
    tests = {
        "Daphnet, 3 seeds": product(daphnet(), SEEDS),
        "Lower back": product(lower_back()[0], [0]),
        "Everyday walking": product(everyday(0) + everyday(1), [0]),
    }
    for title, cases in tests.items():
        outcomes, cued, errors = ([], []), ([], []), []
        for case, seed in cases:
            detector = train(make_dataset(read(case.seen), make_options(gyroscope=False, seed=seed))).detector
            for recording in read(case.unseen):
                cues = [], []
                for part in detector.segments(recording):
                    rounded = desk.rounded(part.samples)
                    errors.append(np.ravel(rounded - part.samples.astype(float)))
                    for way, samples in enumerate((part.samples, rounded)):
                        trace = detector.reference(samples)
                        cues[way].extend(cue_spans(trace.cue, part.time_s[trace.ends - 1], part.time_s[-1]))
                        cued[way].append(trace.cue)
                for way in (0, 1):
                    outcomes[way].append(Scorer(recording).outcome(cues[way]))
        differing = (np.concatenate(cued[0]) != np.concatenate(cued[1])).mean()
        change = f"{np.sqrt(np.mean(np.concatenate(errors) ** 2)):.1f}", f"{differing:.1%}"
        for name, one, more in (
            ("as they are", pooled(outcomes[0]), ("", "")),
            ("rounded", pooled(outcomes[1]), change),
        ):
            rows.append(
                [title, name, f"{one.caught:.3f}", f"{one.in_time:.3f}", f"{one.false_per_hour:.1f}", *more]
            )
    table(
        ["Patients", "Samples", "Caught", "In time", "False an hour", "RMS change, mg", "Cue differs in"],
        rows,
    )


def main():
    require(("S02", "S07", "S08", "SUB14", "SUB16"))
    logging.disable()
    with desk_with(tilt(), **V2_FLASH) as desk:
        rounding(desk)
        room(desk, "v2")
        week_after_a_full_recording(desk)
    with desk_with(tilt(), **_V1_FLASH) as desk:
        room(desk, "v1")
        week_after_a_full_recording(desk)
    room_for_six_axes()
    sizes()


if __name__ == "__main__":
    main()
