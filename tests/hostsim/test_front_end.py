"""The resampler: what it makes of a sensor's counts, and that the C and the reference agree."""

import re

import numpy as np
import pytest
from scipy import signal

from fogkit_codegen.front_end.chain import CueSettings, run_chain
from fogkit_codegen.front_end.design import design
from fogkit_codegen.front_end.reference import Clock, outputs
from fogkit_codegen.front_end.sensor import Sensor
from fogkit_codegen.front_end.sources import design_for
from fogkit_hostsim.chain.comparing import ChainComparison
from fogkit_hostsim.chain.fifo import UNRULY, Polling, cut_into_reads
from fogkit_hostsim.chain.on_chip import ChainOnChip, chain_image
from fogkit_hostsim.chain.running import chain_on_host
from fogkit_trainer.recordings.segments import split
from tests.builders import recording
from tests.hostsim.chains import PAIRINGS, USUAL, cues_when_shaken, files_of, hostile_reads


def resampled(sensor, counts, axes=3):
    designed = design(sensor, 64, axes)
    clock = Clock(designed)
    clock.give(len(counts))
    return outputs(designed, np.rint(counts).astype(np.int16), clock.places, sensor.axes)


@pytest.mark.parametrize("rate_hz", [50, 64, 100, 104, 200, 416, 1666])
def test_gait_comes_out_as_the_trainer_resamples_a_recording_of_it(rate_hz):
    time_s = np.arange(4 * rate_hz)[:, None] / rate_hz
    mg = 1000 * np.sin(2 * np.pi * time_s * [1.1, 3, 7]) + [0, 1000, 0]
    (trained,) = split(recording(mg, rate_hz), rate_hz=64, axes=3, min_samples=1)
    ours = resampled(Sensor(rate_hz, 4096), mg * 4.096)
    assert (np.abs(ours[:240] - trained.samples[:240]).max(axis=0) <= [8, 12, 30]).all()


@pytest.mark.parametrize("rate_hz", [104, 200, 416])
def test_what_would_fold_into_the_gait_band_is_thirty_times_smaller(rate_hz):
    rows = design(Sensor(rate_hz, 1000), 64, 3).taps[0].rows
    for row in rows:
        _, response = signal.freqz(row / rows[0].sum(), 1, np.arange(48, rate_hz / 2), fs=rate_hz)
        assert np.abs(response).max() < 1 / 30


def test_counts_become_mg_and_tenths_of_a_degree_in_the_bodys_axes():
    sensor = Sensor(104, 2049, (2, -1, 3), 1000 / 70, gyroscope_first=True)
    samples = resampled(sensor, np.tile([100, -200, 1000, -2049, 205, 4098], (50, 1)), axes=6)
    assert np.unique(samples, axis=0).tolist() == [[100, 1000, 2000, -140, -70, 700]]


@pytest.mark.parametrize("speed", [0.9, 0.97, 1, 1.004, 1.1])
def test_outputs_keep_to_the_boards_clock_whatever_the_sensors_true_rate(speed):
    """The signal is a ramp, so each output tells when it was measured."""
    true_hz, detector = 200 * speed, cues_when_shaken().detector
    time_s = np.arange(60 * true_hz) / true_hz
    counts = np.rint(np.column_stack([1000 * (time_s - 30)] * 3)).astype(np.int16)
    reads = cut_into_reads(counts, true_hz, Polling(UNRULY.intervals_s))
    states = list(run_chain(detector, design(Sensor(200, 1000), 64, 3), reads, CueSettings()))
    late_ms = [
        state.samples[-1, 0] - 1000 * ((state.given - 1) / 64 - 30)
        for state in states[100:]
        if state.decisions
    ]
    # A read tells the time to within a sample, of 5 ms, and the ramp is rounded twice to 1 ms.
    assert np.ptp(late_ms) < 8
    assert -45 < np.mean(late_ms) < -25


@pytest.mark.parametrize("name", PAIRINGS)
def test_the_c_gives_the_references_bits_for_any_counts_reads_and_clock(name):
    built, sensor = PAIRINGS[name]()
    with chain_on_host(built.detector, files_of(built, sensor), "fog") as chain:
        settings = CueSettings(7, 200, 1000, 2000)
        comparison = ChainComparison(built.detector, design_for(built, sensor), chain, settings)
        for seed in range(3):
            comparison.run_reads(hostile_reads(sensor, seed), "made up")
    assert comparison.found.first_mismatch is None
    assert comparison.sound and comparison.found.windows > 50


@pytest.mark.parametrize("target", ["cortex-m0", "cortex-m4"])
def test_the_assembly_gives_them_too(target):
    built, sensor = PAIRINGS["six axes, gyroscope first"]()
    chip = ChainOnChip(built.detector, chain_image(files_of(built, sensor), target), target)
    comparison = ChainComparison(built.detector, design_for(built, sensor), chip)
    comparison.run_reads(hostile_reads(sensor, 0), "made up")
    assert comparison.found.first_mismatch is None
    assert comparison.sound and comparison.found.windows > 10


@pytest.mark.parametrize(
    "pattern", [r"(?<=\{\{)0(?=,)", r"(?<=FOG_ACCELEROMETER_SHIFT )\d+", r"(?<=OUTPUT_TICKS UINT32_C\()\d+"]
)
def test_the_self_test_notices_a_tap_or_a_constant_that_is_one_off(pattern):
    built = cues_when_shaken()
    files = files_of(built, USUAL)
    files["fog_sensor.c"], changes = re.subn(
        pattern, lambda n: str(int(n[0]) + 1), files["fog_sensor.c"], count=1
    )
    with chain_on_host(built.detector, files, "fog") as chain:
        assert changes and not chain.start(CueSettings())
