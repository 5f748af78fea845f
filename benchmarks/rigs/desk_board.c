/* hal.h on this computer: flash that notes every operation, an accelerometer that plays a buffer or
 * else shakes, and a serial port made of two buffers. */
#include "app/app.h"
#include <assert.h>
#include <string.h>

#ifndef DESK_PAGES
#define DESK_PAGE_BYTES 1024
#define DESK_PAGES 18
#endif
enum { PAGE = DESK_PAGE_BYTES, CAPACITY = DESK_PAGES * PAGE };
enum { MOST_OPERATIONS = 1 << 16, MOTION_US = 5000 };

const hal_board hal_this_board = {PAGE == 1024 ? 1 : 2, PAGE, CAPACITY};
uint32_t hal_kept[HAL_KEPT_WORDS];
uint32_t desk_flash[CAPACITY / 4];
/* Whether it was an erase, the offset, and the word. */
uint32_t desk_operations[MOST_OPERATIONS][3];
uint32_t desk_operation_count, desk_buttons, desk_sent_count, desk_lights, desk_beeps, desk_buzzes;
uint32_t desk_battery_mv = 3000, desk_on_usb, desk_flash_is_safe = 1, desk_wants_off, desk_is_off;
uint8_t desk_sent[1 << 16];
/* The sensor's own words for x, y and z at 200 Hz, played over and over from `desk_motion_us`. */
const int16_t *desk_motion;
uint32_t desk_motion_count;
uint64_t desk_now_us, desk_motion_us;

static app running;
static uint64_t measured_us;
static uint32_t period_us = MOTION_US;
static const uint8_t *input;
static size_t input_left;

void desk_reset(void) {
    memset(&running, 0, sizeof running);
    desk_now_us = measured_us = desk_motion_us = 0;
    desk_operation_count = desk_buttons = desk_sent_count = desk_beeps = desk_buzzes = 0;
    desk_wants_off = desk_is_off = desk_lights = 0;
    app_start(&running);
}

/* After a loss of power. */
void desk_boot(void) {
    memset(hal_kept, 0, sizeof hal_kept);
    desk_reset();
}

void desk_run(uint32_t millis) {
    const uint64_t end = desk_now_us + UINT64_C(1000) * millis;
    while (desk_now_us < end && !desk_is_off) {
        hal_sleep_until(app_work(&running));
        /* The next run begins with a turn of the loop, as a press would bring about. */
        desk_now_us = desk_now_us > end && !desk_is_off ? end : desk_now_us;
    }
}

/* As if it had run for so much longer, with nothing to log. */
void desk_age(uint32_t millis) {
    running.now_ms += millis;
    running.wear.since_ms += millis;
    running.cue.tally.since_ms += millis;
    running.cue.tally.counted_ms += millis;
    running.motion.stream_ms += millis;
    running.recorder.stream_ms += millis;
}

/* Rounds three axes in place, as the sensor does before it stores them or feeds the model. */
void desk_round(int16_t *values, size_t count) {
    packed_axis axes[3] = {{0}};
    for (size_t i = 0; i < count; i++) {
        const packed_axis before = axes[i % 3];
        if (i < 3) {
            axes[i] = packing_first(values[i]);
            values[i] = axes[i].value;
        } else {
            packing_round(&before, &axes[i % 3], &values[i], 1);
        }
    }
}

void desk_receive(const uint8_t *bytes, size_t count) {
    desk_sent_count = 0;
    for (input = bytes, input_left = count; input_left > 0;) {
        app_work(&running);
    }
    input = NULL;
}

static void note(uint32_t erase, uint32_t offset, uint32_t word) {
    uint32_t *entry = desk_operations[desk_operation_count++ % MOST_OPERATIONS];
    entry[0] = erase;
    entry[1] = offset;
    entry[2] = word;
}

uint32_t hal_flash_read(uint32_t offset) {
    assert(offset % 4 == 0 && offset < CAPACITY);
    return desk_flash[offset / 4];
}

void hal_flash_write(uint32_t offset, uint32_t word) {
    assert(hal_flash_read(offset) == UINT32_MAX || word == 0);
    assert(desk_flash_is_safe);
    note(0, offset, word);
    desk_flash[offset / 4] &= word;
}

void hal_flash_erase(uint32_t page_offset) {
    assert(page_offset % PAGE == 0 && page_offset < CAPACITY);
    assert(desk_flash_is_safe);
    note(1, page_offset, 0);
    memset(desk_flash + page_offset / 4, 0xFF, PAGE);
}

static void measure(uint8_t *bytes) {
    measured_us += period_us;
    if (desk_motion) {
        const uint64_t since_us = measured_us > desk_motion_us ? measured_us - desk_motion_us : 0;
        memcpy(bytes, desk_motion + 3 * (since_us / MOTION_US % desk_motion_count), 6);
    }
    for (uint32_t i = 0; i < 6 && !desk_motion; i++) {
        bytes[i] = (uint8_t)((uint32_t)(measured_us + i) * 2654435761u >> 24);
    }
}

bool hal_i2c_read(uint8_t address, uint8_t reg, uint8_t *bytes, size_t count) {
    const uint64_t waiting = (desk_now_us - measured_us) / period_us;
    memset(bytes, reg == 0x0F ? 0x33 : reg == 0x2F && waiting < 32 ? (int)waiting : 0x40, count);
    for (size_t at = 0; reg == 0xA8 && at + 6 <= count; at += 6) {
        measure(bytes + at);
    }
    return address == 0x19;
}

bool hal_i2c_write(uint8_t address, uint8_t reg, uint8_t value) {
    if (reg == 0x20 && value >> 4 >= 3) { /* 25 Hz and up */
        period_us = 40000u >> ((value >> 4) - 3);
    } else if (reg == 0x2E) {
        measured_us = desk_now_us;
    }
    return address == 0x19;
}

int hal_serial_read(void) {
    return input_left ? (input_left--, *input++) : -1;
}

void hal_serial_write(uint8_t byte) {
    desk_sent[desk_sent_count++ % sizeof desk_sent] = byte;
}

void hal_sleep_until(uint32_t micros) {
    const int32_t ahead_us = (int32_t)(micros - hal_micros());
    desk_now_us += ahead_us > 0 ? (uint32_t)ahead_us : 1;
}

/* clang-format off */
bool hal_start(void) { return false; }
uint32_t hal_micros(void) { return (uint32_t)desk_now_us; }
uint32_t hal_cycles(void) { return 0; }
uint32_t hal_device_id(unsigned half) { return half ? 0x4554414C : 0x554D4953; } /* "SIMULATE" */
unsigned hal_buttons(void) { return desk_buttons; }
void hal_feed_watchdog(void) {}
void hal_i2c_reset(hal_bus bus) {}
void hal_lights(unsigned lit) { desk_lights = lit; }
void hal_sound(bool on) { desk_beeps += on; }
void hal_motor(bool on) { desk_buzzes += on; }
uint32_t hal_battery_mv(void) { return desk_battery_mv; }
bool hal_on_usb(void) { return desk_on_usb; }
bool hal_flash_is_safe(void) { return desk_flash_is_safe; }
bool hal_wants_off(void) { return desk_wants_off; }
void hal_power_off(void) { desk_is_off = 1; }
/* clang-format on */
