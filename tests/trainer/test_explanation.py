import re
from dataclasses import replace

import numpy as np
import pytest

from fogkit_trainer.explanation.chip_forest import ChipForest
from fogkit_trainer.explanation.hindrances import hindrances
from fogkit_trainer.explanation.local import agreement, explain_window
from fogkit_trainer.explanation.overall import explain_overall
from fogkit_trainer.explanation.second_forest import reason_for
from fogkit_trainer.features.catalogue import KINDS
from fogkit_trainer.features.context import SHIFTS
from fogkit_trainer.features.feature import Feature
from fogkit_trainer.features.wording import Wording
from fogkit_trainer.model.decisions import Decisions, find_moment
from fogkit_trainer.model.file import load
from fogkit_trainer.model.forest import FREEZE, Leaf, Split, sklearn_probabilities
from fogkit_trainer.model.policy import AfterFreeze, Gate, Policy, UpperGate
from fogkit_trainer.model.second_forest import SecondForest
from fogkit_trainer.reading.reader import read_file
from fogkit_trainer.training.dataset import make_dataset
from fogkit_trainer.training.fit import train
from fogkit_trainer.training.options import make_options
from tests import builders

FEATURES = [
    f"acc_{axis}.{kind}" for axis in ("forward", "vertical", "lateral") for kind in ("freeze_power", "mean")
]


def test_shap_values_add_up_to_the_chips_score_and_so_to_the_votes_within_leaf_rounding(model_path, walks):
    detector = load(model_path).detector
    trace = detector.reference(detector.segments(read_file(walks[1]))[0].samples)
    forest, table = ChipForest(detector, trace.features), trace.features[::5]
    total = forest.usual + forest.shap_values(table).sum(axis=1)
    assert np.ptp(total[:, FREEZE]) > 0.8
    np.testing.assert_allclose(total, trace.scores[::5] / detector.score_total, atol=1e-6)
    votes = len(detector.trees) * sklearn_probabilities(detector.trees, table)
    votes += detector.regression.scores(table) / 255
    np.testing.assert_allclose(total, votes / detector.votes, atol=1 / 255)


def test_a_threshold_that_float32_would_round_up_splits_as_on_the_chip():
    tree = Split(0, 20000.9999, Leaf((1, 0, 0)), Leaf((0, 0, 1)))
    detector = builders.model([Feature("mean", "acc_forward", 64)], trees=[tree]).detector
    table = np.array([[20000], [20001]])
    np.testing.assert_allclose(ChipForest(detector, table).shap_values(table)[:, 0, FREEZE], [-0.5, 0.5])


@pytest.mark.parametrize("cause", ["acc_lateral.freeze_power", "acc_vertical.mean"])
def test_every_method_finds_the_one_cause_planted_in_a_simulated_patient(cause):
    time_s = np.arange(240 * 64) / 64
    frozen = time_s % 30 >= 24
    samples = np.random.default_rng(0).normal([0, 1000, 0], 60, (len(time_s), 3))
    samples[:, 0] += 400 * np.sin(2 * np.pi * time_s)
    if cause.endswith("mean"):
        samples[:, 1] += 25 * frozen
    else:
        samples[:, 2] += 90 * frozen * np.sin(2 * np.pi * 6 * time_s)
    dataset = make_dataset(
        [builders.recording(samples, frozen=frozen)],
        make_options(features=FEATURES),
    )
    detector, planted = train(dataset).detector, FEATURES.index(cause)
    forest = ChipForest(detector, dataset.table)

    views = explain_overall(forest, dataset.labels)
    for view, direction in ((views["freeze"], 1), (views["walking"], -1)):
        assert view.importance.argmax() == view.mean_shap.argmax() == planted
        curve, *others = view.curves
        assert curve.features == (planted,)
        assert direction * (curve.mean[-1] - curve.mean[0]) > 3 * max(np.ptp(one.mean) for one in others)
        assert (direction * (curve.lines[:, -1] - curve.lines[:, 0]) > 0).all()
        surface = view.surfaces[0].mean
        assert np.ptp(surface.mean(axis=1)) > 3 * np.ptp(surface.mean(axis=0))

    reasons = explain_window(forest, dataset.table[np.searchsorted(dataset.time_s, 58)], "freeze")
    first = reasons.contributions[0]
    assert first.feature == f"{cause}@1s" and first.shap > 0.2
    assert max(reasons.contributions, key=lambda one: abs(one.lime)) == first and first.lime > 0.1
    assert first.lime_range.startswith("over ")


def test_agreement_counts_shared_features_and_directions():
    shap = np.array([7, 6, 5, 4, 3, 2, 1.0])
    assert vars(agreement(shap, shap / 2, 0.5)) == pytest.approx(
        {"top": 5, "shared": 5, "same_direction": 5, "rank_correlation": 1, "lime_fit": 0.5}
    )
    other = agreement(shap, np.array([-1, 2, 3, 4, 5, 6, 7.0]), 0)
    assert (other.shared, other.same_direction, round(other.rank_correlation)) == (3, 4, -1)


def test_a_feature_is_told_in_plain_words_and_physical_units():
    rhythm = Wording(Feature("dominant_frequency", "acc_vertical", 128), 64)
    assert f"{rhythm.title}: {rhythm.amount(11)}" == "strongest rhythm (vertical, last 2 s): 5.5 Hz"
    assert Wording(Feature("max", "gyr_lateral", 64), 64).amount(-1234) == "-123 deg/s"
    assert Wording(Feature("variance", "acc_forward", 64), 64).amount(256 * 22) == "4,100 mg²"
    assert Wording(Feature("std", "acc_forward", 64, "relative"), 64).amount(-256) == "0.5 ×"  # noqa: RUF001
    assert Wording(Feature("max", "acc_forward", 64, "relative"), 64).amount(40) == "+40 mg"


