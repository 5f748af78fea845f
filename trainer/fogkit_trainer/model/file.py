"""The model file. docs/formats/model-file.md is its spec."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from fogkit_trainer.errors import FogkitError
from fogkit_trainer.model import documents
from fogkit_trainer.model.detector import Detector
from fogkit_trainer.recordings.gait import Gait
from fogkit_trainer.recordings.recording import Recording

_FORMAT = documents.Format(
    "fogkit-model", 3, "model", "train or build", "Restore it from a copy, or train the model again."
)


def hashes_of(recordings: Iterable[Recording]) -> tuple[str, ...]:
    """A recording is known by either."""
    return tuple(name for recording in recordings for name in (recording.sha256, recording.samples_sha256))


@dataclass(frozen=True)
class Input:
    name: str
    sha256: str
    samples_sha256: str | None = None
    annotation_file: tuple[str, str] | None = None

    @classmethod
    def of(cls, recording: Recording) -> "Input":
        name = Path(recording.name).name
        return cls(name, recording.sha256, recording.samples_sha256, recording.annotation_file)


@dataclass(frozen=True)
class Provenance:
    inputs: tuple[Input, ...]
    simulated: bool
    episodes: int
    gravity_mg: tuple[int, int, int]
    """The mean acceleration in training: which way up the sensor was worn."""
    options: dict[str, Any]
    versions: dict[str, str]
    sensor_axes: tuple[str, ...] = ()
    """The --axes with which a fogkit sensor made any of the recordings."""
    cohort_hashes: tuple[str, ...] = ()
    patient: str = ""
    """The patient code of the recordings and clips, if a fogkit sensor that had one made any of them."""
    cadence_spm: float | None = None
    """The patient's steps a minute outside freezes, if the recordings hold enough walking to tell."""
    gait: Gait | None = None
    """What their walking looks like at the sensor, by which another body site is known."""
    visits: int | None = None
    """How many visits the recordings are of, as far as their names and clocks tell."""

    @property
    def is_of_one_visit(self) -> bool:
        """Clips are of other days. An older model does not count its visits, so each recording is one."""
        clips = self.options.get("clips", {})
        recordings = len(self.inputs) - self.options.get("freeze_free_recordings", 0)
        return (self.visits or recordings) == 1 and not (clips.get("freeze") or clips.get("no_freeze"))

    def learnt_from(self, recording: Recording) -> bool:
        own = (name for source in self.inputs for name in (source.sha256, source.samples_sha256))
        return not {*own, *self.cohort_hashes}.isdisjoint(hashes_of([recording]))


@dataclass(frozen=True)
class Model:
    detector: Detector
    provenance: Provenance

    @cached_property
    def hash(self) -> str:
        """Names what the chip computes: 16 hexadecimal digits."""
        return documents.digest(documents.plain(Detector, self.detector))[:16]


def to_text(model: Model) -> str:
    content = {
        "hash": model.hash,
        "provenance": documents.plain(Provenance, model.provenance),
        "detector": documents.plain(Detector, model.detector),
    }
    return documents.to_text(_FORMAT, content)


def from_bytes(content: bytes, name: str) -> Model:
    model, document = documents.parse(_FORMAT, Model, content, name)
    if document.get("hash") != model.hash:
        raise FogkitError(f"{name} is damaged at hash: it is not the hash of this model. {_FORMAT.restore}")
    return model


def load(path: Path) -> Model:
    return from_bytes(documents.read(_FORMAT, path), str(path))
