#include "app.h"

#include "clips.h"
#include "commands.h"
#include "kept.h"
#include "panel.h"
#include "supply.h"

/* What an erase takes, with a margin; and a poll, if it writes a whole record of samples. */
enum { ERASE_MS = 100, POLL_WORK_MS = 8 };
/* Samples that are pulled at once. */
enum { BATCH = 8 };
/* A host that has gone quiet in a replay or a check has been unplugged. */
#define HOST_TIMEOUT_MS 5000
/* Any shorter, and a week of them would crowd the log. */
#define TALLY_PERIOD_MS UINT32_C(1800000)

static uint32_t least(uint32_t one, uint32_t other) {
    return one < other ? one : other;
}

/* Returns hal_micros(), which `now_us` trails by under a millisecond. */
static uint32_t read_clock(app *self) {
    const uint32_t micros = hal_micros(), elapsed_ms = (micros - self->now_us) / 1000;
    self->now_ms += elapsed_ms;
    self->wraps += self->now_ms < elapsed_ms;
    self->clock.unix_ms += self->clock.unix_ms ? elapsed_ms : 0;
    self->now_us += 1000 * elapsed_ms;
    return micros;
}

void app_start(app *self) {
    self->began_by = hal_start() ? BOOT_WATCHDOG : BOOT_POWER;
    preferences_load(&self->chosen);
    motion_set_axes(&self->motion, self->chosen.axis_map);
    detector_start(&self->detector);
    self->detector.sound = self->detector.sound && motion_self_test(&self->motion);
    hal_feed_watchdog();
    journal_mount(&self->log);
    self->poll_us = read_clock(self);
    supply_start(self);
    kept_recover(&self->log);
    schedule_start(&self->schedule, &self->chosen, self->now_ms, self->log.scheduled_s);
    state_log_boot(self, self->now_ms);
    state_log_battery(self);
    /* A knock on the battery pack must not cost the rest of a visit. */
    if (self->log.was_recording) {
        state_start_recording(self);
    }
}

/* Returns whether they brought a decision. */
static bool take_samples(app *self) {
    motion *source = &self->motion;
    bool decided = false;
    int16_t samples[BATCH * SETTING_AXES];
    for (size_t count = BATCH; count == BATCH;) {
        uint32_t index = source->index;
        count = motion_pull(source, samples, BATCH);
        for (int16_t *sample = samples; index != source->index; index++, sample += SETTING_AXES) {
            recorder_add(&self->recorder, &self->log, source->stream_ms, index, sample);
            wear_add(&self->wear, &self->log, self->now_ms, sample);
            if (self->detecting && detector_push(&self->detector, sample)) {
                decided = true;
                cue_follow(&self->cue, &self->log, &self->chosen, self->now_ms,
                           detector_cue_levels(&self->detector));
            }
        }
    }
    return decided;
}

/* Returns whether there is time for an erase before the next decision, or as much as there will
 * ever be. */
static bool follow_sensor(app *self) {
    motion *source = &self->motion;
    source->may_slow =
        !(hal_on_usb() || self->recorder.active || self->check.active || self->cue.active);
    motion_poll(source, self->now_ms);
    read_clock(self);

    const bool detecting =
        source->streaming && self->detector.sound && !self->replay.active && !self->check.active;
    if (!detecting) {
        cue_stop(&self->cue, &self->log, self->now_ms, CUE_INTERRUPTED);
    } else if (!self->detecting) {
        detector_restart(&self->detector);
        detector_set_sensitivity(&self->detector, self->chosen.sensitivity);
    }
    self->detecting = detecting;
    if (!source->streaming) {
        recorder_flush(&self->recorder, &self->log);
    }
    if (source->status != self->logged_status) {
        self->logged_status = source->status;
        journal_note(&self->log, RECORD_FAULT, self->now_ms, source->status);
    }

    const bool decided = take_samples(self);
    wear_update(&self->wear, &self->log, self->now_ms);
    /* A period of the tally is made of whole periods of wear. */
    if (self->wear.since_ms == self->now_ms &&
        self->now_ms - self->cue.tally.since_ms >= TALLY_PERIOD_MS) {
        state_close_periods(self);
    }
    if (!journal_sample_room(&self->log)) {
        state_stop_recording(self, RECORDING_OUT_OF_ROOM);
        if (!self->log.no_room_noted) {
            journal_note(&self->log, RECORD_NO_ROOM, self->now_ms, 0);
        }
    }

    /* A decision does not wait for the next poll in the row: one is aimed at its last sample. */
    const uint32_t to_decision_us =
        detecting ? motion_wait_us(source, detector_awaited(&self->detector)) : UINT32_MAX;
    self->poll_us = source->polled_us + least(to_decision_us, motion_pause_us(source));
    return source->left == 0 && (decided || to_decision_us > 1000 * ERASE_MS);
}

static void forget_a_gone_host(app *self) {
    if (self->replay.active && self->now_ms - self->replay.heard_ms > HOST_TIMEOUT_MS) {
        self->replay.active = false;
    }
    if (self->check.active && self->now_ms - self->check.heard_ms > HOST_TIMEOUT_MS) {
        self->check.active = self->cue.demonstrating = false;
    }
}

/* A poll waits for an edge of the beat that it might hold up. */
static bool is_edge_near(const app *self) {
    return self->to_edge_ms <= self->now_ms - self->played_ms + POLL_WORK_MS;
}

static uint32_t until_poll_us(const app *self, uint32_t from_us) {
    return (int32_t)(self->poll_us - from_us) > 0 ? self->poll_us - from_us : 0;
}

uint32_t app_work(app *self) {
    hal_feed_watchdog();
    uint32_t micros = read_clock(self);
    if (commands_serve(self)) {
        micros = read_clock(self);
    }
    const bool polling = until_poll_us(self, micros) == 0 && !is_edge_near(self);
    bool may_erase = false;
    if (polling) {
        forget_a_gone_host(self);
        may_erase = follow_sensor(self);
        state_follow_schedule(self);
    }
    if (panel_read(self) || polling) {
        clips_update(self);
    }
    if (self->cue.tally.full) {
        state_close_periods(self);
    }
    if (polling) {
        supply_update(self);
    }
    self->cue.tones_owed = self->cue.tones_owed && self->recorder.active;
    self->to_edge_ms = cue_play(&self->cue, &self->log, &self->chosen, self->now_ms);
    self->played_ms = self->now_ms;
    const uint32_t to_poll_us =
        is_edge_near(self) ? 1000 * self->to_edge_ms : until_poll_us(self, self->now_us);
    const uint32_t wait_ms = least(panel_show(self), self->to_edge_ms);
    if (self->boot_logged && !self->log.locked) {
        kept_update(&self->wear, &self->cue.tally, &self->log, self->now_ms);
    }
    /* The FIFO is empty now, so this is the time to stall; but not across an edge of the beat. */
    if (may_erase && self->to_edge_ms > ERASE_MS) {
        if (self->chosen.unsaved && journal_can_write(&self->log)) {
            preferences_save(&self->chosen);
        } else {
            journal_tidy(&self->log);
        }
    }
    return self->now_us + (wait_ms <= to_poll_us / 1000 ? 1000 * wait_ms : to_poll_us);
}
