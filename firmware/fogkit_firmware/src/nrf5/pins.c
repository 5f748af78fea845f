/* GPIO, and what hangs on it: buttons, lights, speaker and motor. */
#include "port.h"

/* Near the resonance of the v2's speaker. */
#define TONE_HZ 2700

#define ON_PORT(reg, pin) REGISTER((uintptr_t)(&(reg)) + (pin) / 32 * P1_OFFSET)

/* Three LEDs of the top row. They share a row pin, so none needs multiplexing. */
static const uint8_t light_columns[3] = BOARD_LIGHT_COLUMNS;

void pin_configure(unsigned pin, uint32_t configuration) {
    (&ON_PORT(P0_PIN_CNF0, pin))[pin % 32] = configuration;
}

void pin_set(unsigned pin, bool high) {
    if (high) {
        ON_PORT(P0_OUTSET, pin) = UINT32_C(1) << pin % 32;
    } else {
        ON_PORT(P0_OUTCLR, pin) = UINT32_C(1) << pin % 32;
    }
}

bool pin_is_high(unsigned pin) {
    return ON_PORT(P0_IN, pin) >> pin % 32 & 1;
}

#if BOARD_NRF52
bool pin_was_low(unsigned pin) {
    const uint32_t latched = ON_PORT(P0_LATCH, pin) & UINT32_C(1) << pin % 32;
    if (latched) {
        ON_PORT(P0_LATCH, pin) = latched;
    }
    return latched;
}
#endif

void pin_watch(unsigned pin) {
    pin_configure(pin, P0_PIN_CNF0__PULL__PULLUP);
#if BOARD_NRF52
    /* Sensing from the write that connects the input would set the latch (erratum 210). */
    pin_configure(pin, P0_PIN_CNF0__PULL__PULLUP | P0_PIN_CNF0__SENSE__LOW);
    /* It may also be set from before a reset, or by a line that was still rising. */
    ON_PORT(P0_LATCH, pin) = UINT32_C(1) << pin % 32;
#endif
}

static void make_output(unsigned pin, bool high) {
    pin_set(pin, high);
    pin_configure(pin, P0_PIN_CNF0__DIR__OUTPUT);
}

void pins_start(void) {
    pin_watch(BOARD_BUTTON_A);
    pin_watch(BOARD_BUTTON_B);
#if BOARD_NRF52
    ARM_NVIC_ISER = 1u << GPIOTE_IRQ;
#endif
    for (unsigned i = 0; i < 3; i++) {
        make_output(light_columns[i], true);
    }
    make_output(BOARD_LIGHT_ROW, true);
    make_output(BOARD_MOTOR, false);
    pin_set(BOARD_SPEAKER, false);
    pin_configure(BOARD_SPEAKER, P0_PIN_CNF0__DIR__OUTPUT | P0_PIN_CNF0__DRIVE__H0H1);

    /* TIMER1 toggles the speaker through PPI and GPIOTE, so the tone holds while the CPU sleeps. */
    TIMER1_PRESCALER = 4;
    TIMER1_CC0 = 1000000 / (2 * TONE_HZ);
    TIMER1_SHORTS = TIMER1_SHORTS__COMPARE0_CLEAR__ENABLED;
    PPI_CH0EEP = (uint32_t)(uintptr_t)&TIMER1_EVENTS_COMPARE0;
    PPI_CH0TEP = (uint32_t)(uintptr_t)&GPIOTE_TASKS_OUT0;
    PPI_CHENSET = 1;
}

/* Both are on the first port. */
static unsigned buttons_in(uint32_t pins) {
    return (pins >> BOARD_BUTTON_A & 1 ? HAL_BUTTON_A : 0u) |
           (pins >> BOARD_BUTTON_B & 1 ? HAL_BUTTON_B : 0u);
}

#if BOARD_NRF52
/* What the last two calls of hal_buttons gave. */
static unsigned last, before_last;

void buttons_listen(void) {
    GPIOTE_EVENTS_PORT = 0;
    GPIOTE_INTENSET = GPIOTE_INTENSET__PORT__SET;
}

/* It comes only once, because each edge on the UART's pin raises the same event. */
void gpiote_interrupt(void) {
    GPIOTE_INTENCLR = GPIOTE_INTENSET__PORT__SET;
    (void)GPIOTE_INTENCLR; /* The write must land before the handler returns. */
}

bool buttons_woke(void) {
    return !(last | before_last) && P0_LATCH & (1u << BOARD_BUTTON_A | 1u << BOARD_BUTTON_B);
}
#endif

unsigned hal_buttons(void) {
    unsigned held = buttons_in(~P0_IN);
#if BOARD_NRF52
    /* The latch keeps a press that came and went since the last call, as during an erase. For two
     * calls after a press it holds only that press, and the bounce of its release. */
    const uint32_t latched = P0_LATCH;
    if (latched) {
        P0_LATCH = latched;
    }
    held |= buttons_in(latched) & ~(last | before_last);
    before_last = last;
    last = held;
#endif
    return held;
}

void hal_lights(unsigned lit) {
    for (unsigned i = 0; i < 3; i++) {
        pin_set(light_columns[i], !(lit >> i & 1));
    }
}

/* Without this, an nRF51 timer's events do not reach GPIOTE while the CPU sleeps (anomaly 73). */
static void keep_tone_clocked(bool on) {
#if BOARD_NRF52
    (void)on;
#else
    UNLISTED_TIMER1_STAY_CLOCKED = on;
#endif
}

void hal_sound(bool on) {
    if (on) {
        GPIOTE_CONFIG0 =
            GPIOTE_CONFIG0__MODE__TASK + (BOARD_SPEAKER << 8) + GPIOTE_CONFIG0__POLARITY__TOGGLE;
        TIMER1_TASKS_CLEAR = 1;
        keep_tone_clocked(true);
        TIMER1_TASKS_START = 1;
    } else {
        TIMER1_TASKS_STOP = 1;
        TIMER1_TASKS_SHUTDOWN = 1; /* Only stopped, it may keep drawing current (erratum 78). */
        keep_tone_clocked(false);
        GPIOTE_CONFIG0 = 0; /* Back to GPIO, which holds the pin low. */
    }
}

void hal_motor(bool on) {
    pin_set(BOARD_MOTOR, on);
}
