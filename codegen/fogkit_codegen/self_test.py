"""What the generated self-test must find on its made-up inputs, worked out by the Python reference."""

from dataclasses import dataclass

import numpy as np

from fogkit_codegen.forest_table import ForestTable
from fogkit_codegen.tables import START, mix
from fogkit_codegen.wiring import families_of
from fogkit_trainer.arrays import Ints, Mask
from fogkit_trainer.features.extract import derive, exact_features
from fogkit_trainer.features.feature import filtered_channels
from fogkit_trainer.model.detector import Detector
from fogkit_trainer.model.forest import FREEZE, PRE_FREEZE, class_scores
from fogkit_trainer.model.regression import Regression
from fogkit_trainer.model.sensitivity import LEVELS
from fogkit_trainer.signals.channels import UNFILTERED

_DECISIONS = 128
_LOUDNESSES = 20
# The samples of the run that is pushed several at once, and the windows that repeat it.
_RUN = 32
_RUN_WINDOWS = 3
_LONGEST_SPAN = 64


@dataclass(frozen=True)
class SelfTest:
    decisions_checksum: int
    signal_checksum: int
    own_run: list[int]
    """The run's samples, unless the forest's words serve as those."""
    decisions: int = _DECISIONS
    loudnesses: int = _LOUDNESSES


def made_up_signal(samples: int, axes: int, step: int) -> Ints:
    """Of a walk's size: triangle waves that change with every step, noise, and 1 g on the vertical."""
    noise = [0]
    for _ in range(samples * axes):
        noise.append((noise[-1] * 1664525 + 1013904223) % 2**32)
    t, axis = np.indices((samples, axes))
    angle = t * (3 + (5 * (t // step) + 3 * axis) % 32) % 256
    wave = (np.minimum(angle, 256 - angle) - 64) * (7 * (t // step) % 16)
    return (wave + (np.reshape(noise[1:], t.shape) >> 26) - 32 + 1000 * (axis == 1)).astype(np.int16)


def _noise(seeds: Ints) -> Ints:
    """fog_noise of kernels/self_test.h."""
    spread = seeds.astype(np.uint32) * np.uint32(2654435769)
    return ((spread ^ spread >> 15) * np.uint32(2654435769)).astype(np.int64)


def _test_signal(loudness: Ints, axes: int) -> Ints:
    """fog_test_sample, for each sample's loudness."""
    (t, axis), loudness = np.indices((len(loudness), axes)), loudness[:, None]
    angle = t * (1 + (11 * loudness + 5 * axis) % 32) % 256
    value = np.minimum(angle, 256 - angle) - 96 + (_noise(8 * t + axis) >> 26)
    value = np.where(loudness == 17 + axis, 0, value * (2**loudness - 1) >> 7)
    return value.clip(-32768, 32767).astype(np.int16)


def _mix_result(checksum: int, features: Ints, scores: Ints, cue: int) -> int:
    return mix(checksum, [int(cue), *np.r_[features, scores].astype("<u2").tobytes()])


def _cue(detector: Detector, table: Ints, scores: Ints) -> Mask:
    return detector.policy.apply(scores, detector.armed(table, scores))


def _decisions_checksum(detector: Detector) -> int:
    """fog_decisions_are_sound. It asks for each level and for one too many, so the highest stays set."""
    t, place = np.indices((_DECISIONS, len(detector.features)))
    table = (_noise(t << 12 | place) >> np.where(t < 112, 19, 17)).astype(np.int16)
    if families_of(detector):
        table = derive(table[:, ::3], detector.features[::3], detector.features)
    forest, t = class_scores(detector.trees, table), t[:, 0]
    scores, likelihood = forest.astype(np.int64), _noise(t // 2) >> 20
    scores[:, PRE_FREEZE], scores[:, FREEZE] = t % 8, (likelihood >> 4) * len(detector.trees)
    log_odds: list[list[int]] = [[]] * _DECISIONS
    checksum = START
    if regression := detector.regression:
        of_log_odds = Regression(regression.votes, 8, 0, (1,))
        checksum = mix(checksum, of_log_odds.shares(np.arange(-256, 256)[:, None]).tolist())
        log_odds = ((regression.bias + regression.terms(table).sum(axis=1, keepdims=True)) % 2**32).tolist()
        scores += of_log_odds.scores((likelihood - 2048 + t)[:, None])
    armed = detector.armed(table, scores)
    cues = [
        detector.policy.at_sensitivity(level, detector.score_total).apply(scores, armed) for level in LEVELS
    ]
    levels = (2 ** np.arange(len(LEVELS)) @ np.array(cues)).tolist()

    checksum, cue = mix(checksum, [level in LEVELS for level in range(len(LEVELS) + 2)]), False
    for at in range(_DECISIONS):
        checksum = _mix_result(mix(checksum, log_odds[at]), table[at], forest[at], cue)
        cue = cues[-1][at]
        checksum = _mix_result(mix(checksum, [levels[at]]), table[at], scores[at], cue)
    return checksum


def _paper_checksum(detector: Detector) -> int:
    """One stream, with its filtered samples."""
    step, window = detector.step, detector.longest_window
    loudness = np.repeat(np.arange(_LOUDNESSES), [window] + [step] * (_LOUDNESSES - 1))
    trace = detector.reference(_test_signal(loudness, detector.axes))
    assert trace.filtered is not None
    checksum = START
    for at, end in enumerate(trace.ends.tolist()):
        checksum = (checksum + (step if at else window)) % 2**32
        checksum = mix(checksum, trace.filtered[end - step : end].T.astype("<i2").tobytes())
        checksum = _mix_result(checksum, trace.features[at], trace.scores[at], trace.cue[at])
    return checksum


def _wavelet_checksum(detector: Detector, run: Ints) -> int:
    """The wavelets start afresh with each window, while the running means and the cue go on."""
    window, count = detector.longest_window, _LOUDNESSES + _RUN_WINDOWS
    made_up = _test_signal(np.arange(_LOUDNESSES).repeat(window), detector.axes)
    windows = np.r_[made_up, run[np.arange(len(made_up), count * window) % _RUN]].reshape(count, window, -1)
    # To start afresh is to take the first four samples as having always been there.
    padded = np.concatenate([np.tile(windows[:, :4], (1, _LONGEST_SPAN // 4, 1)), windows], axis=1)
    ends = np.arange(1, count + 1) * padded.shape[1]
    bases = list(dict.fromkeys(feature.base for feature in detector.features))
    codes = exact_features({UNFILTERED: np.concatenate(padded)}, bases, ends, detector.rate_hz)
    table = derive(codes, bases, detector.features)
    scores, checksum = detector.scores(table), START
    for at, cue in enumerate(_cue(detector, table, scores)):
        checksum = _mix_result((checksum + (at + 1) * window) % 2**32, table[at], scores[at], cue)
    return checksum


def self_test(detector: Detector, forest: ForestTable | None) -> SelfTest:
    decisions = _decisions_checksum(detector)
    if filtered_channels(detector.features):
        return SelfTest(decisions, _paper_checksum(detector), [])
    size = _RUN * detector.axes
    borrowed = forest.words[:size] if forest and forest.word_bits == 16 and len(forest.words) >= size else []
    run = np.array(borrowed or _noise(np.arange(size)) >> 16, np.uint16).view(np.int16)
    return SelfTest(
        decisions, _wavelet_checksum(detector, run.reshape(_RUN, -1)), [] if borrowed else run.tolist()
    )
