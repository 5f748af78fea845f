#define FOG_TICKS_PER_US 16u
#define FOG_PAIRS (FOG_SENSOR_TAPS / 2)
#define FOG_TRIPLES (FOG_SENSOR_AXES / 3)
/* The data sheet's period counts for as much as this many measured samples. */
#define FOG_PRIOR_SAMPLES 16u
/* Once the period has been measured over 17 s, or this many samples, they count for half. */
#define FOG_MEMORY_TICKS (UINT32_C(1) << 28)
#define FOG_MEMORY_SAMPLES (UINT32_C(1) << 15)
/* The stride is set again after 50 ms at the soonest. */
#define FOG_STEER_TICKS (UINT32_C(50000) * FOG_TICKS_PER_US)
/* The least time over which an error is worked off. */
#define FOG_PATIENCE_TICKS (UINT32_C(150000) * FOG_TICKS_PER_US)

static inline int32_t fog_within(int32_t value, int32_t low, int32_t high) {
    return value < low ? low : value > high ? high : value;
}

static inline void fog_hold(fog_resampler *self, size_t pair, unsigned half,
                            const int16_t *counts) {
    fog_sample_pair *to = self->history[0] + pair;
    to->values[0][half] = counts[FOG_ACCELEROMETER_AT];
    to->values[1][half] = counts[FOG_ACCELEROMETER_AT + 1];
    to->values[2][half] = counts[FOG_ACCELEROMETER_AT + 2];
#if FOG_SENSOR_AXES == 6
    to = self->history[1] + pair;
    to->values[0][half] = counts[3 - FOG_ACCELEROMETER_AT];
    to->values[1][half] = counts[4 - FOG_ACCELEROMETER_AT];
    to->values[2][half] = counts[5 - FOG_ACCELEROMETER_AT];
#endif
}

void fog_resampler_start(fog_resampler *self, const int16_t *counts, const int8_t axes[3]) {
    for (uint8_t axis = 0; axis < 3; axis++) {
        const int own = (axes[axis] < 0 ? -axes[axis] : axes[axis]) - 1;
        self->place[own] = axis;
        const int sign = axes[axis] < 0 ? -1 : 1;
        self->direction[own] = sign * FOG_FORWARDS(FOG_ACCELEROMETER_SHIFT);
#if FOG_SENSOR_AXES == 6
        self->direction[3 + own] = sign * FOG_FORWARDS(FOG_GYROSCOPE_SHIFT);
#endif
    }
    /* As if this sample had always been there. */
    for (unsigned i = 0; i < FOG_SENSOR_HISTORY; i++) {
        fog_hold(self, i / 2, i % 2, counts);
    }
    self->held = FOG_SENSOR_TAPS - 1 + FOG_SENSOR_LEAD;
    /* The middle of the phase that falls on a sample, so that each output gets the nearest. */
    self->next = (UINT32_C(1) << 16) - (UINT32_C(1) << (15 - FOG_PHASE_BITS));
    self->stride = (FOG_OUTPUT_TICKS << 13) / FOG_SENSOR_TICKS << 3;
    self->period = FOG_SENSOR_TICKS;
    self->span = FOG_PRIOR_SAMPLES * FOG_SENSOR_TICKS;
    self->spanned = FOG_PRIOR_SAMPLES;
    self->unsteered = self->due = self->ahead = 0;
}

/* The measured period alone would let the outputs wander from the clock. So the stride also works
 * off how far the next output is from its time: quickly at first, and over about 2 s once the
 * period is known, since the count of samples in a read tells the time only to within a sample. */
static void fog_steer(fog_resampler *self) {
    const uint32_t patience = FOG_PATIENCE_TICKS + self->unsteered + self->span / 8;
    self->unsteered = 0;
    self->period = (uint32_t)fog_within((int32_t)(self->span / self->spanned), FOG_SENSOR_TICKS / 2,
                                        2 * FOG_SENSOR_TICKS);
    if (self->span >= FOG_MEMORY_TICKS || self->spanned >= FOG_MEMORY_SAMPLES) {
        self->span = (self->span + self->spanned % 2 * self->period) / 2;
        self->spanned -= self->spanned / 2;
    }
    uint32_t early_q6 = self->due * 64 - (uint32_t)((int32_t)self->ahead >> 10) * self->period;
    /* Only a sensor at under half or over twice its rate takes the outputs a second from the clock.
     */
    if (early_q6 + (UINT32_C(1) << 30) >= UINT32_C(1) << 31) {
        self->due -= (uint32_t)((int32_t)early_q6 >> 6);
        early_q6 = 0;
    }
    const int32_t more_q13 = fog_within((int32_t)early_q6 / (int32_t)(patience >> 7), -2048, 2048);
    /* An output's period is under 2^18.4 ticks, so this fits 32 bits. */
    self->stride = FOG_OUTPUT_TICKS * (uint32_t)(8192 + more_q13) / self->period << 3;
}

void fog_resampler_time(fog_resampler *self, uint32_t elapsed_us, unsigned count) {
    const uint32_t ticks = elapsed_us * FOG_TICKS_PER_US;
    self->span += ticks;
    self->spanned += count;
    self->due -= ticks;
    self->ahead -= (uint32_t)count << 16;
    self->unsteered += ticks;
    if (self->unsteered >= FOG_STEER_TICKS || self->spanned >= FOG_MEMORY_SAMPLES) {
        fog_steer(self);
    }
}

