"""What differs between models in either pipeline: the features' names, the constants and the counters."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from fogkit_codegen.state import INT8, UINT8, UINT16, UINT32, Member, State, counter_up_to
from fogkit_codegen.tables import Table
from fogkit_codegen.wavelet_codes import wavelet_lines
from fogkit_trainer.features.catalogue import KINDS
from fogkit_trainer.features.feature import Feature, in_families
from fogkit_trainer.features.plan import plan
from fogkit_trainer.features.wavelets import SPANS
from fogkit_trainer.model.detector import Detector
from fogkit_trainer.model.policy import Policy
from fogkit_trainer.model.regression import Range
from fogkit_trainer.model.sensitivity import LEVELS, OWN_LEVEL

_API_VERSION = 1
# For each axis, rings of 1, 2, 4 and 8.
_DELAYED_SUMS = 15


@dataclass(frozen=True)
class NamedFeature:
    symbol: str
    unit: str


@dataclass(frozen=True)
class Family:
    """A fog_family of kernels/families.h."""

    weights: tuple[int, ...]
    width: int
    penalty: int
    low: int


@dataclass(frozen=True)
class Wavelets:
    axes: list[str]
    places: list[int]
    """Of those axes, among all that there are samples of."""
    blocks: int
    delayed: str
    """C for the address of the earlier sums."""

    @property
    def sums(self) -> int:
        return _DELAYED_SUMS * len(self.axes)

    @property
    def place(self) -> str:
        """C for the place of the axis numbered `axis`."""
        if self.places == list(range(len(self.axes))):
            return "(axis)"
        return f"(UINT32_C(0x{''.join(map(str, reversed(self.places)))}) >> 4 * (axis) & 15)"


def _named(feature: Feature, rate_hz: int) -> NamedFeature:
    symbol = "FOG_" + feature.name(rate_hz).translate(str.maketrans(".@:", "___")).upper()
    code = KINDS[feature.kind].code
    scale = feature.unit_per_count if code == "log" else feature.decode(np.ones(1), rate_hz)[0]
    unit = feature.unit if scale == 1 else f"{scale:g} {feature.unit}"
    if code == "log" and feature.context == "relative":
        return NamedFeature(symbol, "difference of log codes")
    return NamedFeature(symbol, f"log code, {unit}" if code == "log" else unit)


def _thresholds(policy: Policy) -> list[int]:
    """A row of fog_thresholds."""
    lower = policy.hysteresis
    row = [policy.threshold, *([lower.threshold] if lower else [])]
    if policy.after_freeze:
        row += [policy.after_freeze.threshold, *([lower.after_freeze_threshold] if lower else [])]
    return row


def _header_constants(detector: Detector) -> dict[str, int]:
    """What the header tells its reader, which the self-test checks with the rest."""
    return {
        "api_version": _API_VERSION,
        "rate_hz": detector.rate_hz,
        "axes": detector.axes,
        "window": detector.longest_window,
        "score_total": detector.score_total,
        "sensitivity_default": OWN_LEVEL,
    }


def _constants(detector: Detector) -> dict[str, int]:
    """The members of fog_constants. Each has a macro of the same name in capitals."""
    policy = detector.policy
    found = {
        "cue_confirm": policy.confirm,
        "cue_shortest": policy.shortest,
        "cue_hold": policy.hold,
    }
    if lower := policy.hysteresis:
        found |= {"hysteresis_windows": lower.windows}
    if after := policy.after_freeze:
        found |= {"after_freeze_trigger": after.trigger, "after_freeze_windows": after.windows}
    if gate := policy.gate:
        found |= {"gate_level": gate.level, "gate_windows": gate.windows}
    if upper := policy.upper_gate:
        found |= {"upper_gate_level": upper.level}
    if second := detector.second_forest:
        found |= {"second_trees": len(second.trees)}
        found |= {"second_threshold": second.threshold, "ordinary_alarm": second.alarm}
        found |= {"ordinary_enough": second.enough, "ordinary_most": second.most}
    if regression := detector.regression:
        found |= {"regression_votes": regression.votes, "regression_shift": regression.shift}
        found |= {"regression_bias": regression.bias}
    return found


def _cue_counters(detector: Detector) -> dict[str, int]:
    """The most that each counts to."""
    policy = detector.policy
    most = {"cue_remaining": policy.shortest, "cue_streak": policy.confirm}
    if policy.after_freeze:
        most["after_freeze"] = policy.after_freeze.windows
    if policy.gate:
        most["moved"] = policy.gate.windows
    if policy.hysteresis:
        most["alarmed"] = policy.hysteresis.windows + 1
    if detector.second_forest:
        most["ordinary"] = detector.second_forest.most
    return most


def families_of(detector: Detector) -> list[Family]:
    """The rows of the regression's table, if kernels/families.h can serve the model."""
    features, regression = detector.features, detector.regression
    if not (regression and in_families(features)):
        return []
    ranges = {one.feature: one for one in regression.ranges}
    if len(ranges) < len(regression.ranges) or any(at % 3 != 1 for at in ranges):
        return []
    rows = []
    for at in range(0, len(features), 3):
        one = ranges.get(at + 1, Range(at + 1, 0, 32767, 0))
        rows.append(Family(regression.weights[at : at + 3], one.high - one.low, one.penalty, one.low))
    return rows


