from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fogkit_trainer.errors import FogkitError
from fogkit_trainer.evaluation.agreement import chance, icc, severity
from fogkit_trainer.evaluation.calibration import calibrate
from fogkit_trainer.evaluation.episodes import Scorer, score_cues
from fogkit_trainer.evaluation.folds import make_folds
from fogkit_trainer.evaluation.held_out import held_out
from fogkit_trainer.evaluation.intervals import episode_intervals
from fogkit_trainer.model.forest import FREEZE
from fogkit_trainer.model.policy import Cue, Policy
from fogkit_trainer.recordings.simulated import simulate
from fogkit_trainer.training.dataset import make_dataset
from fogkit_trainer.training.options import make_options
from tests.builders import recording

CHEAP = make_options(features=["acc_forward.mean@4s", "acc_forward.freeze_index@1s"])


def calm(seed):
    walk = simulate(seed, 60)
    return replace(walk, frozen=np.zeros_like(walk.frozen))


@pytest.mark.parametrize(
    ("recordings", "split"),
    [
        ([simulate(1), simulate(2)], "recordings"),
        ([simulate(seed, 120) for seed in range(7)], "recordings"),
        ([replace(simulate(seed, 120), visit=visit) for seed, visit in enumerate("1212")], "visits"),
        ([replace(simulate(seed, 200), visit="1") for seed in (1, 2)], "recordings"),
        ([simulate(1, 600)], "stretches of time"),
        ([calm(3), simulate(1), calm(4)], "stretches of time"),
    ],
)
def test_every_window_is_tested_once_and_shares_no_sample_with_training(recordings, split):
    dataset = make_dataset(recordings, CHEAP)

    def samples(rows):
        ends = 10**9 * dataset.segment_index[rows] + dataset.ends[rows]
        return np.unique(ends[:, None] - np.arange(256))

    found, folds = make_folds(dataset)
    assert found == split
    assert sorted(np.concatenate([fold.test for fold in folds])) == list(range(len(dataset.labels)))
    for fold in folds:
        assert len(fold.train) > len(dataset.labels) / 4
        assert not np.isin(samples(fold.train), samples(fold.test)).any()


def test_the_recordings_of_one_visit_are_held_out_together():
    visits = ["1", "2", "1", None, "2"]
    dataset = make_dataset([replace(simulate(at, 120), visit=one) for at, one in enumerate(visits)], CHEAP)
    held = [set(dataset.segment_index[fold.test].tolist()) for fold in make_folds(dataset)[1]]
    assert held == [{0, 2}, {1, 4}, {3}]


def with_freezes(source, spans):
    return replace(
        source, frozen=np.any([(source.time_s >= a) & (source.time_s < b) for a, b in spans], axis=0)
    )


def test_freezes_too_close_to_hold_one_out_give_no_result():
    crowded = with_freezes(simulate(1), [(50, 51), (52, 53), (54, 55)])
    with pytest.raises(FogkitError, match="no honest result"):
        held_out(make_dataset([crowded], CHEAP))


def test_labels_unrelated_to_the_signal_do_not_look_good():
    noise = recording(np.random.default_rng(0).normal(0, 300, (64 * 900, 3)))
    dataset = make_dataset([with_freezes(noise, [(at, at + 8) for at in range(20, 880, 40)])], make_options())
    result = held_out(dataset).evaluation
    assert result.auc_freeze == pytest.approx(0.5, abs=0.1)
    assert any("barely tells" in caution for caution in result.cautions)
    assert result.alert


def test_a_cue_that_never_stops_comes_with_a_caution():
    result = held_out(make_dataset([simulate(1)], replace(CHEAP, threshold=0.001, hold_s=600))).evaluation
    assert (result.caught, result.false_cues) == (1, 0)
    assert any("by chance" in caution for caution in result.cautions)
    assert result.alert.startswith("This model is at chance")


