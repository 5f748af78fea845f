"""A simulated patient: an ankle accelerometer through strides, stops, turns and freezes.

It shows the toolchain at work. It is not a model of the disease, and results on it say nothing
about patients.
"""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import scipy

from fogkit_trainer.arrays import Floats
from fogkit_trainer.recordings.recording import Recording

_RATE_HZ = 64


@dataclass(frozen=True)
class Bout:
    """A stretch of one activity. Pairs are the values at its start and at its end."""

    activity: str
    duration_s: float
    stride_hz: tuple[float, float] = (0.9, 0.9)
    stride_size: tuple[float, float] = (0, 0)
    tremor_mg: tuple[float, float] = (0, 0)
    sway_mg: float = 0


def bouts(rng: np.random.Generator, duration_s: float) -> Iterator[Bout]:
    """Walks that end, in a shuffled rota, in a stop, a turn or a freeze."""
    endings: list[str] = []
    while duration_s > 0:
        endings = endings or list(rng.permutation(["stop", "turn", "turn", "freeze", "freeze"]))
        pace, size, tremor = rng.normal(0.9, 0.06), rng.uniform(0.7, 1.15), rng.uniform(70, 300)
        walk = Bout("walk", rng.uniform(12, 24), (pace, pace), (size, size))
        turn = Bout("turn", rng.uniform(2, 5), (pace, 1.3 * pace), (0.7 * size, 0.45 * size), sway_mg=220)
        ending = {
            "stop": [Bout("stop", rng.uniform(4, 12))],
            "turn": [turn],
            "freeze": [
                Bout("shorten", rng.uniform(1.5, 4), (pace, 1.7 * pace), (size, 0.3), (0, 0.2 * tremor)),
                Bout("freeze", rng.uniform(3, 10), (1.5, 1.5), (0.1, 0.05), (tremor, 0.6 * tremor)),
            ],
        }[endings.pop()]
        for bout in (walk, *ending):
            duration_s -= bout.duration_s
            yield bout


def confusing_bouts(rng: np.random.Generator, duration_s: float) -> Iterator[Bout]:
    """As in a real patient, some freezes look like a stop or a turn, and a hesitation like a freeze."""
    rota = ["stop", "turn", "turn", "hesitation", "gradual", "gradual", "abrupt", "abrupt", "faint", "brief"]
    endings: list[str] = []
    while duration_s > 0:
        endings = endings or list(rng.permutation(rota))
        pace, size, tremor = rng.normal(0.9, 0.08), rng.uniform(0.55, 1.15), rng.uniform(70, 300)
        walk = Bout("walk", rng.uniform(14, 34), (pace, pace), (size, size))
        turn = Bout("turn", rng.uniform(2, 5), (pace, 1.4 * pace), (0.7 * size, 0.35 * size), sway_mg=220)
        shorten = Bout("shorten", rng.uniform(1.5, 4), (pace, 1.7 * pace), (size, 0.15), (0, 0.7 * tremor))
        freeze = Bout("freeze", rng.uniform(3, 10), (1.5, 1.5), (0.1, 0.05), (tremor, 0.6 * tremor))
        ending = {
            "stop": [Bout("stop", rng.uniform(4, 12))],
            "turn": [turn],
            "hesitation": [shorten, replace(freeze, activity="hesitate", duration_s=rng.uniform(0.5, 2))],
            "gradual": [shorten, freeze],
            "abrupt": [freeze],
            "faint": [replace(freeze, stride_size=(0, 0), tremor_mg=(0, rng.uniform(0, 40)))],
            "brief": [
                replace(turn, activity="freeze", duration_s=rng.uniform(1, 2), tremor_mg=(tremor / 3, 0))
            ],
        }[endings.pop()]
        for bout in (walk, *ending):
            duration_s -= bout.duration_s
            yield bout


def simulate(
    seed: int, duration_s: float = 300, day: Callable[[np.random.Generator, float], Iterator[Bout]] = bouts
) -> Recording:
    rng = np.random.default_rng(seed)
    plan = list(day(rng, duration_s))
    lengths = [round(bout.duration_s * _RATE_HZ) for bout in plan]
    count = sum(lengths)

    def course(ends: list[tuple[float, float]]) -> Floats:
        ramps = [np.linspace(*pair, length) for pair, length in zip(ends, lengths, strict=True)]
        return scipy.ndimage.gaussian_filter1d(np.concatenate(ramps), 0.15 * _RATE_HZ)

    def wander(spread: float) -> Floats:
        slow = scipy.ndimage.gaussian_filter1d(rng.normal(size=count), _RATE_HZ / 2)
        return 1 + spread * slow / slow.std()

    stride = 2 * np.pi * np.cumsum(course([bout.stride_hz for bout in plan]) * wander(0.04)) / _RATE_HZ
    size = course([bout.stride_size for bout in plan]) * wander(0.12)
    trembling = 2 * np.pi * np.cumsum(5.5 * wander(0.1)) / _RATE_HZ
    tremor = course([bout.tremor_mg for bout in plan]) * wander(0.3) * np.sin(trembling)
    sway = course([(bout.sway_mg, bout.sway_mg) for bout in plan]) * np.sin(stride + 1)
    heel_strike = np.exp(60 * (np.cos(stride) - 1))

    forward = 120 + size * (520 * np.sin(stride) + 260 * np.sin(2 * stride) - 900 * heel_strike) + tremor
    vertical = 970 + size * (240 * np.cos(2 * stride) + 1100 * heel_strike) + 0.7 * tremor
    lateral = 200 + size * 130 * np.sin(stride + 2) + sway + 0.4 * tremor
    samples = np.rint(np.column_stack([forward, vertical, lateral]) + rng.normal(0, 15, (count, 3)))
    return Recording(
        name=f"simulated walk {seed}",
        sha256=hashlib.sha256(samples.tobytes()).hexdigest(),
        format="simulated",
        time_s=np.arange(count) / _RATE_HZ,
        samples=samples,
        in_experiment=np.ones(count, bool),
        frozen=np.repeat([bout.activity == "freeze" for bout in plan], lengths),
    )
