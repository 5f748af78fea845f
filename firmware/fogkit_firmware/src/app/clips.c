/* The room is released hour by hour of wear: an eighth each to ordinary movement and to cues, and
 * the rest to the two kinds that the wearer asks for, which also get a day's share in advance. */
#include "clips.h"

enum { DAY_MIN = 16 * 60, WEEK_MIN = 7 * DAY_MIN };
/* A button that is held for longer has probably stuck. */
#define LONGEST_MARK_MS 26000
/* So that a clip of ordinary movement is more than a walk's first steps. */
enum { SETTLED_WALK_S = 10 };

static uint32_t taken(const journal *log, record_type type) {
    return log->clip_bytes[type - RECORD_MOVEMENT_CLIP];
}

/* The room is under 2^19 bytes and the minutes under 2^13, so the products fit 32 bits. */
static bool is_due(const journal *log, record_type type) {
    const uint32_t worn_min = log->worn_s / 60 < WEEK_MIN ? log->worn_s / 60 : WEEK_MIN;
    const uint32_t pressed = taken(log, RECORD_SILENCED_CLIP) + taken(log, RECORD_MARK_CLIP);
    const uint32_t unspent = journal_sample_room(log) + pressed + taken(log, RECORD_CUE_CLIP) +
                             taken(log, RECORD_MOVEMENT_CLIP);
    /* The events of the rest of the week come out of the same room. */
    const uint32_t events = journal_event_reserve() * (WEEK_MIN - worn_min) / WEEK_MIN;
    const uint32_t room = unspent > 2 * events ? unspent - events : unspent / 2;
    if (type < RECORD_SILENCED_CLIP) {
        return taken(log, type) < room / 8 * worn_min / WEEK_MIN;
    }
    const uint32_t released = room / 4 * 3 * (worn_min + DAY_MIN) / (WEEK_MIN + DAY_MIN);
    /* Neither of the two can crowd out the other. */
    return pressed < released || taken(log, type) < released / 2;
}

static bool try_clip(app *self, record_type type) {
    const bool due = is_due(&self->log, type);
    if (due) {
        recorder_clip(&self->recorder, &self->log, type);
    }
    return due;
}

void clips_update(app *self) {
    const moments before = self->moments;
    self->moments.marking = self->marking;
    self->moments.cueing = self->cue.active;
    self->moments.stepping_s = self->wear.stepping_s;
    if (!KEEPS_CLIPS || !self->detecting) {
        return;
    }
    if (self->marking && !before.marking) {
        self->moments.marked_ms = self->now_ms;
        self->moments.mark_kept = try_clip(self, RECORD_MARK_CLIP);
    } else if (self->marking && before.mark_kept &&
               self->now_ms - before.marked_ms < LONGEST_MARK_MS) {
        recorder_clip(&self->recorder, &self->log, RECORD_MARK_CLIP);
    }
    if (before.cueing && !self->cue.active && self->cue.ending == CUE_SILENCED) {
        try_clip(self, RECORD_SILENCED_CLIP);
    }
    if (self->recorder.clipping) {
        return;
    }
    if (self->cue.active && !before.cueing) {
        try_clip(self, RECORD_CUE_CLIP);
    } else if (self->wear.stepping_s >= SETTLED_WALK_S &&
               self->wear.stepping_s != before.stepping_s && !self->detector.result.cue &&
               !self->cue.active && !self->marking) {
        try_clip(self, RECORD_MOVEMENT_CLIP);
    }
}
