"""The options that several functions share: each one's name, type and meaning.

`help()`, an editor and the command line all take them from here. None always stands for not given.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, Protocol, TypedDict


class Table(Protocol):
    """A pandas DataFrame or a NumPy array."""

    @property
    def shape(self) -> tuple[int, ...]: ...


class ReadRecording(Protocol):
    """A `fogkit.Recording`."""

    _recording: Any


class TrainedModel(Protocol):
    """A `fogkit.Model`, or a fitted `fogkit.FreezeDetector`."""

    def save(self, path: "PathLike") -> None: ...


PathLike = str | os.PathLike[str]
Paths = PathLike | Iterable[PathLike]
RecordingLike = PathLike | Table | ReadRecording
Recordings = RecordingLike | Iterable[RecordingLike] | Mapping[str, RecordingLike]
Patients = PathLike | Mapping[str, Recordings]
ModelLike = PathLike | TrainedModel
Board = Literal["microbit-v2", "microbit-v1"]
Core = Literal["cortex-m0", "cortex-m4"]
Forest = Literal["native", "emlearn", "m2cgen"]


class ReadingOptions(TypedDict, total=False):
    """Reading recordings"""

    sensor: str | None
    """Which of a file's sensors to use, such as ankle_l."""
    columns: str | Mapping[str, str | int] | None
    """The columns, as in time=1,forward=-3,vertical=2,lateral=4,label=fog. A minus flips an axis."""
    units: str | None
    """Any of g, mg or m/s2; deg/s or rad/s; s, ms, us or ns; counts, as in 4096/g; 25fps for timecodes."""
    rate_hz: float | None
    """Samples a second, for a file with no clock."""
    freeze_labels: str | Sequence[str] | None
    """The labels that mean a freeze."""
    annotations: PathLike | Table | Sequence[Any] | None
    """An ELAN or BORIS file, or a table of starts and ends; or a folder, with one for each recording."""
    tier: str | Sequence[str] | None
    """The ELAN tiers that hold the freezes. Default: FOG_Trigger and FOG_Type."""
    annotation_rows: str | Sequence[str] | None
    """The rows of a table of annotations to use, as in trial=2,rater=AB."""
    offset_s: float | None
    """What the recording's clock read when the video began. Default: 0."""
    subject: str | None
    """Which patient to read from the tDCS FOG set's folder."""


class WindowOptions(ReadingOptions, total=False):
    """Windows and features"""

    preset: Literal["default", "paper"] | None
    """paper is Elbatanouny et al.'s form, with 5 s windows labelled by majority. Options override it."""
    windows_s: Sequence[float] | None
    """Window lengths in seconds. Default: 1."""
    step_s: float | None
    """Seconds between decisions. Default: 0.5."""
    pre_freeze_s: float | None
    """Seconds before an onset that count as pre-freeze. Default: 2."""
    label_rule: Literal["last", "majority"] | None
    """Label a window by its last sample or by its majority. Default: last."""
    model_rate_hz: int | None
    """The chip's sample rate. Default: 64."""
    gyroscope: bool | None
    """Use the gyroscope if the recordings have one. Default: yes."""
    features: Sequence[str] | None
    """Take these features, such as acc_vertical.freeze_index@2s."""


class TrainingOptions(WindowOptions, total=False):
    """Training"""

    top_k: int | None
    """Take this many of the best features, whatever they cost. Default: the best that fit the budget."""
    balance: Literal["weights", "smote", "none"] | None
    """How the classes are balanced. Default: weights."""
    without: Sequence[str] | None
    """Switch off parts of training: wavelets, context, regression, extra-trees, stops, augmentation, gate,
    upper-gate, after-freeze, hysteresis, diversity, light-pre-freeze, onset-weight or posture-blindness. The
    manual's page on training explains each."""
    cohort: PathLike | None
    """Adapt this cohort model to the patient; or one made from the other patients in this folder."""
    freeze_free: Recordings | None
    """Learn to keep quiet in this wear, in which nobody froze. It needs no annotation, and is not scored.
    Give a file or a folder, or several."""
    trees: int | None
    """Trees in the forest. Default: 20."""
    depth: int | None
    """The greatest depth of a tree. Default: what the flash budget allows."""
    min_leaf: int | None
    """The fewest windows in a leaf. Default: 8."""
    max_cycles: int | None
    """The budget for the worst window. Default: 32000."""
    max_flash_bytes: int | None
    """The budget for flash. Default: 16000."""
    max_ram_bytes: int | None
    """The budget for RAM. Default: 4000."""
    target: Core | None
    """The core that the budget is for. Default: cortex-m4."""
    board: Board | None
    """Take the budget from what this board has to spare."""
    max_false_per_hour: float | None
    """Choose the threshold that is expected to give this many false cues an hour."""
    tune: int | None
    """Trials of a search over the forest's size and the cue's timing. Default: 0."""
    threshold: float | None
    """A window alarms at this probability of pre-freeze or freeze. Default: set for each patient."""
    confirm: int | None
    """Alarming windows in a row that start the cue. Default: 1."""
    hold_s: float | None
    """Seconds that the cue outlasts the last window that kept it going. Default: 0."""
    seed: int | None
    """Seeds all that is random. Default: 0."""


class SensorOptions(TypedDict, total=False):
    """Your own sensor"""

    sensor_rate_hz: float | None
    """The samples a second that it is set to. With this and the scale, the C takes its raw counts and gives
    the beat."""
    sensor_scale: float | None
    """Its counts for 1 g: 1000 over the data sheet's mg per count."""
    axes: str | None
    """Its axes that point forward, up and sideways. A minus reverses one. Default: x,y,z."""
    gyroscope_scale: float | None
    """Its counts for 1 deg/s, if each sample also holds a gyroscope's three values."""
    gyroscope_first: bool | None
    """In each sample, the gyroscope's values come before the accelerometer's. Default: no."""


class ChainOptions(SensorOptions, ReadingOptions, total=False):
    """Your own sensor"""


class SensorSettings(TypedDict, total=False):
    """Sensor settings"""

    patient: str | None
    """A code for the wearer, kept with all that is logged from now on. "" removes it. Default: none."""
    sensitivity: int | None
    """From 1, which cues least, to 9. Level 5 is the model's own threshold. Default: 5."""
    silent: bool | None
    """Detect and log, but give no sound, vibration or light for a cue. Default: no."""
    schedule_minutes: int | None
    """Run cueing and silent blocks of this length, in a balanced random order. 0 ends that. Default: 0."""
    schedule_seed: int | None
    """A number from 1 up that fixes the order of the blocks. Give each patient another. Default: 0."""
    tempo_bpm: int | str | None
    """The metronome's beats a minute, or a share of the model's cadence, such as 110%. Default: 100."""
    shortest_cue_s: float | None
    """Seconds for which a cue goes on, whatever the model says. Default: 0."""
    longest_cue_s: int | None
    """Seconds after which a cue stops, whatever the model says. Default: 20."""
    axes: str | None
    """The sensor's axes that point forward, up and sideways. A minus reverses one. Default: x,y,z."""
    motor: bool | None
    """Also pulse pad 1, for a vibration motor. Default: no."""
    gyroscope: bool | None
    """Use an LSM6DS3TR-C even if no model needs it. Default: no."""


class SimulationOptions(SensorSettings, ReadingOptions, total=False):
    """The simulated wearer"""

    presses: bool | None
    """Press A late in most freezes, and B in half of the false cues. Default: no."""
