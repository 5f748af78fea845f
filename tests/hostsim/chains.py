"""Sensors, models and reads for the tests of the whole chain."""

import numpy as np

from fogkit_codegen.front_end.chain import Read
from fogkit_codegen.front_end.sensor import Sensor
from fogkit_codegen.front_end.sources import chain_files
from fogkit_codegen.generate import generate
from fogkit_trainer.features.feature import Feature
from fogkit_trainer.model.forest import Leaf, Split
from fogkit_trainer.model.policy import Policy
from tests.builders import SHAPES, model, signal
from tests.hostsim.wavelet_models import like_the_default, wavelets_alone

USUAL = Sensor(200, 2048, (2, -1, 3))
PAIRINGS = {
    "200 Hz": lambda: (like_the_default(), USUAL),
    "six axes, gyroscope first": lambda: (
        wavelets_alone(sensor="gyr"),
        Sensor(104, 2049, (-3, 1, -2), 14.286, True),
    ),
    "slower than the model, coarse counts, a gyroscope to skip": lambda: (
        model([Feature("mean", "acc_forward", 64)], step=4, rate_hz=128),
        Sensor(52, 64, (1, 2, -3), 16.4),
    ),
    "833 Hz, fine counts": lambda: (like_the_default(), Sensor(833, 16384)),
}


def cues_when_shaken():
    """It cues while the last second's forward acceleration spans more than 500 mg."""
    tree = Split(0, 500.0, Leaf((1.0, 0.0, 0.0)), Leaf((0.0, 0.0, 1.0)))
    return model([Feature("peak_to_peak", "acc_forward", 64)], trees=[tree], policy=Policy(128, 1, 0))


def files_of(built, sensor):
    return generate(built).files | chain_files(built, sensor)


def hostile_reads(sensor, seed, seconds=30):
    """Any counts, in reads from one sample to seconds' worth, by a clock that sticks, races and jumps."""
    rng, reads, now_us = np.random.default_rng(seed), [], 2**32 - 3_000_000
    for shape in rng.permutation(SHAPES):
        counts = signal(shape, int(seconds * sensor.rate_hz / len(SHAPES)), rng)[:, : sensor.values]
        pace = rng.choice([1, 1, 1.1, 0.9, 0.3, 0, 1.24])
        while len(counts):
            size = max(1, int(rng.choice([0, 0.01, 0.1, 0.1, 0.13, 0.3, 1.5]) * sensor.rate_hz))
            now_us += int(pace * 1e6 * len(counts[:size]) / sensor.rate_hz) + 900_000 * (rng.random() < 0.02)
            reads.append(Read(counts[:size], now_us, rng.random() < 0.05))
            counts = counts[size:]
    return reads
