"""A virtual sensor on a loopback port."""

import logging
import math
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import KW_ONLY, InitVar, dataclass
from threading import Event, Thread
from typing import Any, Literal

from fogkit.options import ModelLike, RecordingLike
from fogkit.steps.firmware import warn_of_mismatch
from fogkit.steps.inputs import read
from fogkit.steps.models import load_model
from fogkit_codegen.workspace import scratch
from fogkit_firmware.boards import BOARDS
from fogkit_firmware.project import project
from fogkit_firmware.settings import cadence_of, changes_in, make_settings
from fogkit_hostsim.board.microbit import Microbit
from fogkit_hostsim.board.server import VirtualSensor
from fogkit_hostsim.board.wearer import TAP_S, Hand, Wearer
from fogkit_trainer.errors import FogkitError
from fogkit_trainer.reading.options import take_reading
from fogkit_trainer.recordings import simulated

log = logging.getLogger("fogkit")


@dataclass(frozen=True)
class Simulation:
    port: str
    drive: str
    hash: str | None
    simulated: bool = True
    _: KW_ONLY
    recording: str
    """What the sensor feels, over and over."""
    loop_s: float
    """After so long it begins again."""
    presses: bool
    sensor: InitVar[VirtualSensor]

    def __post_init__(self, sensor: VirtualSensor) -> None:
        self._sensor: VirtualSensor
        object.__setattr__(self, "_sensor", sensor)

    def press(self, button: Literal["A", "B", "AB"], seconds: float = TAP_S) -> None:
        """Presses one button or both for so long on the sensor's clock, after any earlier presses.

        It returns at once.
        """
        if not 0 < seconds < math.inf:
            raise FogkitError(f"A press cannot last {seconds} s. Give a time above 0.")
        self._sensor.press(button if button == "AB" else _checked(button), seconds)

    def hold(self, button: Literal["A", "B"], down: bool = True) -> None:
        """Keeps a button down, or lets it go."""
        held = self._sensor.held - {_checked(button)}
        self._sensor.held = held | {button} if down else held


def _checked(button: str) -> str:
    if button not in ("A", "B"):
        raise FogkitError(f"There is no button {button!r}. Give A or B.")
    return button


@contextmanager
def run(
    model: ModelLike | None,
    recording: RecordingLike | None,
    port: int,
    speed: float,
    settings: Mapping[str, Any],
) -> Iterator[Simulation]:
    if not (0 < speed <= 1000 and 0 <= port <= 65535):
        raise FogkitError("--speed must be above 0 and at most 1000, and --port from 0 to 65535.")
    settings = dict(settings)
    flags, presses = take_reading(settings), bool(settings.pop("presses", None))
    changes = changes_in(settings)
    loaded = None if model is None else load_model(model)
    chosen = make_settings(cadence_of(loaded), **changes)
    warn_of_mismatch(loaded, chosen)
    worn = simulated.simulate(3, 600) if recording is None else read(recording, flags)[0]
    wearer, name = Wearer(worn), "a simulated patient" if recording is None else worn.name
    if presses and not worn.episodes:
        log.warning(
            "%s has no annotated freeze, so the wearer marks none and takes every cue as false.", name
        )
    log.info("Building the firmware with PlatformIO")
    with project(loaded, BOARDS["microbit-v2"], chosen) as workspace:
        _, hex_text = workspace.build()
    with Microbit(wearer.motion) as board, scratch({}) as drive:
        board.load(hex_text)
        with (
            closing(VirtualSensor(board, wearer, drive, port, Hand() if presses else None)) as sensor,
            serving(sensor, speed),
        ):
            yield Simulation(
                sensor.port,
                str(drive),
                loaded.hash if loaded else None,
                recording=name,
                loop_s=round(wearer.duration_s, 1),
                presses=presses,
                sensor=sensor,
            )


@contextmanager
def serving(sensor: VirtualSensor, speed: float) -> Iterator[None]:
    stop = Event()

    def serve() -> None:
        while not stop.is_set():
            sensor.serve(speed)

    thread = Thread(target=serve, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
