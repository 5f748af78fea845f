#include "panel.h"

/* Between two readings of buttons that are in use. It outlasts a contact's bounce. */
enum { READ_EVERY_MS = 16 };
/* A light draws 15 times as much as all the rest, so the wink that says "all is well" is short. */
enum { WINK_EVERY_MS = 2048, WINK_MS = 10, WARNING_WINK_MS = 32 };

#define LONG_PRESS_MS 2000
/* A wearer who reaches down to silence a cue may get there after it has ended. */
#define LATE_PRESS_MS 2000
/* Tremor lets a button go several times a second, so it never holds both for so long. */
#define DOSE_HOLD_MS 3000
/* B that comes later than this after A silences a cue in a freeze, and is no dose. */
#define TOGETHER_MS 1000

/* In silent wear there is nothing to silence, and a cue must not change what button B does. */
static void follow_cue(app *self) {
    if (self->cue.audible) {
        self->cued_ms = self->now_ms;
        self->just_cued = true;
    } else if (self->now_ms - self->cued_ms >= LATE_PRESS_MS) {
        self->just_cued = false;
    }
}

static void follow_button_b(app *self, bool held, bool pressed) {
    if (pressed) {
        self->b_down_ms = self->now_ms;
        self->b_counting = true;
    }
    self->b_counting = self->b_counting && held;
    if (self->b_counting && self->just_cued) {
        cue_stop(&self->cue, &self->log, self->now_ms, CUE_SILENCED);
        self->b_counting = false;
    } else if (self->b_counting && self->now_ms - self->b_down_ms >= LONG_PRESS_MS) {
        self->b_counting = false;
        if (self->recorder.active) {
            state_stop_recording(self, RECORDING_STOPPED);
        } else {
            state_start_recording(self);
        }
    }
}

static void follow_both_buttons(app *self, unsigned held, unsigned pressed) {
    dose *both = &self->dose;
    if (pressed & HAL_BUTTON_A) {
        both->a_down_ms = self->now_ms;
    }
    const bool down = self->marking && held & HAL_BUTTON_B;
    both->together = self->marking &&
                     (both->together || (down && self->now_ms - both->a_down_ms <= TOGETHER_MS));
    self->b_counting = self->b_counting && !both->together;
    if (pressed) {
        both->since_ms = self->now_ms;
    } else if (down && both->together && self->now_ms - both->since_ms >= DOSE_HOLD_MS) {
        state_mark_dose(self);
        both->marked = true;
        both->since_ms = self->now_ms;
    }
}

/* A hand that leaves the buttons after a dose may brush them again. */
static bool is_letting_go(app *self, unsigned held) {
    dose *both = &self->dose;
    if (both->marked && held) {
        both->since_ms = self->now_ms;
    }
    both->marked = both->marked && self->now_ms - both->since_ms < TOGETHER_MS;
    return both->marked;
}

static void follow_buttons(app *self, unsigned held) {
    const unsigned pressed = held & ~self->buttons;
    self->buttons = held;
    if (self->check.active) {
        self->check.presses_a = (uint8_t)(self->check.presses_a + !!(pressed & HAL_BUTTON_A));
        self->check.presses_b = (uint8_t)(self->check.presses_b + !!(pressed & HAL_BUTTON_B));
        held = 0;
    }
    /* A cue can always be silenced. */
    if (is_letting_go(self, held)) {
        held &= self->cue.audible ? (unsigned)HAL_BUTTON_B : 0u;
    }
    state_mark(self, held & HAL_BUTTON_A && (self->marking || pressed & HAL_BUTTON_A));
    follow_button_b(self, held & HAL_BUTTON_B, pressed & HAL_BUTTON_B);
    follow_both_buttons(self, held, pressed);
}

bool panel_read(app *self) {
    follow_cue(self);
    if (self->readings_left > 0 && self->now_ms - self->read_ms < READ_EVERY_MS) {
        return false;
    }
    const unsigned held = hal_buttons();
    if (!held && self->readings_left == 0 && !self->dose.marked) {
        return false;
    }
    self->read_ms = self->now_ms;
    self->readings_left =
        held ? HAL_SETTLING_READINGS : self->readings_left - (self->readings_left > 0);
    follow_buttons(self, held);
    return true;
}

static unsigned lights(const app *self, bool wink) {
    if (self->check.active) {
        return self->check.lit;
    }
    const bool blink = self->now_ms & 256;
    const bool bad_model = SETTING_HAS_MODEL && !self->detector.sound;
    unsigned lit = 0;
    if (self->cue.audible ||
        (wink && self->motion.streaming && !bad_model && !self->replay.active)) {
        lit |= HAL_LIGHT_LEFT;
    }
    if (self->recorder.active ||
        (self->log.full ? blink : wink && !journal_sample_room(&self->log))) {
        lit |= HAL_LIGHT_MIDDLE;
    }
    if (bad_model || (blink && self->motion.status != IMU_OK)) {
        lit |= HAL_LIGHT_RIGHT;
    }
    if (wink && self->battery.state != BATTERY_GOOD) {
        lit = HAL_LIGHT_LEFT | HAL_LIGHT_MIDDLE | HAL_LIGHT_RIGHT;
    }
    return lit;
}

/* The milliseconds that are left of a wink, or 0 between winks. */
static uint32_t wink_left_ms(app *self) {
    if ((self->now_ms ^ self->winked_ms) >= WINK_EVERY_MS) {
        self->winked_ms = self->now_ms;
    }
    const uint32_t lit_ms = self->now_ms - self->winked_ms;
    if (lit_ms >= WARNING_WINK_MS) {
        return 0;
    }
    const bool warning = self->battery.state != BATTERY_GOOD || !journal_sample_room(&self->log);
    return warning ? WARNING_WINK_MS - lit_ms : lit_ms < WINK_MS ? WINK_MS - lit_ms : 0;
}

uint32_t panel_show(app *self) {
    const uint32_t wink_ms = wink_left_ms(self);
    const unsigned lit = lights(self, wink_ms > 0);
    if (lit != self->lit) {
        self->lit = lit;
        hal_lights(lit);
    }
    const uint32_t wait_ms =
        self->readings_left > 0 ? READ_EVERY_MS - (self->now_ms - self->read_ms) : UINT32_MAX;
    return wink_ms > 0 && wink_ms < wait_ms ? wink_ms : wait_ms;
}
