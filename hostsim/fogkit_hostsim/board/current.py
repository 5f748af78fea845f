"""How long each part of the board is awake, and the current that this implies.

docs/internals/firmware.md has the source of each figure. None was measured on a board."""

from collections import defaultdict
from collections.abc import Callable, Mapping

AWAKE_MA = {
    "CPU": 6.3,
    "flash writes": 2.0,
    "crystal": 0.25,
    "TIMER0": 0.4,
    "RTC calibration": 0.46,
    "UART": 0.2,
    "I2C": 1.04,
    "sensor bus's pull-ups": 3.0,
    "edge bus's pull-ups": 1.1,
    "erratum 246": 0.35,
    "accelerometer": 0.038,
    "accelerometer at its low rate": 0.011,
    "gyroscope": 0.9,
    "status lights": 3.2,
    "interface chip": 5.0,
    "interface chip dimming its LED": 0.65,
    "interface chip's crystal": 0.25,
    "power LED": 0.25,
    "regulator and leakage": 0.07,
}
"""What each adds while it is awake. The speaker and the motor are left out."""


class Usage:
    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._past_s: defaultdict[str, float] = defaultdict(float)
        self._awake: dict[str, tuple[int, float]] = {}

    def add(self, part: str, seconds: float) -> None:
        self._past_s[part] += seconds

    def switch(self, part: str, count: int) -> None:
        """From now on, this many of the part are awake."""
        before, since_s = self._awake.get(part, (0, 0.0))
        if count != before:
            now_s = self._clock()
            self.add(part, before * (now_s - since_s))
            self._awake[part] = count, now_s

    def seconds(self) -> dict[str, float]:
        now_s, found = self._clock(), dict.fromkeys(AWAKE_MA, 0.0) | self._past_s
        for part, (count, since_s) in self._awake.items():
            found[part] += count * (now_s - since_s)
        return found


def estimate_ma(awake_shares: Mapping[str, float]) -> dict[str, float]:
    """By part, from the share of the time that each was awake."""
    return {part: share * AWAKE_MA[part] for part, share in awake_shares.items()}
