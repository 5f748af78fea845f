"""How far what the sensor feeds a model is from what the trainer does.

See docs/internals/firmware.md.

Real fast recordings go through a model of the sensor in NumPy, with the firmware's coefficients.
"""

import numpy as np
from scipy import signal

from benchmarks.data import DATA, recordings_of, require
from fogkit_firmware import antialias
from fogkit_trainer.arrays import Floats, Ints
from fogkit_trainer.model.detector import Detector
from fogkit_trainer.reading.reader import read_file
from fogkit_trainer.recordings.recording import Recording
from fogkit_trainer.recordings.segments import split, stretches
from fogkit_trainer.training.dataset import make_dataset
from fogkit_trainer.training.fit import train
from fogkit_trainer.training.options import make_options

_FINE_HZ = 3200
_SENSOR_HZ = antialias.SENSOR_RATES_HZ[3]
_RATE_HZ = 64
_SETS = {"SUB14": "turning/SUB[12][67]_[0-9]*", "SUB16": "everyday/*.gz"}
"""Whose model runs on which recordings."""


def _measured(motion: Floats, shape: str) -> Floats:
    """ST gives the bandwidth of the LSM303AGR's own filter, a ninth of its rate, but not its shape."""
    if shape == "mean of four":
        return signal.lfilter(np.ones(4) / 4, 1, motion[:: _FINE_HZ // _SENSOR_HZ], axis=0)
    pole = signal.butter(1, _SENSOR_HZ / 9, fs=_FINE_HZ)
    return signal.lfilter(*pole, motion, axis=0)[:: _FINE_HZ // _SENSOR_HZ]


def _on_sensor(samples: Floats, rate_hz: float, trained: Ints, shape: str, filtered: bool) -> Ints:
    """Lined up in time with the trainer's samples, as a fixed delay is no error."""
    motion = signal.resample_poly(samples, _FINE_HZ, round(rate_hz), padtype="line")
    values = _measured(motion - motion[0], shape)
    if filtered:
        sections = np.insert(antialias.design(3, _RATE_HZ).sections, 3, antialias.ONE, axis=1)
        values = signal.sosfilt(sections / antialias.ONE, values, axis=0)

    def resampled(count: int, shift_s: float) -> Floats:
        places = (np.arange(count) / _RATE_HZ + shift_s) * _SENSOR_HZ
        return (
            np.column_stack([np.interp(places, np.arange(len(values)), axis) for axis in values.T])
            + motion[0]
        )

    start = trained[: 30 * _RATE_HZ]
    shift_s = min(np.arange(-0.04, 0.03, 0.0005), key=lambda s: np.std(resampled(len(start), s) - start))
    return np.rint(resampled(len(trained), shift_s)).astype(np.int16)


def _compare(detector: Detector, recordings: list[Recording], shape: str, filtered: bool) -> str:
    pairs = []
    for one in recordings:
        for rows, segment in zip(
            stretches(one), split(one, rate_hz=_RATE_HZ, axes=3, min_samples=1), strict=True
        ):
            fed = _on_sensor(one.samples[rows, :3], one.rate_hz, segment.samples, shape, filtered)
            pairs.append((detector.reference(segment.samples), detector.reference(fed)))
    trainer, sensor = (
        np.concatenate([trace.features for trace in side]) for side in zip(*pairs, strict=True)
    )
    errors = np.sqrt(np.mean((sensor - trainer.astype(float)) ** 2, axis=0)) / trainer.std(axis=0)
    cued, differ = sum(a.cue.sum() for a, _ in pairs), sum((a.cue != b.cue).sum() for a, b in pairs)
    return f"{np.median(errors):.2f} | {errors.max():.2f} | {differ} of {len(trainer):,} ({cued} cued)"


def main() -> None:
    require(tuple(_SETS))
    print("| Recordings | Sensor's own filter | Anti-alias | Median feature | Worst | Cue differs in |")
    print("|---|---|---|---|---|---|")
    for patient, pattern in _SETS.items():
        own = [read_file(path) for path in recordings_of(patient)]
        detector = train(make_dataset(own, make_options(gyroscope=False))).detector
        recordings = [read_file(path) for path in sorted(DATA.glob(pattern))]
        for shape in ("mean of four", "one pole"):
            for filtered in (False, True):
                found = _compare(detector, recordings, shape, filtered)
                print(
                    f"| {pattern.partition('/')[0]} | {shape} | {'on' if filtered else 'off'} | {found} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
