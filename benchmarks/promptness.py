"""How soon the emulated v2 cues, how even its beat is, and how well it times presses: a table of
docs/internals/firmware.md. The movement is made up, and the motion sensor's clock is up to 10 % off.
"""

import math
from dataclasses import dataclass

import numpy as np

from benchmarks.data import table
from benchmarks.rigs.bench import beats, bench, image, logged, tilt
from fogkit.link.connection import Command
from fogkit_hostsim.board.microbit import Microbit
from fogkit_trainer.arrays import Floats

CLOCK_ERRORS = (-0.1, -0.013, 0.004, 0.1)
_BEAT_S = 0.5
_BEEP_S = 0.1
_LONGEST_CUE_S = 6
_SETTLED_S = 3
_BOUNCE_S = 0.002


@dataclass(frozen=True)
class Cues:
    delays_s: Floats
    """From the movement in a decision's last sample to the first beep."""
    beat_errors_s: Floats
    """Of each later start and end of a beep, from where the cue's first beep puts it."""
    fullest_fifo: int


@dataclass(frozen=True)
class Presses:
    made: int
    logged: int
    lateness_s: Floats
    length_errors_s: Floats


def tilt_image() -> str:
    return image(tilt, tempo_bpm=round(60 / _BEAT_S), longest_cue_s=_LONGEST_CUE_S, motor=True)


def _leaning(time_s: float) -> tuple[float, ...]:
    """After the recording's tones, `tilt` cues for half of the time. The other two axes go round once a
    second, like a clock's hand."""
    angle, leaning = 2 * math.pi * time_s, time_s > _SETTLED_S and time_s % 2.5 > 1.25
    return 900 * leaning, 1000 * math.cos(angle), 1000 * math.sin(angle), 0, 0, 0


def _watch_fifo(board: Microbit) -> list[int]:
    chip, fills = board.accelerometer, []
    select = chip.select

    def noting(now_s: float, register: int) -> None:
        select(now_s, register)
        fills.append(len(chip.fifo))

    chip.select = noting  # type: ignore[method-assign]
    return fills


def cues(seconds: float, clock_error: float, *, wiping: bool) -> Cues:
    """During a recording, which shows when each sample's movement took place. A sensor that is wiping an
    old log erases a page of flash whenever it can, for the first 15 s or so."""
    with bench(tilt_image(), _leaning, clock_error=clock_error) as (board, link):
        if wiping:
            board.run(0.01)
            board.flash.log[8192:] = bytes(len(board.flash.log) - 8192)
            link.ask(Command.ERASE, b"\1")
        link.ask(Command.RECORD, b"\1")
        fills = _watch_fifo(board)
        board.run(seconds)
        beeps = np.array([(one.start_s, one.end_s) for one in beats(board) if one.end_s])
        fullest = max(fills)
        link.ask(Command.RECORD, b"\0")
        (take,) = logged(link).takes
    time_s, samples = np.concatenate(take.times), np.concatenate(take.blocks)
    hand = (samples[:, 1] + 1j * samples[:, 2]) * np.exp(-2j * np.pi * time_s)
    trace = tilt().detector.reference(samples)
    delays_s, errors_s = [], []
    for end in trace.ends[1:][trace.cue[1:] & ~trace.cue[:-1]]:
        moved_s = time_s[end - 1] + np.angle(hand[end - 16 : end].mean()) / (2 * np.pi)
        own = beeps[(beeps[:, 0] > moved_s) & (beeps[:, 0] < moved_s + 2)]
        if len(own):
            delays_s.append(own[0, 0] - moved_s)
            # The cue's end may cut its last beep short.
            edges_s = own[0, 0] + np.add.outer(_BEAT_S * np.arange(len(own)), [0, _BEEP_S])
            errors_s.extend((own - edges_s).ravel()[1:-1])
    return Cues(np.array(delays_s), np.array(errors_s), fullest)


def presses(count: int, shortest_pause_s: float) -> Presses:
    """Of button A, from 5 to 300 ms long, on contacts that bounce as they close and as they open."""
    rng, made = np.random.default_rng(0), []
    with bench(tilt_image()) as (board, link):
        board.run(1)
        for _ in range(count):
            made.append([])
            lengths_s = math.exp(rng.uniform(*np.log([0.005, 0.3]))), shortest_pause_s + rng.uniform(0, 0.1)
            for down, length_s in zip((True, False), lengths_s, strict=True):
                made[-1].append(board.bus.now_s)
                for held, held_s in ((down, _BOUNCE_S), (not down, _BOUNCE_S), (down, length_s)):
                    board.pins.held = {"A"} if held else set()
                    board.run(held_s)
        board.run(0.1)
        marks = np.array([(one.start_s, one.end_s) for one in logged(link).events if one.event == "mark"])
    # The log's clock may be a little behind.
    errors_s = marks - np.array(made)[np.searchsorted(np.array(made)[:, 0], marks[:, 0] + 0.01) - 1]
    return Presses(count, len(marks), errors_s[:, 0], errors_s[:, 1] - errors_s[:, 0])


def waking_s(count: int) -> Floats:
    """From the first movement at the low rate until the sensor is back at its full rate."""
    jolts_s = 11.5 + 11.0137 * np.arange(count)

    def motion(time_s: float) -> tuple[float, ...]:
        return 100 * (time_s > 11 and (time_s - 11.5) % 11.0137 < 0.15), 1000, 0, 0, 0, 0

    found = []
    with bench(tilt_image(), motion, usb=False) as (board, _):
        for jolt_s in jolts_s:
            board.run(jolt_s - board.bus.now_s)
            assert board.accelerometer.rate_hz() == 50
            while board.accelerometer.rate_hz() == 50:
                board.step()
            found.append(board.bus.now_s - jolt_s)
    return np.array(found)


def _row(title: str, values_s: Floats) -> list[str]:
    sizes_ms = 1000 * np.abs(values_s)
    return [title, str(len(values_s)), f"{sizes_ms.mean():.1f}", f"{sizes_ms.max():.1f}"]


def main() -> None:
    rows, fullest = [], 0
    for title, seconds, wiping in (("", 60, False), (", while an old log is wiped", 16, True)):
        runs = [cues(seconds, error, wiping=wiping) for error in CLOCK_ERRORS]
        rows.append(_row(f"Movement to first beep{title}", np.concatenate([one.delays_s for one in runs])))
        rows.append(_row(f"Error of the beat{title}", np.concatenate([one.beat_errors_s for one in runs])))
        fullest = max(fullest, *(one.fullest_fifo for one in runs))
    slow, quick = presses(200, 0.1), presses(200, 0.04)
    rows.append(_row("Press to its logged start", slow.lateness_s))
    rows.append(_row("Error of a press's logged length", slow.length_errors_s))
    rows.append(_row("Movement to the end of the low rate", waking_s(40)))
    table(["", "Cases", "Mean (ms)", "Worst (ms)"], rows)
    print(f"Of {slow.made} presses 100 to 200 ms apart, {slow.logged} were logged.")
    print(f"Of {quick.made} presses 40 to 140 ms apart, {quick.logged} were logged.")
    print(f"The FIFO held at most {fullest} of its 32 samples.")


if __name__ == "__main__":
    main()