def test_chance_is_what_the_same_cues_catch_at_any_other_time():
    freezes = [(40, 44), (130, 134), (290, 294), (370, 374), (540, 544)]
    noise = recording(np.random.default_rng(0).normal(0, 300, (64 * 600, 3)))
    dataset = make_dataset([with_freezes(noise, freezes)], CHEAP)

    perfect = chance(dataset, dataset.labels == FREEZE)
    # Each of five 4 s cues is caught anywhere in 7 s of a freeze's, and in time in 4 s.
    assert (perfect.caught, perfect.in_time) == pytest.approx((5 * 11 / 600, 5 * 8 / 600), abs=0.04)
    assert (perfect.episodes, perfect.false_cues, perfect.p) == (5, 4, 1 / 41)
    assert perfect.false_per_hour == pytest.approx(6 * 4.3, abs=2)
    metronome = chance(dataset, np.arange(len(dataset.labels)) % 8 == 0)
    assert (metronome.caught, metronome.p > 0.5) == (1, True)


def test_percent_time_frozen_and_the_episode_count_leave_out_the_hold():
    walk = with_freezes(recording(np.zeros((64 * 200, 3))), [(50, 60), (100, 110)])
    found = severity({walk: [Cue(50, 59.5), Cue(100, 105.5), Cue(150, 151)]}, Policy(1, 1, 3), step_s=0.5)
    assert astuple(found) == pytest.approx((10, (8 + 4 + 0.5) / 2, 3))


def test_the_icc_is_that_of_shrout_and_fleiss_example():
    """Six targets and four judges."""
    ratings = [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]]
    assert icc(ratings) == pytest.approx(0.29, abs=0.005)


def test_the_icc_counts_a_bias_against_agreement_and_needs_three_patients_who_differ():
    assert icc([(1, 1), (2, 2), (3, 3)]) == pytest.approx(1)
    assert icc([(1, 2), (2, 3), (3, 4)]) == pytest.approx(2 / 3)
    assert [icc(pairs) for pairs in ([], [(1, 1), (2, 2)], [(0, 0)] * 3)] == [None] * 3


def test_standing_still_does_not_count_as_ordinary_activity():
    def result(more):
        return held_out(make_dataset([simulate(1, 200), more], make_options(trees=4))).evaluation

    standing = recording(np.random.default_rng(0).normal([120, 970, 200], 15, (64 * 700, 3)))
    stride = simulate(2, 60).samples[64 : 64 * 11]
    idle, busy = result(standing), result(recording(np.tile(stride, (70, 1))))
    assert idle.active_s < 200 < 700 < min(idle.calm_s, busy.active_s)
    assert any("too little ordinary activity" in caution for caution in idle.cautions)
    assert not any("ordinary activity" in caution for caution in busy.cautions)


def test_cues_are_scored_as_worked_by_hand():
    walk = with_freezes(recording(np.zeros((64 * 360, 3))), [(50, 60), (100, 110), (150, 160), (200, 210)])
    early, prompt, late, false = Cue(48, 55), Cue(100.5, 103), Cue(155, 158), Cue(300, 310)
    scores = score_cues({walk: [early, prompt, late, false]})
    assert (scores.episodes, scores.caught, scores.in_time, scores.early) == (4, 0.75, 0.5, 0.25)
    assert scores.false_per_hour == pytest.approx(10)
    assert scores.needless == pytest.approx(10 / (360 - 4 * 17), rel=0.01)
    lead_s = Scorer(walk).outcome([early, prompt, late, false]).lead_s
    assert lead_s == pytest.approx([2, -0.5, -5, np.nan], nan_ok=True)
    # Wilson's interval for 3 of 4, and the Poisson one for a single event in 0.1 h, from tables.
    assert episode_intervals(scores)["caught"] == pytest.approx((0.3006, 0.9544), abs=1e-4)
    assert episode_intervals(scores)["false_per_hour"] == pytest.approx((0.253, 55.72), rel=2e-3)


