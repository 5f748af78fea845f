/* As much of an Arduino core as the sketches use, on a clock that only delays and the bus move. */
#pragma once
#include <stddef.h>
#include <stdint.h>

enum { LOW, HIGH };
enum { OUTPUT = 1, INPUT_PULLUP = 2 };
#define LED_BUILTIN 11

#ifdef XIAO
/* As in Seeed's variant file and Nordic's register descriptions. */
#define PIN_LSM6DS3TR_C_POWER (15)
#define NRF52840_XXAA
#define GPIO_PIN_CNF_DRIVE_Pos (8UL)
#define GPIO_PIN_CNF_DRIVE_H0H1 (3UL)
struct Port {
    uint32_t PIN_CNF[32];
};
extern Port *const NRF_P1;
#endif

uint32_t micros();
void delay(uint32_t ms);
void pinMode(uint8_t pin, int mode);
void digitalWrite(uint8_t pin, int level);
int digitalRead(uint8_t pin);
void tone(uint8_t pin, unsigned hz);
void noTone(uint8_t pin);

struct SerialPort {
    void begin(long baud);
    void print(const char *text);
    void println(const char *text);
};
extern SerialPort Serial;

void setup();
void loop();
