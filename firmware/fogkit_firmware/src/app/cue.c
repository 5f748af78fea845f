#include "cue.h"

/* Long enough for a vibration motor to spin up. */
#define BEEP_MS 100
/* Neither sounds like any tempo. */
static const struct {
    uint16_t beep_ms, beat_ms, length_ms;
} SIGNALS[] = {[SIGNAL_BATTERY] = {40, 110, 5 * 110}, [SIGNAL_DOSE] = {400, 500, 2 * 500}};
/* Logged like the end of a cue, where that does not itself show when the model let go. */
enum { MODEL_LET_GO = 4 };

static void note_end(cue *self, journal *log, uint32_t now_ms, unsigned level, cue_ending why) {
    tally_cues(&self->tally, now_ms, self->tally.cueing & ~(1u << level));
    if (level == self->in_force) {
        self->active = self->audible = false;
        self->ending = why;
        journal_note(log, RECORD_CUE_END, now_ms, why);
    }
}

static void end_those_due(cue *self, journal *log, const preferences *chosen, uint32_t now_ms) {
    for (unsigned left = self->tally.cueing; left; left &= left - 1) {
        const fog_cue_limits limits = {chosen->shortest_cue_ds * UINT32_C(100),
                                       chosen->longest_cue_s * UINT32_C(1000)};
        const unsigned level = (unsigned)__builtin_ctz(left);
        const fog_cue_ending why = fog_cue_expire(&self->levels[level], &limits, now_ms);
        if (why != FOG_CUE_NOT_ENDED) {
            note_end(self, log, now_ms, level, why == FOG_CUE_OVER ? CUE_OVER : CUE_TOO_LONG);
        }
    }
}

void cue_follow(cue *self, journal *log, const preferences *chosen, uint32_t now_ms,
                unsigned wanted) {
    self->in_force = chosen->sensitivity - 1u;
    for (unsigned level = 0; level < LEVELS; level++) {
        fog_cue_want(&self->levels[level], wanted >> level & 1);
    }
    const bool was_active = self->active, is_wanted = self->levels[self->in_force].wanted;
    end_those_due(self, log, chosen, now_ms);
    const bool plain_end = was_active && !self->active && self->ending == CUE_OVER;
    if (self->in_episode && !is_wanted && (!plain_end || self->let_go_logged)) {
        self->let_go_logged = true;
        journal_note(log, RECORD_CUE_END, now_ms, MODEL_LET_GO);
    }
    unsigned begun = 0;
    for (unsigned level = 0; wanted >> level; level++) {
        begun |= (unsigned)fog_cue_begin(&self->levels[level], now_ms) << level;
    }
    tally_cues(&self->tally, now_ms, self->tally.cueing | begun);
    if (begun >> self->in_force & 1) {
        self->active = true;
        self->let_go_logged = false;
        self->audible = !chosen->silent && !self->withheld;
        self->signalling = self->signalling && !self->audible;
        journal_note(log, RECORD_CUE_START, now_ms, 0);
    }
    self->in_episode = (self->active || self->in_episode) && is_wanted;
}

void cue_stop(cue *self, journal *log, uint32_t now_ms, cue_ending why) {
    for (unsigned level = 0; self->tally.cueing >> level; level++) {
        if (self->levels[level].on) {
            fog_cue_silence(&self->levels[level]);
            /* Only a cue that the wearer stopped stays away for the rest of its freeze. */
            if (why != CUE_SILENCED) {
                self->levels[level] = (fog_cue){0};
            }
            note_end(self, log, now_ms, level, why);
        }
    }
    self->in_episode = self->in_episode && why != CUE_INTERRUPTED;
}

void cue_signal(cue *self, uint32_t now_ms, cue_signal_kind kind) {
    self->signal = kind;
    self->signalling = true;
    self->signalled_ms = now_ms;
}

static bool may_play_tones(const cue *self, const preferences *chosen) {
    return !(self->audible || self->demonstrating || chosen->silent);
}

void cue_closing_tones(cue *self, journal *log, const preferences *chosen, uint32_t now_ms) {
    self->tones_owed = self->tones.playing = false;
    if (may_play_tones(self, chosen)) {
        tones_start(&self->tones, log, now_ms);
    }
}

static void sound(cue *self, bool on) {
    if (on != self->beeping) {
        self->beeping = on;
        hal_sound(on);
    }
}

void cue_keep_tones(cue *self, uint32_t now_ms) {
    tones same = self->tones; /* Their end is left for cue_play to find. */
    uint32_t wait_ms;
    sound(self, tones_sound(&same, now_ms, &wait_ms));
}

/* A cue cuts the tones short. Those that are owed come again after it. */
static bool follow_tones(cue *self, journal *log, const preferences *chosen, uint32_t now_ms,
                         uint32_t *wait_ms) {
    if (!(self->tones_owed || self->tones.playing) || !may_play_tones(self, chosen)) {
        return self->tones.playing = false;
    }
    if (self->tones_owed && !self->tones.playing) {
        tones_start(&self->tones, log, now_ms);
    }
    const bool sounding = tones_sound(&self->tones, now_ms, wait_ms);
    self->tones_owed = self->tones_owed && self->tones.playing;
    return sounding;
}

uint32_t cue_play(cue *self, journal *log, const preferences *chosen, uint32_t now_ms) {
    end_those_due(self, log, chosen, now_ms);
    uint32_t wait_ms = UINT32_MAX;
    bool beeping = follow_tones(self, log, chosen, now_ms, &wait_ms), buzzing = false;
    const uint32_t signal_ms = now_ms - self->signalled_ms;
    self->signalling =
        self->signalling && !self->tones.playing && signal_ms < SIGNALS[self->signal].length_ms;
    if (self->signalling) {
        beeping = fog_beat(signal_ms, SIGNALS[self->signal].beat_ms, SIGNALS[self->signal].beep_ms,
                           &wait_ms);
    } else if (self->audible || self->demonstrating) {
        const uint32_t beat_ms = (UINT32_C(60000) + chosen->tempo_bpm / 2u) / chosen->tempo_bpm;
        beeping = fog_beat(now_ms - self->levels[self->in_force].began, beat_ms, BEEP_MS, &wait_ms);
        buzzing = beeping && chosen->motor;
    }
    sound(self, beeping);
    if (buzzing != self->buzzing) {
        self->buzzing = buzzing;
        hal_motor(buzzing);
    }
    return wait_ms;
}
