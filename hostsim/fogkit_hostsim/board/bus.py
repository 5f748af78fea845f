"""The chip's registers by name, and the board's clock. Peripherals hang their behaviour on these."""

from collections import defaultdict
from collections.abc import Callable

from fogkit_hostsim.board.current import Usage

CLOCK_HZ = 64_000_000
# Nordic's SVD file does not have it.
ERRATUM_246 = {0x4007AC84: "ERRATUM_246"}
# A write to one of these sets or clears the bits that are ones.
_MASKS = {"ARM_NVIC_ISER", "PPI_CHENSET"} | {
    f"{register}{change}"
    for register in (
        "UART0_INTEN",
        "TWI0_INTEN",
        "GPIOTE_INTEN",
        "TIMER0_INTEN",
        "RTC0_INTEN",
        "P0_OUT",
        "P1_OUT",
    )
    for change in ("SET", "CLR")
}


class MisuseError(Exception):
    """The firmware did something that the real chip would not take."""


class Bus:
    def __init__(self, cycles: Callable[[], int]) -> None:
        self._cycles = cycles
        self._stalled_s = 0.0
        self.values: defaultdict[str, int] = defaultdict(int)
        """A register with no behaviour simply keeps what was written."""
        self.on_read: dict[str, Callable[[], int]] = {}
        self.on_write: dict[str, Callable[[int], object]] = {}
        self.usage = Usage(lambda: self.now_s)

    @property
    def now_s(self) -> float:
        return self._stalled_s + self._cycles() / CLOCK_HZ

    def wait(self, seconds: float) -> None:
        """Time passes without the CPU: it sleeps, stalls, or would only have polled."""
        self._stalled_s += max(seconds, 0)

    def note_dma(self) -> None:
        """Without the workaround for Nordic's erratum 246, the DMA and the CPU meeting in RAM can raise the
        idle current. Here they always do, until the next reset."""
        if self.values["ERRATUM_246"] != 2:
            self.usage.switch("erratum 246", 1)

    def read(self, name: str) -> int:
        return self.on_read[name]() if name in self.on_read else self.values[name]

    def write(self, name: str, value: int) -> None:
        if name not in _MASKS:
            self.values[name] = value
        elif name.endswith("CLR"):
            self.values[name.replace("CLR", "SET")] &= ~value
        else:
            self.values[name] |= value
        if name in self.on_write:
            self.on_write[name](value)
