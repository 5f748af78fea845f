/* All that the application asks of a board. */
#ifndef HAL_H
#define HAL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint8_t id;          /* as in the protocol's INFO reply */
    uint32_t page_bytes; /* of flash; at least 1024 */
    uint32_t log_bytes;  /* whole pages, at least 16 KB */
} hal_board;

typedef enum { HAL_BUS_ON_BOARD, HAL_BUS_EDGE } hal_bus;
enum { HAL_BUTTON_A = 1, HAL_BUTTON_B = 2 };
enum { HAL_LIGHT_LEFT = 1, HAL_LIGHT_MIDDLE = 2, HAL_LIGHT_RIGHT = 4 };

extern const hal_board hal_this_board;
/* RAM that nothing clears at a boot. A reset may leave it as it was, or may not. */
#define HAL_KEPT_WORDS 40
extern uint32_t hal_kept[HAL_KEPT_WORDS];

/* Starts everything, the watchdog included, with every output off. Returns whether the watchdog
 * or a lock-up caused this boot. */
bool hal_start(void);
void hal_feed_watchdog(void);
/* One half (0 or 1) of the chip's serial number. */
uint32_t hal_device_id(unsigned half);

/* Microseconds, wrapping. */
uint32_t hal_micros(void);
/* CPU cycles, wrapping; always 0 on a core that cannot count them. */
uint32_t hal_cycles(void);
/* Sleeps until then, or until a byte arrives. While the buttons are at rest, it also returns soon
 * after one is pressed. It may return early for no reason. */
void hal_sleep_until(uint32_t micros);

/* The next byte received, or -1. */
int hal_serial_read(void);
void hal_serial_write(uint8_t byte);

/* Frees the bus if a device is holding it, and starts afresh on it. */
void hal_i2c_reset(hal_bus bus);
/* Both return false, within a few milliseconds, if the device does not answer or the transfer
 * fails. Some or all of the bytes may have moved by then. The bus is left ready for another try.
 * count > 0. */
bool hal_i2c_write(uint8_t address, uint8_t reg, uint8_t value);
bool hal_i2c_read(uint8_t address, uint8_t reg, uint8_t *bytes, size_t count);

/* Offsets are bytes into the log's region, a multiple of 4. A write can only clear bits; a word
 * bears two between erases. An erase sets a page's bits, and stalls the CPU for up to 90 ms. */
uint32_t hal_flash_read(uint32_t offset);
void hal_flash_write(uint32_t offset, uint32_t word);
void hal_flash_erase(uint32_t page_offset);

/* Those that are held down. The v2 also gives, once, a press that came and went between calls.
 * The buttons are at rest once this many calls in a row have given none. */
#define HAL_SETTLING_READINGS 2u
unsigned hal_buttons(void);
void hal_lights(unsigned lit);
void hal_sound(bool on);
void hal_motor(bool on);

/* The battery's voltage; 0 if it is unknown, or if the board runs from USB with no battery. This
 * may take some milliseconds. */
uint32_t hal_battery_mv(void);
/* Whether USB powers the board, as last known. */
bool hal_on_usb(void);
/* Whether the chip's own supply is high enough to write or erase flash now. */
bool hal_flash_is_safe(void);
/* Whether the wearer has pressed reset for long. The press itself resets the chip, so this is
 * news of the time before this boot, and is usually known as soon as hal_start returns. */
bool hal_wants_off(void);
/* Switches off, with every output off; stop the motion sensor first. A press on reset then boots,
 * and on a v2 so does plugging in USB. It returns only on a board that cannot switch off. */
void hal_power_off(void);

#endif
