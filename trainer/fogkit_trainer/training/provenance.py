"""What a model file notes about the recordings and the options that the model came from."""

from dataclasses import asdict, replace
from importlib.metadata import version

import numpy as np

from fogkit_trainer.model.file import Input, Provenance
from fogkit_trainer.recordings.cadence import cadence_spm
from fogkit_trainer.recordings.gait import gait_of
from fogkit_trainer.recordings.recording import Recording, count_freezes, sensor_axes_in
from fogkit_trainer.recordings.walking import walking_in
from fogkit_trainer.training.dataset import Dataset
from fogkit_trainer.training.options import Options

_DAY_S = 86_400
# A clock that reads more than this is taken to count from 1970.
_EARLIEST_DATE_S = 1e9


def provenance_of(dataset: Dataset, options: Options, method: int) -> Provenance:
    """`options` are those that the detector was fitted with, by that version of the training `method`."""
    recordings, cohort = dataset.recordings, dataset.cohort
    acceleration = np.concatenate([segment.samples[:, :3] for segment in dataset.segments])
    forward, vertical, lateral = map(round, acceleration.mean(axis=0).tolist())
    wear = dataset.wear.recordings if dataset.wear else []
    notes: dict[str, object] = {
        "borrowed_patients": cohort.patients if cohort else 0,
        "freeze_free_recordings": len(wear),
        "method": method,
    }
    clips = dataset.clips.dataset.recordings if dataset.clips else []
    if dataset.clip_counts:
        notes["clips"] = asdict(dataset.clip_counts)
    inputs = recordings + wear + clips
    if cohort and (asked := dataset.asked):
        # A report makes the cohort model of a folder again from these, and must select as this one did.
        options = replace(options, features=asked.features, top_k=asked.top_k)
    walks = [walking_in(recording) for recording in recordings]
    return Provenance(
        inputs=tuple(map(Input.of, inputs)),
        simulated=any(one.simulated for one in inputs) or bool(cohort and cohort.simulated),
        episodes=count_freezes(recordings),
        gravity_mg=(forward, vertical, lateral),
        options=asdict(options) | notes,
        versions={name: version(name) for name in ("fogkit", "numpy", "scipy", "scikit-learn")},
        sensor_axes=sensor_axes_in(recordings + clips),
        cohort_hashes=cohort.hashes if cohort else (),
        # Freeze-free wear may be another person's, so its code does not count.
        patient=next((one.patient for one in recordings + clips if one.patient), ""),
        cadence_spm=cadence_spm(walks),
        gait=gait_of(walks),
        visits=len(set(map(visit_of, recordings))),
    )


def visit_of(recording: Recording) -> object:
    """Equal for recordings that are known to be of one day."""
    if recording.visit:
        return recording.visit
    start_s = recording.time_s[0]
    return start_s // _DAY_S if start_s > _EARLIEST_DATE_S else recording
