"""What is set per patient when the firmware is built, and the C that carries it."""

import hashlib
import re
import struct
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import ConfigDict, Field, with_config

from fogkit_firmware.boards import ROOT
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.flags import flag_of
from fogkit_trainer.model.sensitivity import LEVELS, OWN_LEVEL
from fogkit_trainer.recordings.orientation import axes_text, axis_map
from fogkit_trainer.recordings.patient_code import checked_code
from fogkit_trainer.validation import from_flags

if TYPE_CHECKING:
    from fogkit_trainer.model.file import Model

# For the application and an interrupt on top of it; the model's share is added.
_STACK_BYTES = 1280
_TEMPOS_BPM = range(30, 241)
_PERCENTAGE = re.compile(r"\s*(\d{1,6}(?:\.\d+)?)\s*%\s*", re.ASCII)


@with_config(ConfigDict(extra="forbid"))
@dataclass(frozen=True)
class Settings:
    tempo_bpm: Annotated[int, Field(ge=_TEMPOS_BPM[0], le=_TEMPOS_BPM[-1])] = 100
    longest_cue_s: Annotated[int, Field(ge=1, le=600)] = 20
    motor: bool = False
    axes: str = "x,y,z"
    """The sensor's axes that point forward, up and sideways."""
    gyroscope: bool = False
    """Use the six-axis sensor even if no model asks for it."""
    shortest_cue_s: Annotated[float, Field(ge=0, le=600, multiple_of=0.1)] = 0
    sensitivity: Annotated[int, Field(ge=LEVELS[0], le=LEVELS[-1])] = OWN_LEVEL
    silent: bool = False
    patient: str = ""
    schedule_minutes: Annotated[int, Field(ge=0, le=7 * 24 * 60)] = 0
    schedule_seed: Annotated[int, Field(ge=0, lt=2**31)] = 0


def share_of_cadence(tempo: object) -> float | None:
    """1.1 for "110%", and None for a tempo that is no percentage."""
    found = _PERCENTAGE.fullmatch(tempo) if isinstance(tempo, str) else None
    return float(found[1]) / 100 if found else None


def _validated(given: Mapping[str, Any]) -> Settings:
    settings = from_flags(Settings, given)
    return replace(
        settings,
        axes=axes_text(axis_map(settings.axes)),
        shortest_cue_s=round(settings.shortest_cue_s, 1),
        patient=checked_code(settings.patient, "--patient"),
    )


