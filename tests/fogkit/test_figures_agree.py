"""Figures that stand near each other in a report agree, or the report says why they differ."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from fogkit.reporting import tables
from fogkit.reporting.pushes import held_back, main_reasons, pushes
from fogkit.reporting.timing import cue_starts, time_frozen, timing_rows
from fogkit.steps.models import load_model
from fogkit_trainer.evaluation.episodes import Scorer, lead_times, pooled
from fogkit_trainer.evaluation.moments import moments
from fogkit_trainer.evaluation.trials import by_model
from fogkit_trainer.explanation.local import GaitReason, Reasons
from fogkit_trainer.model.policy import Cue, UpperGate
from fogkit_trainer.recordings.simulated import simulate
from tests.builders import recording


@pytest.fixture(scope="module")
def trial(model_path):
    return by_model(load_model(model_path), [simulate(12, 240)])


def test_chance_is_a_mean_and_is_given_no_count_that_would_contradict_its_share(trial):
    result = replace(trial.result, chance=replace(trial.result.chance, episodes=24, caught=0.27))
    heading, caught, *_ = tables.evaluation_rows(result)
    assert caught[heading.index("Chance")] == "27%"


def test_every_warning_is_among_the_early_cues_and_every_freeze_is_in_one_row(trial):
    time_s = np.arange(64 * 160) / 64
    walk = recording(np.zeros((len(time_s), 3)), frozen=(time_s % 20 >= 15) & (time_s % 20 < 18))
    # Onsets are at 15, 35 and so on. The cue at 30.5 and that at 50.5 end too soon to catch the freeze.
    spans = [(14, 18), (30.5, 31.5), (37, 38), (50.5, 51.5), (75.5, 96), (117, 119), (125, 133), (134, 137)]
    cues = [Cue(*span) for span in spans]
    outcome = Scorer(walk).outcome(cues)
    scored, scores = SimpleNamespace(outcomes={walk: outcome}, cues={walk: cues}), pooled([outcome])
    leads = lead_times([outcome])
    assert (8 * scores.early, (leads > 0).sum()) == (4, 1)

    assert cue_starts(scored).tolist() == [-1, -4.5, -4.5, 0.5, 2, -1]
    _, *rows, total = timing_rows(scored)
    assert [row[1] for row in rows] == ["2", "1", "1", "1", "1", "1", "1"]
    assert total[1:] == (
        "8",
        *(f"{8 * share:.0f}" for share in (scores.caught, scores.in_time, scores.early)),
    )
    said = tables.lead_time(replace(trial.result, **vars(scores), lead_s=tuple(leads)))
    assert "before the onset in 1 of 4" in said and "Of the warnings, 3 came from another cue" in said


def test_percent_time_frozen_is_traced_from_the_bars_of_the_cues(trial):
    ((walk, cues),) = trial.cues.items()
    one_percent_s = len(walk.time_s) / 64 / 100
    bars_s = sum(cue.end_s - cue.start_s for cue in cues)
    said = time_frozen(trial)
    assert f"the cues {bars_s / one_percent_s:.1f}%" in said and "1.5 s is taken off each" in said
    assert f"by the cues: {(bars_s - 1.5 * len(cues)) / one_percent_s:.1f}%" in said


@pytest.mark.parametrize("seed", range(10))
def test_pushes_add_up_as_printed_and_the_remainder_is_the_least_of_them(seed):
    shap = sorted(np.random.default_rng(seed).normal(0.02, 0.02, 14), key=abs, reverse=True)
    gait = tuple(GaitReason(f"<{one}>", (), "1 mg", "2 mg", one, None) for one in shap)
    reasons = Reasons("alarm", 0.2049 + sum(shap), 0.2049, (), None, gait)
    rows = pushes(reasons)
    assert 0.20 + sum(one.shap for one in rows) == pytest.approx(float(f"{reasons.score:.2f}"))
    named = [one.shap for one in rows if one.amount]
    assert named == pytest.approx(shap[: len(named)], abs=0.01)
    assert abs(sum(shap[len(named) :])) <= abs(shap[len(named) - 1])
    assert not any(one.words in main_reasons(reasons, upwards=False) for one in gait[len(named) :])


def test_a_freeze_that_a_gate_held_back_says_so_and_not_that_its_score_was_too_low(model_path, trial):
    model, (walk,) = load_model(model_path), trial.cues
    shut = replace(model.detector.policy, upper_gate=UpperGate(0, -32768))
    missed = moments(by_model(replace(model, detector=replace(model.detector, policy=shut)), [walk]), walk)
    assert len(missed) == len(walk.episodes)
    for one in missed:
        assert sum(one.held_back.values()) == pytest.approx(2 * (one.end_s - one.start_s), abs=1)
        assert "the upper gate found the movement too vigorous" in held_back(one.held_back)
    assert held_back({"threshold": 4}) == "Throughout, the alarm score was under the threshold."
