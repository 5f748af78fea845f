/* Runs a sketch, and hands its bus, pins and text to the test. */
#include "Wire.h"
#include "fog_sensor.h"

extern "C" {
/* Set by the test. `transfer` returns whether the chip answered. */
bool (*transfer)(uint8_t address, uint8_t *bytes, uint8_t count, bool reading);
void (*on_pin)(uint8_t pin, unsigned value);
void (*on_text)(const char *text);
void (*on_push)(const int16_t *counts, size_t count, uint32_t now_us);
uint64_t clock_us;
bool pressed;

void start() {
    setup();
}

void run_until(uint64_t end_us) {
    while (clock_us < end_us) {
        loop();
    }
}

/* The linker's --wrap puts this between the sketch and the library. */
unsigned __real_fog_sensor_push(fog_sensor *, const int16_t *, size_t, uint32_t);
unsigned __wrap_fog_sensor_push(fog_sensor *self, const int16_t *counts, size_t count,
                                uint32_t now_us) {
    on_push(counts, count, now_us);
    return __real_fog_sensor_push(self, counts, count, now_us);
}
}

static int modes[32], levels[32];
SerialPort Serial;
TwoWire Wire, Wire1;

#ifdef XIAO
static Port port;
Port *const NRF_P1 = &port;

/* The chip is on the second bus, and runs from a pin with the high drive. */
static bool reaches_chip(const TwoWire *bus) {
    return bus == &Wire1 && levels[PIN_LSM6DS3TR_C_POWER] == HIGH && (port.PIN_CNF[8] >> 8 & 2);
}
#else
static bool reaches_chip(const TwoWire *bus) {
    return bus == &Wire;
}
#endif

uint32_t micros() {
    return (uint32_t)clock_us;
}

void delay(uint32_t ms) {
    clock_us += 1000 * ms;
}

void pinMode(uint8_t pin, int mode) {
    modes[pin] = mode;
}

void digitalWrite(uint8_t pin, int level) {
    if (modes[pin] == OUTPUT && levels[pin] != level) {
        levels[pin] = level;
        on_pin(pin, (unsigned)level);
    }
}

int digitalRead(uint8_t pin) {
    return modes[pin] == INPUT_PULLUP && !pressed ? HIGH : LOW;
}

void tone(uint8_t pin, unsigned hz) {
    on_pin(pin, hz);
}

void noTone(uint8_t pin) {
    on_pin(pin, 0);
}

void SerialPort::begin(long) {
}

void SerialPort::print(const char *text) {
    on_text(text);
}

void SerialPort::println(const char *text) {
    on_text(text);
    on_text("\n");
}

static bool exchange(TwoWire *bus, bool reading) {
    if (bus->hz == 0 || bus->length > sizeof bus->bytes) {
        return false;
    }
    const bool answered =
        reaches_chip(bus) && transfer(bus->address, bus->bytes, bus->length, reading);
    clock_us += 9000000ull * (bus->length + 1u) / bus->hz;
    return answered;
}

void TwoWire::begin() {
    hz = 100000;
}

void TwoWire::setClock(uint32_t clock_hz) {
    hz = hz ? clock_hz : 0;
}

void TwoWire::beginTransmission(uint8_t to) {
    address = to;
    length = 0;
}

void TwoWire::write(uint8_t value) {
    bytes[length++] = value;
}

uint8_t TwoWire::endTransmission(bool) {
    return exchange(this, false) ? 0 : 2;
}

uint8_t TwoWire::requestFrom(uint8_t from, uint8_t count) {
    address = from;
    length = count;
    next = 0;
    return exchange(this, true) ? count : 0;
}

int TwoWire::read() {
    return next < length ? bytes[next++] : -1;
}