def changes_in(given: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are not None. Raises if one is wrong whatever the sensor's other settings are."""
    changes = {name: value for name, value in given.items() if value is not None}
    _validated(
        changes if share_of_cadence(changes.get("tempo_bpm")) is None else changes | {"tempo_bpm": None}
    )
    return changes


def make_settings(cadence_spm: float | None = None, /, **given: Any) -> Settings:
    """None stands for not given. A tempo such as "110%" counts from the model's cadence."""
    if (share := share_of_cadence(tempo := given.get("tempo_bpm"))) is not None:
        if not cadence_spm:
            raise FogkitError(
                f"--tempo {tempo} counts from the cadence that a model has measured in training, and there "
                "is none here. Give beats a minute, as in --tempo 96; or train a model on recordings with "
                "steady walking, and flash it."
            )
        given["tempo_bpm"] = round(share * cadence_spm)
        if given["tempo_bpm"] not in _TEMPOS_BPM:
            raise FogkitError(
                f"--tempo {tempo} of {cadence_spm:.0f} steps a minute is {given['tempo_bpm']} beats a "
                f"minute. Give one that comes to {_TEMPOS_BPM[0]} to {_TEMPOS_BPM[-1]}."
            )
    settings = _validated(given)
    if settings.shortest_cue_s > settings.longest_cue_s:
        raise FogkitError(
            f"--shortest-cue would be {settings.shortest_cue_s:g} s, which is more than --longest-cue, "
            f"{settings.longest_cue_s} s. Change one of the two."
        )
    if settings.schedule_minutes and not settings.schedule_seed:
        raise FogkitError(
            "A schedule takes its order from a seed. Add --schedule-seed with a number from 1 up, and give "
            "each patient another."
        )
    if settings.schedule_minutes and settings.silent:
        raise FogkitError(
            "A sensor that is --silent would never cue in its schedule. Add --no-silent, or end the "
            "schedule with --schedule-minutes 0."
        )
    return settings


def cadence_of(model: "Model | None") -> float | None:
    """In steps a minute, rounded as the sensor keeps it."""
    cadence_spm = model.provenance.cadence_spm if model else None
    return round(cadence_spm, 2) if cadence_spm and 0 < cadence_spm < 655 else None


def as_flag(name: str, value: object) -> str:
    if isinstance(value, bool):
        return flag_of(name if value else f"no_{name}")
    return f"{flag_of(name)}={value:g}" if isinstance(value, float) else f"{flag_of(name)}={value}"


def channels_of(model: "Model | None", settings: Settings) -> int:
    """Three come from the board's own sensor, and six from the LSM6DS3TR-C."""
    return 6 if settings.gyroscope else model.detector.axes if model else 3


def stack_bytes(model: "Model | None") -> int:
    """The model's stack grows with a block of differences, and with a result in the self-test."""
    extra = 4 * model.detector.step + 4 * len(model.detector.features) if model else 0
    return _STACK_BYTES + -(-extra // 8) * 8


@dataclass(frozen=True)
class Generated:
    build: str
    """Names the sources, the model and the settings together: 16 hexadecimal digits."""
    files: dict[str, str]


def _as_c(value: Any) -> str:
    return f"{{{', '.join(map(_as_c, value))}}}" if isinstance(value, tuple) else f"{value:d}"


def generated(model: "Model | None", settings: Settings) -> Generated:
    # Every command for a sensor loads this module, and only those that build need these.
    from fogkit_codegen.front_end.sources import front_end_files
    from fogkit_codegen.generate import generate
    from fogkit_firmware.sensors import front_end
    from fogkit_trainer.training.options import Options

    rate_hz = model.detector.rate_hz if model else Options.model_rate_hz
    channels = channels_of(model, settings)
    designed = front_end(channels, rate_hz)
    files = front_end_files(designed) | (generate(model).files if model else {})
    values = {
        "HAS_MODEL": model is not None,
        "RATE_HZ": rate_hz,
        "AXES": channels,
        "COUNTS_PER_MG_Q10": round(1.024 * designed.sensor.counts_per_g),
        "FILTER_DELAY_MS": round(1000 * designed.delay_s),
        "AXIS_MAP": axis_map(settings.axes),
        "GRAVITY_MG": model.provenance.gravity_mg if model else (0, 0, 0),
        "SCORE_TOTAL": model.detector.score_total if model else 0,
        "TEMPO_BPM": settings.tempo_bpm,
        "LONGEST_CUE_S": settings.longest_cue_s,
        "MOTOR": settings.motor,
        "SHORTEST_CUE_DS": round(10 * settings.shortest_cue_s),
        "SENSITIVITY": settings.sensitivity,
        "SILENT": settings.silent,
        "PATIENT": struct.unpack("<4I", settings.patient.encode().ljust(16, b"\0")),
        "SCHEDULE_MINUTES": settings.schedule_minutes,
        "SCHEDULE_SEED": settings.schedule_seed,
        "CADENCE_CSPM": round(100 * (cadence_of(model) or 0)),
    }
    lines = [f"#define SETTING_{name} {_as_c(value)}" for name, value in values.items()]
    sources = [path.read_text(encoding="utf-8") for path in sorted(ROOT.rglob("*.[ch]"))]
    build = hashlib.sha256("\n".join([*lines, *files.values(), *sources]).encode()).hexdigest()[:16]
    header = ["/* Generated by fogkit. */", "#pragma once", *lines, f'#define SETTING_BUILD "{build}"', ""]
    return Generated(build, files | {"settings.h": "\n".join(header)})
