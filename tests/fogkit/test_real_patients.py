import re
from functools import cache
from statistics import fmean

import pytest

import fogkit
from benchmarks.data import REPORTED
from fogkit_trainer.evaluation.episodes import score_cues
from fogkit_trainer.reading.reader import read_file
from tests.needs import need_file, need_patient
from tests.test_readme_figures import README


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    return cache(lambda patient: fogkit.build(need_patient(patient), tmp_path_factory.mktemp(patient)))


@pytest.mark.parametrize("patient", REPORTED)
def test_the_default_model_is_bit_equal_everywhere_and_fits_the_chip(patient, build, request):
    if patient != REPORTED[-1]:
        request.getfixturevalue("no_figures")
    built = build(patient)
    for check in (built.verification, *built.profiles.values()):
        assert (check.mismatches, check.self_test) == (0, True)
        assert check.windows >= built.evaluation.windows > 600
    m4 = built.profiles["cortex-m4"]
    assert m4.cycles_max <= 32_000
    assert m4.flash_bytes <= 16_000
    assert m4.ram_bytes <= 4_000
    if built.model.axes == 3:
        said = re.search(
            r"under ([\d,]+) estimated cycles.*? (\d+) KB of flash and (\d+) bytes", README, re.DOTALL
        )
        cycles, flash_kb, ram = (int(number.replace(",", "")) for number in said.groups())
        assert m4.cycles_mean < cycles and m4.flash_bytes < 1000 * flash_kb
        assert m4.ram_bytes + m4.step_buffer_bytes < ram


def test_trained_on_one_run_the_default_model_cues_the_other_well(no_alert, tmp_path):
    cues = {}
    for runs in (need_patient("S02"), need_patient("S07")):
        for seen, unseen in (runs, runs[::-1]):
            fogkit.train(seen, tmp_path / "model.json")
            cues[read_file(unseen)] = fogkit.predict(tmp_path / "model.json", unseen).cues
    scores = score_cues(cues)
    assert (scores.episodes, scores.caught >= 0.85, scores.in_time >= 0.65, scores.early >= 0.15) == (
        48,
        True,
        True,
        True,
    )
    assert scores.false_per_hour <= 25 and scores.needless <= 0.06


def test_integers_cost_at_most_a_hundredth_of_auc(build):
    exact = [build(name).evaluation.auc_freeze for name in REPORTED]
    floating = [fogkit.evaluate(need_patient(name), floating_point=True).auc_freeze for name in REPORTED]
    assert fmean(exact) == pytest.approx(fmean(floating), abs=0.01)


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("daphnet/S06R02.txt", "no freeze is annotated"),
        ("turning/SUB07_1.txt.gz", "cue all the time"),
        ("turning/SUB03_1.txt.gz", "too few freezes"),
        ("turning/SUB14_standing.txt.gz", "no freeze annotation"),
    ],
)
def test_a_real_patient_who_cannot_give_a_model_gets_the_reason(name, reason, tmp_path):
    with pytest.raises(fogkit.FogkitError, match=reason):
        fogkit.build(need_file(name), tmp_path)
