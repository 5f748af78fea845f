#include "supply.h"

/* For two alkaline cells, which have days left at the first. A v2's chip gets 0.25 V less, so at
 * the second the log can just still be closed before flash becomes unsafe. */
enum { LOW_MV = 2400, TOO_LOW_MV = 2200, RECOVERED_BY_MV = 100 };
#define MEASURE_MS UINT32_C(60000)
#define LOG_LEVEL_MS UINT32_C(21600000)
#define REMIND_MS UINT32_C(900000)
#define FAREWELL_US UINT32_C(600000)

static battery_state judge(uint32_t mv, battery_state before) {
    if (!hal_flash_is_safe()) {
        return BATTERY_TOO_LOW;
    }
    if (mv == 0 || hal_on_usb()) {
        return BATTERY_GOOD;
    }
    if (mv < TOO_LOW_MV + (before == BATTERY_TOO_LOW ? RECOVERED_BY_MV : 0u)) {
        return BATTERY_TOO_LOW;
    }
    return mv < LOW_MV + (before == BATTERY_GOOD ? 0u : RECOVERED_BY_MV) ? BATTERY_LOW
                                                                         : BATTERY_GOOD;
}

/* Ends what is open in the log. A cue goes on, as it needs no flash. */
static void close_log(app *self, recording_ending why) {
    state_mark(self, false);
    recorder_flush(&self->recorder, &self->log);
    recorder_stop(&self->recorder, &self->log, self->now_ms, why);
    state_close_periods(self);
}

static void change(app *self, battery_state state) {
    battery *cells = &self->battery;
    if (state == BATTERY_TOO_LOW) {
        close_log(self, RECORDING_BATTERY_LOW);
    } else if (cells->state == BATTERY_TOO_LOW) {
        self->log.locked = false;
        if (!self->boot_logged) {
            state_log_boot(self, cells->lost_ms);
        }
        if (!cells->loss_logged) {
            journal_note(&self->log, RECORD_BATTERY, cells->lost_ms, BATTERY_TOO_LOW << 16);
        }
        state_start_periods(self, self->now_ms);
        /* The block may have changed while nothing could be logged. */
        schedule_log(&self->schedule, &self->chosen, &self->log, self->now_ms);
    }
    cells->unheard = state > cells->state;
    cells->state = state;
    const bool logged = state_log_battery(self);
    if (state == BATTERY_TOO_LOW) {
        cells->loss_logged = logged;
        cells->lost_ms = self->now_ms;
        self->log.locked = true;
    }
}

void supply_start(app *self) {
    battery *cells = &self->battery;
    cells->mv = hal_battery_mv();
    cells->on_usb = hal_on_usb();
    cells->state = judge(cells->mv, BATTERY_GOOD);
    cells->unheard = cells->state != BATTERY_GOOD;
    cells->lost_ms = self->now_ms;
    self->log.locked = cells->state == BATTERY_TOO_LOW;
}

static void switch_off(app *self) {
    cue_stop(&self->cue, &self->log, self->now_ms, CUE_INTERRUPTED);
    close_log(self, RECORDING_STOPPED);
    journal_note(&self->log, RECORD_OFF, self->now_ms, 0);
    motion_rest(&self->motion);
    hal_motor(false);
    hal_lights(HAL_LIGHT_LEFT | HAL_LIGHT_MIDDLE | HAL_LIGHT_RIGHT);
    hal_sound(true);
    /* A byte from a host or a press ends a sleep early, and is dropped. */
    for (const uint32_t start = hal_micros(); hal_micros() - start < FAREWELL_US;) {
        hal_serial_read();
        hal_buttons();
        hal_sleep_until(start + FAREWELL_US);
    }
    hal_sound(false);
    hal_lights(0);
    hal_power_off();
}

void supply_update(app *self) {
    battery *cells = &self->battery;
    if (hal_wants_off()) {
        switch_off(self);
        return;
    }
    /* The speaker and the motor pull the voltage down for as long as they run. */
    const bool quiet = !self->cue.active && !self->cue.beeping && !self->cue.tones.playing;
    const bool due =
        self->now_ms - cells->measured_ms >= MEASURE_MS || cells->on_usb != hal_on_usb();
    if ((due && quiet) || (!self->log.locked && !hal_flash_is_safe())) {
        cells->measured_ms = self->now_ms;
        cells->mv = hal_battery_mv();
        cells->on_usb = hal_on_usb();
        const battery_state state = judge(cells->mv, cells->state);
        if (state != cells->state) {
            change(self, state);
        } else if (!cells->level_logged || self->now_ms - cells->logged_ms >= LOG_LEVEL_MS) {
            state_log_battery(self);
        }
    }
    /* Only for someone who is up and about, and never over a cue. */
    const bool remind = cells->unheard || self->now_ms - cells->signalled_ms >= REMIND_MS;
    if (cells->state != BATTERY_GOOD && remind && quiet && self->wear.moving) {
        cells->unheard = false;
        cells->signalled_ms = self->now_ms;
        cue_signal(&self->cue, self->now_ms, SIGNAL_BATTERY);
    }
}
