"""The peers for the whole chain: CMSIS-DSP's filters and interpolation, before the peer's model."""

import numpy as np
from scipy import signal

from benchmarks.peers.sources import TEMPLATES, biquad_coefficients, peer_files
from fogkit_codegen.front_end.design import design, impulse_response
from fogkit_codegen.front_end.reference import Clock, outputs
from fogkit_codegen.front_end.sensor import Sensor
from fogkit_codegen.front_end.sources import bundled
from fogkit_hostsim.chain.fifo import STEADY, reads_of
from fogkit_trainer.arrays import Ints
from fogkit_trainer.model.detector import Detector
from fogkit_trainer.recordings.segments import ANTI_ALIAS_ORDER, anti_alias_hz

SENSOR = Sensor(200, 2048, (2, -1, 3))
_READ = round(SENSOR.rate_hz * STEADY.intervals_s[0])
# To 66.7 Hz, which is the decimator's cheapest. Interpolating from there dulls the top of the band.
_DECIMATION = 3


def sensor_peer_files(detector: Detector, filter: str, kind: str, model_kind: str) -> dict[str, str]:
    """`filter` is biquad or decimator; each kind is f32 or q15. The decimator gets fogkit's own taps."""
    if filter == "biquad":
        cutoff_hz = anti_alias_hz(SENSOR.rate_hz, detector.rate_hz)
        sections = signal.butter(ANTI_ALIAS_ORDER, cutoff_hz, fs=SENSOR.rate_hz, output="sos")
        coefficients, lead = biquad_coefficients(sections, kind), 0
    else:
        taps, lead = impulse_response(SENSOR, detector.rate_hz)
        coefficients = [f"{tap:.9e}f" if kind == "f32" else str(round(tap * 2**15)) for tap in taps[::-1]]
    source = TEMPLATES.get_template("sensor_peer.c.j2").render(
        filter=filter,
        t=kind,
        read=_READ,
        lead=lead,
        factor=1 if filter == "biquad" else _DECIMATION,
        sections=ANTI_ALIAS_ORDER // 2,
        coefficients=coefficients,
        axes=SENSOR.axes,
        mg_per_count=1000 / SENSOR.counts_per_g,
        rate_hz=detector.rate_hz,
        cue=bundled("cue.h") + bundled("cue.c"),
    )
    model = peer_files(detector, model_kind)
    return {"model.h": model["peer.c"], "forest.h": model["forest.h"], "peer.c": source}


def reads_for_peer(detector: Detector, samples: Ints) -> Ints:
    """The counts that fogkit's profile gets, with a row for each read."""
    counts = np.concatenate([read.counts for read in reads_of(samples, detector.rate_hz, SENSOR, STEADY)])
    return counts[: len(counts) // _READ * _READ].reshape(-1, 3 * _READ)


def behind_fogkit(detector: Detector, reads: Ints) -> Ints:
    """The samples that fogkit's resampler makes of those reads."""
    designed, counts = design(SENSOR, detector.rate_hz, 3), reads.reshape(-1, 3)
    clock = Clock(designed)
    clock.give(len(counts))
    return outputs(designed, counts, clock.places, SENSOR.axes)
