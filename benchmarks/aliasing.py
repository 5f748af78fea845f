"""How far the features behind the front end are from the trainer's, for docs/evidence/performance.md.

Real fast recordings go through a model of a sensor at 200 Hz, and then through the front end's reference.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from scipy import signal

from benchmarks.data import DATA, recordings_of, require, table
from fogkit_codegen.front_end.chain import streams_of
from fogkit_codegen.front_end.design import LIFT, design
from fogkit_codegen.front_end.reference import outputs
from fogkit_codegen.front_end.sensor import Sensor
from fogkit_hostsim.chain.fifo import STEADY, cut_into_reads
from fogkit_trainer.arrays import Floats, Ints
from fogkit_trainer.model.detector import Detector
from fogkit_trainer.reading.reader import read_file
from fogkit_trainer.recordings.recording import Recording
from fogkit_trainer.recordings.segments import ANTI_ALIAS_ORDER, anti_alias_hz, split, stretches
from fogkit_trainer.training.dataset import make_dataset
from fogkit_trainer.training.fit import train
from fogkit_trainer.training.options import make_options

_RATE_HZ, _SENSOR_HZ, _FINER = 64, 200, 16
_SENSOR = Sensor(_SENSOR_HZ, 2048)
_SETS = {"SUB14": "turning/SUB[12][67]_[0-9]*", "SUB16": "everyday/*.gz"}
"""Whose model runs on which recordings."""
# ST gives the bandwidth of the LSM303AGR's own filter, a ninth of its rate, but not its shape.
_OWN_FILTERS = {
    "none": ([1], [1]),
    "mean of four": (np.kron(np.ones(4) / 4, np.eye(1, _FINER)[0]), [1]),
    "one pole": signal.butter(1, _SENSOR_HZ / 9, fs=_FINER * _SENSOR_HZ),
}
_design = cache(design)


def _interpolated(values: Floats, places: Floats) -> Floats:
    return np.column_stack([np.interp(places, np.arange(len(values)), axis) for axis in values.T])


def _unfiltered(counts: Ints, count: int, sensor: Sensor, true_hz: float) -> Floats:
    return _interpolated(counts * 1000.0 / sensor.counts_per_g, np.arange(count) * true_hz / _RATE_HZ)


def _recursive(counts: Ints, count: int, sensor: Sensor, true_hz: float) -> Floats:
    """The trainer's whole filter in floating point, on every sample."""
    sections = signal.butter(
        ANTI_ALIAS_ORDER, anti_alias_hz(_SENSOR_HZ, _RATE_HZ), fs=_SENSOR_HZ, output="sos"
    )
    filtered = signal.sosfilt(sections, counts - counts[0].astype(float), axis=0)
    return _unfiltered(
        signal.lfilter(LIFT if sensor.lift else [1], 1, filtered, axis=0) + counts[0], count, sensor, true_hz
    )


def _front_end(counts: Ints, count: int, sensor: Sensor, true_hz: float) -> Floats:
    """It is read every 100 ms, and finds the rate for itself."""
    designed = _design(sensor, _RATE_HZ, 3)
    (stream,) = streams_of(designed, _RATE_HZ // 2, cut_into_reads(counts, true_hz, STEADY)[:-1])
    return outputs(designed, counts, stream.clock.places[:count], sensor.axes).astype(float)


_Method = Callable[[Ints, int, Sensor, float], Floats]
_METHODS = {
    "No filter": (_unfiltered, _SENSOR_HZ),
    "Whole filter": (_recursive, _SENSOR_HZ),
    "Front end": (_front_end, _SENSOR_HZ),
    "Front end, sensor 1.5 % fast": (_front_end, 203.1),
}


def _fed(motion: Floats, trained: Ints, sensor: Sensor, method: _Method, true_hz: float) -> Ints:
    """Lined up in time with the trainer's samples, as a fixed delay is no error."""

    def through(count: int, shift_s: float) -> Floats:
        times_s = np.arange((count / _RATE_HZ + 1) * true_hz) / true_hz + shift_s
        places = times_s * _FINER * _SENSOR_HZ
        mg = _interpolated(motion[: max(1, int(places[-1]) + 2)], places)
        return method(np.rint(mg * sensor.counts_per_g / 1000).astype(np.int16), count, sensor, true_hz)

    start = trained[: 30 * _RATE_HZ]
    shift_s = 0.0
    for reach_s in (0.04, 0.005, 0.0006):
        shifts_s = shift_s + np.linspace(-reach_s, reach_s, 11)
        shift_s = min(shifts_s, key=lambda s: np.std(through(len(start), s) - start))
    return np.rint(through(len(trained), shift_s)).astype(np.int16)


def _compare(detector: Detector, recordings: list[Recording], own_filter: str) -> list[str]:
    sensor = replace(_SENSOR, lift=own_filter != "none")
    traces: dict[str, list] = {name: [] for name in ("trainer", *_METHODS)}
    for one in recordings:
        segments = split(one, rate_hz=_RATE_HZ, axes=3, min_samples=1)
        for rows, segment in zip(stretches(one), segments, strict=True):
            fine = signal.resample_poly(
                one.samples[rows, :3], _FINER * _SENSOR_HZ, round(one.rate_hz), padtype="line"
            )
            motion = signal.lfilter(*_OWN_FILTERS[own_filter], fine - fine[0], axis=0) + fine[0]
            traces["trainer"].append(detector.reference(segment.samples))
            for name, method in _METHODS.items():
                traces[name].append(detector.reference(_fed(motion, segment.samples, sensor, *method)))
    features = {name: np.concatenate([one.features for one in some]) for name, some in traces.items()}
    cues = {name: np.concatenate([one.cue for one in some]) for name, some in traces.items()}
    trainer, cells = features["trainer"].astype(float), []
    for name in _METHODS:
        errors = np.sqrt(np.mean((features[name] - trainer) ** 2, axis=0)) / trainer.std(axis=0)
        cells.append(
            f"{np.median(errors):.3f} / {errors.max():.2f} / {(cues[name] != cues['trainer']).sum()}"
        )
    return [f"{len(trainer):,} ({cues['trainer'].sum():,})", *cells]


def main() -> None:
    require(tuple(_SETS))
    rows = []
    for patient, pattern in _SETS.items():
        own = [read_file(path) for path in recordings_of(patient)]
        detector = train(make_dataset(own, make_options(gyroscope=False))).detector
        recordings = [read_file(path) for path in sorted(DATA.glob(pattern))]
        rows += [
            [pattern.partition("/")[0], name, *_compare(detector, recordings, name)] for name in _OWN_FILTERS
        ]
    print("The median feature's error / the worst's / the windows whose cue differs")
    table(["Recordings", "Sensor's own filter", "Windows (cued)", *_METHODS], rows)


if __name__ == "__main__":
    main()
