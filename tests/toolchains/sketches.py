"""The exported sketch for the LSM6DS3TR-C, compiled for this computer and wired to the emulated chip."""

import ctypes as c
import shutil
from itertools import count
from pathlib import Path

import numpy as np

from fogkit_codegen.front_end.chain import Read
from fogkit_hostsim.board.sensors import Lsm6ds3trc
from tests.needs import need_tools
from tests.responders import run

CORE = Path(__file__).parent / "arduino"
BUZZER, LED = 2, 11
# The board's clock wraps around 10 s after the start.
START_US = 2**32 - 10_000_000
_COPIES = count()


class Imu(Lsm6ds3trc):
    """Also with the accelerometer alone, at more rates, and with a clock whose error changes."""

    def __init__(self, motion, error_at):
        super().__init__(motion, 0)
        self.error_at, self.everything = error_at, []

    @property
    def has_gyroscope(self):
        return self.registers[0x08] == 0b001001

    def rate_hz(self):
        codes = {self.registers[0x10] >> 4, self.registers[0x0A] >> 3}
        codes |= {self.registers[0x11] >> 4} if self.has_gyroscope else set()
        streaming = self.registers[0x0A] & 7 == 6 and self.registers[0x08] & 7 == 1 and len(codes) == 1
        return {3: 52, 4: 104, 5: 208, 6: 416, 7: 833}.get(codes.pop(), 0) if streaming else 0

    def select(self, now_s, register):
        self._clock_error = self.error_at(now_s)
        super().select(now_s, register)

    def encode(self, motion):
        sample = super().encode(motion)[0 if self.has_gyroscope else 6 :]
        self.everything.append(np.frombuffer(sample, "<i2"))
        return sample


def compile_sketch(library, *flags):
    need_tools("cc", "c++")
    sketch, strict = library / "examples/LSM6DS3TRC/LSM6DS3TRC.ino", ("-Wall", "-Wextra", "-Werror", "-fPIC")
    run(library, "cc", "-c", *strict, "src/fog_model.c", "src/fog_sensor.c")
    run(
        library,
        *("c++", "-std=gnu++11", "-shared", *strict, *flags, "-Isrc", "-I", CORE, "-include", "Arduino.h"),
        *("fog_model.o", "fog_sensor.o", CORE / "core.cpp", "-x", "c++", sketch),
        *("-Wl,--wrap=fog_sensor_push", "-o", "sketch.so"),
    )
    return library / "sketch.so"


class Board:
    """Times are in seconds from its start."""

    def __init__(self, program, imu):
        # A copy has variables of its own.
        self._library = c.CDLL(shutil.copy(program, program.with_name(f"copy{next(_COPIES)}.so")))
        self.imu, self.text, self.pins, self.reads = imu, "", {BUZZER: [], LED: [], 15: []}, []
        self.clock_us, self.pressed = (
            c.c_uint64.in_dll(self._library, "clock_us"),
            c.c_bool.in_dll(self._library, "pressed"),
        )
        self._callbacks = {
            "transfer": c.CFUNCTYPE(c.c_bool, c.c_uint8, c.POINTER(c.c_uint8), c.c_uint8, c.c_bool)(
                self._transfer
            ),
            "on_pin": c.CFUNCTYPE(None, c.c_uint8, c.c_uint)(self._on_pin),
            "on_text": c.CFUNCTYPE(None, c.c_char_p)(self._on_text),
            "on_push": c.CFUNCTYPE(None, c.POINTER(c.c_int16), c.c_size_t, c.c_uint32)(self._on_push),
        }
        for name, callback in self._callbacks.items():
            c.c_void_p.in_dll(self._library, name).value = c.cast(callback, c.c_void_p).value
        self.clock_us.value = START_US
        self._library.start()

    @property
    def now_s(self):
        return (self.clock_us.value - START_US) / 1e6

    @property
    def beeps_s(self):
        return np.array([time_s for time_s, hz in self.pins[BUZZER] if hz])

    def run_until(self, time_s):
        self._library.run_until(c.c_uint64(START_US + round(1e6 * time_s)))

    def _transfer(self, address, data, length, reading):
        if address != self.imu.address or not self.imu.answers(self.now_s):
            return False
        if reading:
            c.memmove(data, self.imu.transmit(length), length)
        else:
            self.imu.receive(self.now_s, bytes(data[:length]))
        return True

    def _on_pin(self, pin, value):
        self.pins[pin].append((self.now_s, value))

    def _on_text(self, text):
        self.text += text.decode()

    def _on_push(self, counts, samples, now_us):
        values = 6 if self.imu.has_gyroscope else 3
        rows = np.array(counts[: samples * values], np.int16).reshape(-1, values)
        self.reads.append(Read(rows, (now_us - START_US) % 2**32))
