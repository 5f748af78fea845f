"""The sensor's flags of export, verify and profile."""

import json

import pytest

from fogkit_trainer.model.file import to_text
from fogkit_trainer.recordings.simulated import simulate
from tests.builders import write_daphnet
from tests.hostsim.wavelet_models import like_the_default, wavelets_alone

FLAGS = ("--sensor-rate", 104, "--sensor-scale", 2049, "--axes=-y,x,z")


@pytest.fixture
def model(tmp_path):
    (tmp_path / "model.json").write_text(to_text(like_the_default()))
    return tmp_path / "model.json"


@pytest.fixture
def walk(tmp_path):
    return write_daphnet(tmp_path / "walk.txt", simulate(3, 30))


def test_the_exported_chain_verifies_and_other_flags_or_an_edit_do_not(cli, model, walk, tmp_path):
    folder = tmp_path / "c"
    cli("export", model, "-o", folder, "--prefix", "left", *FLAGS)
    verify = ("verify", model, walk, "--c-dir", folder, "--prefix", "left")
    found = json.loads(cli(*verify, *FLAGS, "--json").stdout)
    assert (found["whole_chain"], found["mismatches"], found["self_test"]) == (True, 0, True)
    assert found["windows"] == json.loads(cli(*verify, "--json").stdout)["windows"] > 50

    assert "stage resampler: acc_forward" in cli(*verify, *FLAGS[:-1], status=1).stderr
    assert "as they were given to export" in cli(*verify, *FLAGS, "--gyroscope-scale", 14, status=1).stderr
    assert "left_sensor.c is not checked" in cli(*verify).stderr
    source = folder / "left_sensor.c"
    source.write_text(source.read_text().replace("BEEP_US UINT32_C(100000)", "BEEP_US UINT32_C(90000)"))
    assert "stage beat" in cli(*verify, *FLAGS, "--sensitivity", 9, status=1).stderr


def test_the_sensors_flags_leave_the_models_own_files_as_they_are(cli, model, tmp_path):
    cli("export", model, "-o", tmp_path / "alone")
    cli("export", model, "-o", tmp_path / "chain", *FLAGS)
    alone, chain = (
        {path.name: path.read_text() for path in (tmp_path / name).iterdir()} for name in ("alone", "chain")
    )
    assert sorted(alone) == ["fog_model.c", "fog_model.h"]
    assert sorted(chain.keys() - alone.keys()) == ["fog_sensor.c", "fog_sensor.h"]
    assert alone.items() <= chain.items()


def test_the_profile_of_the_chain_counts_the_resampler_too(cli, model, walk):
    found = json.loads(cli("profile", model, walk, *FLAGS, "--json").stdout)
    assert (found["whole_chain"], found["mismatches"], found["hardest"]["mismatches"]) == (True, 0, 0)
    assert found["cycles_per_s"] == pytest.approx(2 * found["cycles_mean"])
    assert found["single_sample_cycles_mean"] > found["cycles_mean"]
    assert found["stage_shares"]["resampler"] > 0.5


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (FLAGS[:2], "--sensor-scale is missing"),
        (FLAGS[4:], "--sensor-rate is missing"),
        (("--sensor-rate", 104, "--sensor-scale", 0.488), "1000 over the data sheet's mg per count"),
        (("--sensor-rate", 25, "--sensor-scale", 2049), "from 48 to 1700"),
        (("--sensor-rate", "nan", "--sensor-scale", 2049), "--sensor-rate cannot be nan"),
        ((*FLAGS[:4], "--axes=x,x,z"), "each of x, y and z once"),
        ((*FLAGS, "--gyroscope-first"), "--gyroscope-scale is missing"),
    ],
)
def test_a_sensor_that_is_half_or_wrongly_described_is_refused(cli, model, tmp_path, flags, words):
    assert words in cli("export", model, "-o", tmp_path / "c", *flags, status=1).stderr
    assert not (tmp_path / "c").exists()


def test_a_model_with_a_gyroscope_needs_its_scale(cli, model, tmp_path):
    model.write_text(to_text(wavelets_alone(sensor="gyr")))
    assert "uses a gyroscope" in cli("export", model, "-o", tmp_path / "c", *FLAGS, status=1).stderr


def test_a_range_too_narrow_for_an_ankle_is_warned_of(cli, model, tmp_path):
    result = cli("export", model, "-o", tmp_path / "c", "--sensor-rate", 100, "--sensor-scale", 16384)
    assert "ends at about 2 g" in result.stderr
