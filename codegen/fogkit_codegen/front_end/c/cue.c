void fog_cue_want(fog_cue *self, bool wanted) {
    self->wanted = wanted;
    self->spent = self->spent && wanted;
}

fog_cue_ending fog_cue_expire(fog_cue *self, const fog_cue_limits *limits, uint32_t now) {
    const uint32_t length = now - self->began;
    if (self->on && !self->wanted && length >= limits->shortest) {
        self->on = false;
        return FOG_CUE_OVER;
    }
    if (self->on && length >= limits->longest) {
        fog_cue_silence(self);
        return FOG_CUE_TOO_LONG;
    }
    return FOG_CUE_NOT_ENDED;
}

bool fog_cue_begin(fog_cue *self, uint32_t now) {
    if (self->on || !self->wanted || self->spent) {
        return false;
    }
    self->on = true;
    self->began = now;
    return true;
}

void fog_cue_silence(fog_cue *self) {
    self->spent = self->spent || (self->on && self->wanted);
    self->on = false;
}

bool fog_beat(uint32_t playing, uint32_t period, uint32_t beep, uint32_t *wait) {
    const uint32_t into = playing % period;
    *wait = (into < beep ? beep : period) - into;
    return into < beep;
}
