/* The two buttons and the three lights. docs/sensor.md says what they mean to the wearer. */
#include "app.h"

#define LONG_PRESS_MS 2000

static void read_buttons(app *self) {
    const unsigned held = hal_buttons(), changed = held ^ self->buttons;
    self->buttons = held;
    if (changed & HAL_BUTTON_A) {
        journal_note(&self->log, held & HAL_BUTTON_A ? RECORD_MARK_START : RECORD_MARK_END,
                     self->now_ms, 0);
    }
    if (changed & held & HAL_BUTTON_B) {
        cue_stop(&self->cue, &self->log, self->now_ms, CUE_SILENCED);
        self->b_down_ms = self->now_ms;
        self->b_counting = true;
    }
    self->b_counting = self->b_counting && held & HAL_BUTTON_B;
    if (self->b_counting && self->now_ms - self->b_down_ms >= LONG_PRESS_MS) {
        self->b_counting = false;
        if (self->recorder.active) {
            recorder_stop(&self->recorder, &self->log, self->now_ms, RECORDING_STOPPED);
        } else {
            recorder_start(&self->recorder, &self->log, self->now_ms);
        }
    }
}

static unsigned lights(const app *self) {
    const bool blink = self->now_ms & 256, wink = (self->now_ms & 2047) < 64;
    const bool bad_model = SETTING_HAS_MODEL && !self->detector.sound;
    unsigned lit = 0;
    if (self->cue.active ||
        (wink && self->motion.streaming && !bad_model && !self->replay.active)) {
        lit |= HAL_LIGHT_LEFT;
    }
    if (self->recorder.active || (blink && !journal_can_record(&self->log))) {
        lit |= HAL_LIGHT_MIDDLE;
    }
    if (bad_model || (blink && self->motion.status != IMU_OK)) {
        lit |= HAL_LIGHT_RIGHT;
    }
    return lit;
}

void app_panel(app *self) {
    read_buttons(self);
    hal_lights(lights(self));
}
