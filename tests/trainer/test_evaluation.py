from dataclasses import replace

import numpy as np
import pytest

from tests.builders import recording
from trainer.errors import FogkitError
from trainer.evaluation.episodes import score_cues
from trainer.evaluation.folds import make_folds
from trainer.evaluation.held_out import held_out
from trainer.model.policy import Cue
from trainer.recordings.simulated import simulate
from trainer.training.dataset import make_dataset
from trainer.training.options import make_options

CHEAP = make_options(features=["acc_forward.mean@4s", "acc_forward.freeze_index@1s"])


def calm(seed):
    walk = simulate(seed, 60)
    return replace(walk, frozen=np.zeros_like(walk.frozen))


@pytest.mark.parametrize(
    ("recordings", "split"),
    [
        ([simulate(1), simulate(2)], "recordings"),
        ([simulate(seed, 120) for seed in range(7)], "recordings"),
        ([simulate(1, 600)], "stretches of time"),
        ([calm(3), simulate(1), calm(4)], "stretches of time"),
    ],
)
def test_every_window_is_tested_once_and_shares_no_sample_with_training(recordings, split):
    dataset = make_dataset(recordings, CHEAP)

    def samples(rows):
        return {(dataset.segment_index[row], dataset.ends[row] - back) for row in rows for back in range(256)}

    found, folds = make_folds(dataset)
    assert found == split
    assert sorted(np.concatenate([fold.test for fold in folds])) == list(range(len(dataset.labels)))
    for fold in folds:
        assert len(fold.train) > len(dataset.labels) / 4
        assert samples(fold.train).isdisjoint(samples(fold.test))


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


def test_a_cue_that_never_stops_comes_with_a_caution():
    result = held_out(make_dataset([simulate(1)], replace(CHEAP, threshold=0.001, hold_s=600))).evaluation
    assert (result.caught, result.false_cues) == (1, 0)
    assert any("by chance" in caution for caution in result.cautions)


def test_cues_are_scored_as_worked_by_hand():
    walk = with_freezes(recording(np.zeros((64 * 360, 3))), [(50, 60), (100, 110), (150, 160), (200, 210)])
    early, prompt, late, false = Cue(48, 55), Cue(100.5, 103), Cue(155, 158), Cue(300, 310)
    scores = score_cues({walk: [early, prompt, late, false]})
    assert (scores.episodes, scores.caught, scores.in_time, scores.early) == (4, 0.75, 0.5, 0.25)
    assert scores.false_per_hour == pytest.approx(10)
    assert scores.needless == pytest.approx(10 / (360 - 4 * 17), rel=0.01)
