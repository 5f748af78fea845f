#include "detector.h"

#if SETTING_HAS_MODEL

void detector_start(detector *self) {
    self->sound = fog_self_test(&self->state);
}

void detector_restart(detector *self) {
    fog_init(&self->state);
    self->levels = (fog_levels){0};
    self->result.cue = false;
    self->cycles_so_far = self->filled = self->held = 0;
}

bool detector_push(detector *self, const int16_t *sample) {
    int16_t *values = self->values + self->held * FOG_AXES;
    for (unsigned axis = 0; axis < FOG_AXES; axis++) {
        values[axis] = sample[axis];
    }
    self->held++;
    if (++self->filled < FOG_STEP && self->held < DETECTOR_VALUES / FOG_AXES) {
        return false;
    }
    const uint32_t before = hal_cycles();
    fog_push(&self->state, self->values, self->held, &self->result);
    self->cycles_so_far += hal_cycles() - before;
    self->held = 0;
    if (self->result.ready) {
        self->decisions++;
        self->cycles_last = self->cycles_so_far;
        self->cycles_max =
            self->cycles_last > self->cycles_max ? self->cycles_last : self->cycles_max;
    }
    if (self->filled == FOG_STEP) {
        self->cycles_so_far = self->filled = 0;
    }
    return self->result.ready;
}

void detector_set_sensitivity(detector *self, unsigned level) {
    fog_set_sensitivity(&self->state, level);
}

unsigned detector_cue_levels(detector *self) {
    return fog_cue_levels(&self->state, &self->result, &self->levels);
}

const char *detector_hash(void) {
    return fog_model_hash();
}

#else

void detector_start(detector *self) {
    self->sound = false;
}

void detector_restart(detector *self) {
    self->result.cue = false;
}

bool detector_push(detector *self, const int16_t *sample) {
    (void)sample;
    self->result.ready = false;
    return false;
}

void detector_set_sensitivity(detector *self, unsigned level) {
    (void)self;
    (void)level;
}

unsigned detector_cue_levels(detector *self) {
    (void)self;
    return 0;
}

const char *detector_hash(void) {
    static const char none[16] = {0};
    return none;
}

#endif

unsigned detector_awaited(const detector *self) {
    return FOG_STEP - self->filled;
}
