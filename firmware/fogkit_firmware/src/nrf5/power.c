/* Where the power comes from, what need not run on a battery, and switching off. */
#include "interface.h"

/* USB gives the chip about 3.3 V. Two fresh alkaline cells give less than this. */
#define USB_SUPPLY_MV 3100
#define MEASURE_EVERY_US 1000000

static uint32_t measured_us;
static bool high_supply, on_usb;

/* Returns whether the supply has crossed from a battery's level to USB's, or back. */
static bool measure(uint32_t now_us) {
    const bool was_high = high_supply;
    const uint32_t now_mv = supply_mv();
    high_supply = now_mv == 0 || now_mv >= USB_SUPPLY_MV;
    measured_us = now_us;
    return high_supply != was_high;
}

static uint32_t battery_by_supply_mv(void) {
    const uint32_t now_mv = supply_mv();
    return now_mv ? now_mv + BOARD_BATTERY_DROP_MV : 0;
}

bool hal_on_usb(void) {
    return on_usb;
}

static void switch_off(void) {
    hal_sound(false);
    hal_motor(false);
    hal_lights(0);
    POWER_SYSTEMOFF = POWER_SYSTEMOFF__SYSTEMOFF__ENTER;
    /* With a debugger attached, the chip only pretends to be off. */
    for (;;) {
        hal_feed_watchdog();
        sleep_until(hal_micros() + 1000000, NULL);
    }
}

#if BOARD_NRF52

/* The interface chip takes a lower voltage for no battery. */
#define LEAST_BATTERY_MV 1500
#define MOST_TRIES 3
/* After power-on the interface chip may be deaf for a second, while it checksums its flash. So a
 * request is never given up. The pause before the next try grows by a quarter each time, because
 * each keeps a chip that refuses it awake. */
#define FIRST_PAUSE_US 25000
#define LONGEST_PAUSE_US 240000000

/* Whenever the power's source may have changed, the interface chip gets these requests in turn. It
 * turns its LED back on at each reset and whenever USB is plugged in. */
enum { ASK_FOR_SOURCE = 1, TURN_LED_OFF = 2, ALLOW_SLEEP = 4, EVERY_REQUEST = 7 };

static unsigned unanswered, last_request;
static uint32_t requested_us, pause_us;
static bool wants_off;
static uint32_t last_battery_mv;

static void request_afresh(void) {
    unanswered = EVERY_REQUEST;
    last_request = ALLOW_SLEEP;
    pause_us = 0;
}

static bool ask_for_source(void) {
    uint32_t state;
    const bool answered = interface_read(INTERFACE_POWER_STATE, &state);
    on_usb = answered ? state & INTERFACE_STATE_USB : high_supply;
    return answered;
}

static void make_request(uint32_t now_us) {
    if (!unanswered || now_us - requested_us < pause_us) {
        return;
    }
    do {
        last_request = last_request == ALLOW_SLEEP ? ASK_FOR_SOURCE : last_request << 1;
    } while (!(unanswered & last_request));
    const bool answered = last_request == ASK_FOR_SOURCE ? ask_for_source()
                          : last_request == TURN_LED_OFF
                              ? interface_write(INTERFACE_LED_IN_SLEEP, 0)
                              : interface_write(INTERFACE_AUTOMATIC_SLEEP, 1);
    requested_us = now_us;
    if (answered) {
        unanswered &= ~last_request;
        pause_us = 0;
    } else if (pause_us < LONGEST_PAUSE_US) {
        pause_us = pause_us ? pause_us + pause_us / 4 : FIRST_PAUSE_US;
    }
}

static void follow_events(uint32_t now_us) {
    const unsigned events = interface_events(now_us);
    wants_off = wants_off || events & INTERFACE_LONG_PRESS;
    if (events & INTERFACE_USB_PLUGGED_IN) {
        request_afresh();
    }
}

void power_start(void) {
    interface_start();
    measure(hal_micros());
    request_afresh();
    make_request(hal_micros());
    follow_events(hal_micros());
}

uint32_t power_tend(uint32_t until_us) {
    const uint32_t now_us = hal_micros();
    const int32_t left_us = (int32_t)(until_us - now_us);
    const uint32_t again_us = timer_tend(now_us, serial_tend(now_us, on_usb));
    if (left_us >= INTERFACE_REQUEST_US && !serial_has_byte()) {
        /* The interface chip does not tell when USB is unplugged. */
        if (now_us - measured_us >= MEASURE_EVERY_US && measure(now_us)) {
            request_afresh();
        }
        make_request(now_us);
        follow_events(now_us);
    }
    return left_us > (int32_t)again_us ? now_us + again_us : until_us;
}

/* Only the interface chip can see the battery behind USB's supply. An nRF52820 reads it before its
 * divider has settled, so there a reading from before USB was plugged in is better. */
static uint32_t battery_behind_usb_mv(void) {
    uint32_t battery_uv, board;
    if (!interface_read(INTERFACE_VOLTAGES, &battery_uv) || battery_uv / 1000 < LEAST_BATTERY_MV) {
        last_battery_mv = 0;
        return 0;
    }
    const bool rough = last_battery_mv && interface_read(INTERFACE_BOARD_VERSION, &board) &&
                       board > INTERFACE_LAST_KL27_BOARD;
    return rough ? last_battery_mv : battery_uv / 1000;
}

uint32_t hal_battery_mv(void) {
    /* Lithium cells give as much as USB, so the supply alone may not have shown the change. */
    if (measure(hal_micros()) || on_usb) {
        const bool was_on_usb = on_usb;
        if (!ask_for_source() || on_usb != was_on_usb) {
            request_afresh();
        }
    }
    if (on_usb) {
        return battery_behind_usb_mv();
    }
    last_battery_mv = battery_by_supply_mv();
    return last_battery_mv;
}

bool hal_wants_off(void) {
    return wants_off;
}

void hal_power_off(void) {
    /* Powered down, the interface chip would leave its LED at full brightness. */
    for (unsigned i = 0; i < MOST_TRIES && !interface_write(INTERFACE_LED_IN_SLEEP, 0); i++) {
    }
    for (unsigned i = 0;
         i < MOST_TRIES && !interface_write(INTERFACE_POWER_MODE, INTERFACE_MODE_DOWN); i++) {
    }
    delay_us(10000);
    /* Any pin that senses would wake the chip. Only the interface chip may, when USB is plugged in.
     */
    pin_configure(BOARD_BUTTON_A, P0_PIN_CNF0__PULL__PULLUP);
    pin_configure(BOARD_BUTTON_B, P0_PIN_CNF0__PULL__PULLUP);
    pin_configure(BOARD_UART_RX, P0_PIN_CNF0__PULL__PULLUP);
    if (pin_is_high(BOARD_SENSOR_INTERRUPT)) {
        pin_watch(BOARD_SENSOR_INTERRUPT);
    }
    switch_off();
}

#else

/* The v1's interface chip has power only from USB, and cannot be asked anything. */

void power_start(void) {
    measure(hal_micros());
    on_usb = high_supply;
}

uint32_t power_tend(uint32_t until_us) {
    if (hal_micros() - measured_us >= MEASURE_EVERY_US) {
        power_start();
    }
    return until_us;
}

uint32_t hal_battery_mv(void) {
    power_start();
    return on_usb ? 0 : battery_by_supply_mv();
}

bool hal_wants_off(void) {
    return false;
}

void hal_power_off(void) {
    switch_off();
}

#endif