size_t fog_resampler_push(fog_resampler *self, const int16_t *counts, size_t count) {
    enum { KEPT = FOG_PAIRS - 1, DROPPED = FOG_SENSOR_HISTORY / 2 - KEPT };
    if (self->held == FOG_SENSOR_HISTORY && self->next >> 17 >= DROPPED) {
        for (unsigned triple = 0; triple < FOG_TRIPLES; triple++) {
            for (unsigned pair = 0; pair < KEPT; pair++) {
                self->history[triple][pair] = self->history[triple][DROPPED + pair];
            }
        }
        self->held = 2 * KEPT;
        self->next -= (uint32_t)DROPPED << 17;
    }
    const size_t first = self->held, room = FOG_SENSOR_HISTORY - first;
    const size_t taken = count < room ? count : room, end = first + taken;
    if (taken == 0) {
        return 0;
    }
    const int16_t *last = counts + (taken - 1) * FOG_SENSOR_VALUES;
    size_t pair = first / 2;
    self->held = (uint16_t)end;
    if (first % 2) {
        fog_hold(self, pair++, 1, counts);
        counts += FOG_SENSOR_VALUES;
    }
    const size_t pairs = end / 2 - pair;
    fog_hold_pairs(self->history[0] + pair, counts + FOG_ACCELEROMETER_AT, pairs);
#if FOG_SENSOR_AXES == 6
    fog_hold_pairs(self->history[1] + pair, counts + 3 - FOG_ACCELEROMETER_AT, pairs);
#endif
    if (end % 2) {
        fog_hold(self, end / 2, 0, last);
    }
    return taken;
}

/* One output of three axes. */
static inline void fog_convolve(const fog_resampler *self, unsigned triple, size_t pair,
                                const fog_taps *taps, unsigned shift, int16_t *sample) {
    const fog_sums sums = fog_multiply(self->history[triple] + pair, taps);
    const size_t x_at = self->place[0], y_at = self->place[1], z_at = self->place[2];
    const fog_sums values = fog_rounded(sums, self->direction + 3 * triple, shift);
    sample[x_at] = (int16_t)values.x;
    sample[y_at] = (int16_t)values.y;
    sample[z_at] = (int16_t)values.z;
}

size_t fog_resampler_pull(fog_resampler *self, int16_t *samples, size_t most) {
    const int16_t *first = samples;
    uint32_t next = self->next;
    const uint32_t held = (uint32_t)(self->held - (FOG_SENSOR_TAPS - 2)) << 16;
    /* A stride is under 2^23, so 256 of them fit. */
    const uint32_t wanted = next + (uint32_t)(most < 256 ? most : 256) * self->stride;
    for (const uint32_t end = held < wanted ? held : wanted; next < end; next += self->stride) {
        const size_t pair = next >> 17;
        const size_t row = next >> (16 - FOG_PHASE_BITS) & ((2u << FOG_PHASE_BITS) - 1);
        fog_convolve(self, 0, pair, fog_accelerometer_taps + row, FOG_ACCELEROMETER_SHIFT, samples);
#if FOG_SENSOR_AXES == 6
        fog_convolve(self, 1, pair, fog_gyroscope_taps + row, FOG_GYROSCOPE_SHIFT, samples + 3);
#endif
        samples += FOG_SENSOR_AXES;
    }
    const size_t given = (size_t)(samples - first) / FOG_SENSOR_AXES;
    self->due += (uint32_t)given * FOG_OUTPUT_TICKS;
    self->ahead += next - self->next;
    self->next = next;
    return given;
}

/* The samples that so many more outputs need. */
static inline unsigned fog_awaited(const fog_resampler *self, unsigned outputs) {
    const uint32_t last = (self->next + (outputs - 1) * self->stride) >> 16;
    return (unsigned)(last + FOG_SENSOR_TAPS - 1 - self->held);
}

uint32_t fog_resampler_wait_us(const fog_resampler *self, unsigned outputs) {
    return fog_awaited(self, outputs) * self->period / FOG_TICKS_PER_US;
}

uint32_t fog_resampler_period_ns(const fog_resampler *self) {
    return self->period * 125 / 2;
}

/* The factor is odd, so any one value that changes also changes the sum. The pointer is volatile so
 * that the compiler cannot add up a table itself. */
static uint32_t fog_sensor_sum(uint32_t sum, const volatile int16_t *values, unsigned count) {
    while (count-- > 0) {
        sum = sum * 31 + (uint16_t)*values++;
    }
    return sum;
}

bool fog_resampler_self_test(fog_resampler *self) {
    static const int8_t axes[3] = {2, -3, 1};
    uint32_t sum = 0, noise = 1;
    for (unsigned row = 0; row < 2u << FOG_PHASE_BITS; row++) {
        sum = fog_sensor_sum(sum, fog_accelerometer_taps[row].values, FOG_SENSOR_TAPS);
#if FOG_SENSOR_AXES == 6
        sum = fog_sensor_sum(sum, fog_gyroscope_taps[row].values, FOG_SENSOR_TAPS);
#endif
    }
    /* Noise, from a sensor that is a fifteenth slow. */
    for (unsigned i = 0; i < 4 * FOG_SENSOR_HISTORY; i++) {
        int16_t values[FOG_SENSOR_VALUES];
        for (unsigned value = 0; value < FOG_SENSOR_VALUES; value++) {
            noise = noise * UINT32_C(1664525) + UINT32_C(1013904223);
            values[value] = (int16_t)((int32_t)(noise >> 20) - 2048);
        }
        if (i == 0) {
            fog_resampler_start(self, values, axes);
        } else {
            fog_resampler_time(self, FOG_SENSOR_TICKS / 15, 1);
            fog_resampler_push(self, values, 1);
        }
        while (fog_resampler_pull(self, values, 1)) {
            sum = fog_sensor_sum(sum, values, FOG_SENSOR_AXES);
        }
    }
    return (sum ^ self->due ^ self->stride) == FOG_RESAMPLER_CHECKSUM;
}
