#include "recorder.h"

enum { HEAD_WORDS = 2, MOST_SAMPLES = 255, KEPT = CLIP_LEAD_SAMPLES + 2 };
/* A clip's past is written at this many samples for each new one, so that no poll takes long. */
enum { CATCH_UP_SAMPLES = 4 };

static void write_waiting(recorder *self, journal *log) {
    if (self->waiting > 0) {
        self->words[0] = SETTING_RATE_HZ | (uint32_t)SETTING_AXES << 16 | self->waiting << 24;
        journal_append(log, self->type, self->stream_ms, self->words, (self->bits + 31) / 32);
        self->waiting = 0;
    }
}

static void pack_next(recorder *self, journal *log) {
    const packed_axis *sample = self->history[self->next % KEPT];
    const packed_axis *before = self->history[(self->next + KEPT - 1) % KEPT];
    if (self->waiting == 0) {
        for (unsigned i = 0; i < JOURNAL_MAX_WORDS; i++) {
            self->words[i] = 0;
        }
        self->words[1] = self->next;
        self->bits = 32 * (HEAD_WORDS + SETTING_AXES);
    }
    for (unsigned axis = 0; axis < SETTING_AXES; axis++) {
        if (self->waiting == 0) {
            self->words[HEAD_WORDS + axis] =
                (uint16_t)sample[axis].value | (uint32_t)sample[axis].size << 16;
        } else {
            packing_put(self->words, &self->bits, before[axis], sample[axis]);
        }
    }
    self->next++;
    if (++self->waiting == MOST_SAMPLES ||
        self->bits + SETTING_AXES * PACKING_MOST_BITS > 32 * journal_fitting_words(log)) {
        write_waiting(self, log);
    }
}

static void pack(recorder *self, journal *log, uint32_t most) {
    for (; most > 0 && self->next < self->count && (self->active || self->clipping); most--) {
        pack_next(self, log);
        if (self->clipping && (self->next >= self->until || !journal_sample_room(log))) {
            write_waiting(self, log);
            self->clipping = false;
        }
    }
}

void recorder_flush(recorder *self, journal *log) {
    pack(self, log, KEPT);
    write_waiting(self, log);
    self->clipping = false;
}

void recorder_cut(recorder *self, journal *log) {
    recorder_flush(self, log);
    self->next = self->count;
}

bool recorder_start(recorder *self, journal *log, uint32_t now_ms, const int8_t *axis_map) {
    if (!self->active && journal_sample_room(log)) {
        recorder_cut(self, log);
        const uint32_t packed = (uint8_t)axis_map[0] | (uint32_t)(uint8_t)axis_map[1] << 8 |
                                (uint32_t)(uint8_t)axis_map[2] << 16;
        self->active = journal_note(log, RECORD_RECORDING_START, now_ms, packed);
        self->type = RECORD_SAMPLES;
    }
    return self->active;
}

void recorder_stop(recorder *self, journal *log, uint32_t now_ms, recording_ending why) {
    if (self->active) {
        recorder_flush(self, log);
        self->active = false;
        journal_note(log, RECORD_RECORDING_END, now_ms, why);
    }
}

void recorder_clip(recorder *self, journal *log, record_type type) {
    if (self->active || !journal_sample_room(log)) {
        return;
    }
    if (!self->clipping || type > self->type) {
        write_waiting(self, log);
        self->type = type;
    }
    /* What the last clip holds is not saved again. A host joins the two. */
    if (!self->clipping && self->count - self->next > CLIP_LEAD_SAMPLES) {
        self->next = self->count - CLIP_LEAD_SAMPLES;
    }
    self->until = self->count + CLIP_TAIL_SAMPLES;
    self->clipping = true;
}

void recorder_add(recorder *self, journal *log, uint32_t stream_ms, uint32_t index,
                  int16_t *sample) {
    if (index == 0) {
        recorder_flush(self, log);
        self->stream_ms = stream_ms;
        self->next = 0;
    }
    const packed_axis *before = self->history[self->newest];
    self->newest = index == 0 || self->newest == KEPT - 1 ? 0 : self->newest + 1;
    packed_axis *after = self->history[self->newest];
    if (index > 0) {
        packing_round(before, after, sample, SETTING_AXES);
    } else {
        for (unsigned axis = 0; axis < SETTING_AXES; axis++) {
            after[axis] = packing_first(sample[axis]);
            sample[axis] = after[axis].value;
        }
    }
    self->count = index + 1;
    if (self->active || self->clipping) {
        pack(self, log, CATCH_UP_SAMPLES);
    }
}
