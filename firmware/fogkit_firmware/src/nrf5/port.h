/* What the parts of the nRF5 port share. A file calls only those that come before it here:
 *
 *   watchdog.c, rtc.c or timer.c, sleep.c, pins.c, flash.c, serial.c, supply.c,
 *   twi.c or twim.c, i2c.c, interface.c, power.c, system.c
 */
#ifndef PORT_H
#define PORT_H

#include "board.h"
#include "hal.h"
#include "registers.h"

void watchdog_start(void);
/* Whether the watchdog or a lock-up caused this boot. Only the first call can tell. */
bool reset_by_crash(void);

/* Starts the clock, and the crystal without waiting for it. */
void timer_start(void);
/* Has an interrupt come at that time, unless it is already here. Interrupts must be masked. */
bool timer_set_alarm(uint32_t micros);
/* Calibrates the RTC, and runs the crystal only for that or while it is wanted. Returns how soon to
 * call it again, for the crystal to run no longer than it must. nRF52 only. */
uint32_t timer_tend(uint32_t now_us, bool crystal_wanted);

/* Sleeps until then, or until an interrupt has made `woken` true. It may be NULL. */
void sleep_until(uint32_t micros, bool (*woken)(void));
/* At least this long. */
void delay_us(uint32_t micros);
/* Whether an event comes within this time, for which the CPU runs. If it does, it is cleared. */
bool await_event(volatile uint32_t *event, uint32_t timeout_us);

/* Pins are numbered as in the PSEL registers: 32 * port + pin. */
void pins_start(void);
void pin_configure(unsigned pin, uint32_t configuration);
/* Makes it an input with a pull-up. On the nRF52, a low level is then latched, and wakes the chip.
 */
void pin_watch(unsigned pin);
void pin_set(unsigned pin, bool high);
bool pin_is_high(unsigned pin);
/* Whether a watched pin has been low since the last call. nRF52 only. */
bool pin_was_low(unsigned pin);
/* Has the next press raise an interrupt. nRF52 only. */
void buttons_listen(void);
/* Whether the buttons were at rest, and one has been pressed since. nRF52 only. */
bool buttons_woke(void);

/* A word anywhere in flash or in the UICR. */
void flash_write(volatile uint32_t *address, uint32_t word);

void serial_start(void);
bool serial_has_byte(void);
/* Runs the UART only on USB or while a host is heard, and returns whether it runs. nRF52 only. */
bool serial_tend(uint32_t now_us, bool on_usb);

void supply_set_up(void);
/* The chip's own supply, or 0 if the ADC does not answer. It takes under 0.1 ms. */
uint32_t supply_mv(void);

/* The chip's I2C master, for i2c.c. After a failed transfer it must be released at once. */
void twi_release(void);
void twi_connect(unsigned sda, unsigned scl);
bool twi_transfer(uint8_t address, const uint8_t *out, size_t out_count, uint8_t *in,
                  size_t in_count);
/* Writes, then reads after a repeated start. One of the counts may be 0, and both buffers must be
 * in RAM. A failure leaves the bus free and the master ready for another try. */
bool i2c_transfer(hal_bus bus, uint8_t address, const uint8_t *out, size_t out_count, uint8_t *in,
                  size_t in_count);

void power_start(void);
/* Follows the supply and the interface chip. What takes long is left for a call with time to spare
 * before `until_us`. Returns that time, or an earlier one at which to call it again. */
uint32_t power_tend(uint32_t until_us);

/* Named in the vector table. */
void uart0_interrupt(void);
void twi0_interrupt(void);
void gpiote_interrupt(void);
void timer0_interrupt(void);
void rtc0_interrupt(void);
void fault_interrupt(void);

#endif
