import re

import ezc3d
import numpy as np
import pytest
import torch

import fogkit
from fogkit_studies.parts.cohorts import Cohort
from fogkit_studies.parts.cycle_net import Shape, fit_network, probability, relevance
from fogkit_studies.parts.cycles import labelled, normalised, strides
from fogkit_studies.parts.matching import matched
from fogkit_studies.parts.mocap import read_capture
from fogkit_trainer.recordings.recording import Episode
from fogkit_trainer.recordings.simulated import bouts, simulate
from tests.needs import need_file


@pytest.fixture(scope="module")
def planted():
    """The classes differ by a bump in the second channel, from 60 to 80 % of the cycle."""
    rng, positive = np.random.default_rng(0), np.arange(240) % 3 == 0
    cycles = 0.5 * np.sin(np.linspace(0, 2 * np.pi, 101) + np.arange(3)[:, None]) + rng.normal(
        0, 0.05, (240, 3, 101)
    )
    cycles[positive, 1, 60:81] += 0.6 * np.sin(np.linspace(0, 3 * np.pi, 21)) ** 2
    return fit_network(cycles[:180], positive[:180], Shape(max_norm=2), 200), cycles[180:], positive[180:]


def test_the_network_learns_within_its_norm_and_relevance_lands_on_the_planted_difference(planted):
    network, cycles, positive = planted
    assert ((probability(network, cycles) > 0.5) == positive).all()
    assert (
        max(weight.flatten(1).norm(dim=1).max() for weight in network.parameters() if weight.ndim > 1) < 2.001
    )
    maps = relevance(network, cycles)
    gap = maps[positive].mean(axis=0) - maps[~positive].mean(axis=0)
    channel, point = np.unravel_index(gap.argmax(), gap.shape)
    assert channel == 1 and 60 <= point <= 80
    assert gap[1, 55:86].sum() > 0.6 * gap.sum() > 0


def test_relevance_is_conserved_but_for_what_the_biases_take(planted):
    network, cycles, _ = planted
    for cycle, found in zip(cycles[:6], relevance(network, cycles[:6]), strict=True):
        log_odds = network(torch.tensor(cycle[None], dtype=torch.float32)).diff()
        biases = [weight for weight in network.parameters() if weight.ndim == 1]
        taken = sum(
            bias @ slope for bias, slope in zip(biases, torch.autograd.grad(log_odds, biases), strict=True)
        )
        assert found.sum() + taken.item() == pytest.approx(log_odds.item(), abs=0.01)


@pytest.mark.parametrize(("name", "strikes"), [("test_small", 6), ("treadmill_events", 22)])
def test_real_captures_give_a_cycle_between_strikes_with_the_shape_of_human_gait(name, strikes):
    cycles = read_capture(need_file(f"formats/mocap/{name}.c3d")).cycles
    assert len(cycles) == strikes - 2
    for start_s, end_s, (hip, knee, ankle) in cycles:
        assert 1 < end_s - start_s < 1.2
        assert (
            45 <= hip.argmin() <= 58 and 68 <= knee.argmax() <= 78 and 58 <= ankle[20:85].argmin() + 20 <= 72
        )
        assert knee[0] < 25 and 55 < knee.max() < 80


@pytest.mark.parametrize("size", [0, 100, 600, 3000, -20_000])
def test_a_capture_that_is_cut_short_gets_one_message(tmp_path, size):
    (tmp_path / "cut.c3d").write_bytes(need_file("formats/mocap/test_small.c3d").read_bytes()[:size])
    with pytest.raises(fogkit.FogkitError, match=r"cut\.c3d"):
        read_capture(tmp_path / "cut.c3d")


def test_a_cycle_keeps_what_is_below_7_hz_in_place_and_loses_what_is_above():
    time_s = np.linspace(0, 1, 201)
    (curve,) = normalised((np.sin(4 * np.pi * time_s) + np.sin(40 * np.pi * time_s))[:, None], 200)
    np.testing.assert_allclose(curve, np.sin(4 * np.pi * time_s[::2]), atol=0.03)


def test_strides_of_a_simulated_ankle_come_at_its_pace():
    walk, cycles = next(bouts(np.random.default_rng(4), 60)), strides(simulate(4, 60), 3)
    lengths = [one.end_s - one.start_s for one in cycles if one.end_s < walk.duration_s]
    assert np.median(lengths) == pytest.approx(1 / walk.stride_hz[0], rel=0.06)
    assert len(lengths) >= walk.duration_s * walk.stride_hz[0] - 3


def cycles_of(name, *episodes):
    return labelled(name, [(at, at + 1, np.zeros((3, 101))) for at in range(20)], episodes)


def test_the_last_whole_cycle_before_a_freeze_is_matched_with_its_own_patients_and_a_non_freezers():
    own = cycles_of("a", Episode(5.3, 7.2))
    kinds = ["functional"] * 3 + [
        "other",
        "pre-freeze",
        "frozen",
        "frozen",
        "other",
        "other",
        "other",
        "functional",
    ]
    assert [one.kind for one in own[:11]] == kinds
    data = matched(Cohort((), {"A": own, "B": cycles_of("b")}))
    chosen = sorted(zip(data.patient[data.matched], data.kind[data.matched], strict=True))
    assert chosen == [("A", "functional"), ("A", "pre-freeze"), ("B", "functional")]


def write_capture(path, seed):
    """70 strides of 1 s from 62 s on. Every seventh has a stiff knee, and a freeze follows it."""
    rng, time_s = np.random.default_rng(seed), 62 + np.arange(7001) / 100
    stiff = time_s.astype(int) % 7 == 0
    angles = [
        20 * np.cos(2 * np.pi * time_s),
        30 - (30 - 25 * stiff) * np.sin(2 * np.pi * time_s),
        0 * time_s,
    ]
    c3d = ezc3d.c3d()
    c3d["header"]["points"]["first_frame"] = 6200
    c3d["parameters"]["POINT"]["RATE"]["value"] = [100]
    c3d["parameters"]["POINT"]["LABELS"]["value"] = [
        f"P:L{joint}Angles" for joint in ("Hip", "Knee", "Ankle")
    ]
    c3d["data"]["points"] = np.r_[[angles + rng.normal(0, 1, (3, 7001))], np.ones((3, 3, 7001))]
    for second in range(62, 133):
        c3d.add_event(divmod(float(second), 60), "Left", "Foot Strike")
    path.parent.mkdir(parents=True)
    c3d.write(str(path))
    path.with_suffix(".csv").write_text(
        "start_s,end_s\n" + "".join(f"{at + 1.1},{at + 1.9}\n" for at in range(63, 130, 7))
    )


def test_the_study_runs_on_annotated_captures_and_keeps_a_patients_name_as_text(tmp_path):
    for seed, name in enumerate(("=1+1", "<b>$x^$", "c")):
        write_capture(tmp_path / "data" / name / "walk.c3d", seed)
    result = fogkit.study("filtjens", tmp_path / "data", tmp_path / "out", quick=True, jobs=1)
    assert result.scale.startswith("mocap: 3 patients, 30 pre-freeze cycles")
    pooled = [
        row
        for row in result.results
        if (row.subject, row.model, row.metric) == ("all mocap", "LinearSVC", "accuracy")
    ]
    assert [row.value for row in pooled] == [1, 1, 1]
    assert "\n'=1+1," in (tmp_path / "out" / "results.csv").read_text()
    page = (tmp_path / "out" / "report.html").read_text()
    assert re.search(r"&lt;b&gt;\$x\^\$ \(mocap\)</h3>", page) and "<b>$" not in page
