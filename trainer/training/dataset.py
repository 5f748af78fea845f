"""One patient's recordings as labelled windows with every candidate feature."""

import hashlib
import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from trainer.arrays import Array, Floats, Ints
from trainer.errors import FogkitError
from trainer.features.extract import exact_features, float_features, window_ends
from trainer.features.feature import Feature, candidates
from trainer.model.forest import FREEZE, WALKING
from trainer.recordings.recording import Recording
from trainer.recordings.segments import Segment, split
from trainer.signals.channels import exact_channels, float_channels
from trainer.signals.lowpass import Lowpass
from trainer.training.labels import majority_labels, sample_labels
from trainer.training.options import Options

log = logging.getLogger("fogkit")

# With one episode held out, two are left to show what freezes have in common.
MIN_EPISODES = 3
MIN_WALKING_S = 15


@dataclass(frozen=True, eq=False)
class Dataset:
    """Arrays have one row per window, in the order of the segments and of time."""

    options: Options
    segments: tuple[Segment, ...]
    features: tuple[Feature, ...]
    table: Array
    labels: Ints
    segment_index: Ints
    ends: Ints
    time_s: Floats

    @property
    def recordings(self) -> list[Recording]:
        return list(dict.fromkeys(segment.recording for segment in self.segments))

    @property
    def name(self) -> str:
        return _names(self.recordings)

    @property
    def exact(self) -> bool:
        return bool(np.issubdtype(self.table.dtype, np.integer))

    def by_segment(self) -> Iterator[tuple[Segment, Ints]]:
        for index, segment in enumerate(self.segments):
            yield segment, np.flatnonzero(self.segment_index == index)


def make_dataset(recordings: Sequence[Recording], options: Options, *, exact: bool = True) -> Dataset:
    """`exact=False` gives the same pipeline in floating point, for comparison."""
    recordings = _labelled(recordings)
    rate_hz, longest = options.model_rate_hz, options.windows[-1]
    axes = _axes(recordings, options)
    segments = [
        segment
        for recording in recordings
        for segment in split(recording, rate_hz=rate_hz, axes=axes, min_samples=longest)
    ]
    _refuse_copies(segments)
    ends = [window_ends(len(segment.samples), longest, options.step) for segment in segments]
    pairs = list(zip(segments, ends, strict=True))
    labels = np.concatenate([_window_labels(segment, at, options) for segment, at in pairs])
    _refuse_too_little(recordings, labels, options)

    features = options.named_features or candidates(axes, options.windows)
    log.info("Computing %d features on %d windows", len(features), len(labels))
    return Dataset(
        options=options,
        segments=tuple(segments),
        features=features,
        table=np.concatenate([_table(segment, at, features, rate_hz, exact) for segment, at in pairs]),
        labels=labels,
        segment_index=np.repeat(np.arange(len(segments)), [len(at) for at in ends]),
        ends=np.concatenate(ends),
        time_s=np.concatenate([segment.time_s[at - 1] for segment, at in pairs]),
    )


def _table(segment: Segment, ends: Ints, features: Sequence[Feature], rate_hz: int, exact: bool) -> Array:
    names = {feature.channel for feature in features}
    if exact:
        channels = exact_channels(segment.samples, names, Lowpass.design(rate_hz))
        return exact_features(channels, features, ends, rate_hz)
    return float_features(float_channels(segment.samples, names, rate_hz), features, ends, rate_hz)


def _window_labels(segment: Segment, ends: Ints, options: Options) -> Ints:
    labels = sample_labels(segment.frozen, round(options.pre_freeze_s * options.model_rate_hz))
    if options.label_rule == "last":
        return labels[ends - 1]
    return majority_labels(labels, ends, options.windows[-1])


def _names(recordings: Sequence[Recording]) -> str:
    more = f" and {len(recordings) - 3} more" if len(recordings) > 3 else ""
    return ", ".join(recording.name for recording in recordings[:3]) + more


def _labelled(recordings: Sequence[Recording]) -> list[Recording]:
    labelled = [recording for recording in recordings if recording.frozen is not None]
    if not labelled:
        raise FogkitError(
            f"{_names(recordings)}: there is no freeze annotation to learn from. "
            "Add a column 'Freezing event [flag]' of 0 and 1."
        )
    for recording in recordings:
        if recording.frozen is None:
            log.warning("%s is left out: it has no freeze annotation.", recording.name)
    return labelled


def _axes(recordings: Sequence[Recording], options: Options) -> int:
    if options.features:
        wanted = any(feature.channel.startswith("gyr") for feature in options.named_features)
        if wanted and not options.gyroscope:
            raise FogkitError(
                "--features names a gyroscope channel, against --no-gyroscope. Drop one of them."
            )
        return 6 if wanted else 3
    return max(len(recording.axes) for recording in recordings) if options.gyroscope else 3


def _refuse_copies(segments: Sequence[Segment]) -> None:
    """The same samples in two files would be trained on in one and scored in the other."""
    seen: dict[bytes, Recording] = {}
    for segment in segments:
        first = seen.setdefault(hashlib.sha256(segment.samples.tobytes()).digest(), segment.recording)
        if first is not segment.recording:
            raise FogkitError(
                f"{first.name} and {segment.recording.name} hold the same samples, so one would give away "
                "the test on the other. Give each recording once."
            )


def _refuse_too_little(recordings: Sequence[Recording], labels: Ints, options: Options) -> None:
    name = _names(recordings)
    episodes = sum(len(recording.episodes) for recording in recordings)
    walking_s = np.count_nonzero(labels == WALKING) * options.step_s
    if not episodes:
        raise FogkitError(
            f"{name}: no freeze is annotated, so there is nothing to learn. "
            f"Add recordings with at least {MIN_EPISODES} freezes of this patient."
        )
    if walking_s < MIN_WALKING_S:
        raise FogkitError(
            f"{name}: only {walking_s:g} s is neither frozen nor about to freeze, so a model would learn to "
            f"cue all the time. Add recordings of ordinary walking: {MIN_WALKING_S} s at the very least."
        )
    if episodes < MIN_EPISODES:
        raise FogkitError(
            f"{name}: too few freezes ({episodes}) to learn from some and test on others. "
            f"Add recordings until there are at least {MIN_EPISODES}, and better 10 or more."
        )
    if FREEZE not in labels:
        raise FogkitError(
            f"{name}: no window counts as frozen, because the freezes are too short or too near the start. "
            "Use --label-rule last, or shorter --windows."
        )
