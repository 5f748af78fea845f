#include "wear.h"

#include "settings.h"

/* Of the range that the liveliest axis covers in a second. The sensor's noise stays under the
 * first. */
enum { MOVING_MG = 80, STEPPING_MG = 400 };
/* A shorter burst is a kick or a change of posture. */
enum { SHORTEST_WALK_S = 3 };
#define PERIOD_MS UINT32_C(300000)
#define STILL_PERIOD_MS UINT32_C(1800000)

void wear_close(wear *self, journal *log, uint32_t now_ms) {
    const uint32_t on_s = (now_ms - self->since_ms + 999) / 1000;
    if (on_s > 0) {
        journal_note(log, RECORD_WEAR, now_ms,
                     (on_s & 0xFFF) | self->moving_s << 12 | self->walking_s << 22);
        self->since_ms = now_ms;
        self->moving_s = self->walking_s = 0;
    }
}

void wear_update(wear *self, journal *log, uint32_t now_ms) {
    if (now_ms - self->since_ms >= (self->moving_s ? PERIOD_MS : STILL_PERIOD_MS)) {
        wear_close(self, log, now_ms);
    }
}

void wear_add(wear *self, journal *log, uint32_t now_ms, const int16_t *sample) {
    if (self->samples == 0) {
        for (unsigned axis = 0; axis < 3; axis++) {
            self->least[axis] = self->most[axis] = sample[axis];
        }
    }
#pragma GCC unroll 3
    for (unsigned axis = 0; axis < 3; axis++) {
        if (sample[axis] < self->least[axis]) {
            self->least[axis] = sample[axis];
        } else if (sample[axis] > self->most[axis]) {
            self->most[axis] = sample[axis];
        }
    }
    if (++self->samples < SETTING_RATE_HZ) {
        return;
    }
    self->samples = 0;
    int32_t range_mg = 0;
    for (unsigned axis = 0; axis < 3; axis++) {
        const int32_t range = self->most[axis] - self->least[axis];
        range_mg = range > range_mg ? range : range_mg;
    }
    self->moving = range_mg >= MOVING_MG;
    /* A long stillness is a period of its own, which the first movement after it ends. */
    if (self->moving && now_ms - self->since_ms >= PERIOD_MS) {
        wear_close(self, log, now_ms);
    }
    self->moving_s += self->moving;
    self->stepping_s = range_mg >= STEPPING_MG ? self->stepping_s + 1 : 0;
    if (self->stepping_s >= SHORTEST_WALK_S) {
        self->walking_s += self->stepping_s == SHORTEST_WALK_S ? SHORTEST_WALK_S : 1;
    }
}
