import json
import re
from dataclasses import replace

import numpy as np
import pytest

import fogkit
from benchmarks.rigs.videos import Track, tapped
from benchmarks.sync import footsteps_s
from fogkit import FogkitError
from fogkit.steps.sync import offset_of
from fogkit_trainer.recordings.recording import Recording
from fogkit_trainer.recordings.simulated import simulate

TAPS_S = np.array([104.0, 104.62, 105.71])


def standing(seconds=30, rate_hz=64):
    """Its clock begins at 100 s."""
    count = round(seconds * rate_hz)
    samples = np.random.default_rng(0).normal([0, 1000, 0], 8, (count, 3))
    return Recording(
        "rec", "", "table", 100 + np.arange(count) / rate_hz, samples, np.ones(count, bool), None
    )


def written(path, recording):
    header = "time_s,acc_forward_mg,acc_vertical_mg,acc_lateral_mg"
    table = np.column_stack([recording.time_s, recording.samples])
    np.savetxt(path, table, "%.4f,%d,%d,%d", header=header, comments="")
    return path


def heard(path, taps_s, seconds=12):
    return Track(seconds).taps(taps_s).write(path / "sound.wav")


def test_the_command_prints_the_offset_that_puts_annotations_in_their_place(cli, tmp_path):
    walk = simulate(3, 60)
    samples = np.vstack([standing(10).samples, walk.samples])
    recording = tapped(replace(standing(len(samples) / 64), samples=samples), TAPS_S)
    track = Track(50).taps(TAPS_S - 97.25).steps(footsteps_s(recording) - 97.25, 0.5).bangs(12)
    files = written(tmp_path / "walk.csv", recording), track.write(tmp_path / "walk.mp3")
    # These fall outside the recording until the offset is known.
    (tmp_path / "freezes.csv").write_text("start_s,end_s\n20,25\n")
    (tmp_path / "fogkit.toml").write_text('annotations = "freezes.csv"')
    result = json.loads(cli("sync", *files, "--json").stdout)
    assert result["offset_s"] == pytest.approx(97.25, abs=0.02)
    assert (result["method"], result["drift_ppm"]) == ("taps", None)
    assert (
        fogkit.sync(fogkit.Recording(files[0], annotations=[]).to_frame(), files[1]).offset_s
        == result["offset_s"]
    )
    flag = cli("sync", *files).stdout.splitlines()[0].split()
    assert f"is {result['offset_s']} s on the recording's clock" in cli("inspect", files[0], *flag).stdout


@pytest.mark.parametrize(
    ("name", "form", "later_s"),
    [
        ("a.mp4", {}, 0),
        ("a.webm", {}, 0),
        ("a.mov", {"sound_from_s": 1.3}, 0),
        ("a.mkv", {"sound_from_s": 1.3}, 0),
        ("a.mp4", {"first_s": -1.5}, 1.5),
        ("a.mts", {"first_s": 600}, 0),
        ("a: b.m4a", {}, 0),
    ],
    ids=["mp4", "webm", "late sound", "late sound in mkv", "edit list", "camcorder", "sound alone"],
)
def test_time_is_the_players_in_every_container(tmp_path, name, form, later_s):
    video = Track(6).taps(TAPS_S - 101).write(tmp_path / name, fps=2, **form)
    found = offset_of(tapped(standing(rate_hz=200), TAPS_S), video)
    assert found.offset_s == pytest.approx(101 + later_s, abs=0.015)


@pytest.mark.parametrize("rate_hz", [25, 50, 128, 1000])
@pytest.mark.parametrize("taps_s", [TAPS_S, 104 + 0.5 * np.arange(5)], ids=["uneven", "even"])
def test_taps_are_found_at_any_rate(tmp_path, rate_hz, taps_s):
    found = offset_of(tapped(standing(rate_hz=rate_hz), taps_s), heard(tmp_path, taps_s - 102.5))
    assert found.offset_s == pytest.approx(102.5, abs=0.035)
    assert found.moments[0].sounds == len(taps_s)


