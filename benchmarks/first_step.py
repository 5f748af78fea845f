"""Whether the sensor's low rate delays the cue for a freeze at the first step.

See docs/internals/firmware.md.

Real freezes are played to the emulated v2, each straight after a made-up stillness. On a battery the sensor
is then at its low rate, and on USB it is not. Other noise on USB shows how much cues move by chance.
"""

import numpy as np
from joblib import Parallel, delayed

from benchmarks.data import read, recordings_of, require, table
from benchmarks.wearing import NOISE_MG, default_image, with_noise
from fogkit_hostsim.board.microbit import Microbit
from fogkit_hostsim.board.sensors import Motion
from fogkit_hostsim.board.wearer import Wearer
from fogkit_trainer.arrays import Floats
from fogkit_trainer.recordings.recording import Recording

PATIENTS = ("S02", "S07", "SUB14", "SUB16", "SUB27")
"""Each recording's freezes are played to a model of the patient's other recordings."""
# It is no whole number of steps, so that the freezes begin all over the model's step.
_STILL_S = 18.037
_FREEZE_S = 6.0
_SAME_S = 0.1
_RUNS = {"full": (True, 1), "Low rate": (False, 1), "Full rate, other noise": (True, 2)}


def _trials(recording: Recording) -> Motion:
    wearer, played_s = Wearer(recording), np.cumsum(recording.in_experiment) / recording.rate_hz
    starts_s = played_s[np.searchsorted(recording.time_s, [one.start_s for one in recording.episodes])]
    poses = [
        np.mean([wearer.motion(start_s + t) for t in np.arange(0, 1, 0.01)], axis=0).tolist()
        for start_s in starts_s
    ]

    def motion(time_s: float) -> list[float]:
        trial, within_s = divmod(time_s, _STILL_S + _FREEZE_S)
        at = int(trial) % len(poses)
        return poses[at] if within_s < _STILL_S else wearer.motion(starts_s[at] + within_s - _STILL_S)

    return motion


def _play(hex_text: str, motion: Motion, count: int, usb: bool) -> Floats:
    """For each freeze: the time to its first beep or NaN, whether the rate was low, and a cue before it."""
    rows = []
    with Microbit(motion) as board:
        board.load(hex_text)
        board.run(1)
        board.usb = usb
        for onset_s in _STILL_S + np.arange(count) * (_STILL_S + _FREEZE_S):
            board.run(onset_s - 0.01 - board.bus.now_s)
            low = board.accelerometer.rate_hz() < 200
            board.run(_FREEZE_S)
            beeps = np.array([beep.start_s for beep in board.pins.beeps]) - onset_s
            rows.append((min(beeps[beeps >= 0], default=np.nan), low, any((beeps > -8) & (beeps < 0))))
    return np.array(rows, float)


def _recording(patient: str, index: int) -> dict[str, Floats]:
    others = list(read(tuple(recordings_of(patient))))
    played = others.pop(index)
    hex_text, motion, count = default_image(others), _trials(played), len(played.episodes)
    return {run: _play(hex_text, with_noise(motion, seed), count, usb) for run, (usb, seed) in _RUNS.items()}


def main() -> None:
    require(PATIENTS)
    found = Parallel(-1)(
        delayed(_recording)(name, index)
        for name in PATIENTS
        for index, one in enumerate(read(tuple(recordings_of(name))))
        if one.episodes
    )
    full, *others = (np.concatenate([own[run] for own in found]) for run in _RUNS)
    cued = np.isfinite(full[:, 0])
    print(
        f"{len(full)} freezes, with {NOISE_MG} mg of noise. At the full rate {cued.sum()} are cued, after a "
        f"median of {np.nanmedian(full[:, 0]):.2f} s, and {full[:, 2].sum():.0f} stillnesses have a cue.\n"
    )
    rows = []
    for run, other in zip(list(_RUNS)[1:], others, strict=True):
        later_s, also = other[:, 0] - full[:, 0], np.isfinite(other[:, 0])
        counts = (
            other[:, 1],
            abs(later_s) <= _SAME_S,
            later_s < -_SAME_S,
            later_s > _SAME_S,
            cued & ~also,
            also & ~cued,
            other[:, 2],
        )
        shifts = (f"{1000 * average(later_s):+.0f} ms" for average in (np.nanmedian, np.nanmean))
        rows.append([run, *(int(count.sum()) for count in counts), *shifts])
    header = [
        "Began at the low rate",
        "Within 0.1 s",
        "Sooner",
        "Later",
        "Lost",
        "Gained",
        "Cued while still",
    ]
    table(["", *header, "Median shift", "Mean shift"], rows)


if __name__ == "__main__":
    main()
