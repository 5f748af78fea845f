from dataclasses import replace

import numpy as np
import pytest

from fogkit.reporting.answer import answer
from fogkit.reporting.key_figures import cautions_of, key_figures
from fogkit.steps.models import load_model
from fogkit_trainer.evaluation.trials import by_model
from fogkit_trainer.model.file import Input
from fogkit_trainer.recordings.simulated import simulate


@pytest.fixture(scope="module")
def model(model_path):
    return load_model(model_path)


@pytest.fixture(scope="module")
def walk():
    return simulate(12, 240)


@pytest.fixture(scope="module")
def trial(model, walk):
    return by_model(model, [walk])


def good(trial, *, chance=0.3, p=0.024, low=0.61, **changes):
    """20 of 25 freezes caught, and nothing else amiss."""
    result = trial.result
    figures = {"episodes": 25, "caught": 0.8, "needless": 0.03, "false_per_hour": 10, "auc_freeze": 0.9}
    figures |= {"chance": replace(result.chance, caught=chance, p=p), "alert": None, "active_s": 900}
    figures["intervals"] = result.intervals | {"caught": (low, 0.91)}
    return replace(trial, result=replace(result, **figures | changes))


def test_a_catch_well_above_chance_is_worth_a_trial_even_if_the_freeze_index_does_as_well(model, trial):
    said = answer([good(trial, merit=trial.result.baseline.merit)], model.provenance)
    assert said.worth_a_trial and said.line.startswith("Worth a supervised trial. The model caught 20 of 25")
    assert "ahead" not in said.line and "chance would catch 30%" in said.line


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"episodes": 9, "caught": 1}, "only 9. Record more"),
        ({"p": 3 / 41}, "cannot be told from chance"),
        ({"chance": 0.62}, "cannot be told from chance (62%)"),
        ({"caught": 0.48, "low": 0.31}, "only 12 of 25"),
        ({"needless": 0.21}, "21% of the time"),
        ({"false_per_hour": 61}, "61 false cues"),
        ({"auc_freeze": 0.69}, "barely tells"),
        ({"alert": "It is useless. Record more."}, "It is useless."),
    ],
)
def test_any_one_fault_makes_it_not_yet_and_says_what_to_record(model, trial, changes, words):
    said = answer([good(trial, **changes)], model.provenance)
    assert not said.worth_a_trial and said.line.startswith("Not yet. ")
    assert words in said.line and "record " in said.line.lower() and "worth" not in said.line.lower()


def test_recordings_that_cannot_test_the_model_are_never_worth_a_trial(model, trial, walk):
    def line(frozen):
        return answer([by_model(model, [replace(walk, frozen=frozen)])], model.provenance).line

    assert line(None).startswith("Not yet. These recordings are not annotated")
    assert line(np.zeros_like(walk.frozen)).startswith("Not yet. Sensitivity is unknown")
    assert line(np.ones_like(walk.frozen)).startswith("Not yet. These recordings do not hold enough")
    trimmed = replace(model.provenance, inputs=(Input(walk.name, "another hash"),))
    assert "nothing here is known to be held out" in answer([good(trial)], trimmed).line


@pytest.mark.parametrize(
    ("learnt", "tested", "opening"),
    [
        ("p_visit01.csv", [("1", 0)], "All the evidence is from one day"),
        ("p_visit01.csv", [("2", 0)], ""),
        ("run1.csv", [(None, 0)], "As far as the files show"),
        (None, [(None, 0)], "All the evidence is from one day"),
        (None, [(None, 0), (None, 0)], "As far as the files show"),
        (None, [("1", 0), ("2", 0)], ""),
        (None, [("1", 0), ("1", 0), ("2", 0)], "Each part was judged by a model that learnt from the same"),
        (None, [(None, 1.7e9), (None, 1.7e9 + 600)], "All the evidence is from one day"),
        (None, [(None, 1.7e9), (None, 1.7e9 + 86400)], ""),
    ],
)
def test_it_says_one_day_unless_names_or_clocks_show_another(model, trial, walk, learnt, tested, opening):
    class Recorded:
        recordings = tuple(replace(walk, visit=name, time_s=walk.time_s + at) for name, at in tested)

    held_out = replace(good(trial, split="recordings"), dataset=Recorded, by_folds=learnt is None)
    said = answer([held_out], replace(model.provenance, inputs=(Input(learnt or "", ""),)))
    assert said.worth_a_trial and said.one_day.startswith(opening)
    assert said.line.endswith("so test it on another.") == bool(opening)


def test_each_caution_stands_with_the_figure_that_it_weakens(trial):
    assert tuple(map(str, cautions_of(trial))) == trial.result.cautions
    weak = good(trial, episodes=5, chance=0.62, active_s=100, needless=0.3)
    found = {one.name: " ".join(one.cautions) for one in key_figures(weak)}
    assert "could be chance" in found["caught"] and "only 5 freezes" in found["caught"]
    assert "to judge false cues" in found["false_per_hour"] and "30% of the time" in found["false_per_hour"]
    assert [one.cautions for one in key_figures(good(trial))][::3] == [(), ()]
