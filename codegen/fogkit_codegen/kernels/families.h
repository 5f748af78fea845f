/* The contexts and the regression in one pass, for a model in which every feature is a wavelet's
 * code followed by its smoothed and its relative form. */
#pragma once
#include "regression.h"

/* The weights of those three, and the range of the smoothed one as in fog_range. */
typedef struct {
    int16_t weights[3];
    uint16_t width, penalty;
    int16_t low;
} fog_family;

/* Starts both running means of each code at that code. */
static FOG_COLD FOG_NOINLINE void fog_start_means(uint32_t *means, const int16_t *features) {
    for (unsigned i = 0; i < 2 * FOG_FAMILIES; i++) {
        means[i] = 256 * (uint32_t)features[i / 2 * 3] + 128;
    }
}

#if !FOG_DSP && !FOG_M0
/* Fills in the two features after each code as context.h would, and adds to `log_odds` as
 * regression.h would. No code is negative, so nothing saturates, and the means' offset is just the
 * half that rounds them. */
static inline int32_t fog_weigh_families(int32_t log_odds, const fog_family *family,
                                         uint32_t *means, int16_t *features) {
    const fog_family *const end = family + FOG_FAMILIES;
    do {
        const uint32_t code = (uint16_t)features[0], halves = 2 * code + 1;
        log_odds += family->weights[0] * (int32_t)code;
        const uint32_t slow = means[1] - (means[1] >> 4) + (halves << 3);
        const uint32_t quick = means[0] - (means[0] >> 2) + (halves << 5);
        *means++ = quick;
        *means++ = slow;
        const int32_t relative = (int32_t)code - (int32_t)(slow >> 8);
        features[2] = (int16_t)relative;
        log_odds += family->weights[2] * relative;
        const int32_t smoothed = (int32_t)(quick >> 8);
        features[1] = (int16_t)smoothed;
        log_odds += family->weights[1] * smoothed;
        if (FOG_RARELY((uint32_t)(smoothed - family->low) > family->width)) {
            log_odds -= family->penalty * fog_excess(smoothed - family->low, family->width);
        }
        features += 3;
    } while (++family != end);
    return log_odds;
}
#endif
