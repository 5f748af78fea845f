"""GPIO and the tone's path (TIMER1, PPI, GPIOTE), wired as on the micro:bit v2."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from fogkit_hostsim.board.bus import Bus
from fogkit_hostsim.board.twi import EDGE, ON_BOARD, Twi

_BUTTONS = {"A": 14, "B": 23}
_SPEAKER = 0
_MOTOR = 3
_TOP_ROW = 21
_INTERRUPT = 25
_SENSE_LOW = 3
_INPUT_DISCONNECTED = 2
_PIN_COUNT = 42
_LIGHTS = {"left": 28, "middle": 31, "right": 30}
_TOGGLE_SPEAKER_TASK = 3 | _SPEAKER << 8 | 3 << 16


@dataclass
class Pulse:
    start_s: float
    end_s: float | None = None
    tone_hz: float = 0


class Pins:
    def __init__(
        self, bus: Bus, twi: Twi, address_of: Callable[[str], int], line_held: Callable[[], bool]
    ) -> None:
        self._bus, self._twi, self._address_of, self._line_held = bus, twi, address_of, line_held
        self.reset()
        self.held: set[str] = set()
        """The buttons that are down."""
        self.beeps: list[Pulse] = []
        self.buzzes: list[Pulse] = []
        bus.on_read |= {
            "P0_IN": lambda: self._inputs(0),
            "P1_IN": lambda: self._inputs(1),
            "P0_LATCH": lambda: self._latch & 0xFFFFFFFF,
            "P1_LATCH": lambda: self._latch >> 32,
        }
        bus.on_write |= {
            "P0_LATCH": self._unlatch,
            "P1_LATCH": lambda mask: self._unlatch(mask << 32),
            "P0_OUTCLR": self._cleared,
            "P0_OUTSET": lambda _: self._follow_outputs(),
            "GPIOTE_CONFIG0": lambda _: self.update(),
            "TIMER1_TASKS_START": lambda _: self._run_tone(1),
            "TIMER1_TASKS_STOP": lambda _: self._run_tone(0),
        }
        for pin in range(_PIN_COUNT):
            bus.on_write[f"P{pin // 32}_PIN_CNF{pin % 32}"] = partial(self._configure, pin)

    def reset(self) -> None:
        self._latch = self._outputs = 0
        self._detecting = False
        self._connected: set[int] = set()

    def _configure(self, pin: int, value: int) -> None:
        if value & _INPUT_DISCONNECTED:
            self._connected.discard(pin)
        elif pin not in self._connected:
            self._connected.add(pin)
            # Nordic's erratum 210: a pin that senses low from the write that connects it latches at once.
            self.pull_low(pin)

    def _senses_low(self, pin: int) -> bool:
        return self._bus.values[f"P{pin // 32}_PIN_CNF{pin % 32}"] >> 16 == _SENSE_LOW

    def pull_low(self, pin: int) -> None:
        """For a moment. All pins that sense share one signal, and only its rise is an event."""
        if self._senses_low(pin):
            self._latch |= 1 << pin
            self._bus.values["GPIOTE_EVENTS_PORT"] |= not self._detecting

    def latch_buttons(self) -> None:
        for button in self.held:
            self.pull_low(_BUTTONS[button])
        self._detecting = any(self._senses_low(_BUTTONS[button]) for button in self.held)

    def _unlatch(self, mask: int) -> None:
        self._latch &= ~mask
        self.latch_buttons()

    def _low(self) -> list[int]:
        low = [_BUTTONS[button] for button in self.held] + [_INTERRUPT] * self._line_held()
        return low + ([ON_BOARD[0], EDGE[0]] if self._twi.stuck_clocks else [])

    @property
    def waking(self) -> bool:
        """Whether a pin would wake a chip that is off."""
        return any(map(self._senses_low, self._low()))

    def _driven(self, pin: int) -> bool | None:
        values = self._bus.values
        return bool(values["P0_OUTSET"] >> pin & 1) if values[f"P0_PIN_CNF{pin}"] & 1 else None

    @property
    def lit(self) -> set[str]:
        return {
            name for name, pin in _LIGHTS.items() if self._driven(_TOP_ROW) and self._driven(pin) is False
        }

    def _inputs(self, port: int) -> int:
        return 0xFFFFFFFF - sum(1 << pin % 32 for pin in self._low() if pin // 32 == port)

    def _cleared(self, mask: int) -> None:
        for _, scl in (ON_BOARD, EDGE):
            if mask >> scl & 1 and self._driven(scl) is False and not self._bus.values["TWI0_ENABLE"]:
                self._twi.stuck_clocks = max(self._twi.stuck_clocks - 1, 0)
        self._follow_outputs()

    def _follow_outputs(self) -> None:
        if self._outputs != self._bus.values["P0_OUTSET"]:
            self._outputs = self._bus.values["P0_OUTSET"]
            self.update()

    def _run_tone(self, running: int) -> None:
        self._bus.values["TIMER1_TASKS_START"] = running
        self.update()

    def _tone_hz(self) -> float:
        values = self._bus.values
        wired = (
            values["TIMER1_TASKS_START"]
            and values["TIMER1_SHORTS"] & values["PPI_CHENSET"] & 1
            and values["PPI_CH0EEP"] == self._address_of("TIMER1_EVENTS_COMPARE0")
            and values["PPI_CH0TEP"] == self._address_of("GPIOTE_TASKS_OUT0")
            and values["GPIOTE_CONFIG0"] == _TOGGLE_SPEAKER_TASK
        )
        return 16e6 / 2 ** values["TIMER1_PRESCALER"] / values["TIMER1_CC0"] / 2 if wired else 0

    def update(self) -> None:
        self._bus.usage.switch("status lights", len(self.lit))
        tone_hz = self._tone_hz()
        for pulses, on in ((self.beeps, bool(tone_hz)), (self.buzzes, bool(self._driven(_MOTOR)))):
            going = bool(pulses) and pulses[-1].end_s is None
            if on and not going:
                pulses.append(Pulse(self._bus.now_s, tone_hz=tone_hz))
            elif going and not on:
                pulses[-1].end_s = self._bus.now_s