def test_a_cue_left_over_from_the_last_freeze_is_no_warning_and_has_no_lead_time():
    outcome = Scorer(with_freezes(recording(np.zeros((6400, 3))), [(20, 25), (29, 33)])).outcome(
        [Cue(21, 31)]
    )
    assert (outcome.caught.tolist(), outcome.early.tolist()) == ([True, True], [False, False])
    assert outcome.lead_s == pytest.approx([-1, np.nan], nan_ok=True)


SPANS = st.lists(st.integers(0, 6400), unique=True, max_size=14).map(
    lambda edges: [(a / 64, b / 64) for a, b in zip(sorted(edges)[::2], sorted(edges)[1::2], strict=False)]
)


@given(SPANS.filter(len), SPANS, SPANS)
def test_scores_are_those_of_the_definitions_applied_row_by_row(freezes, cues, outside):
    t = np.arange(6400) / 64
    inside = ~np.any([(t >= a) & (t < b) & (t > 0) for a, b in [(0, 0), *outside]], axis=0)
    walk = with_freezes(recording(np.zeros((6400, 3)), in_experiment=inside), freezes)
    walk = replace(walk, frozen=walk.frozen & inside)

    def rows(start, end):
        return (t >= start) & (t <= end) & inside

    sounding = np.any([rows(*cue) for cue in [(-1, -1), *cues]], axis=0)
    near = np.any([rows(-1, -1), *(rows(e.start_s - 5, e.end_s + 2) for e in walk.episodes)], axis=0)
    found = Scorer(walk).outcome([Cue(*cue) for cue in cues])
    assert found.caught.tolist() == [
        sounding[rows(e.start_s - 3, max(e.end_s, e.start_s + 2))].any() for e in walk.episodes
    ]
    assert found.in_time.tolist() == [
        sounding[rows(e.start_s - 3, e.start_s + 1)].any() for e in walk.episodes
    ]
    assert found.false.tolist() == [rows(*cue).any() and not near[rows(*cue)].any() for cue in cues]
    assert found.needless_s * 64 == pytest.approx((sounding & ~near).sum())


def test_the_freeze_index_detector_finds_a_tremor_and_a_model_blind_to_it_is_said_to_lose():
    result = held_out(
        make_dataset([simulate(1), simulate(2)], make_options(features=["acc_lateral.mean@1s"]))
    ).evaluation
    assert (result.baseline.caught, result.beats_baseline) == (1, False)
    assert any("does not beat" in caution for caution in result.cautions)
    assert result.intervals["needless"][0] <= result.needless <= result.intervals["needless"][1]
    low, high = result.intervals["walking_recall"]
    assert low < result.classes["walking"]["recall"] < high


@pytest.mark.parametrize("given", [{"max_false_per_hour": 20}, {"tune": 3}])
def test_threshold_and_tuning_do_not_see_the_rows_that_are_held_out(given):
    dataset = make_dataset([simulate(1, 500), simulate(2)], replace(CHEAP, **given))
    rows, rest = np.flatnonzero(dataset.segment_index == 0), dataset.segment_index == 1
    spoiled = replace(
        dataset,
        table=np.where(rest[:, None], 0, dataset.table),
        labels=np.where(rest, FREEZE, dataset.labels),
    )
    assert calibrate(dataset, rows) == calibrate(spoiled, rows) != dataset.options


def test_a_tighter_limit_on_false_cues_gives_a_higher_threshold_and_fewer_of_them():
    weak = make_options(features=["acc_forward.std@1s"])
    tight, loose = (
        held_out(
            make_dataset([simulate(1, 600), simulate(2, 600)], replace(weak, max_false_per_hour=limit))
        ).evaluation
        for limit in (5, 200)
    )
    assert min(tight.thresholds) > max(loose.thresholds)
    assert tight.false_per_hour < loose.false_per_hour <= 200
