"""The LSM303AGR and LSM6DS3TR-C as I2C devices, from their data sheets' registers."""

import struct
from collections import defaultdict, deque
from collections.abc import Callable, Sequence

Motion = Callable[[float], Sequence[float]]
"""Seconds to the chip's x, y, z in mg, then x, y, z in deg/s."""

_WHO_AM_I = 0x0F


def _counts(value: float, per_count: float, bits: int = 16) -> int:
    limit = 1 << bits - 1
    return max(-limit, min(limit - 1, round(value / per_count))) << 16 - bits


class Chip:
    """Any I2C chip with 8-bit registers."""

    def __init__(self, address: int, identity: dict[int, int]) -> None:
        self.address, self._identity = address, identity
        self.connected = True
        self.power_up()

    def power_up(self) -> None:
        self.registers = defaultdict(int, self._identity)
        self.pointer = 0

    def select(self, now_s: float, register: int) -> None:
        self.pointer = register

    def write(self, value: int) -> None:
        self.registers[self.pointer & 0x7F] = value

    def read(self) -> int:
        return self.registers[self.pointer & 0x7F]


class Sensor(Chip):
    """Measures into a FIFO, by a clock that is off by the share `clock_error`."""

    def __init__(
        self, address: int, identity: int, capacity: int, motion: Motion, clock_error: float
    ) -> None:
        self._motion, self._clock_error, self._capacity = motion, clock_error, capacity
        self.measured = self.lost = 0
        super().__init__(address, {_WHO_AM_I: identity})

    def power_up(self) -> None:
        super().power_up()
        self.fifo: deque[bytes] = deque(maxlen=self._capacity)
        self.byte = 0
        """How far the oldest sample has been read."""
        self._next_s = 0.0

    def rate_hz(self) -> float:
        """As set, or 0 unless the FIFO is streaming."""
        raise NotImplementedError

    def encode(self, motion: Sequence[float]) -> bytes:
        raise NotImplementedError

    def select(self, now_s: float, register: int) -> None:
        super().select(now_s, register)
        if not (rate_hz := self.rate_hz() * (1 + self._clock_error)):
            self.fifo.clear()
            self.byte, self._next_s = 0, now_s + 0.005
        while rate_hz and self._next_s <= now_s:
            self.measured += 1
            self.lost += len(self.fifo) == self._capacity
            self.fifo.append(self.encode(self._motion(self._next_s)))
            self._next_s += 1 / rate_hz

    def pop_byte(self) -> int:
        if not self.fifo:
            return 0
        value = self.fifo[0][self.byte]
        self.byte += 1
        if self.byte == len(self.fifo[0]):
            self.fifo.popleft()
            self.byte = 0
        return value


class Lsm303agr(Sensor):
    def __init__(self, motion: Motion, clock_error: float) -> None:
        super().__init__(0x19, 0x33, 32, motion, clock_error)

    def rate_hz(self) -> float:
        control = self.registers[0x20]
        streaming = control & 15 == 7 and self.registers[0x24] & 0x40 and self.registers[0x2E] >> 6 == 2
        return {3: 25, 4: 50, 5: 100, 6: 200}.get(control >> 4, 0) if streaming else 0

    def encode(self, motion: Sequence[float]) -> bytes:
        mg = (0.98, 1.95, 3.9, 11.72)[self.registers[0x23] >> 4 & 3]
        per_count, bits = (mg, 12) if self.registers[0x23] & 8 else (4 * mg, 10)
        return struct.pack("<3h", *(_counts(value, per_count, bits) for value in motion[:3]))

    def read(self) -> int:
        # With its top bit set, the address steps on, and wraps around the six data registers.
        if self.pointer == 0x80 | 0x28:
            return self.pop_byte()
        if self.pointer & 0x7F == 0x2F:
            return min(len(self.fifo), 31) | (not self.fifo) << 5 | (len(self.fifo) == 32) << 6
        return super().read()


class Lsm6ds3trc(Sensor):
    _CAPACITY = 4096 // 12

    def __init__(self, motion: Motion, clock_error: float) -> None:
        super().__init__(0x6A, 0x6A, self._CAPACITY, motion, clock_error)

    def rate_hz(self) -> float:
        codes = {self.registers[0x10] >> 4, self.registers[0x11] >> 4, self.registers[0x0A] >> 3}
        streaming = self.registers[0x0A] & 7 == 6 and self.registers[0x08] == 0b001001 and len(codes) == 1
        return {2: 26, 3: 52, 4: 104, 5: 208}.get(codes.pop(), 0) if streaming else 0

    def encode(self, motion: Sequence[float]) -> bytes:
        mg = (0.061, 0.488, 0.122, 0.244)[self.registers[0x10] >> 2 & 3]
        dps = (0.00875, 0.0175, 0.035, 0.07)[self.registers[0x11] >> 2 & 3]
        return struct.pack(
            "<6h", *(_counts(v, dps) for v in motion[3:]), *(_counts(v, mg) for v in motion[:3])
        )

    def read(self) -> int:
        if self.pointer == 0x3E:
            return self.pop_byte()
        words = 6 * len(self.fifo) - self.byte // 2
        status = {
            0x3A: words & 255,
            0x3B: words >> 8 | (not words) << 4 | (len(self.fifo) == self._CAPACITY) << 6,
            0x3C: self.byte // 2,
        }
        value = status.get(self.pointer, super().read())
        self.pointer += self.registers[0x12] >> 2 & 1
        return value