class Wiring(ABC):
    """Values and lines of C for the templates. Each pipeline adds its own."""

    pipeline: ClassVar[str]
    """The name of its template."""

    def __init__(self, detector: Detector) -> None:
        self._detector, self._state = detector, State()
        self._plan = plan(detector.features, detector.step, detector.rate_hz)
        self._bases = list(dict.fromkeys(feature.base for feature in detector.features))
        self.features = [_named(feature, detector.rate_hz) for feature in detector.features]
        self.header_constants = _header_constants(detector)
        self.constants = self.header_constants | _constants(detector)
        self.thresholds = [
            _thresholds(detector.policy.at_sensitivity(level, detector.score_total)) for level in LEVELS
        ]
        self.families = families_of(detector)
        self.windows: dict[str, list[str]] = {}
        """The lines of fog_stage_features, under their headings."""

        counters = _cue_counters(detector)
        self.window_count, self.filled = counter_up_to(max(counters.values())), counter_up_to(detector.step)
        for name in counters:
            self._state.keep(self.window_count, name)
        self._state.keep(self.filled, "filled")
        self._state.keep(counter_up_to(detector.longest_window // detector.step), "steps")
        self._state.keep(INT8, "above_default")
        if detector.second_forest:
            self._state.keep(UINT16, "second_score")
        if self.families:
            self._state.keep(UINT32, "means", 2 * len(self.families))

    @property
    @abstractmethod
    def members(self) -> list[Member]:
        """Those of fog_state, in order."""

    def tables(self) -> list[Table]:
        """The constant data that the templates write from these values."""
        tables = [
            Table.of("fog_constants", 4, self.constants.values()),
            Table.of("fog_thresholds", 2, (value for row in self.thresholds for value in row)),
        ]
        if self.families:
            rows = [(*one.weights, one.width, one.penalty, one.low) for one in self.families]
            tables.append(Table.of("fog_families", 2, (value for row in rows for value in row)))
        elif regression := self._detector.regression:
            tables.append(Table.of("fog_weights", 2, regression.weights))
            if rows := [(one.feature, one.low, one.high - one.low, one.penalty) for one in regression.ranges]:
                tables.append(Table.of("fog_ranges", 2, (value for row in rows for value in row)))
        return tables

    def _wire_wavelets(self, rows: Sequence[str], delayed: str) -> Wavelets:
        """`rows` are all that there are samples of, in their order in memory."""
        axes, blocks = sorted(self._plan.wavelets, key=rows.index), max(self._plan.wavelets.values())
        self._state.keep(UINT32, "sizes", len(SPANS) * len(axes) * blocks)
        self._state.keep(UINT8, "newest")
        if self._detector.step % 32:  # Otherwise a step takes every ring round to where it was.
            self._state.keep(UINT8, "turn")
        own = [base for base in self._bases if base.is_wavelet]
        self.windows["wavelets"] = list(wavelet_lines(own, axes, self._detector.step, self._store))
        return Wavelets(axes, list(map(rows.index, axes)), blocks, delayed)

    def _store(self, base: Feature, code: str) -> list[str]:
        """Puts a code in its place, and its contexts in theirs."""
        name = f"{base.channel}_{base.window}_{base.kind}"
        lines = [f"const int16_t {name}_code = {code};"]
        for feature, named in zip(self._detector.features, self.features, strict=True):
            if feature.base == base and not (feature.context and self.families):
                value = f"{name}_code"
                if feature.context:
                    mean = self._state.keep(UINT32, f"{name}_{feature.context}")
                    value = f"fog_{feature.context}({mean}, {value})"
                lines.append(f"features[{named.symbol}] = {value};")
        return lines
