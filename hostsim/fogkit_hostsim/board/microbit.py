"""The board: an image running on an emulated Cortex-M4, among the models of its peripherals.

Time is the estimated cycles of the code that ran, plus what the CPU slept or waited. Interrupts are
taken only where the firmware sleeps, and each runs to its end.
"""

import io
import math
import struct
from contextlib import ExitStack
from functools import lru_cache
from typing import Self

from intelhex import IntelHex
from unicorn import UC_ARCH_ARM, UC_MODE_THUMB, UC_PROT_EXEC, UC_PROT_READ, Uc, UcError
from unicorn import arm_const as arm

from fogkit_hostsim.board import protection, svd
from fogkit_hostsim.board.bus import ERRATUM_246, Bus, MisuseError
from fogkit_hostsim.board.flash import FLASH_END, LOG_START, Flash
from fogkit_hostsim.board.interface import Interface, Variant
from fogkit_hostsim.board.pins import Pins
from fogkit_hostsim.board.rtc import Rtc
from fogkit_hostsim.board.sensors import Chip, Lsm6ds3trc, Lsm303agr, Magnetometer, Motion
from fogkit_hostsim.board.supply import Supply
from fogkit_hostsim.board.timers import Timers
from fogkit_hostsim.board.twi import EDGE, ON_BOARD, Twi
from fogkit_hostsim.board.uart import Uart
from fogkit_hostsim.emulator.meter import metering
from fogkit_trainer.reading.tables.device import SIMULATED_DEVICE

PERIPHERALS = (
    "CLOCK",
    "POWER",
    "UART0",
    "TWI0",
    "TWIM0",
    "SAADC",
    "RTC0",
    "GPIOTE",
    "TIMER0",
    "TIMER1",
    "WDT",
    "NVMC",
    "PPI",
    "FICR",
    "UICR",
    "P0",
    "P1",
)
_ARM = {
    0xE000E100: "ARM_NVIC_ISER",
    0xE000ED0C: "ARM_AIRCR",
    0xE000EDFC: "ARM_DEMCR",
    0xE0001000: "ARM_DWT_CTRL",
    0xE0001004: "ARM_DWT_CYCCNT",
}
_REGIONS = ((0x1000_0000, 0x2000), (0x4000_0000, 0x80000), (0x5000_0000, 0x1000), (0xE000_0000, 0x10000))
_RAM = 0x2000_0000
_RAM_BYTES = 0x20000
_PAINT = b"\xa5"
_HARD_FAULT = -13
_UART0_IRQ = 2
_TWI0_IRQ = 3
_GPIOTE_IRQ = 6
_TIMER0_IRQ = 8
_RTC0_IRQ = 11
BY_PIN = 1
BY_WATCHDOG = 2
BY_REQUEST = 4
BY_LOCKUP = 8
_BY_POWER = 0
_BY_WAKING = 0x10000
_RESET_REQUEST = 0x05FA0004
_WFI = b"\x30\xbf"
_RETURN = LOG_START - 2
_SLICE_INSTRUCTIONS = 1_000_000


@lru_cache(maxsize=8)
def _image_of(hex_text: str) -> bytes:
    return bytes(IntelHex(io.StringIO(hex_text)).tobinstr(0)).ljust(LOG_START, b"\xff")


