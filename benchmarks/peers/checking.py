"""Whether a peer computes what it is meant to."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from benchmarks.peers.sources import fft_length, is_wavelet
from fogkit_codegen.foreign import as_computed
from fogkit_trainer.arrays import Floats, Ints
from fogkit_trainer.features.catalogue import KINDS
from fogkit_trainer.features.context import in_context
from fogkit_trainer.features.extract import window_ends
from fogkit_trainer.features.floating import Windows
from fogkit_trainer.model.detector import Detector
from fogkit_trainer.model.forest import Leaf, Node, class_scores
from fogkit_trainer.signals.channels import float_channels

# In codes; a log code is 0.27 %, and each quick logarithm is up to 3 off.
# Q15 rounds at every stage, which shows while the wearer is still.
_NEAR = {
    "f32": {"linear": 3, "log": 10, "bin": 0.51, "count": 0.51},
    "q15": {"linear": 8, "log": 64, "bin": 1.1, "count": 6},
}
_SHARE_NEAR = {"f32": 0.97, "q15": 0.8}

# For wavelet features, in every window. Integers are exact; float32 keeps the fractions that they drop, which
# can move each of a ratio's two logarithms by one place of its eight bits.
_WAVELET_CODES = {"f32": 8, "q15": 0}

# A peer behind another filter may be this far from fogkit's features, typically: a fifth.
_SENSOR_CODES = 64

# The peer takes a sample as a quartile, where NumPy interpolates.
_OWN = {
    "median": lambda w: np.quantile(w.rows, 0.5, axis=1, method="higher"),
    "iqr": lambda w: np.diff(np.sort(w.rows)[:, w.rows.shape[1] // 4 :: w.rows.shape[1] // 2])[:, 0],
}


@dataclass(frozen=True, eq=False)
class _Padded(Windows):
    @cached_property
    def frequency_hz(self) -> Floats:
        return np.fft.rfftfreq(fft_length(self.rows.shape[1]), 1 / self.rate_hz)[1:-1]

    @cached_property
    def density(self) -> Floats:
        return signal.periodogram(self.rows, self.rate_hz, nfft=fft_length(self.rows.shape[1]), axis=1)[1][
            :, 1:-1
        ]


def votes(detector: Detector, table: Ints) -> Ints:
    def hardened(node: Node) -> Node:
        if isinstance(node, Leaf):
            return Leaf(tuple(np.eye(3)[np.argmax(node.scores)].tolist()))
        return replace(node, left=hardened(node.left), right=hardened(node.right))

    return class_scores(tuple(map(hardened, detector.trees)), table).argmax(axis=1)


def check_peer(detector: Detector, kind: str, streams: list[Ints], results: list[Ints]) -> None:
    (_check_wavelet_peer if is_wavelet(detector) else _check_paper_peer)(detector, kind, streams, results)


def _check_wavelet_peer(detector: Detector, kind: str, streams: list[Ints], results: list[Ints]) -> None:
    """Its features against the reference's; its scores and its cue against those of its own features."""
    detector = as_computed(detector, "emlearn")
    for samples, rows in zip(streams, results, strict=True):
        table, expected = rows[:, :-3], detector.reference(samples).features
        if table.shape != expected.shape:
            raise SystemExit(f"The {kind} peer has other windows or features than the model.")
        for name, off in zip(detector.feature_names, np.abs(table - expected).max(axis=0), strict=True):
            if off > _WAVELET_CODES[kind]:
                raise SystemExit(f"The {kind} peer's {name} is up to {off} codes from the reference.")
        _check_decisions(detector, kind, rows)


def _check_decisions(detector: Detector, name: str, rows: Ints) -> None:
    table = rows[:, :-3]
    scores = detector.scores(table)
    if not np.array_equal(rows[:, -3:-1], scores[:, 1:]):
        raise SystemExit(f"The {name} peer gives other scores than the trees and the regression.")
    if not np.array_equal(rows[:, -1], detector.policy.apply(scores, detector.armed(table, scores))):
        raise SystemExit(f"The {name} peer cues in other windows than the model's policy.")


def check_sensor_peer(detector: Detector, name: str, streams: list[Ints], results: list[Ints]) -> float:
    """`streams` are fogkit's. Gives the worst feature's median distance from theirs, in codes."""
    detector, distances = as_computed(detector, "emlearn"), []
    for samples, rows in zip(streams, results, strict=True):
        expected = detector.reference(samples).features
        if abs(len(rows) - len(expected)) > 1:
            raise SystemExit(f"The {name} peer has {len(rows)} windows, and fogkit {len(expected)}.")
        _check_decisions(detector, name, rows)
        shared = min(len(rows), len(expected))
        distances.append(np.abs(rows[:shared, :-3] - expected[:shared].astype(int)))
    if (worst := float(np.median(np.concatenate(distances), axis=0).max())) > _SENSOR_CODES:
        raise SystemExit(f"A feature of the {name} peer is typically {worst} codes from fogkit's.")
    return worst


def _check_paper_peer(detector: Detector, kind: str, streams: list[Ints], results: list[Ints]) -> None:
    """Its features against SciPy's, padded alike; its class against the votes on its own features."""
    near, n, rate_hz = [], detector.longest_window, detector.rate_hz
    for samples, rows in zip(streams, results, strict=True):
        if not np.array_equal(rows[:, -1], votes(detector, rows[:, :-1])):
            raise SystemExit(f"The {kind} peer's forest gives other classes than its trees.")
        channels, ends = (
            float_channels(samples, detector.channels, rate_hz),
            window_ends(len(samples), n, detector.step),
        )
        windows = {
            name: _Padded(sliding_window_view(channels[name], n)[ends - n], rate_hz)
            for name in detector.channels
        }
        columns = []
        for feature, found in zip(detector.features, rows.T, strict=False):
            definition = KINDS[feature.kind]
            codes = feature.encode(
                _OWN.get(feature.kind, definition.floating)(windows[feature.channel]), rate_hz
            )
            if feature.context:
                codes = in_context(
                    rows[:, detector.features.index(feature.base)].astype(float), feature.context
                )
            elif feature.kind == "skewness":  # Near 0, its log code magnifies any difference.
                found, codes = (100 * feature.decode(values, rate_hz) for values in (found, codes))
            columns.append(
                np.abs(found - codes) <= max(_NEAR[kind][definition.code], 1.1 if feature.context else 0)
            )
        near.append(np.column_stack(columns))
    for name, share in zip(detector.feature_names, np.concatenate(near).mean(axis=0), strict=True):
        if share < _SHARE_NEAR[kind]:
            raise SystemExit(f"The {kind} peer's {name} is near SciPy's in only {share:.0%} of the windows.")
