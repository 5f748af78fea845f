#define FOG_SECOND_US UINT32_C(1000000)
/* Long enough for a vibration motor to spin up. */
#define FOG_BEEP_US UINT32_C(100000)
#define FOG_SENSOR_US (FOG_SENSOR_TICKS / FOG_TICKS_PER_US)
/* The resampler may be told of a second at most, so a long read is cut into quarters of one. */
#define FOG_PIECE (FOG_SECOND_US / 4 / FOG_SENSOR_US)
/* It is told after every read for the first 4 s, and then after each step or this long. */
#define FOG_SETTLED_TICKS (UINT32_C(1) << 26)
#define FOG_TELL_US INT32_C(550000)
#define FOG_WEIGHTLESS_STEPS (20u * FOG_RATE_HZ / FOG_STEP)

static bool fog_allowed(const fog_sensor_settings *settings) {
    unsigned axes = 0;
    for (unsigned axis = 0; axis < 3; axis++) {
        const int own = settings->axes[axis] < 0 ? -settings->axes[axis] : settings->axes[axis];
        axes |= own <= 3 ? 1u << own : 0;
    }
    return axes == 0xE && settings->sensitivity >= 1 &&
           settings->sensitivity <= FOG_SENSITIVITY_LEVELS && settings->tempo_bpm >= 30 &&
           settings->tempo_bpm <= 240 && settings->longest_cue_ms > 0 &&
           settings->longest_cue_ms <= UINT32_C(600000) &&
           settings->shortest_cue_ms <= settings->longest_cue_ms;
}

bool fog_sensor_set(fog_sensor *self, const fog_sensor_settings *settings) {
    if (!fog_allowed(settings)) {
        return false;
    }
    for (unsigned axis = 0; axis < 3; axis++) {
        if (settings->axes[axis] != self->settings.axes[axis]) {
            fog_sensor_restart(self);
        }
    }
    self->settings = *settings;
    self->limits.shortest = settings->shortest_cue_ms * 1000;
    self->limits.longest = settings->longest_cue_ms * 1000;
    self->beat_us = (60 * FOG_SECOND_US + settings->tempo_bpm / 2) / settings->tempo_bpm;
    return fog_set_sensitivity(&self->model, settings->sensitivity);
}

bool fog_sensor_start(fog_sensor *self) {
    static const fog_sensor_settings first = {
        FOG_SENSITIVITY_DEFAULT, FOG_SENSOR_AXIS_MAP, false, 100, 0, UINT32_C(20000)};
    const bool model = fog_self_test(&self->model);
    const bool resampler = fog_resampler_self_test(&self->resampler);
    fog_sensor_restart(self);
    self->settings = first;
    self->gap = self->unheard = false;
    self->heard_us = self->weightless = 0;
    self->sound = fog_sensor_set(self, &first) && model && resampler;
    return self->sound;
}

void fog_sensor_restart(fog_sensor *self) {
    self->streaming = self->result.ready = self->result.cue = false;
    self->cue.on = self->cue.wanted = self->cue.spent = false;
    self->cue.began = 0;
    self->filled = 0;
}

/* A time a little before the latest push counts as that push's. */
static uint32_t fog_since_heard(const fog_sensor *self, uint32_t now_us) {
    return self->heard_us - now_us <= FOG_SECOND_US ? 0 : now_us - self->heard_us;
}

/* At rest, and whenever the foot is on the ground, an ankle feels about 1 g. One sample of each
 * step is looked at, and another each time, lest it keep pace with the stride. */
static void fog_weigh_step(fog_sensor *self) {
    const int16_t *one = self->step + self->weightless * 13u % FOG_STEP * FOG_AXES;
    const int32_t x = one[0], y = one[1], z = one[2];
    const uint32_t squared = (uint32_t)(x * x) + (uint32_t)(y * y) + (uint32_t)(z * z);
    if (squared >= UINT32_C(750) * 750 && squared <= UINT32_C(1300) * 1300) {
        self->weightless = 0;
    } else if (self->weightless < FOG_WEIGHTLESS_STEPS) {
        self->weightless++;
    }
}

static bool fog_run_model(fog_sensor *self) {
    self->filled = 0;
    fog_weigh_step(self);
    fog_push(&self->model, self->step, FOG_STEP, &self->result);
    if (self->result.ready) {
        self->gap = false;
        fog_cue_want(&self->cue, self->result.cue);
        fog_cue_expire(&self->cue, &self->limits, self->heard_us);
        fog_cue_begin(&self->cue, self->heard_us);
    }
    return self->result.ready;
}

/* A read tells the time of its last sample only to within a sample. So the resampler is told that
 * time as all the reads since it was last told have it, on average. */
FOG_APART static void fog_tell_time(fog_sensor *self, int32_t late_us) {
    const int32_t limit_us = (int32_t)FOG_SENSOR_US;
    const int32_t mean_us = (int32_t)self->late_us / self->reads;
    const int32_t nudge_us = fog_within(mean_us - late_us, -limit_us, limit_us);
    const int32_t told_us = self->untold_us + nudge_us > 0 ? self->untold_us + nudge_us : 0;
    fog_resampler_time(&self->resampler, (uint32_t)told_us, self->untold);
    self->untold_us -= told_us;
    self->reads = 0;
    self->late_us = self->untold = 0;
    self->awaited = fog_awaited(&self->resampler, (unsigned)(FOG_STEP - self->filled));
    self->tell_us = self->resampler.span < FOG_SETTLED_TICKS ? 0 : FOG_TELL_US;
}