class Microbit:
    """A micro:bit v2, by default on USB with a battery. Between calls of `run`, these may be changed:

    - `battery_mv`, where 0 is no battery. The chips get 250 mV less, and stop below 1.7 V.
    - `usb`. Without it, the serial port carries nothing.
    - `press_reset(seconds)`. From 2.4 s the interface chip asks the firmware, once it has booted, to go off.
    - `cut_power(seconds)`, as when the battery is changed. The interface chip then answers nothing for 1 s.
    - `pins.held`, the buttons that are down.
    - `twi.mishaps`, what goes wrong in the next I2C transfers.

    `off` tells whether the firmware has switched it off or it has no power, `flash.lowest_mv` the lowest
    supply that flash was written at, and `awake_s()` how long each part has been awake.

    `clock_error` is the share by which the motion sensors' clocks run fast, and `rtc_error` that of the
    board's own clock once it is calibrated, which Nordic puts within 0.0005.
    """

    def __init__(
        self,
        motion: Motion,
        *,
        clock_error: float = 0,
        rtc_error: float = 0,
        revision: int = 1,
        interface: Variant = "KL27",
        usb: bool = True,
        battery_mv: int = 3000,
    ) -> None:
        described = svd.registers("nrf52833", PERIPHERALS)
        # Of two names for one register, the first is the current one.
        self._names = {register.address: name for name, register in reversed(described.items())}
        self._names |= _ARM | ERRATUM_246 | protection.REGISTERS
        self._resources = ExitStack()
        self.engine = engine = Uc(UC_ARCH_ARM, UC_MODE_THUMB, cpu=arm.UC_CPU_ARM_CORTEX_M4)
        self._meter = self._resources.enter_context(metering(engine, LOG_START))
        counts = self._meter.counts
        self.bus = bus = Bus(lambda: counts.cycles)
        self._supply = supply = Supply(bus, engine.mem_write, usb, battery_mv)
        self.accelerometer, self.imu = Lsm303agr(motion, clock_error), Lsm6ds3trc(motion, clock_error)
        self.magnetometer, self.interface = Magnetometer(), Interface(bus, supply, interface)
        on_board: list[Chip] = [self.accelerometer, self.magnetometer, self.interface]
        self.twi = Twi(bus, {ON_BOARD: on_board, EDGE: [self.imu]}, engine, self._count_sensors)
        self.pins = Pins(
            bus, self.twi, lambda name: described[name].address, lambda: self.interrupt_line_held
        )
        self.timers, self.rtc = Timers(bus), Rtc(bus, rtc_error)
        self.uart = Uart(bus, self.rtc, supply, self.pins.pull_low)
        self.flash = Flash(bus, supply, self.uart.overrun)
        self.protection = protection.Protection(bus, revision)
        bus.on_write["ARM_AIRCR"] = bus.on_write["POWER_SYSTEMOFF"] = lambda _: engine.emu_stop()
        bus.usage.switch("regulator and leakage", supply.enough)
        self.slept_s = 0.0
        self._asleep = True
        self.off = not supply.enough
        self._image = b""

        engine.mem_map(0, LOG_START, UC_PROT_READ | UC_PROT_EXEC)
        engine.mem_map(_RAM, _RAM_BYTES)
        engine.mmio_map(
            LOG_START,
            FLASH_END - LOG_START,
            lambda _, offset, size, __: self.flash.read(offset, size),
            None,
            lambda _, offset, size, value, __: self.flash.write(offset, size, value),
            None,
        )
        for start, size in _REGIONS:
            engine.mmio_map(start, size, self._read, start, self._write, start)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def _name(self, address: int) -> str:
        if address not in self._names:
            raise MisuseError(f"the nRF52833 has no register at {address:#x}")
        return self._names[address]

    def _read(self, _: object, offset: int, __: int, base: int) -> int:
        return self.bus.read(self._name(base + offset))

    def _write(self, _: object, offset: int, __: int, value: int, base: int) -> None:
        self.bus.write(self._name(base + offset), value)

    def load(self, hex_text: str) -> None:
        """Writes an image and starts it. The log stays as it is, where the image does not reach."""
        whole = _image_of(hex_text)
        self._image, self.flash.log[: len(whole) - LOG_START] = whole[:LOG_START], whole[LOG_START:]
        self.engine.mem_write(0, self._image)
        self.engine.ctl_flush_tb()
        self._meter.price(self._image.rstrip(b"\xff"), 0, "cortex-m4")
        self.interface.finish_upload()
        self.reset()

    def erase(self) -> None:
        """The whole chip, which then does nothing until it is loaded."""
        self._image = b""
        self.flash.erase_all()
        self.protection.erase_all()
        self.reset()

    def reset(self, reason: int = BY_PIN) -> None:
        """The chip restarts; the sensors keep running."""
        low, high = struct.unpack("<2I", bytes.fromhex(SIMULATED_DEVICE))
        self.bus.values.clear()
        self.bus.values |= {"POWER_RESETREAS": reason, "FICR_DEVICEID0": low, "FICR_DEVICEID1": high}
        self._stop_peripherals()
        self.protection.reset()
        # With power throughout, RAM stays as it was. The stack is painted anew, to measure its use.
        warm = self._image and reason not in (_BY_POWER, _BY_WAKING)
        self.engine.mem_write(_RAM, _PAINT * (self._vector(-16) - _RAM if warm else _RAM_BYTES))
        self.off = not self._supply.enough
        self._asleep = self.off or not self._image
        if self._image:
            self.engine.reg_write(arm.UC_ARM_REG_SP, self._vector(-16))
            self._pc = self._vector(-15)

    def _stop_peripherals(self) -> None:
        for part in (self.twi, self.timers, self.rtc, self.pins):
            part.reset()
        self.bus.usage.switch("erratum 246", 0)
        self.bus.write("UART0_TASKS_STARTRX", 0)
        self.uart.incoming.clear()
        self.pins.update()

    @property
    def usb(self) -> bool:
        return self._supply.usb

    @usb.setter
    def usb(self, plugged_in: bool) -> None:
        self._change_supply(plugged_in, self.battery_mv)

    @property
    def battery_mv(self) -> int:
        return self._supply.battery_mv

    @battery_mv.setter
    def battery_mv(self, voltage_mv: int) -> None:
        self._change_supply(self.usb, voltage_mv)

    def _change_supply(self, usb: bool, battery_mv: int) -> None:
        supply = self._supply
        had_power, had_usb = supply.enough, supply.usb
        self.interface.count_time()
        supply.usb, supply.battery_mv = usb, battery_mv
        if supply.enough != had_power:
            for chip in (self.accelerometer, self.magnetometer, self.imu, self.interface):
                chip.power_up()
            self._count_sensors()
            self.bus.usage.switch("regulator and leakage", supply.enough)
            self.reset(_BY_POWER)
        elif usb and not had_usb:
            self.interface.plug_in()

    def cut_power(self, seconds: float = 0) -> None:
        """Takes both supplies away for this long. All but flash is lost."""
        before = self.usb, self.battery_mv
        self._change_supply(False, 0)
        self.run(seconds)
        self._change_supply(*before)

    def press_reset(self, seconds: float = 0.2) -> None:
        """The chip is halted for as long as the button is down, and boots when it is let go."""
        self.reset()
        self._asleep = True
        self.run(seconds)
        if self._supply.enough:
            self.interface.release_reset(seconds)
        self.reset()

    def _count_sensors(self) -> None:
        usage, rate_hz = self.bus.usage, self.accelerometer.rate_hz()
        usage.switch("accelerometer", rate_hz > 50)
        usage.switch("accelerometer at its low rate", 0 < rate_hz <= 50)
        usage.switch("gyroscope", self.imu.rate_hz() > 0)

    def awake_s(self) -> dict[str, float]:
        """By part, since the board was made. `current.estimate_ma` turns shares of time into currents."""
        self.interface.count_time()
        return self.bus.usage.seconds() | {"CPU": self.bus.now_s - self.slept_s}

    @property
    def cycles(self) -> int:
        """The estimated cycles of all the code that has run, without waits for flash or peripherals."""
        return int(self._meter.counts.cycles)

    def _vector(self, irq: int) -> int:
        return int(struct.unpack_from("<I", self._image, 4 * (16 + irq))[0])

    @property
    def stack_bytes(self) -> int:
        """The deepest use since the last reset."""
        return len(self.engine.mem_read(_RAM, self._vector(-16) - _RAM).lstrip(_PAINT))

    @property
    def interrupt_line_held(self) -> bool:
        """Whether a sensor or the interface chip holds P0.25 low, which they share."""
        return self.accelerometer.interrupting or self.magnetometer.interrupting or self.interface.calling

    @property
    def idle(self) -> bool:
        return self._asleep and not self.uart.incoming

    def run(self, seconds: float) -> None:
        until_s = self.bus.now_s + seconds
        self.pins.latch_buttons()
        while self.bus.now_s < until_s:
            self.step(until_s)

    def step(self, until_s: float = math.inf) -> None:
        """Runs up to the next sleep, or sleeps up to the next interrupt."""
        if self.bus.now_s >= self.timers.watchdog_s:
            self.reset(BY_WATCHDOG)
        if self._asleep:
            self._sleep(until_s)
            return
        try:
            self.engine.emu_start(self._pc | 1, _RETURN, count=_SLICE_INSTRUCTIONS)
            self._pc = self.engine.reg_read(arm.UC_ARM_REG_PC)
        except UcError:
            self._pc = self._vector(_HARD_FAULT)
            self.engine.reg_write(arm.UC_ARM_REG_SP, self._vector(-16))
        self._asleep = self._image[self._pc - 2 : self._pc] == _WFI
        if self.bus.values["ARM_AIRCR"] == _RESET_REQUEST:
            self.reset(BY_REQUEST)
        elif self.bus.values["POWER_SYSTEMOFF"]:
            self.off = self._asleep = True
            self._stop_peripherals()

    def _pass_time(self, until_s: float) -> None:
        seconds = max(until_s - self.bus.now_s, 0) + 1e-9
        self.slept_s += seconds
        self.bus.wait(seconds)

    def _sleep(self, until_s: float) -> None:
        if self.off:
            if self.pins.waking:
                self.reset(_BY_WAKING)
            else:
                self._pass_time(min(until_s, self.interface.next_s))
            return
        values, incoming = self.bus.values, self.uart.incoming
        due = [(self.twi.interrupt_s, _TWI0_IRQ)]
        if values["RTC0_INTENSET"] >> 16 & 1:
            due.append((self.rtc.alarm_s, _RTC0_IRQ))
        if values["TIMER0_INTENSET"] >> 17 & 1:
            due.append((self.timers.alarm_s, _TIMER0_IRQ))
        if values["GPIOTE_INTENSET"] >> 31 & values["GPIOTE_EVENTS_PORT"]:
            due.append((self.bus.now_s, _GPIOTE_IRQ))
        if incoming and values["UART0_INTENSET"] >> 2 & 1:
            # One interrupt stands for those of up to 64 bytes.
            due.append((incoming[min(len(incoming), 64) - 1][0], _UART0_IRQ))
        enabled = values["ARM_NVIC_ISER"]
        wake_s, irq = min((one for one in due if enabled >> one[1] & 1), default=(math.inf, 0))
        until_s = min(until_s, self.timers.watchdog_s)
        self._pass_time(min(wake_s, until_s))
        if wake_s <= until_s:
            if irq == _TWI0_IRQ:
                self.twi.finish()
            elif irq == _RTC0_IRQ:
                self.rtc.alarm_s = math.inf
            elif irq == _TIMER0_IRQ:
                self.timers.alarm_s = math.inf
            self._interrupt(irq)

    def _interrupt(self, irq: int) -> None:
        engine, saved = self.engine, self.engine.context_save()
        # The core stacks eight words, on an 8-byte boundary.
        engine.reg_write(arm.UC_ARM_REG_SP, engine.reg_read(arm.UC_ARM_REG_SP) - 32 & ~7)
        engine.reg_write(arm.UC_ARM_REG_LR, _RETURN | 1)
        engine.emu_start(self._vector(irq), _RETURN, count=_SLICE_INSTRUCTIONS)
        engine.context_restore(saved)
        self._asleep = False
