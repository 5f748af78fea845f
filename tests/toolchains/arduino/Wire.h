/* An I2C bus with the smallest buffer that a core has. */
#pragma once
#include "Arduino.h"

struct TwoWire {
    uint8_t address, bytes[32], length, next;
    uint32_t hz;
    void begin();
    void setClock(uint32_t clock_hz);
    void beginTransmission(uint8_t to);
    void write(uint8_t value);
    uint8_t endTransmission(bool stop = true);
    uint8_t requestFrom(uint8_t from, uint8_t count);
    int read();
};
extern TwoWire Wire, Wire1;
