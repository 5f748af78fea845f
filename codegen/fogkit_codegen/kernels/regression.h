/* The logistic regression that votes beside the trees. Its weights are small enough that no
 * features can overflow 32 bits. */
#pragma once
#include "constants.h"

/* Each code by which a feature lies outside low to low + width takes `penalty` off the log-odds. */
typedef struct {
    uint16_t feature;
    int16_t low;
    uint16_t width, penalty;
} fog_range;

/* round(255 / (1 + exp(-x))) for x from -8 to 8, in steps of a quarter. */
static const uint8_t fog_logistic[65] = {
    0,   0,   0,   0,   0,   0,   0,   0,   1,   1,   1,   1,   2,   2,   3,   4,   5,
    6,   7,   10,  12,  15,  19,  24,  30,  38,  47,  57,  69,  82,  96,  112, 128, 143,
    159, 173, 186, 198, 208, 217, 225, 231, 236, 240, 243, 245, 248, 249, 250, 251, 252,
    253, 253, 254, 254, 254, 254, 255, 255, 255, 255, 255, 255, 255, 255};

/* The weighted sum of `count` features. */
static inline int32_t fog_weigh(const int16_t *weights, const int16_t *features, unsigned count) {
    int32_t sum = 0;
    FOG_UNROLL
    for (unsigned i = 0; i < count; i++) {
        sum += (int32_t)weights[i] * features[i];
    }
    return sum;
}

/* How far a feature that is `above` its range's low end lies outside the range, up to 4095 codes.
 */
static inline FOG_MAY_BE_UNUSED int32_t fog_excess(int32_t above, uint16_t width) {
    const int32_t excess = above < 0 ? -above : above - (int32_t)width;
    return excess < 4095 ? excess : 4095;
}

/* What movement unlike any in training takes off the log-odds. */
static inline int32_t fog_unfamiliar(const fog_range *ranges, unsigned count,
                                     const int16_t *features) {
    int32_t sum = 0;
    for (const fog_range *end = ranges + count; ranges != end; ranges++) {
        const int32_t above = (int32_t)features[ranges->feature] - ranges->low;
        if (FOG_RARELY((uint32_t)above > ranges->width)) {
            sum += (int32_t)ranges->penalty * fog_excess(above, ranges->width);
        }
    }
    return sum;
}

/* The freeze's share of 255, from log-odds with eight bits of fraction. */
static inline uint32_t fog_share(int32_t log_odds_q8) {
    const int32_t raised = log_odds_q8 + 2048;
    const uint32_t place = (uint32_t)(raised < 0 ? 0 : raised > 4095 ? 4095 : raised);
    const uint32_t below = fog_logistic[place >> 6], above = fog_logistic[(place >> 6) + 1];
    return below + (((above - below) * (place & 63) + 32) >> 6);
}