FOG_WITHOUT_CALLS FOG_APART static unsigned fog_resample(fog_sensor *self) {
    unsigned decisions = 0;
    for (;;) {
        int16_t *rest = self->step + self->filled * FOG_AXES;
        self->filled += fog_resampler_pull(&self->resampler, rest, FOG_STEP - self->filled);
        if (self->filled < FOG_STEP) {
            return decisions;
        }
        decisions += fog_run_model(self);
    }
}

/* Takes at most FOG_PIECE samples, which were measured in that time. Most reads only store theirs:
 * the outputs wait until a step can be finished, or the history is full. */
static inline unsigned fog_take(fog_sensor *self, const int16_t *counts, size_t count,
                                uint32_t elapsed_us) {
    self->untold_us += (int32_t)elapsed_us;
    self->untold += (unsigned)count;
    self->reads++;
    const int32_t late_us =
        self->untold_us - (int32_t)(self->untold * self->resampler.period / FOG_TICKS_PER_US);
    self->late_us += (uint32_t)late_us;
    unsigned decisions = 0;
    for (;;) {
        const size_t taken = fog_resampler_push(&self->resampler, counts, count);
        if (taken == count) {
            break;
        }
        counts += taken * FOG_SENSOR_VALUES;
        count -= taken;
        decisions += fog_resample(self);
    }
    if (self->untold >= self->awaited || self->untold_us >= self->tell_us) {
        decisions += fog_resample(self);
        fog_tell_time(self, late_us);
    }
    return decisions;
}

FOG_APART static unsigned fog_take_in_pieces(fog_sensor *self, const int16_t *counts, size_t count,
                                             uint32_t elapsed_us) {
    unsigned decisions = 0;
    for (; count > FOG_PIECE; count -= FOG_PIECE, counts += FOG_PIECE * FOG_SENSOR_VALUES) {
        const uint32_t share_us = elapsed_us / (uint32_t)count * FOG_PIECE;
        decisions += fog_take(self, counts, FOG_PIECE, share_us);
        elapsed_us -= share_us;
    }
    return decisions + fog_take(self, counts, count, elapsed_us);
}

FOG_APART static unsigned fog_begin_stream(fog_sensor *self, const int16_t *counts, size_t count,
                                           uint32_t now_us) {
    self->gap = self->gap || self->streaming;
    fog_sensor_restart(self);
    self->streaming = true;
    self->heard_us = now_us;
    self->untold_us = self->reads = self->tell_us = 0;
    self->late_us = self->untold = self->awaited = 0;
    fog_init(&self->model);
    fog_set_sensitivity(&self->model, self->settings.sensitivity);
    fog_resampler_start(&self->resampler, counts, self->settings.axes);
    return fog_take_in_pieces(self, counts + FOG_SENSOR_VALUES, count - 1,
                              (uint32_t)(count - 1) * FOG_SENSOR_US);
}

FOG_WITHOUT_CALLS unsigned fog_sensor_push(fog_sensor *self, const int16_t *counts, size_t count,
                                           uint32_t now_us) {
    if (count == 0) {
        return 0;
    }
    const uint32_t elapsed_us = fog_since_heard(self, now_us);
    self->unheard = false;
    if (!self->streaming || elapsed_us > count * (FOG_SENSOR_US * 5 / 4) + FOG_SECOND_US / 10) {
        return self->sound ? fog_begin_stream(self, counts, count, now_us) : 0;
    }
    self->heard_us += elapsed_us;
    return count <= FOG_PIECE ? fog_take(self, counts, count, elapsed_us)
                              : fog_take_in_pieces(self, counts, count, elapsed_us);
}

uint32_t fog_sensor_decision_in_us(const fog_sensor *self) {
    return self->streaming
               ? (self->awaited - self->untold) * self->resampler.period / FOG_TICKS_PER_US
               : FOG_SENSOR_US;
}

bool fog_sensor_beat(fog_sensor *self, uint32_t now_us, uint32_t *wait_us) {
    const uint32_t quiet_us = fog_since_heard(self, now_us);
    uint32_t wait = FOG_SECOND_US;
    bool beeping = false;
    if (quiet_us > FOG_SECOND_US) {
        self->unheard = true;
        self->cue.on = false;
    } else if (self->cue.on) {
        now_us = self->heard_us + quiet_us;
        fog_cue_expire(&self->cue, &self->limits, now_us);
        if (self->cue.on && !self->settings.silent) {
            beeping = fog_beat(now_us - self->cue.began, self->beat_us, FOG_BEEP_US, &wait);
            wait = wait < FOG_SECOND_US ? wait : FOG_SECOND_US;
        }
    }
    if (wait_us != NULL) {
        *wait_us = wait;
    }
    return beeping;
}

bool fog_sensor_cue(const fog_sensor *self) {
    return self->cue.on;
}

void fog_sensor_silence(fog_sensor *self) {
    fog_cue_silence(&self->cue);
}

fog_sensor_fault fog_sensor_check(const fog_sensor *self) {
    if (!self->sound) {
        return FOG_SENSOR_UNSOUND;
    }
    if (!self->streaming || self->unheard) {
        return FOG_SENSOR_NO_SAMPLES;
    }
    if (self->gap) {
        return FOG_SENSOR_GAP;
    }
    /* Over the first second, the measure is too coarse. */
    const uint32_t period = self->resampler.span / self->resampler.spanned;
    if (self->resampler.spanned > FOG_PRIOR_SAMPLES + 4 * FOG_PIECE &&
        (period < FOG_SENSOR_TICKS * 8 / 9 || period > FOG_SENSOR_TICKS * 8 / 7)) {
        return FOG_SENSOR_WRONG_RATE;
    }
    return self->weightless == FOG_WEIGHTLESS_STEPS ? FOG_SENSOR_WRONG_SCALE : FOG_SENSOR_OK;
}
