"""fogkit compare."""

import json
from dataclasses import replace

import numpy as np
import pytest
import scipy

import fogkit
from fogkit_trainer.evaluation.episodes import LevelScores, score_cues
from fogkit_trainer.evaluation.matching import Levels, matched
from fogkit_trainer.evaluation.paired import difference
from fogkit_trainer.model import file as model_file
from fogkit_trainer.model.policy import Cue
from fogkit_trainer.model.sensitivity import LEVELS
from fogkit_trainer.reading.reader import read_file
from fogkit_trainer.recordings.recording import Recording
from fogkit_trainer.recordings.simulated import simulate
from tests.browser import chromium, opened, reading_faults
from tests.builders import without_freezes, write_daphnet


def annotated(onsets_s, seconds):
    """Each freeze lasts 3 s."""
    time_s = np.arange(8 * seconds) / 8
    frozen = np.any([(time_s >= at) & (time_s <= at + 3) for at in onsets_s], axis=0)
    return Recording("a", "", "text", time_s, np.zeros((len(time_s), 3)), np.ones_like(frozen), frozen)


def cues_at(starts_s, length_s=2):
    return [Cue(at, at + length_s) for at in sorted(starts_s)]


@pytest.mark.parametrize("freezes", [3, 5, 6, 7, 30])
@pytest.mark.parametrize("gained", [3, 5, 6])
def test_separate_freezes_show_a_gain_just_when_mcnemars_exact_test_does(freezes, gained):
    onsets_s = [15 + 60 * at for at in range(freezes)]
    walk, gained = annotated(onsets_s, 60 * freezes), min(gained, freezes)
    found = difference({walk: cues_at(onsets_s[gained:])}, {walk: cues_at(onsets_s)})
    assert (found.caught, found.caught_only_by_new) == (pytest.approx(gained / freezes), gained)
    assert found.sign("caught") == (scipy.stats.binomtest(0, gained).pvalue < 0.05)


def test_one_run_of_freezes_and_one_burst_of_false_cues_are_each_one_piece_of_evidence():
    run_s, others_s = [20 + 12 * at for at in range(12)], [315 + 60 * at for at in range(8)]
    walk = annotated(run_s + others_s, 900)
    burst_s = [842 + 3 * at for at in range(9)]
    found = difference({walk: cues_at(others_s + burst_s)}, {walk: cues_at(run_s + others_s)})
    assert (found.caught, found.false_per_hour, found.blocks_with_freezes) == pytest.approx((0.6, -36, 9))
    assert found.sign("caught") == found.sign("false_per_hour") == 0
    spread = difference({walk: cues_at([at + 25 for at in [*others_s, 795, 855]])}, {walk: []})
    assert spread.sign("false_per_hour") == -1


def test_a_gain_on_one_day_of_five_is_no_clear_gain():
    onsets_s = [15 + 60 * at for at in range(12)]
    days = [annotated(onsets_s, 720) for _ in range(5)]
    new = {day: cues_at(onsets_s) for day in days}
    assert difference(new | {days[0]: []}, new).sign("caught") == 0
    assert difference({days[0]: []}, new).sign("caught") == 1


def test_a_single_block_gives_no_interval():
    walk = annotated([10], 25)
    assert difference({walk: []}, {walk: cues_at([10])}).intervals == {}


@pytest.mark.parametrize(
    ("old", "new", "better"),
    [
        # At level n, each catches so many of 40 freezes, and gives so many false cues of this length.
        (lambda n: (3 * n, 2 * n, 2), lambda n: (3 * n + 12, 2 * n + 8, 2), None),
        (lambda n: (3 * n, 2 * n, 2), lambda n: (3 * n + 12, 2 * n, 2), "new"),
        (lambda n: (3 * n + 12, 2 * n, 2), lambda n: (3 * n, 2 * n + 4, 2), "old"),
        (lambda n: (0, 4 * max(n - 5, 0), 2), lambda n: (6 * (n - 1) * (n < 6) + 40 * (n > 5), n, 2), "new"),
        (lambda n: (3 * n, 2 * n, 2), lambda n: (40, 30 + n, 2), None),
        (lambda n: (3 * n, 2 * n, 2), lambda n: (3 * n + 12, 2 * n, 20), None),
        (lambda n: (10 * (n > 4) + 5, 5 + 20 * (n > 4), 2), lambda n: (13, 20, 2), None),
    ],
    ids=[
        "cues more",
        "gains",
        "loses",
        "against one that never cues",
        "cannot be quietened",
        "cues longer",
        "lies between two levels",
    ],
)
def test_a_model_is_better_only_if_it_catches_more_with_no_more_cueing(old, new, better):
    onsets_s = [15 + 60 * at for at in range(40)]
    walk = annotated(onsets_s, 2400)

    def levels(model):
        cues = {}
        for level in LEVELS:
            caught, false, length_s = model(level)
            own = cues_at(onsets_s[:caught]) + cues_at([at + 20 for at in onsets_s[:false]], length_s)
            cues[level] = {walk: sorted(own, key=lambda cue: cue.start_s)}
        return Levels(cues, {at: LevelScores(**vars(score_cues(own)), level=at) for at, own in cues.items()})

    assert matched(levels(old), levels(new), 5, 5).better == better
    assert matched(levels(new), levels(old), 5, 5).better == {"new": "old", "old": "new"}.get(better)


