"""Everything that the chip computes, and the Python reference for it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fogkit_trainer.arrays import Array, Ints, Mask
from fogkit_trainer.features.extract import exact_features, window_ends
from fogkit_trainer.features.feature import Feature, channels_of, filtered_channels
from fogkit_trainer.model import limits
from fogkit_trainer.model.forest import LEAF_TOTAL, Node, check_tree, class_scores
from fogkit_trainer.model.policy import Policy, alarm_scores
from fogkit_trainer.model.regression import Regression
from fogkit_trainer.model.second_forest import SecondForest
from fogkit_trainer.model.sensitivity import OWN_LEVEL
from fogkit_trainer.recordings.recording import AXES, Recording
from fogkit_trainer.recordings.segments import Segment, split
from fogkit_trainer.signals.channels import exact_channels
from fogkit_trainer.signals.lowpass import Lowpass


@dataclass(frozen=True, eq=False)
class Trace:
    """The output of each stage over one gap-free run."""

    filtered: Ints | None
    """A row per sample of each whole step, a column per channel in use. A device does not report them."""
    ends: Ints
    """How many samples had arrived at each decision."""
    features: Ints
    scores: Ints
    cue: Mask


@dataclass(frozen=True)
class Detector:
    rate_hz: int
    step: int
    """Samples from one decision to the next."""
    lowpass: Lowpass
    features: tuple[Feature, ...]
    trees: tuple[Node, ...]
    policy: Policy
    regression: Regression | None = None
    second_forest: SecondForest | None = None

    def __post_init__(self) -> None:
        if self.rate_hz not in limits.RATES_HZ or self.step not in limits.STEPS:
            raise ValueError("the rate or the step is out of range")
        if not 1 <= len(set(self.features)) == len(self.features) <= limits.MAX_FEATURES:
            raise ValueError("the features are none, too many, or repeated")
        for n in {feature.window for feature in self.features}:
            if n % self.step or not limits.MIN_WINDOW_S * self.rate_hz <= n <= limits.MAX_WINDOW:
                raise ValueError("a window is out of range, or not a whole number of steps")
        if (
            not self.trees
            or self.votes > limits.MAX_TREES
            or not 1 <= self.policy.threshold <= self.score_total
        ):
            raise ValueError("the number of trees or the cue threshold is out of range")
        for gate in (self.policy.gate, self.policy.upper_gate):
            if gate and not 0 <= gate.feature < len(self.features):
                raise ValueError("a gate is on a feature that the model lacks")
        if self.regression and len(self.regression.weights) != len(self.features):
            raise ValueError("the regression has other features than the model")
        for tree in self.trees + self.second_trees:
            check_tree(tree, len(self.features))

    @property
    def second_trees(self) -> tuple[Node, ...]:
        return self.second_forest.trees if self.second_forest else ()

    @cached_property
    def channels(self) -> tuple[str, ...]:
        return channels_of(self.features)

    @cached_property
    def axes(self) -> int:
        """Values per input sample: 6 only if a feature needs the gyroscope."""
        return 6 if any(channel.startswith("gyr") for channel in self.channels) else 3

    @cached_property
    def longest_window(self) -> int:
        return max(feature.window for feature in self.features)

    @property
    def votes(self) -> int:
        return len(self.trees) + (self.regression.votes if self.regression else 0)

    @property
    def score_total(self) -> int:
        return LEAF_TOTAL * self.votes

    @property
    def feature_names(self) -> tuple[str, ...]:
        return tuple(feature.name(self.rate_hz) for feature in self.features)

    def at_sensitivity(self, level: int) -> "Detector":
        if level == OWN_LEVEL:
            return self
        return replace(self, policy=self.policy.at_sensitivity(level, self.score_total))

    def segments(self, recording: Recording) -> list[Segment]:
        return split(recording, rate_hz=self.rate_hz, axes=self.axes, min_samples=self.longest_window)

    def scores(self, table: Array) -> Ints:
        """By row and class."""
        scores = class_scores(self.trees, table)
        return scores + self.regression.scores(table) if self.regression else scores

    def moving(self, table: Array) -> Mask:
        """Where the gate finds that the wearer has moved, over one gap-free run."""
        return self.policy.gate.armed(table) if self.policy.gate else np.ones(len(table), bool)

    def armed(self, table: Array, scores: Ints, moving: Mask | None = None) -> Mask:
        """Where a cue may start, over one gap-free run. `moving` spares that work, if it is done."""
        armed = self.moving(table) if moving is None else moving.copy()
        if self.policy.upper_gate:
            armed &= self.policy.upper_gate.armed(table)
        if self.second_forest:
            armed &= self.second_forest.armed(table, alarm_scores(scores))
        return armed

    def reference(self, samples: Ints) -> Trace:
        """What the C must give, bit for bit."""
        channels = exact_channels(samples, filtered_channels(self.features), self.lowpass)
        ends = window_ends(len(samples), self.longest_window, self.step)
        table = exact_features(channels, self.features, ends, self.rate_hz)
        scores = self.scores(table)
        held = [
            channels[name] if name in channels else samples[:, AXES.index(name)] for name in self.channels
        ]
        filtered = np.column_stack(held)[: len(samples) // self.step * self.step]
        return Trace(filtered, ends, table, scores, self.policy.apply(scores, self.armed(table, scores)))
