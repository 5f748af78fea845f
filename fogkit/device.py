"""Talk to a sensor. With no `port`, each function finds the one micro:bit that is plugged in."""

from collections.abc import Iterator
from importlib import import_module
from typing import TYPE_CHECKING, Any, Unpack

from fogkit.options import ModelLike, PathLike, ReadingOptions, Recordings, SensorSettings
from fogkit.signatures import spelled_out

if TYPE_CHECKING:
    from fogkit.link.replay import Replay
    from fogkit.steps.device.check import BoardCheck
    from fogkit.steps.device.download import Download
    from fogkit.steps.device.info import Info
    from fogkit.steps.device.monitor import Reading

__all__ = ["check", "download", "erase", "info", "monitor", "record", "replay", "set"]


def __getattr__(name: str) -> Any:
    """The results' classes, loaded when they are asked for."""
    if step := {"Info": "info", "Reading": "monitor"}.get(name):
        return getattr(import_module(f"fogkit.steps.device.{step}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


@spelled_out
def info(*, port: str | None = None) -> "Info":
    """Show what the sensor runs, and how it is doing."""
    from fogkit.steps.device.info import run

    return run(port)


@spelled_out
def check(*, port: str | None = None) -> "BoardCheck":
    """Try each part of a board, in a guided minute.

    The prompts go to the `fogkit` logger. The result's `check()` raises if a part failed.
    """
    from fogkit.steps.device.check import run

    return run(port)


@spelled_out
def set(*, port: str | None = None, sound: bool = False, **settings: Unpack[SensorSettings]) -> "Info":
    """Change the sensor's settings without flashing it. Those not given, and its log, stay as they are.

    Args:
        sound: Then sound the tempo for eight seconds, to choose it by ear.
    """
    from fogkit.steps.device.set import run

    return run(port, sound, settings)


@spelled_out
def replay(
    model: ModelLike, recordings: Recordings, *, port: str | None = None, **reading: Unpack[ReadingOptions]
) -> "Replay":
    """Stream recordings through the chip, and compare every window with Python.

    The result's `check()` raises if any differs.
    """
    from fogkit.steps.device.replay import run

    return run(model, recordings, port, reading)


@spelled_out
def monitor(*, port: str | None = None, seconds: float | None = None) -> Iterator["Reading"]:
    """Show the sensor's decisions as they come, or else a reading each second.

    Args:
        seconds: Stop after this long on the sensor's clock. Default: go on until interrupted.
    """
    from fogkit.steps.device.monitor import run

    return run(port, seconds)


@spelled_out
def record(*, port: str | None = None, seconds: float | None = None, stop: bool = False) -> "Info":
    """Start or stop a recording in the sensor's flash.

    Args:
        seconds: Wait this long, then stop. Default: leave it running.
        stop: Stop the recording that is running.
    """
    from fogkit.steps.device.record import run

    return run(port, seconds, stop)


@spelled_out
def download(output: PathLike, *, port: str | None = None, erase: bool = False) -> "Download":
    """Save the sensor's recordings, its clips and its log of cues, marks and faults.

    Args:
        output: The folder to save them in.
        erase: Then wipe the log, with nothing lost even while the sensor cues.
    """
    from fogkit.steps.device.download import run

    return run(output, port, erase)


@spelled_out
def erase(*, port: str | None = None, force: bool = False) -> "Info":
    """Wipe the sensor's log.

    Args:
        force: Go ahead even if some of it has not been downloaded.
    """
    from fogkit.steps.device.erase import run

    return run(port, force)