@pytest.fixture(scope="module")
def louder(model_path, tmp_path_factory):
    """The same model with a lower threshold."""
    model, path = model_file.load(model_path), tmp_path_factory.mktemp("louder") / "<b>.json"
    path.write_text(model_file.to_text(replace(model, detector=model.detector.at_sensitivity(9))))
    return path


def test_each_models_figures_are_those_of_its_own_cues_and_the_page_draws_both(
    cli, model_path, louder, walks, tmp_path
):
    page_path = tmp_path / "both.html"
    said = cli("compare", model_path, louder, walks[1], "-o", page_path, "--json")
    result, walk = json.loads(said.stdout), read_file(walks[1])
    cues = [fogkit.predict(path, walks[1]).cues for path in (model_path, louder)]
    for figures, own in zip(result["models"], cues, strict=True):
        expected = vars(score_cues({walk: own}))
        assert {key: figures[key] for key in expected if key != "merit"} == pytest.approx(
            {key: value for key, value in expected.items() if key != "merit"}
        )
        assert figures["chance"]["caught"] < figures["caught"] and figures["learnt_from"] == []
    old, new = result["models"]
    low, high = result["difference"]["intervals"]["needless"]
    assert low < new["needless"] - old["needless"] == result["difference"]["needless"] < high
    assert result["better"] is None and "learnt" not in said.stderr
    with chromium() as browser, opened(browser, page_path) as page:
        rows = page.locator("#recording-1 rect.cue").evaluate_all(
            "all => all.map(one => one.y.baseVal.value)"
        )
        assert np.unique(rows, return_counts=True)[1].tolist() == list(map(len, cues))
        assert result["headline"] in page.inner_text("body") and "<b>.json" in page.inner_text("body")
        assert reading_faults(browser, page_path) == []


def test_it_says_which_model_learnt_from_which_recording_even_under_another_name(
    cli, model_path, walks, tmp_path
):
    (renamed := tmp_path / "today.txt").write_bytes(walks[0].read_bytes())
    other = tmp_path / "other.json"
    model = model_file.load(model_path)
    other.write_text(model_file.to_text(replace(model, provenance=replace(model.provenance, inputs=()))))
    said = cli("compare", other, model_path, renamed, walks[1], "--old-sensitivity", 1)
    assert "no fair test: the new model learnt" in said.stdout and "Old, level 1" in said.stdout
    assert f"The new model learnt from {renamed}" in said.stderr and f"only {walks[1]}" in said.stderr


def test_with_no_freeze_only_the_false_cues_are_compared(model_path, louder, tmp_path):
    path = write_daphnet(tmp_path / "walk.txt", without_freezes(simulate(3, 90)))
    result = fogkit.compare(model_path, louder, path, tmp_path / "a.html")
    assert (result.better, result.same_false_rate, result.difference.caught) == (None, None, None)
    assert result.models[0].caught is None and "no freeze" in result.headline


def test_recordings_with_no_annotation_and_a_wrong_level_are_refused(model_path, walks, tmp_path):
    rows = "".join(f"{at / 64},{at % 7},{1000 + at % 5},{at % 3}\n" for at in range(640))
    (tmp_path / "a.csv").write_text("time_s,acc_forward_mg,acc_vertical_mg,acc_lateral_mg\n" + rows)
    with pytest.raises(fogkit.FogkitError, match=r"a\.csv: there is no freeze annotation"):
        fogkit.compare(model_path, model_path, tmp_path / "a.csv")
    with pytest.raises(fogkit.FogkitError, match="--new-sensitivity cannot be 10"):
        fogkit.compare(model_path, model_path, walks[1], new_sensitivity=10)
