"""A sensor's clips as windows to learn from, beside a visit's.

docs/evidence/results.md names the patients on whom the constants were chosen, and those on whom they
were confirmed.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fogkit_trainer.arrays import Floats, Ints, Mask
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.model.clip_counts import ClipCounts
from fogkit_trainer.model.forest import FREEZE as FREEZE_CLASS
from fogkit_trainer.reading.clips.clip_table import DROP, FREEZE, NO_FREEZE, UNSURE, LabelledClip
from fogkit_trainer.recordings.orientation import is_turned
from fogkit_trainer.recordings.recording import Episode, Recording, runs, sensor_axes_in
from fogkit_trainer.recordings.segments import Segment, split, stretches
from fogkit_trainer.training.dataset import ClipWindows, Dataset, windows_in
from fogkit_trainer.training.refusals import names_of

log = logging.getLogger("fogkit")

# A feature's context starts afresh with a clip, and is not learnt from for this many steps.
_SETTLING_STEPS = 8
# A press places a freeze no better than this, and an unanswered cue may have had one begin this long before.
_DOUBT_S = 2
# What made the sensor give a cue that was then silenced lies up to this long before it.
_CAUSE_S = 1
# A clip repeats a recording if they share this many samples in a row, at about the same time.
_SHARED_SAMPLES = 32
_SAME_TIME_S = 5


def with_clips(dataset: Dataset, clips: Sequence[LabelledClip]) -> Dataset:
    if not clips:
        return dataset
    options, axes = dataset.options, dataset.segments[0].samples.shape[1]
    wanted = [clip for clip in clips if clip.label in (FREEZE, NO_FREEZE)]
    if lacking := [clip.recording for clip in wanted if len(clip.recording.axes) < axes]:
        raise FogkitError(
            f"{names_of(lacking[:1])}: the clips have no gyroscope, and the recordings do. Add --no-gyroscope"
            + (", with a cohort model that was made so." if dataset.cohort else ".")
        )
    distinct = {clip.recording.samples_sha256: clip for clip in wanted}.values()
    whole = [*dataset.recordings, *(dataset.wear.recordings if dataset.wear else ())]
    parts = {
        clip: found
        for clip in distinct
        if not any(repeats(clip, one) for one in whole) and (found := _segments(clip, dataset, axes))
    }
    labels, used = [clip.label for clip in clips], [clip.label for clip in parts]
    unused = ClipCounts(unsure=labels.count(UNSURE), dropped=labels.count(DROP), unusable=len(wanted))
    if not parts:
        return replace(dataset, clip_counts=unused)
    _warn_if_worn_otherwise([clip.recording for clip in parts], dataset.recordings)

    windows = windows_in(
        [one for found in parts.values() for one in found], options.as_recorded, axes, dataset.exact
    )
    owners = [clip for clip, found in parts.items() for _ in found]
    trusted = np.concatenate(
        [
            _trusted(clip, windows.time_s[rows]) & (np.arange(len(rows)) >= _SETTLING_STEPS)
            for clip, (_, rows) in zip(owners, windows.by_segment(), strict=True)
        ]
    )
    freezes = len(runs(trusted & (windows.labels == FREEZE_CLASS)))
    if not (freezes or FREEZE_CLASS in dataset.labels or (dataset.cohort and dataset.cohort.freezes)):
        log.warning(
            "Nothing is learnt from these clips: the patient has no freeze, and the cohort model does not "
            "describe its own. Make it again with fogkit cohort-model."
        )
        return replace(dataset, clip_counts=unused)
    ordinary = np.array([clip.label == NO_FREEZE for clip in owners])[windows.segment_index]
    counts = replace(
        unused,
        freeze=used.count(FREEZE),
        no_freeze=used.count(NO_FREEZE),
        corrected=sum(clip.edited for clip in parts),
        unusable=len(wanted) - len(parts),
    )
    learnt = ClipWindows(windows, trusted & ~ordinary, trusted & ordinary, freezes)
    return replace(dataset, clips=learnt, clip_counts=counts)


def _segments(clip: LabelledClip, dataset: Dataset, axes: int) -> list[Segment]:
    """Those that are long enough for their context to settle."""
    options, recording = dataset.options, clip.recording
    least = options.windows[-1] + _SETTLING_STEPS * options.step
    longest_s = max(np.ptp(recording.time_s[rows]) for rows in stretches(recording))
    if longest_s * options.model_rate_hz < least:
        return []
    return split(recording, rate_hz=options.model_rate_hz, axes=axes, min_samples=least)


def _trusted(labelled: LabelledClip, time_s: Floats) -> Mask:
    """At these times. A corrected clip is taken as annotated; presses leave parts of the others in doubt."""
    clip = labelled.clip

    def around(spans: Sequence[Episode], before_s: float, after_s: float) -> Mask:
        wider = clip.mask(Episode(span.start_s - before_s, span.end_s + after_s) for span in spans)
        return wider[np.searchsorted(clip.time_s, time_s)]

    unanswered = around(clip.spans(clip.cued & ~clip.silenced), _DOUBT_S, 0)
    doubtful = unanswered & ~around(clip.spans(clip.silenced), _CAUSE_S, 0)
    doubtful |= around(labelled.freezes, _DOUBT_S, _DOUBT_S)
    return ~doubtful | around(labelled.freezes, 0, 0) | labelled.edited


def repeats(labelled: LabelledClip, recording: Recording) -> bool:
    """Whether the sensor kept the clip while it made this recording, which the clip would then give away."""
    clip = labelled.clip
    first, stop = np.searchsorted(recording.time_s, clip.time_s[[0, -1]] + (-_SAME_TIME_S, _SAME_TIME_S))

    def sizes(samples: Floats) -> Ints:
        """The same after --columns has turned the axes."""
        return np.square(np.rint(samples[:, :3]).astype(np.int64)).sum(axis=1)

    own, theirs = sizes(labelled.recording.samples), sizes(recording.samples[first:stop]).tobytes()
    pieces = (own[at - _SHARED_SAMPLES : at] for at in range(_SHARED_SAMPLES, len(own) + 1, _SHARED_SAMPLES))
    return any(piece.tobytes() in theirs and np.ptp(piece) for piece in pieces)


def _warn_if_worn_otherwise(clips: Sequence[Recording], recordings: Sequence[Recording]) -> None:
    now, then = (
        tuple(np.median([one.gravity_mg for one in found], axis=0).round().astype(int).tolist())
        for found in (clips, recordings)
    )
    axes = sensor_axes_in([*recordings, *clips])
    if is_turned(now, then):
        how = f"gravity (forward, vertical, lateral) is {now} mg in the clips, and {then} in the recordings"
    elif len(axes) > max(len(sensor_axes_in(recordings)), 1):
        how = f"the sensor had the axes {' and '.join(axes)}"
    else:
        return
    log.warning(
        "The sensor may have sat otherwise in wear: %s. If so, the model will mix up directions. Drop those "
        "clips, or turn the recordings with --columns.",
        how,
    )