def test_a_tap_before_the_video_began_does_no_harm(tmp_path):
    found = offset_of(tapped(standing(), [103.1, *TAPS_S]), heard(tmp_path, TAPS_S - 103.5))
    assert found.offset_s == pytest.approx(103.5, abs=0.02)


@pytest.mark.parametrize(
    ("felt_s", "heard_s", "offsets_s"),
    [
        ([*TAPS_S, *TAPS_S + 15], TAPS_S - 102, [102, 117]),
        (TAPS_S, [*TAPS_S - 103, *TAPS_S - 95], [95, 103]),
        ([104, 105, 106, 107], [0.5, 1.5, 2.5], [103.5, 104.5]),
    ],
    ids=["twice in the recording", "twice in the video", "even, and one unheard"],
)
def test_two_equally_good_matches_are_named_and_neither_is_chosen(tmp_path, felt_s, heard_s, offsets_s):
    with pytest.raises(FogkitError, match="equally well") as error:
        offset_of(tapped(standing(), felt_s), heard(tmp_path, heard_s))
    named = sorted(map(float, re.findall(r"\d+\.\d{3}", str(error.value))))
    assert named == pytest.approx(offsets_s, abs=0.03)


def test_the_same_taps_at_both_ends_give_the_drift(tmp_path, caplog):
    taps_s = np.append(TAPS_S, TAPS_S + 150)
    found = offset_of(tapped(standing(160, 200), taps_s), heard(tmp_path, (taps_s - 103) / 1.001, 156))
    assert (found.offset_s, found.drift_ppm) == (pytest.approx(103, abs=0.02), pytest.approx(1000, abs=60))
    assert "drift apart" in caplog.text


@pytest.mark.parametrize("heard_s", [[], TAPS_S[:2] - 102, [2, 2.8, 3.7]], ids=["none", "two", "others"])
def test_without_three_shared_taps_nothing_is_guessed(tmp_path, heard_s):
    with pytest.raises(FogkitError, match="No match"):
        offset_of(tapped(standing(), TAPS_S), heard(tmp_path, heard_s))


def test_footsteps_in_the_rhythm_of_the_taps_are_no_match(tmp_path):
    steps_s = np.arange(1, 29, 0.55) + np.random.default_rng(1).normal(0, 0.02, 51)
    video = Track(30).steps(steps_s).write(tmp_path / "steps.wav")
    with pytest.raises(FogkitError, match="No match"):
        offset_of(tapped(standing(), 104 + 0.55 * np.arange(4)), video)


def test_a_file_without_sound_gets_one_clear_error(tmp_path):
    recording = written(tmp_path / "walk.csv", standing())
    whole = Track(2).write(tmp_path / "whole.mp4").read_bytes()
    (tmp_path / "cut.mp4").write_bytes(whole[: len(whole) // 2])
    (tmp_path / "empty.mov").touch()
    for video, words in {
        Track(1).write(tmp_path / "mute.mp4", sound_from_s=None): "has no sound track",
        Track(1, noise=0).write(tmp_path / "silent.wav"): "is silent",
        tmp_path / "cut.mp4": "cannot be read as a video",
        tmp_path / "empty.mov": "cannot be read as a video",
        recording: "cannot be read as a video",
        tmp_path / "absent.mp4": "No such file",
    }.items():
        with pytest.raises(FogkitError, match=f"{video.name}.*{words}"):
            fogkit.sync(recording, video)


def test_taps_at_rest_are_found_even_if_every_step_sounds_like_one(tmp_path):
    steps_s = np.arange(8, 59, 0.62) + np.random.default_rng(1).normal(0, 0.02, 83)
    found = offset_of(tapped(standing(), TAPS_S), heard(tmp_path, [*TAPS_S - 102, *steps_s], 60))
    assert found.offset_s == pytest.approx(102, abs=0.02)