@pytest.mark.parametrize(
    ("kind", "rate_hz", "higher", "words"),
    [
        ("haar64", 64, False, "smaller strides at 0.5 to 1 Hz"),
        ("haar8", 64, True, "more trembling at 4 to 8 Hz"),
        ("haar16", 128, True, "more trembling at 4 to 8 Hz"),
        ("haar32_ratio", 64, True, "shorter, quicker steps"),
        ("haar16_ratio", 64, True, "a shift from steps to shuffling"),
        ("haar_index", 64, False, "a shift from trembling to steps"),
    ],
)
def test_a_band_is_named_after_the_gait_at_its_frequency(kind, rate_hz, higher, words):
    assert Wording(Feature(kind, "acc_forward", 64), rate_hz, False).change(higher) == f"{words} (forward)"


def test_a_feature_is_grouped_with_its_other_forms_and_the_groups_add_up(model_path, walks):
    detector, walk = load(model_path).detector, read_file(walks[1])
    part = Decisions.over(detector.segments(walk)[0], detector)
    forest = ChipForest(detector, part.table)
    reasons = explain_window(forest, part.table[part.alarm.argmax()], lime=False)
    assert reasons.usual + sum(one.shap for one in reasons.gait) == pytest.approx(part.alarm.max(), abs=1e-6)
    assert 3 * len(reasons.gait) == len(detector.features)
    own = {one.feature: one.shap for one in reasons.contributions}
    for one in reasons.gait:
        plain, *others = one.features
        assert others == [f"{plain}:smoothed", f"{plain}:relative"]
        assert one.shap == pytest.approx(sum(own[name] for name in one.features))


def test_the_words_set_a_value_against_walking_and_not_against_rest_or_freezes():
    tree = Split(1, 2000, Leaf((1, 0, 0)), Leaf((0, 0, 1)))
    features = [Feature("max", "acc_forward", 64), Feature("haar8", "acc_forward", 64)]
    detector = builders.model(features, trees=[tree], policy=Policy(128, 1, 0, Gate(0, 0, 1))).detector
    resting, frozen = [[0, 100]] * 50, [[1, 3000]] * 50
    forest = ChipForest(detector, np.array([*resting, *frozen, *([1, 1000 + at] for at in range(9))]))
    said = [explain_window(forest, np.array([1, code]), lime=False).gait[0] for code in (500, 1004, 3000)]
    assert [one.words.removesuffix(" (forward)") for one in said] == [
        "less trembling at 4 to 8 Hz",
        "walking-like trembling at 4 to 8 Hz",
        "more trembling at 4 to 8 Hz",
    ]
    assert {one.in_walking for one in said} == {said[1].amount}


def test_the_upper_gate_and_the_second_forest_are_told_apart_as_hindrances():
    features = [Feature(kind, "acc_forward", 64) for kind in ("mean", "max")]
    policy = Policy(128, 1, 0, upper_gate=UpperGate(0, 0))
    second = SecondForest((Split(1, 0, Leaf((1, 0, 0)), Leaf((0, 0, 1))),), 128, 128, 9, 9)
    detector = builders.model(features, trees=[Leaf((0, 0, 1))], policy=policy).detector
    (segment,) = detector.segments(builders.recording(np.zeros((500, 3))))
    table = np.array([[1, 0], [0, 0], [0, 1]])
    part = Decisions(replace(detector, second_forest=second), segment, 64 + 32 * np.arange(3), table)
    assert hindrances(part) == ["upper gate", "second forest", None]
    assert "more vigorous" in reason_for(part, 0, table)
    assert re.search(r"ordinary activity.*for that forest: .*highest value", reason_for(part, 1, table))


@pytest.mark.parametrize("context", ["", *SHIFTS])
def test_every_features_shown_value_rises_with_its_code(context):
    codes = np.array([-32768, -3000, -1, 0, 1, 3000, 32767], np.int16)
    for kind in KINDS:
        wording = Wording(Feature(kind, "gyr_magnitude", 64, context), 64)
        assert (np.diff(wording.values(codes)) > 0).all()
        assert "_" not in wording.title + wording.unit


def test_each_rule_of_the_cue_is_given_as_the_reason_where_it_decides():
    tree = Split(0, 0, Leaf((1, 0, 0)), Split(0, 1, Leaf((0.4, 0.6, 0)), Leaf((0, 0, 1))))
    policy = Policy(204, 2, 1, Gate(1, 0, 1), AfterFreeze(255, 128, 2))
    features = [Feature(kind, "acc_forward", 64) for kind in ("mean", "max")]
    detector = builders.model(features, trees=[tree], policy=policy).detector
    (segment,) = detector.segments(builders.recording(np.zeros((500, 3))))
    table = np.array([[1, 1], [2, 0], [2, 1], [1, 1], [0, 1], [0, 1]])
    part = Decisions(detector, segment, 64 + 32 * np.arange(6), table)
    expected = [
        "0.60 was below the threshold of 0.80",
        "was still",
        "2 in a row",
        "was on",
        "held on from 2.5 s",
        "No cue",
    ]
    assert [words in part.reason(row) for row, words in enumerate(expected)] == [True] * 6
    assert hindrances(part) == ["threshold", "gate", "confirmation", None, None, "threshold"]
    assert "0.50 (lowered after a recent freeze)" in part.reason(3)
    assert [part.row_at(time_s) for time_s in (0.9, 0.98, 1.4, 1.5, 3.9, 4.1)] == [None, 0, 0, 1, 5, None]
    assert find_moment([part, later := replace(part, ends=part.ends + 192)], 4.0) == (later, 0)
