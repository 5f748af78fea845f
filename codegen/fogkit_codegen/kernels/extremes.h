/* Minima and maxima, from one of each per block. */
#pragma once
#include "../assembly/m4_pairs.h"

/* Ages a history by one block. */
static void fog_prepend_i16(int16_t *history, unsigned depth, int16_t value) {
    while (--depth) {
        history[depth] = history[depth - 1];
    }
    history[0] = value;
}

/* The least of count > 0 values. */
static FOG_NOINLINE int16_t fog_least(const int16_t *values, unsigned count) {
    int least = INT16_MAX;
    for (const int16_t *end = values + count; values != end; values++) {
        least = *values < least ? *values : least;
    }
    return (int16_t)least;
}

/* The greatest of count > 0 values. */
static FOG_NOINLINE int16_t fog_greatest(const int16_t *values, unsigned count) {
    int greatest = INT16_MIN;
    for (const int16_t *end = values + count; values != end; values++) {
        greatest = *values > greatest ? *values : greatest;
    }
    return (int16_t)greatest;
}

/* Adds a block's minimum to a history of `depth` blocks. */
static void fog_track_minimum(int16_t *history, unsigned depth, const int16_t *block) {
#if FOG_DSP
    uint32_t best = fog_pair(block);
    for (unsigned i = 0; i < FOG_STEP; i += 4) {
        best = fog_least_of_four(best, block + i);
    }
    const int16_t low = (int16_t)best, high = (int16_t)(best >> 16);
    fog_prepend_i16(history, depth, low < high ? low : high);
#else
    fog_prepend_i16(history, depth, fog_least(block, FOG_STEP));
#endif
}

/* Adds a block's maximum to a history of `depth` blocks. */
static void fog_track_maximum(int16_t *history, unsigned depth, const int16_t *block) {
#if FOG_DSP
    uint32_t best = fog_pair(block);
    for (unsigned i = 0; i < FOG_STEP; i += 4) {
        best = fog_greatest_of_four(best, block + i);
    }
    const int16_t low = (int16_t)best, high = (int16_t)(best >> 16);
    fog_prepend_i16(history, depth, low > high ? low : high);
#else
    fog_prepend_i16(history, depth, fog_greatest(block, FOG_STEP));
#endif
}

/* A width, which can reach 65535, saturated to int16. */
static int16_t fog_width_i16(int32_t width) {
    return (int16_t)(width < INT16_MAX ? width : INT16_MAX);
}

/* In counts. */
static int16_t fog_feature_min(int16_t minimum) {
    return minimum;
}

/* In counts. */
static int16_t fog_feature_max(int16_t maximum) {
    return maximum;
}

/* In counts. */
static int16_t fog_feature_peak_to_peak(int16_t minimum, int16_t maximum) {
    return fog_width_i16((int32_t)maximum - minimum);
}
