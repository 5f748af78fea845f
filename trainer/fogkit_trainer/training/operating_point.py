"""When this patient's cue may start, from how they walk and how often they freeze.

docs/evidence/results.md names the patients on whom the constants were chosen, and those on whom they
were confirmed.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fogkit_trainer.arrays import Array, Ints
from fogkit_trainer.features.feature import Feature
from fogkit_trainer.features.logcode import CODES_PER_OCTAVE
from fogkit_trainer.model.forest import FREEZE
from fogkit_trainer.model.policy import AfterFreeze, Gate, Hysteresis, Policy, UpperGate, with_odds_times
from fogkit_trainer.training.dataset import Dataset
from fogkit_trainer.training.options import Options
from fogkit_trainer.training.selection import movement_feature

_THRESHOLD = 0.73
# Freezes come in runs, so their rate is counted apart for this long after one.
_AFTER_FREEZE_S = 25
# The chip knows a freeze by this freeze score.
_SURE_FREEZE = 0.78
# Before any is counted, freezes are taken to begin at this rate; and no rate is taken to lie outside these.
_ONSETS_PER_S = 0.02
_RATES_PER_S = (0.004, 0.1)
# The threshold's odds fall with this power of the rate in force, over the patient's overall rate.
_POWER = 0.6
# A cue goes on at this share of the threshold's odds, for this long after the last alarming window.
_HYSTERESIS_ODDS = 0.37
_HYSTERESIS_S = 4
# Where a limit on false cues has raised the threshold, a cue needs longer to reach the next such window.
_RAISED_HYSTERESIS_S = 20
_SHORTEST_CUE_S = 2
# A model's own threshold typically gives more false cues than this, so such a limit never lowers it.
_TYPICAL_FALSE_PER_HOUR = 10
# Walking is this quantile of the movement without a freeze.
_WALKING_QUANTILE = 0.8
# Standing is this far below walking.
_STANDING_OCTAVES = 1.5
# A patient whose freezes begin with still less movement gets a gate below this quantile of it, by so much.
_ONSET_S = 2
_ONSET_QUANTILE = 0.15
_ONSET_OCTAVES = 0.3
# The upper gate lets through this quantile of the movement in freezes, and the patient's own walking.
_FREEZE_QUANTILE = 0.9
# It is never below this activity, about that of an ankle in a steady walk. A gate that followed gentler
# movement stopped the cues of patients who moved more on another day.
_VIGOROUS_MG = 1000
# A cue can start for this long after movement, as some freezes bring the wearer to a standstill.
_GATE_S = 1


def _onset_rates(dataset: Dataset, rows: Ints) -> tuple[float, float, float]:
    """Onsets for each second not frozen: in all, soon after a freeze, and otherwise."""
    frozen, step_s = dataset.labels[rows] == FREEZE, dataset.options.step_s
    onset_next = np.r_[dataset.seconds_frozen(rows)[1:] == step_s, False] & ~frozen
    soon = dataset.seconds_since_freeze(rows) < _AFTER_FREEZE_S
    overall = (onset_next.sum() + 1) / (step_s * (~frozen).sum() + 1 / _ONSETS_PER_S)
    # Each starts from one onset at the overall rate.
    after, otherwise = (
        (onset_next[part].sum() + 1) / (step_s * part.sum() + 1 / overall)
        for part in (soon & ~frozen, ~soon & ~frozen)
    )
    return overall, after, otherwise


def policy_for(dataset: Dataset, rows: Ints, options: Options, total: int) -> Policy:
    """Without its gates."""
    rates = np.clip(_onset_rates(dataset, rows), *_RATES_PER_S)
    overall, after, otherwise = (
        with_odds_times(_THRESHOLD, times) for times in ((rates / rates[0]) ** -_POWER).tolist()
    )

    def windows(seconds: float) -> int:
        return max(1, round(seconds / options.step_s))

    after_freeze = hysteresis = None
    if options.uses("after-freeze") and round(total * after) < round(total * otherwise):
        after_freeze = AfterFreeze(
            round(total * _SURE_FREEZE), round(total * after), windows(_AFTER_FREEZE_S)
        )
    else:
        after = otherwise = overall
    if options.uses("hysteresis"):
        lower, lower_after = (
            round(total * with_odds_times(one, _HYSTERESIS_ODDS)) for one in (otherwise, after)
        )
        hysteresis = Hysteresis(lower, lower_after, windows(_HYSTERESIS_S), windows(_SHORTEST_CUE_S))
    own = Policy(round(total * otherwise), options.confirm, options.hold, None, after_freeze, hysteresis)
    if not options.threshold:
        return own
    moved = own.moved_to(options.threshold, total)
    if options.max_false_per_hour is None or FREEZE not in dataset.labels[rows]:
        return moved
    if moved.threshold <= own.threshold:
        return own if options.max_false_per_hour <= _TYPICAL_FALSE_PER_HOUR else moved
    if hysteresis:
        # Raising both thresholds would chop cues into pieces, and each piece can count as a false cue.
        return replace(moved, hysteresis=replace(hysteresis, windows=windows(_RAISED_HYSTERESIS_S)))
    return moved


def gate_for(
    dataset: Dataset, rows: Ints, options: Options, features: tuple[Feature, ...], table: Array
) -> Gate | None:
    """`table` is of these rows. A cohort's gate has its level counted from that of walking."""
    theirs = dataset.cohort and dataset.cohort.detector.policy.gate
    watched = features[theirs.feature] if theirs and options.uses("gate") else movement_feature(options)
    if not watched or watched not in features:
        return None
    movement = table[:, features.index(watched)]
    offset = min(gate_offset(at_onsets(dataset, rows, movement)), theirs.level if theirs else 0)
    level = walking_level(dataset, rows, movement) + offset
    return Gate(features.index(watched), round(level), math.ceil(_GATE_S / options.step_s))


def upper_gate_for(
    gate: Gate, features: tuple[Feature, ...], walking: Array, freezes: Sequence[Array], rate_hz: int
) -> UpperGate | None:
    """On the gate's feature, smoothed. It lets through the patient's `freezes` and the cohort's."""
    smoothed = replace(features[gate.feature], context="smoothed")
    at = features.index(smoothed) if smoothed in features else gate.feature
    levels = [np.quantile(table[:, at], _FREEZE_QUANTILE) for table in freezes if len(table)]
    if not (levels and len(walking) and smoothed.is_wavelet):
        return None
    least = smoothed.encode(np.array([_VIGOROUS_MG]), rate_hz)[0]
    return UpperGate(at, round(max(least, *levels, np.quantile(walking[:, at], _WALKING_QUANTILE))))


def walking_level(dataset: Dataset, rows: Ints, movement: Array) -> float:
    """`movement` is a log-coded feature of these rows."""
    return float(np.quantile(movement[dataset.labels[rows] != FREEZE], _WALKING_QUANTILE))


def at_onsets(dataset: Dataset, rows: Ints, movement: Array) -> Array:
    """The movement as freezes begin, less that of walking."""
    frozen_s = dataset.seconds_frozen(rows)
    beginning = (frozen_s > 0) & (frozen_s <= max(_ONSET_S, dataset.options.step_s))
    return movement[beginning] - walking_level(dataset, rows, movement)


def gate_offset(onsets: Array) -> int:
    """From the level of walking to that of the gate, in codes."""
    quietest = np.quantile(onsets, _ONSET_QUANTILE) - _ONSET_OCTAVES * CODES_PER_OCTAVE if len(onsets) else 0
    return round(min(-_STANDING_OCTAVES * CODES_PER_OCTAVE, quietest))
